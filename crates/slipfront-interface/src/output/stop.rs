//! Ends a run once the interfaces have come to rest, or have had enough events.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{
    Anywhere, Clock, Control, Model, Pair, Plugin, Ranks, Result, Saved, Setup, Stage, Step,
};
use slipfront_scenario::{Field, Key, Keys, Table};

use crate::{Catalogue, Sliding, SlidingData};

pub(crate) struct StopPlugin;

#[derive(Resource)]
struct Quiet {
    threshold: f64,
    duration: f64,
    after: f64,
}

/// The last time at which a pair was faster than the threshold, or at which the watch began. It is
/// saved with or without `[stop]`, so that a resumed run can gain or lose that table.
#[derive(Resource)]
struct LastActive {
    time: Option<f64>,
    is_watched: bool,
}

impl Saved for LastActive {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let mut time = self.time.unwrap_or(-1.0);
        each(&mut time);
        self.time = (self.is_watched && time >= 0.0).then_some(time);
    }
}

impl Plugin for StopPlugin {
    fn name(&self) -> &'static str {
        "stop"
    }

    fn keys(&self, keys: &mut Keys) {
        const STOP: &[Key] = &[
            Key::number(
                "slip_rate",
                "m/s",
                "The run ends once every pair has stayed slower than this.",
            )
            .positive()
            .optional(),
            Key::number("duration", "s", "For how long they must have stayed slower.")
                .non_negative()
                .default("0"),
            Key::number(
                "after",
                "s",
                "Time before this does not count, to let a rupture nucleate.",
            )
            .non_negative()
            .default("0"),
            Key::integer("events", "The run ends once this many events have.")
                .positive()
                .optional(),
        ];
        keys.table(
            "stop",
            "Ends the run early: when nothing slips any more, or after some events.",
            STOP,
        );
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("stop");
        setup.insert_resource(LastActive { time: None, is_watched: table.has("slip_rate") });
        setup.save_resource::<LastActive>("stop")?;
        if !table.exists() {
            return Ok(());
        }
        if setup.scenario().named("interface").is_empty() {
            return Err(
                table.error("", "[stop] watches the slip rate, and the scenario has no interface")
            );
        }
        let events: Option<usize> = table.optional("events")?;
        if let Some(count) = events {
            let stop = move |clock: Res<Clock>,
                             catalogue: Res<Catalogue>,
                             mut control: ResMut<Control>| {
                if catalogue.ended() >= count as u64 && !clock.is_last() {
                    control.stop(format!("event {count} has ended"));
                }
            };
            setup.add_systems(
                Step::Energy,
                IntoSystem::into_system(stop).with_name("stop_after_events"),
            );
        }
        if !table.has("slip_rate") {
            return events
                .map(|_| ())
                .ok_or_else(|| table.error("", "[stop] needs `slip_rate` or `events`"));
        }
        let (threshold, duration) = (table.get("slip_rate")?, table.get("duration")?);
        let quiet = Quiet { threshold, duration, after: table.get("after")? };
        let earliest = quiet.after + quiet.duration;
        setup.defer(Stage::Start, move |setup| warn_of_early_stop(setup, earliest));
        setup.insert_resource(quiet);
        setup.add_systems(Step::Record, stop_when_quiet);
        Ok(())
    }
}

/// The loads that change with time: their keys, and where they act.
#[derive(Resource, Default)]
struct TimedLoads(Vec<(String, Field, Vec<DVec3>)>);

/// Says that the load `key` of a table acts at some places, so that `[stop]` can warn if it would end
/// the run first. Every rank calls it, before `Stage::Start`.
pub fn announce_load(setup: &mut Setup, table: &Table, key: &str, places: &[DVec3]) -> Result<()> {
    if let Some(load) = table.optional(key)?.filter(Field::uses_time) {
        let timed = (format!("{}.{key}", table.path()), load, places.to_vec());
        setup.world_mut().get_resource_or_init::<TimedLoads>().0.push(timed);
    }
    Ok(())
}

fn warn_of_early_stop(setup: &mut Setup, earliest: f64) -> Result<()> {
    if let Some((cause, time)) = late_nucleation(setup, earliest)? {
        let place = setup.scenario().table("stop").place("");
        setup.warn(format!(
            "{place}: [stop] can end the run at t = {earliest:.3e} s, before `{cause}` acts at about t = {time:.3e} s. \
             Set `stop.after` to a time by which the rupture has begun."
        ));
    }
    Ok(())
}

/// A forced front or a load that has yet to act at the time `earliest`, with the time when it does.
fn late_nucleation(setup: &mut Setup, earliest: f64) -> Result<Option<(String, f64)>> {
    let world = setup.world_mut();
    let pairs: Vec<DVec3> =
        world.query_filtered::<Anywhere, With<Pair>>().iter(world).map(|at| at.point()).collect();
    for interface in setup.scenario().named("interface") {
        let front = interface.table("front");
        let start = match front.optional::<Field>("time")? {
            Some(time) => -setup.resource::<Ranks>()?.greatest(
                pairs
                    .iter()
                    .filter_map(|&at| Some(-time.at_point(at, 0.0).ok()?))
                    .fold(f64::MIN, f64::max),
            ),
            None if front.exists() => front.get("start")?,
            None => 0.0,
        };
        if start > 0.0 && start >= earliest {
            return Ok(Some((front.path(), start)));
        }
        for key in [
            "shear_load",
            "normal_load",
            "pore_pressure",
            "imposed_slip_rate",
            "dip_shear_load",
            "imposed_dip_slip_rate",
        ] {
            announce_load(setup, &interface, key, &pairs)?;
        }
    }
    let (ranks, end) = (setup.resource::<Ranks>()?, setup.resource::<Clock>()?.end());
    for (name, load, places) in setup.resource::<TimedLoads>().iter().flat_map(|loads| &loads.0) {
        let size = |time: f64| {
            let sizes = places.iter().map(|&at| load.at_point(at, time).map_or(0.0, f64::abs));
            (time, ranks.greatest(sizes.fold(0.0, f64::max)))
        };
        // Every rank must ask for the same times.
        let pulses = places.get(places.len() / 2).filter(|_| ranks.size() == 1).into_iter();
        let mut times: Vec<_> = (0..=200).map(|part| end * f64::from(part) / 200.0).collect();
        times.extend(pulses.flat_map(|&at| load.telling_times(at, end, 200)));
        times.sort_by(f64::total_cmp);
        let sizes: Vec<_> = times.into_iter().map(size).collect();
        let most = sizes.iter().map(|&(_, size)| size).fold(0.0, f64::max);
        let half_way = sizes.into_iter().find(|&(_, size)| size > 0.5 * most);
        if let Some((time, _)) = half_way.filter(|&(time, _)| time > earliest + end / 200.0) {
            return Ok(Some((name.clone(), time)));
        }
    }
    Ok(None)
}

fn stop_when_quiet(
    clock: Res<Clock>,
    ranks: Res<Ranks>,
    pairs: Query<SlidingData>,
    quiet: Res<Quiet>,
    mut last_active: ResMut<LastActive>,
    mut control: ResMut<Control>,
) {
    if ranks.any(pairs.iter().any(|data| Sliding::of(&data).speed() >= quiet.threshold)) {
        last_active.time = Some(clock.time());
    }
    let since = last_active.time.get_or_insert(clock.time()).max(quiet.after);
    if clock.time() > since + quiet.duration && !clock.is_last() {
        control.stop(format!(
            "the slip rate has stayed below {:e} m/s since t = {since:.6e} s",
            quiet.threshold
        ));
    }
}
