//! Takes all pairs back through a recorded run, one step at a time.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use rayon::prelude::*;
use slipfront_core::{Clock, Error, Result};

use super::hold::HoldResponse;
use super::pair::{Carried, PairStep, Read};
use super::tape::{Layout, Record, Tape};
use super::variation::{Change, Changes};
use crate::setup::interfaces::Interfaces;
use crate::setup::keys::STATE_KEYS;
use crate::setup::start::Start;

/// The fewest pairs that are worth a thread.
const LEAST_PAIRS: usize = 512;

/// The derivative of a misfit with respect to a column of a probe at each step, with the weight of one pair in that probe.
struct Seed {
    place: Place,
    weight: f64,
    slopes: Arc<[f64]>,
}

/// Where the derivative for a column belongs.
type Place = fn(&mut Read) -> &mut f64;

/// The columns of `probes` that have an adjoint. The first five are motion, and from the ninth on they are the law's.
const COLUMNS: [(&str, Place); 13] = [
    ("slip", |read| &mut read.of_jump.x),
    ("dip_slip", |read| &mut read.of_jump.y),
    ("opening", |read| &mut read.of_jump.z),
    ("slip_rate", |read| &mut read.of_slip_rate.x),
    ("dip_slip_rate", |read| &mut read.of_slip_rate.y),
    ("shear_traction", |read| &mut read.of_traction.x),
    ("dip_shear_traction", |read| &mut read.of_traction.y),
    ("normal_traction", |read| &mut read.of_traction.z),
    ("friction", |read| &mut read.of_friction),
    (STATE_KEYS[0], |read| &mut read.of_state[0]),
    (STATE_KEYS[1], |read| &mut read.of_state[1]),
    (STATE_KEYS[2], |read| &mut read.of_state[2]),
    (STATE_KEYS[3], |read| &mut read.of_state[3]),
];

/// One pair in the backward run.
struct Swept {
    start: Start,
    layout: Layout,
    /// The mass per area that resists its motion, in kg/m², and the area on which its traction does work.
    inertia: f64,
    area: f64,
    changes: Vec<Change>,
    seeds: Vec<Seed>,
    carried: Carried,
    /// For each variant, the change in the misfit through this pair's law and loads.
    sums: Vec<f64>,
    /// The places of its record and of its restraint at this step, if it has those.
    places: [Option<u32>; 2],
}

/// The pairs of a backward run. Vectors are along strike, up dip and across the interface.
pub struct Sweep {
    tape: Tape,
    pairs: Vec<Swept>,
    positions: Vec<DVec3>,
    /// The steps that are left.
    steps: usize,
    time_step: f64,
    /// For each pair, the force that pulls its walls apart before its step is taken back. It comes from the later jumps.
    pub lasting: Vec<DVec3>,
}

impl Sweep {
    /// Takes the tape and the pairs from the world of a forward run that has ended.
    pub fn take(world: &mut World) -> Option<Self> {
        let (tape, Changes { of_pairs, .. }) = (world.remove_resource()?, world.remove_resource()?);
        let (Interfaces { starts, surface, .. }, clock) =
            (world.remove_resource()?, world.resource::<Clock>());
        let swept = |((start, changes), site): ((Start, Vec<Change>), &crate::PairSite)| Swept {
            layout: Layout::of(&start, surface.is_solid()),
            start,
            inertia: site.inertia.unwrap_or(f64::NAN),
            area: site.working_length(),
            sums: vec![0.0; changes.len()],
            changes,
            seeds: Vec::new(),
            carried: Carried::default(),
            places: [None; 2],
        };
        Some(Self {
            tape,
            pairs: starts.into_iter().zip(of_pairs).zip(&surface.sites).map(swept).collect(),
            positions: surface.sites.iter().map(|site| site.point()).collect(),
            steps: clock.step() as usize + 1,
            time_step: clock.time_step(),
            lasting: vec![DVec3::ZERO; surface.sites.len()],
        })
    }

