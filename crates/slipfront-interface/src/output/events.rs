//! Finds the events of a run. An event lasts while some pair is faster than a threshold.
//! Waves make the slip rate flicker about that, so a short pause does not end it.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Clock, Loop, Pair, Ranks, Result, Saved, Setup, StepResult, Threads};

use crate::output::breakdown::{Breakdown, Fall, Weakening};
use crate::output::rupture::{Arrivals, BROKEN, Broken, Rupture, Tracked, TrackedData};
use crate::pair::sliding::{Sliding, SlidingData};
use crate::setup::interfaces::Interfaces;
use crate::setup::surface::bounds;

/// The numbers that are kept of an event: its start, duration and first pair, and how many pairs took part.
const HEAD: usize = 4;
/// The first number of the catalogue in a checkpoint. Without it, each pair lacks its last number, as in 0.2.0.
const SECOND_FORMAT: f64 = f64::INFINITY;

/// An event in the [`Catalogue`].
pub(crate) struct Event<'a> {
    /// In s. The duration is NaN if it still goes on.
    pub start: f64,
    pub duration: f64,
    pub first_pair: usize,
    pairs: &'a [[f64; BROKEN]],
}

impl Event<'_> {
    /// Those that took part, in the order of their numbers.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, Broken)> {
        self.pairs.iter().map(Broken::from_numbers)
    }
}

/// A pair's part in the present event. Between events it only keeps its last speed.
#[derive(Component, Clone, Copy)]
pub(crate) struct InEvent {
    /// Its times count from the event's epoch, since the clock's are too coarse for a front's speed.
    rupture: Rupture,
    breakdown: Breakdown,
    /// Its slip and its shear traction at the epoch.
    before: [DVec2; 2],
}

impl Default for InEvent {
    fn default() -> Self {
        Self {
            rupture: Rupture::default(),
            breakdown: Breakdown::UNKNOWN,
            before: [DVec2::ZERO; 2],
        }
    }
}

impl Saved for InEvent {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.rupture.visit(each);
        self.breakdown.visit(each);
        self.before.visit(each);
    }
}

/// The events of the run so far.
#[derive(Resource)]
pub struct Catalogue {
    threshold: f64,
    /// The shortest pause that ends an event, in s.
    gap: f64,
    progress: Progress,
    /// On rank 0, each event that has ended: its [`HEAD`], and then a [`BROKEN`] for each that took part.
    past: Vec<f64>,
    rows: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
struct Progress {
    ended: f64,
    /// The largest speed on this rank at the last step.
    last_speed: f64,
    /// The time of the step before the present event, and the time since then; NaN between events.
    epoch: f64,
    since: f64,
    /// When the event began, from the epoch, and at which pair.
    onset: f64,
    first_pair: f64,
    /// When it paused, from the epoch; NaN while it is fast. A paused event is already in the catalogue, from
    /// the place `kept` on.
    pause: f64,
    kept: f64,
}

impl Progress {
    fn numbers(&mut self) -> [&mut f64; 8] {
        [
            &mut self.ended,
            &mut self.last_speed,
            &mut self.epoch,
            &mut self.since,
            &mut self.onset,
            &mut self.first_pair,
            &mut self.pause,
            &mut self.kept,
        ]
    }
}

impl Catalogue {
    /// The number of events that have ended.
    pub fn ended(&self) -> u64 {
        self.progress.ended as u64
    }

    /// For how long the present event has lasted, in s, if there is one.
    pub(crate) fn present(&self) -> Option<f64> {
        Some(self.progress.since).filter(|since| !since.is_nan())
    }

    /// On rank 0, visits the events in order, with any that still goes on. All ranks call it.
    pub(crate) fn for_each_event<'a>(
        &mut self,
        pairs: impl Iterator<Item = (&'a Pair, &'a InEvent, &'a Weakening)>,
        ranks: &Ranks,
        interfaces: &Interfaces,
        mut visit: impl FnMut(Event),
    ) {
        let ended = self.past.len();
        if !self.progress.since.is_nan() && self.progress.pause.is_nan() {
            self.close(f64::NAN, pairs, ranks, interfaces);
        }
        let mut rest = if ranks.is_root() { &self.past[..] } else { &[] };
        while let Some((&[start, duration, first, count], others)) =
            rest.split_first_chunk::<HEAD>()
        {
            let rows;
            (rows, rest) = others.split_at(BROKEN * count as usize);
            visit(Event { start, duration, first_pair: first as usize, pairs: rows.as_chunks().0 });
        }
        self.past.truncate(ended);
    }

