//! What a forward run keeps for the backward one: a record for each step in which a pair slides, opens or changes its state.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use glam::DVec2;
use slipfront_core::{Error, Loop, Pair, Result, Setup, Step, StepResult, Threads};

use super::hold::RestrainedStep;
use super::variation::{Changes, Variants};
use super::{State, padded};
use crate::output::probes::Probe;
use crate::pair::components::{FrictionState, Hold, PorePressure, Resistance};
use crate::pair::history::RateHistory;
use crate::setup::interfaces::Interfaces;
use crate::setup::start::Start;
use crate::step::problem::{Method, Problem};

/// The flags of a record. They share a number with that of its pair.
const FLAGS: [u64; 3] = [1 << 32, 1 << 33, 1 << 34];

/// One step of one pair, as its law met it.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    /// Its walls are apart.
    pub is_open: bool,
    /// Tension has taken its strength away.
    pub is_freed: bool,
    /// Its effective normal traction is positive.
    pub is_pressed: bool,
    /// As in its [`Problem`].
    pub trial: DVec2,
    pub normal_traction: f64,
    pub known_speed: f64,
    pub speed: f64,
    /// Before the step.
    pub state: State,
    /// Only under regularisation: the rate that moved it before, and the effective normal traction at this step. Then that
    /// at the step before, and its regularised value.
    pub moving: DVec2,
    pub normals: [f64; 3],
}

impl Record {
    /// Goes through the numbers that a pair's record has on the tape, after the first.
    #[inline(always)]
    fn visit(&mut self, layout: Layout, mut each: impl FnMut(&mut f64)) {
        [&mut self.trial.x, &mut self.normal_traction, &mut self.known_speed, &mut self.speed]
            .into_iter()
            .for_each(&mut each);
        self.state[..layout.variables].iter_mut().for_each(&mut each);
        if layout.is_solid {
            each(&mut self.trial.y);
        }
        if layout.is_regularised {
            [&mut self.moving.x, &mut self.moving.y]
                .into_iter()
                .chain(&mut self.normals)
                .for_each(each);
        }
    }

    /// Reads the record that some numbers start with.
    #[inline]
    pub fn read(numbers: &[f64], layout: Layout) -> Self {
        let [is_open, is_freed, is_pressed] = FLAGS.map(|flag| numbers[0].to_bits() & flag != 0);
        let (mut record, mut rest) =
            (Self { is_open, is_freed, is_pressed, ..Self::default() }, numbers[1..].iter());
        record.visit(layout, |own| *own = rest.next().copied().unwrap_or_default());
        record
    }

    /// The pair of the record that starts with a number.
    pub fn pair(first: f64) -> usize {
        first.to_bits() as u32 as usize
    }
}

/// What the records of a pair hold.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub variables: usize,
    is_solid: bool,
    is_regularised: bool,
}

impl Layout {
    pub fn of(start: &Start, is_solid: bool) -> Self {
        Self {
            variables: start.state.len(),
            is_solid,
            is_regularised: start.regularisation.is_some(),
        }
    }

    /// The numbers in one.
    pub fn length(self) -> usize {
        let mut length = 1;
        Record::default().visit(self, |_| length += 1);
        length
    }
}

/// A pair after the last step.
#[derive(Component)]
struct Before {
    layout: Layout,
    /// Whether it is recorded even if it is at rest.
    is_followed: bool,
    state: State,
    history: RateHistory,
}

enum Page {
    InMemory(Vec<f64>),
    /// At the end of the file, with this many numbers.
    Spilled(usize),
}

/// The records of a run. Past a limit they go to a temporary file.
#[derive(Resource)]
pub struct Tape {
    pages: Vec<Page>,
    /// The bytes that may still stay in memory.
    room: usize,
    file: Option<File>,
    file_length: u64,
    /// The most bytes that a step can take.
    most_bytes: usize,
    /// The pairs that a boundary restrains, at this step. The bulk lists them before [`Step::Energy`].
    pub restrained: Vec<RestrainedStep>,
    pub(super) probes: Vec<Probe>,
}

fn cannot_spill(error: std::io::Error) -> Error {
    let message = format!(
        "cannot keep the record for a gradient in {}: {error}",
        std::env::temp_dir().display()
    );
    Error::failure(message)
        .with_help("Set TMPDIR to a folder with more room, or give the problem more `memory`.")
}

impl Tape {
    /// The most bytes that a step can take, apart from the pairs on boundaries.
    pub fn most_bytes(&self) -> usize {
        self.most_bytes
    }

    /// For each variant, the largest change of friction, or of a traction as a share of its size. It is NaN if the variant changes
    /// the motion with which the bulk starts.
    pub fn sizes_of_changes(world: &World) -> Vec<f64> {
        world.get_resource::<Changes>().map(|own| own.sizes.clone()).unwrap_or_default()
    }

