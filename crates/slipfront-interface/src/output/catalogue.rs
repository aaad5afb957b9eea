//! The events of a run so far, and how a checkpoint keeps them.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Pair, Ranks, Result, Saved, Setup};

use crate::output::breakdown::{Breakdown, Weakening};
use crate::output::rupture::{BROKEN, Broken, Rupture};
use crate::setup::interfaces::Interfaces;
use crate::setup::surface::bounds;

/// The numbers that are kept of an event: its start, duration and first pair, and how many pairs took part.
const HEAD: usize = 4;
/// The first number of the catalogue in a checkpoint. Without it, each pair lacks its last number, as in 0.2.0.
const SECOND_FORMAT: f64 = f64::INFINITY;

/// The same of a catalogue with several lists. Each then has the number of its latest event, its length, and its numbers.
const SEVERAL: f64 = f64::NEG_INFINITY;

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
    pub rupture: Rupture,
    pub breakdown: Breakdown,
    /// Its slip and its shear traction at the epoch.
    pub before: [DVec2; 2],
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
    pub(super) threshold: f64,
    /// One for all interfaces together, or else one for each.
    pub(super) lists: Vec<List>,
    rows: Vec<f64>,
}

pub(super) struct List {
    /// The shortest pause that ends an event, in s.
    pub gap: f64,
    pub progress: Progress,
    /// That of its latest event, among those of all lists.
    pub number: u64,
    /// The fastest pair at this step and its speed, and whether an event began in it.
    pub fastest: (f64, u32),
    pub has_begun: bool,
    /// On rank 0, each event that has ended: its [`HEAD`], and then a [`BROKEN`] for each that took part.
    pub past: Vec<f64>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub ended: f64,
    /// The largest speed on this rank at the last step.
    pub last_speed: f64,
    /// The time of the step before the present event, and the time since then; NaN between events.
    pub epoch: f64,
    pub since: f64,
    /// When the event began, from the epoch, and at which pair.
    pub onset: f64,
    pub first_pair: f64,
    /// When it paused, from the epoch; NaN while it is fast. A paused event is already in the catalogue, from
    /// the place `kept` on.
    pub pause: f64,
    pub kept: f64,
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
        self.lists.iter().map(|list| list.progress.ended as u64).sum()
    }

    /// Whether an event goes on.
    #[doc(hidden)]
    pub fn is_in_event(&self) -> bool {
        self.present().next().is_some()
    }

    /// The number of each event that goes on, and for how long it has lasted, in s.
    pub(crate) fn present(&self) -> impl Iterator<Item = (u64, f64)> {
        self.lists
            .iter()
            .map(|list| (list.number, list.progress.since))
            .filter(|own| !own.1.is_nan())
    }

    /// The list that has the events of an interface.
    #[inline]
    pub(super) fn list_of(&self, interface: u32) -> usize {
        (interface as usize).min(self.lists.len() - 1)
    }

    /// On rank 0, visits the events in the order of their starts, with any that still go on. All ranks call it.
    pub(crate) fn for_each_event<'a>(
        &mut self,
        pairs: impl Iterator<Item = (&'a Pair, &'a InEvent, &'a Weakening)> + Clone,
        ranks: &Ranks,
        interfaces: &Interfaces,
        visit: impl FnMut(Event),
    ) {
        let ended: Vec<_> = self.lists.iter().map(|list| list.past.len()).collect();
        for list in 0..ended.len() {
            let Progress { since, pause, .. } = self.lists[list].progress;
            if !since.is_nan() && pause.is_nan() {
                self.close(list, f64::NAN, pairs.clone(), ranks, interfaces);
            }
        }
        let mut events = Vec::new();
        for list in self.lists.iter().filter(|_| ranks.is_root()) {
            let mut rest = &list.past[..];
            while let Some((&[start, duration, first, count], others)) =
                rest.split_first_chunk::<HEAD>()
            {
                let rows;
                (rows, rest) = others.split_at(BROKEN * count as usize);
                events.push(Event {
                    start,
                    duration,
                    first_pair: first as usize,
                    pairs: rows.as_chunks().0,
                });
            }
        }
        events.sort_by(|a, b| a.start.total_cmp(&b.start));
        events.into_iter().for_each(visit);
        self.lists.iter_mut().zip(ended).for_each(|(list, ended)| list.past.truncate(ended));
    }

    /// Adds the present event of a list to its `past`. All ranks call it.
    pub(super) fn close<'a>(
        &mut self,
        list: usize,
        duration: f64,
        pairs: impl Iterator<Item = (&'a Pair, &'a InEvent, &'a Weakening)>,
        ranks: &Ranks,
        interfaces: &Interfaces,
    ) {
        let Self { rows, lists, threshold } = self;
        let is_alone = lists.len() == 1;
        let List { past, progress, .. } = &mut lists[list];
        rows.clear();
        for (pair, InEvent { rupture, breakdown, before }, weakening) in pairs {
            let (slip, drop) = (breakdown.slip - before[0], before[1] - breakdown.shear);
            let is_own =
                is_alone || interfaces.surface.sites[pair.0 as usize].interface as usize == list;
            let rupture = if is_own { *rupture } else { Rupture::default() };
            rows.extend(
                Broken::new(&rupture, breakdown, &weakening.event, slip, [drop, slip])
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
    let (Interfaces { starts, readers, .. }, output) =
        (setup.resource()?, setup.scenario().table("output"));
    let count = if output.word("events") == Some("by-interface") { readers.len() } else { 1 };
    let (room, events) =
        (HEAD + BROKEN * starts.len(), if setup.model().is_solid() { 2 } else { 8 });
    let list = |index: usize| {
        let gap = default_gap(setup, |interface| count == 1 || interface as usize == index)?;
        Ok(List {
            gap: output.optional("event_gap")?.unwrap_or(gap),
            progress: Progress { since: f64::NAN, pause: f64::NAN, ..Progress::default() },
            number: 0,
            fastest: (0.0, 0),
            has_begun: false,
            past: Vec::with_capacity(events * room / count),
        })
    };
    let lists = (0..count).map(list).collect::<Result<_>>()?;
    let threshold = output.get("event_slip_rate")?;
    setup.insert_resource(Catalogue { threshold, lists, rows: Vec::with_capacity(room) });
    setup.save_optionally(|setup| {
        setup.save_component::<InEvent>("event")?;
        setup.save_with("catalogue", save, restore)
    })
}

/// The time in which a shear wave crosses the pairs that can slip, and returns.
fn default_gap(setup: &Setup, counts: impl Fn(u32) -> bool) -> Result<f64> {
    let Interfaces { surface, starts, .. } = setup.resource()?;
    let free = surface
        .sites
        .iter()
        .zip(starts)
        .filter(|(site, start)| !start.resistance.locked && counts(site.interface));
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
    let Catalogue { lists, .. } = world.resource();
    let mut values = vec![if lists.len() == 1 { SECOND_FORMAT } else { SEVERAL }];
    for List { progress, past, number, .. } in lists {
        let last_speed = world.resource::<Ranks>().greatest(progress.last_speed);
        let numbers = Progress { last_speed, ..*progress }.numbers().map(|number| *number);
        if lists.len() > 1 {
            values.extend([*number as f64, (numbers.len() + past.len()) as f64]);
        }
        values.extend(numbers.iter().chain(past));
    }
    values
}

fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let is_root = world.resource::<Ranks>().is_root();
    let mut catalogue = world.resource_mut::<Catalogue>();
    let fill = |list: &mut List, values: &[f64]| {
        let (numbers, past) = values.split_at_checked(8)?;
        list.progress.numbers().into_iter().zip(numbers).for_each(|(own, saved)| *own = *saved);
        list.past.extend(past.iter().filter(|_| is_root));
        Some(())
    };
    if let [list] = &mut catalogue.lists[..] {
        fill(
            list,
            &values.strip_prefix(&[SECOND_FORMAT]).map(Vec::from).or_else(|| widen(values))?,
        )?;
        list.number = list.progress.ended as u64 + 1;
        return Some(());
    }
    let mut rest = values.strip_prefix(&[SEVERAL])?;
    for list in &mut catalogue.lists {
        let (&[number, length], others) = rest.split_first_chunk()?;
        let own;
        (own, rest) = others.split_at_checked(length as usize)?;
        list.number = number as u64;
        fill(list, own)?;
    }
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