    /// Adds the present event to `past`. All ranks call it.
    fn close<'a>(
        &mut self,
        duration: f64,
        pairs: impl Iterator<Item = (&'a Pair, &'a InEvent, &'a Weakening)>,
        ranks: &Ranks,
        interfaces: &Interfaces,
    ) {
        let Self { rows, past, progress, threshold, .. } = self;
        rows.clear();
        for (pair, InEvent { rupture, breakdown, before }, weakening) in pairs {
            let (slip, drop) = (breakdown.slip - before[0], before[1] - breakdown.shear);
            rows.extend(
                Broken::new(rupture, breakdown, &weakening.event, slip, [drop, slip])
                    .to_numbers(pair.0 as usize),
            );
        }
        let head = past.len();
        past.extend([progress.epoch + progress.onset, duration, progress.first_pair, 0.0]);
        for (pair, own) in Broken::gather(rows, ranks, &interfaces.surface)
            .filter(|(_, own)| own.peak_speed >= *threshold)
        {
            past[head + HEAD - 1] += 1.0;
            past.extend(Broken { arrival: progress.epoch + own.arrival, ..own }.to_numbers(pair));
        }
    }
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    let pairs = setup.resource::<Interfaces>()?.starts.len();
    let threshold = setup.scenario().table("output").get("event_slip_rate")?;
    let gap =
        setup.scenario().table("output").optional("event_gap")?.unwrap_or(default_gap(setup)?);
    let [past, rows] = [if setup.model().is_solid() { 2 } else { 8 }, 1]
        .map(|events| Vec::with_capacity(events * (HEAD + BROKEN * pairs)));
    setup.insert_resource(Catalogue {
        threshold,
        gap,
        progress: Progress { since: f64::NAN, pause: f64::NAN, ..Progress::default() },
        past,
        rows,
    });
    setup.save_optionally(|setup| {
        setup.save_component::<InEvent>("event")?;
        setup.save_with("catalogue", save, restore)
    })
}

/// The time in which a shear wave crosses the pairs that can slip, and returns.
fn default_gap(setup: &Setup) -> Result<f64> {
    let Interfaces { surface, starts, .. } = setup.resource()?;
    let free = surface.sites.iter().zip(starts).filter(|(_, start)| !start.resistance.locked);
    let size =
        bounds(free.map(|(site, _)| site.point())).map_or(0.0, |[low, high]| low.distance(high));
    // Every rank that has a pair knows its materials.
    let world = setup.world();
    let own = world
        .try_query::<&Pair>()
        .map(|mut pairs| pairs.iter(world).map(|pair| pair.0 as usize).collect::<Vec<_>>());
    let sides =
        own.into_iter().flatten().filter_map(|pair| surface.sites[pair].materials).flatten();
    Ok(2.0
        * size
        * setup
            .resource::<Ranks>()?
            .greatest(sides.map(|side| side.cs.recip()).fold(0.0, f64::max)))
}

fn save(world: &mut World) -> Vec<f64> {
    let Catalogue { progress, past, .. } = world.resource();
    let last_speed = world.resource::<Ranks>().greatest(progress.last_speed);
    let mut progress = Progress { last_speed, ..*progress };
    let numbers = progress.numbers().map(|number| *number);
    [&[SECOND_FORMAT], &numbers[..], past].concat()
}

fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let values = values.strip_prefix(&[SECOND_FORMAT]).map(Vec::from).or_else(|| widen(values))?;
    let (numbers, past) = values.split_at_checked(8)?;
    let is_root = world.resource::<Ranks>().is_root();
    let mut catalogue = world.resource_mut::<Catalogue>();
    catalogue.progress.numbers().into_iter().zip(numbers).for_each(|(own, saved)| *own = *saved);
    catalogue.past.extend(past.iter().filter(|_| is_root));
    Some(())
}

/// Gives each pair of a catalogue in the first format an unknown weakening time.
fn widen(values: &[f64]) -> Option<Vec<f64>> {
    let (numbers, mut rest) = values.split_at_checked(8)?;
    let (mut wide, mut kept) = (numbers.to_vec(), numbers[7]);
    while let Some((head, others)) = rest.split_first_chunk::<HEAD>() {
        // The place of a paused event moves with all that comes before it.
        kept += if ((values.len() - 8 - rest.len()) as f64) < numbers[7] { head[3] } else { 0.0 };
        let rows;
        (rows, rest) = others.split_at_checked((BROKEN - 1).checked_mul(head[3] as usize)?)?;
        wide.extend(head);
        wide.extend(rows.chunks(BROKEN - 1).flat_map(|row| row.iter().copied().chain([f64::NAN])));
    }
    wide[7] = kept;
    Some(wide)
}

