//! What acts on the bodies when they have no inertia: a few patterns, each with an amplitude in time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{NodeIndex, Result, Saved, Setup};
use slipfront_scenario::{Field, Leeway};

use crate::geometry::NodePlace;

/// A plugin's amplitude cannot be bounded, so a run with one takes at least this many steps, and samples each.
pub(crate) const LEAST_STEPS: f64 = 1000.0;

/// One component of one node's motion.
pub(crate) type Unknown = (NodeIndex, usize);

/// What a load does to an unknown, for a unit of its value.
#[derive(Clone, Copy)]
pub(crate) enum Action {
    /// A force, in N/m.
    Force(f64),
    /// It moves the far end of a spring of this stiffness, in N/m².
    Spring(f64),
    /// It moves the node.
    Hold,
}

pub(crate) enum Amplitude {
    One,
    Time,
    Value(Field, NodePlace),
    /// The integral of a velocity, and its value at the start of the step.
    Travel(Field, NodePlace, f64),
    Declared(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
}

/// The static loads and supports. The resource exists only if the run needs them.
#[derive(Resource)]
pub(crate) struct StaticLoads {
    pub amplitudes: Vec<Amplitude>,
    /// The force on an unknown for a unit of an amplitude, and whether it comes through a spring.
    pub forces: Vec<(Unknown, usize, f64, bool)>,
    pub springs: Vec<(Unknown, f64)>,
    /// The displacement for a unit of an amplitude; `None` on an absorbing edge, which keeps its place.
    pub holds: BTreeMap<Unknown, Option<(usize, f64)>>,
    /// The nodes whose motion a row of the series reads.
    pub sampled: BTreeSet<NodeIndex>,
    end: f64,
}

/// Names nodes whose motion a built-in system reads at each row of the series. A slow step may find no others.
pub(crate) fn sample_nodes(setup: &mut Setup, nodes: impl IntoIterator<Item = NodeIndex>) {
    if let Some(mut loads) = setup.world_mut().get_resource_mut::<StaticLoads>() {
        loads.sampled.extend(nodes);
    }
}

/// The integral of a load over a step within its [reach](Field::reach), by Gauss's rule of eight points.
pub(crate) fn integrate<T: std::iter::Sum + std::ops::Mul<f64, Output = T>>(
    value: impl Fn(f64) -> Result<T>,
    start: f64,
    elapsed: f64,
) -> Result<T> {
    const POINTS: [(f64, f64); 4] = [
        (0.183_434_642_495_649_8, 0.362_683_783_378_362),
        (0.525_532_409_916_329, 0.313_706_645_877_887_3),
        (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
        (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
    ];
    let half = 0.5 * elapsed;
    let points = POINTS.into_iter().flat_map(|(place, weight)| [(-place, weight), (place, weight)]);
    points.map(|(place, weight)| Ok(value(start + (1.0 + place) * half)? * (weight * half))).sum()
}

impl StaticLoads {
    pub fn new(end: f64) -> Self {
        Self {
            amplitudes: vec![Amplitude::One, Amplitude::Time],
            forces: Vec::new(),
            springs: Vec::new(),
            holds: BTreeMap::new(),
            sampled: BTreeSet::new(),
            end,
        }
    }

    /// Adds a load at some places. For a spring or a hold, the field is a velocity. A later hold wins.
    pub fn add(
        &mut self,
        field: &Field,
        parts: impl Iterator<Item = (NodePlace, Unknown, Action)>,
    ) -> Result<()> {
        let mut last: Option<NodePlace> = None;
        for (place, unknown, action) in parts {
            let is_velocity = !matches!(action, Action::Force(_));
            let (amplitude, scale) = if field.uses_time() {
                if last.replace(place).is_none_or(|last| field.uses_space() && last != place) {
                    let field = field.clone();
                    self.amplitudes.push(if is_velocity {
                        Amplitude::Travel(field, place, 0.0)
                    } else {
                        Amplitude::Value(field, place)
                    });
                }
                (self.amplitudes.len() - 1, 1.0)
            } else {
                (usize::from(is_velocity), place.read(|point| field.at_point(point, 0.0))?)
            };
            match action {
                Action::Force(weight) => {
                    self.forces.push((unknown, amplitude, scale * weight, false))
                }
                Action::Spring(stiffness) => {
                    self.forces.push((unknown, amplitude, scale * stiffness, true));
                    self.springs.push((unknown, stiffness));
                }
                Action::Hold => _ = self.holds.insert(unknown, Some((amplitude, scale))),
            }
        }
        Ok(())
    }

    /// Keeps an unknown in its place, unless a velocity holds it.
    pub fn anchor(&mut self, unknown: Unknown) {
        self.holds.entry(unknown).or_insert(None);
    }

    fn read(&self, field: &Field, place: NodePlace, time: f64) -> Result<f64> {
        place.read(|point| field.at_or_last(point, time.max(0.0), self.end))
    }

    /// An amplitude, `elapsed` after the `start` of the step.
    pub fn amplitude(&self, index: usize, start: f64, elapsed: f64) -> Result<f64> {
        Ok(match &self.amplitudes[index] {
            Amplitude::One => 1.0,
            Amplitude::Time => start + elapsed,
            Amplitude::Value(field, place) => self.read(field, *place, start + elapsed)?,
            Amplitude::Travel(field, place, so_far) => {
                so_far + integrate(|time| self.read(field, *place, time), start, elapsed)?
            }
            Amplitude::Declared(amplitude) => amplitude(start + elapsed),
        })
    }

    /// The rate of an amplitude between two steps, of which the last took `step`.
    pub fn rate(&self, index: usize, time: f64, step: f64) -> Result<f64> {
        let span = (1e-3 * step).max(1e-9 * time);
        Ok(match &self.amplitudes[index] {
            Amplitude::Time => 1.0,
            Amplitude::Travel(field, place, _) => self.read(field, *place, time)?,
            _ if span == 0.0 => 0.0,
            _ => {
                // The gentler of the slopes on the two sides, so that a jump is not taken for a speed.
                let (now, at) = (self.amplitude(index, time, 0.0)?, |elapsed| {
                    self.amplitude(index, time, elapsed)
                });
                let [before, after] = [now - at(-span)?, at(span)? - now];
                (if before.abs() < after.abs() || time >= self.end { before } else { after }) / span
            }
        })
    }

    pub fn pass_time(&mut self, start: f64, elapsed: f64) -> Result<()> {
        for index in 0..self.amplitudes.len() {
            if let Amplitude::Travel(..) = self.amplitudes[index] {
                let reached = self.amplitude(index, start, elapsed)?;
                self.travels(index..index + 1).for_each(|so_far| *so_far = reached);
            }
        }
        Ok(())
    }

    fn travels(&mut self, indices: std::ops::Range<usize>) -> impl Iterator<Item = &mut f64> {
        self.amplitudes[indices].iter_mut().filter_map(|amplitude| match amplitude {
            Amplitude::Travel(.., so_far) => Some(so_far),
            _ => None,
        })
    }

    /// See [`Field::reach`]. A unit of the amplitude puts at most the traction `own` on a pair. A travel must be
    /// right even if no pair feels it, so it is weighed by the stiffness of the `stiffest`.
    pub fn reach(
        &self,
        index: usize,
        [from, to]: [f64; 2],
        leeway: Leeway,
        [own, stiffest]: [f64; 2],
    ) -> f64 {
        match &self.amplitudes[index] {
            Amplitude::One | Amplitude::Time => to,
            Amplitude::Value(field, place) => {
                field.reach(place.inside(), from, to, leeway.per(own))
            }
            Amplitude::Travel(field, place, _) => {
                field.reach(place.inside(), from, to, leeway.per(stiffest).of_rate())
            }
            Amplitude::Declared(amplitude) => {
                let to = to.min(from + self.end / LEAST_STEPS);
                leeway.per(own).reach_of_samples(&**amplitude, from, to)
            }
        }
    }
}

impl Saved for StaticLoads {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.travels(0..self.amplitudes.len()).for_each(each);
    }
}