    /// Adds the derivative of the misfit with respect to a column of a probe, at each step. Gives `None` if that has no adjoint.
    pub fn seed(&mut self, probe: &str, column: &str, slopes: Arc<[f64]>) -> Option<()> {
        let index = COLUMNS.iter().position(|known| known.0 == column)?;
        let probe = self.tape.probes.iter().find(|own| own.name == probe)?;
        for pair in probe.pairs() {
            let unit = |other: usize| match index >= 8 && self.pairs[other].start.resistance.locked
            {
                true => f64::NAN,
                false => f64::from(other == pair),
            };
            let seed = Seed {
                place: COLUMNS[index].1,
                weight: probe.value(index < 5, unit),
                slopes: slopes.clone(),
            };
            self.pairs[pair].seeds.push(seed);
        }
        Some(())
    }

    /// Takes the last step that is left back. For each pair, `exchange` has the jump in velocity that its nodes would have without
    /// a force of its own, and gets that force.
    pub fn step_back(&mut self, exchange: &mut [DVec3]) -> Result<()> {
        self.steps -= 1;
        let (page, step, time_step, mut place) = (self.tape.pop()?, self.steps, self.time_step, 0);
        while let Some(&first) = page.get(place) {
            let pair = &mut self.pairs[Record::pair(first)];
            pair.places[0] = Some(place as u32);
            place += pair.layout.length();
        }
        let restrained = &self.tape.restrained;
        (0..)
            .zip(restrained)
            .for_each(|(place, own)| self.pairs[own.pair as usize].places[1] = Some(place));
        let kick = if step == 0 { 0.5 * time_step } else { time_step };
        let pull = |(pair, exchanged, lasting): (&mut Swept, &mut DVec3, &mut DVec3)| {
            let [recorded, restraint] =
                std::mem::take(&mut pair.places).map(|place| place.map(|own| own as usize));

            let record = recorded.map(|place| Record::read(&page[place..], pair.layout));
            let (response, moving) = match restraint {
                Some(place) => (restrained[place].response, restrained[place].moving),
                None => (HoldResponse::unrestrained(pair.inertia / kick), DVec2::ZERO),
            };
            if response.impedance == 0.0
                && !pair.start.resistance.locked
                && (!pair.seeds.is_empty() || response.coupling != DVec2::ZERO)
            {
                return Err(Error::input("a boundary sets the slip of a pair that has friction and that a probe reads, or that it meets at a slant").with_help("That has no adjoint. Lock the interface there."));
            }
            let mut read = Read::default();
            pair.seeds
                .iter()
                .for_each(|seed| *(seed.place)(&mut read) += seed.weight * seed.slopes[step]);
            let own = PairStep {
                start: &pair.start,
                changes: &pair.changes,
                record: record.as_ref(),
                response: &response,
                moving,
                read: &read,
                step,
                time_step,
            };
            // A change in shear traction holds the walls back, and one in normal traction pushes them apart.
            let of_change = pair.area * *exchanged * DVec3::new(-1.0, -1.0, 1.0);
            let of_gap;
            (*exchanged, of_gap) = own.pull(of_change, &mut pair.carried, &mut pair.sums)?;
            *lasting += time_step * (read.of_jump + of_gap * DVec3::Z);
            Ok(())
        };
        (&mut self.pairs[..], exchange, &mut self.lasting[..])
            .into_par_iter()
            .with_min_len(LEAST_PAIRS)
            .try_for_each(pull)
    }

    /// Where the pairs are.
    pub fn positions(&self) -> &[DVec3] {
        &self.positions
    }

    /// After all steps: for each pair, the change in the misfit that each variant makes through it.
    pub fn effects(&self) -> impl Iterator<Item = f64> {
        self.pairs.iter().flat_map(|pair| {
            pair.sums
                .iter()
                .zip(&pair.changes)
                .map(|(sum, change)| sum + pair.carried.effect_of(change))
        })
    }
}