type Followed<'a> =
    (TrackedData<'a>, &'a mut Rupture, &'a mut Breakdown, &'a mut Weakening, &'a mut InEvent);

/// Takes a step into each pair's rupture of the whole run, and into its part in any event that has gone on `since`.
fn follow_pairs(
    pairs: &mut Query<(&Pair, Followed)>,
    (clock, threads): (&Clock, &Threads),
    threshold: f64,
    since: Option<f64>,
) -> StepResult {
    pairs.contiguous_iter_mut()?.for_each_in(
        threads,
        |(_, (pair, rupture, whole, weakening, own))| {
            let (pair, step) = (Tracked::new(pair), [clock.time(), clock.elapsed()]);
            if clock.step() == 0 {
                *whole = Breakdown::start(pair.slip, pair.shear);
            }
            let given = [threshold, pair.bend(whole)];
            pair.follow_arrival(rupture, threshold, step);
            pair.follow_breakdown(whole, &mut weakening.whole, given, rupture.arrival, step);
            let (InEvent { rupture, breakdown, .. }, Some(since)) = (&mut *own, since) else {
                return own.rupture.last_speed = pair.speed;
            };
            let step = [since, clock.elapsed()];
            pair.follow_arrival(rupture, threshold, step);
            pair.follow_breakdown(breakdown, &mut weakening.event, given, rupture.arrival, step);
        },
    );
    Ok(())
}

/// Follows the rupture of the whole run, and the events.
pub(crate) fn track_ruptures(
    (clock, ranks, arrivals, interfaces): (Res<Clock>, Res<Ranks>, Res<Arrivals>, Res<Interfaces>),
    mut catalogue: ResMut<Catalogue>,
    threads: Res<Threads>,
    mut pairs: Query<(&Pair, Followed)>,
    rates: Query<(&Pair, SlidingData)>,
) -> StepResult {
    let Catalogue { progress, threshold, gap, past, .. } = &mut *catalogue;
    if progress.since + clock.elapsed() >= progress.pause + *gap {
        (progress.ended, progress.since, progress.pause) =
            (progress.ended + 1.0, f64::NAN, f64::NAN);
        pairs.iter_mut().for_each(|(_, (.., mut own))| own.rupture.last_speed = 0.0);
    }
    // Of pairs that are equally fast, the first counts.
    let faster = |best: (f64, u32), own: (f64, u32)| {
        if own.0 > best.0 || own.0 == best.0 && own.1 < best.1 { own } else { best }
    };
    let visit = |best: &mut (f64, u32), (number, data): (&Pair, SlidingData)| {
        *best = faster(*best, (Sliding::of(&data).speed(), number.0));
    };
    let (speed, fastest) = rates.contiguous_iter()?.fold_in(&threads, visit, faster);
    let (is_fast, is_open) = (ranks.any(speed >= *threshold), !progress.since.is_nan());
    let last_speed = std::mem::replace(&mut progress.last_speed, speed);
    if !is_fast && !is_open {
        return follow_pairs(&mut pairs, (&clock, &threads), arrivals.threshold, None);
    }
    // How long ago the threshold was crossed, and the largest speed of all ranks.
    let crossing = || {
        let [now, last] = [speed, last_speed].map(|own| ranks.greatest(own));
        (clock.elapsed() * (now - *threshold) / (now - last), now)
    };
    if !is_open {
        let (ago, overall) = crossing();
        progress.first_pair =
            -ranks.greatest(if speed == overall { -f64::from(fastest) } else { f64::MIN });
        (progress.epoch, progress.since, progress.onset) =
            (clock.time() - clock.elapsed(), 0.0, clock.elapsed() - ago);
        for (number, (pair, _, whole, mut weakening, mut own)) in &mut pairs {
            let breakdown = if clock.step() == 0 {
                let pair = Tracked::new(pair);
                Breakdown::start(pair.slip, pair.shear)
            } else {
                Breakdown::start(whole.slip, whole.shear)
            };
            let rupture = Rupture { last_speed: own.rupture.last_speed, ..Rupture::default() };
            // A pair that starts above its strength has dropped its traction at step 0. With inertia, it may move only at step 1.
            let start = &interfaces.starts[number.0 as usize];
            let is_first = clock.step() <= u64::from(!clock.is_slow());
            let shear = if is_first { start.shear_before() } else { breakdown.shear };
            *own = InEvent { rupture, breakdown, before: [breakdown.slip, shear] };
            weakening.event = Fall::default();
        }
    }
    progress.since += clock.elapsed();
    follow_pairs(&mut pairs, (&clock, &threads), arrivals.threshold, Some(progress.since))?;
    if is_fast && !progress.pause.is_nan() {
        progress.pause = f64::NAN;
        past.truncate(progress.kept as usize);
    } else if !is_fast && progress.pause.is_nan() {
        (progress.pause, progress.kept) = (progress.since - crossing().0, past.len() as f64);
        let duration = progress.pause - progress.onset;
        catalogue.close(
            duration,
            pairs.iter().map(|(number, (.., weakening, own))| (number, own, weakening)),
            &ranks,
            &interfaces,
        );
    }
    Ok(())
}