    /// A page has the records, then the restrained pairs, and last the number of those.
    fn push(&mut self, mut page: Vec<f64>) -> std::io::Result<()> {
        page.extend_from_slice(cast_slice(&self.restrained));
        page.push(self.restrained.drain(..).len() as f64);
        if let Some(room) = self.room.checked_sub(size_of_val(&page[..])) {
            self.room = room;
            page.shrink_to_fit();
            self.pages.push(Page::InMemory(page));
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        file.write_all(cast_slice(&page))?;
        self.file_length += size_of_val(&page[..]) as u64;
        self.pages.push(Page::Spilled(page.len()));
        Ok(())
    }

    /// Takes the last step off. Gives its records, and leaves its restrained pairs in their list.
    pub(super) fn pop(&mut self) -> Result<Vec<f64>> {
        let mut page = match (self.pages.pop(), &mut self.file) {
            (Some(Page::InMemory(page)), _) => page,
            (Some(Page::Spilled(length)), Some(file)) => {
                let mut page = vec![0.0; length];
                self.file_length -= size_of_val(&page[..]) as u64;
                let place = file.seek(SeekFrom::Start(self.file_length));
                place
                    .and_then(|_| file.read_exact(cast_slice_mut(&mut page)))
                    .map_err(cannot_spill)?;
                page
            }
            _ => return Err(Error::failure("the backward run is longer than the forward one")),
        };
        let count = page.pop().unwrap_or_default() as usize;
        let own =
            page.split_off(page.len() - count * size_of::<RestrainedStep>() / size_of::<f64>());
        self.restrained = cast_slice(&own).to_vec();
        Ok(page)
    }
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    let Some(Variants { memory, .. }) = setup.world_mut().remove_resource() else { return Ok(()) };
    let Interfaces { starts, surface, .. } = setup.resource()?;
    let probes = Probe::locate_all(&setup.scenario().named("probe"), surface)?;
    let before = |start: &Start| Before {
        layout: Layout::of(start, surface.is_solid()),
        is_followed: start.law.is_rate_dependent() || start.regularisation.is_some(),
        state: padded(&start.state),
        history: RateHistory::new(start.slip_rate, start.normal_before()),
    };
    let mut all: Vec<_> = starts.iter().map(before).collect();
    probes.iter().flat_map(Probe::pairs).for_each(|pair| all[pair].is_followed = true);
    let free = all.iter().zip(starts).filter(|(_, start)| !start.resistance.locked);
    let most_bytes = size_of::<f64>() * free.map(|(own, _)| own.layout.length()).sum::<usize>();
    let world = setup.world_mut();
    let mut pairs: Vec<_> = world
        .query::<(&Pair, Entity)>()
        .iter(world)
        .map(|(pair, entity)| (pair.0, entity))
        .collect();
    pairs.sort_unstable();
    world.insert_batch(pairs.into_iter().map(|pair| pair.1).zip(all));
    setup.insert_resource(Tape {
        pages: Vec::new(),
        room: memory,
        file: None,
        file_length: 0,
        most_bytes,
        restrained: Vec::new(),
        probes,
    });
    setup.add_systems(Step::Energy, record_pairs);
    Ok(())
}

type Recorded<'a> = (
    (&'a Pair, &'a Problem, &'a Hold, &'a Resistance),
    (&'a PorePressure, &'a FrictionState, &'a RateHistory, &'a mut Before),
);

#[inline(always)]
fn record_pair(
    page: &mut Vec<f64>,
    ((pair, problem, hold, resistance), (pressure, state, history, before)): Recorded,
) {
    if problem.method == Method::Locked {
        return;
    }
    let (state, is_pulled) = (padded(state), hold.normal < 0.0);
    let is_at_rest = problem.rate == 0.0 && problem.known_speed == 0.0 && state == before.state;
    if is_at_rest && !is_pulled && problem.load.normal_traction > 0.0 && !before.is_followed {
        return;
    }
    let [earlier, regularised] = before.history.normals();
    let mut record = Record {
        trial: problem.trial,
        normal_traction: problem.load.normal_traction,
        known_speed: problem.known_speed,
        speed: problem.rate.abs(),
        state: before.state,
        moving: before.history.latest_vector(),
        normals: [history.normals()[0], earlier, regularised],
        ..Record::default()
    };
    let flags = [
        is_pulled && resistance.can_open(),
        resistance.is_freed(hold.normal),
        hold.normal > pressure.0,
    ];
    let flags: u64 =
        FLAGS.into_iter().zip(flags).map(|(flag, is_set)| flag * u64::from(is_set)).sum();
    page.push(f64::from_bits(flags | u64::from(pair.0)));
    record.visit(before.layout, |own| page.push(*own));
    (before.state, before.history) = (state, *history);
}

fn record_pairs(
    threads: Res<Threads>,
    mut tape: ResMut<Tape>,
    mut pairs: Query<Recorded>,
) -> StepResult {
    let parts = pairs.contiguous_iter_mut()?.fold_in(&threads, record_pair, |mut all, more| {
        all.extend(more);
        all
    });
    Ok(tape.push(parts).map_err(cannot_spill)?)
}
