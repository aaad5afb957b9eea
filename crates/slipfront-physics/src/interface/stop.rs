//! Ends a run once the interfaces have come to rest.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Control, Plugin, Ranks, Result, Saved, Setup, Step};
use slipfront_scenario::{Key, Keys};

use super::SlipRate;

pub(super) struct StopPlugin;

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
            .positive(),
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
        ];
        keys.table("stop", "Ends the run early when nothing slips any more.", STOP);
    }

    fn works_across_ranks(&self) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let table = setup.scenario().table("stop");
        setup.insert_resource(LastActive { time: None, is_watched: table.exists() });
        setup.save_resource::<LastActive>("stop")?;
        if !table.exists() {
            return Ok(());
        }
        if setup.scenario().named("interface").is_empty() {
            return Err(
                table.error("", "[stop] watches the slip rate, and the scenario has no interface")
            );
        }
        let (threshold, duration) = (table.get("slip_rate")?, table.get("duration")?);
        setup.insert_resource(Quiet { threshold, duration, after: table.get("after")? });
        setup.add_systems(Step::Record, stop_when_quiet);
        Ok(())
    }
}

fn stop_when_quiet(
    clock: Res<Clock>,
    ranks: Res<Ranks>,
    pairs: Query<&SlipRate>,
    quiet: Res<Quiet>,
    mut last_active: ResMut<LastActive>,
    mut control: ResMut<Control>,
) {
    if ranks.any(pairs.iter().any(|rate| rate.0.abs() >= quiet.threshold)) {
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
