//! The pairs without inertia, as one system of differential equations: from their unknowns to their tractions.

use std::iter::once;
use std::ops::Range;

use glam::DVec2;
use slipfront_core::{Loop, Result, Threads};
use slipfront_scenario::Leeway;

use super::bulk::{Moment, StaticBulk, Tractions};
use super::point::Point;
use super::unknowns::{Instant, Unknowns};
use crate::laws::batch::{SlowPair, SlowRates};
use crate::pair::contact::{Contact, Effect};
use crate::setup::start::Start;
use crate::terms::set::Terms;

/// Tractions are measured at least against what this slip rate radiates, in m/s.
const LEAST_SPEED: f64 = 1e-4;

/// The same, as a share of the traction that would close a gap. Its rounding must not count as an error.
const LEAST_OF_GAP: f64 = 1e-5;

/// The most pairs in a [`Stretch`].
pub(super) const STRETCH: usize = 256;

/// With fewer pairs, a second thread gains nothing.
const THREADED_PAIRS: usize = 2048;

/// What acts on the pairs from outside the system.
pub(super) struct Surroundings<'a> {
    pub bulk: &'a mut dyn StaticBulk,
    pub terms: Option<&'a mut Terms>,
}

pub(super) struct System {
    pub points: Vec<Point>,
    pub is_solid: bool,
    /// Whether any pair can have a gap. If not, all openings stay zero.
    pub can_open: bool,
    pub threads: Threads,
    /// The part of the pore pressure that plugins' systems write. It stays the same during a step.
    pub plugin_pressure: Vec<f64>,
    /// The effects of any terms, at the time of the latest tractions.
    pub effects: Vec<Effect>,
    /// The time at the start of the step.
    pub start: f64,
    /// The share of the loads that acts: one, except on the way to an equilibrium.
    pub load_share: f64,
    /// The error that a step may make, as a share of the [scale](super::norm::traction_scale).
    pub tolerance: f64,
    /// The scale at the last step. It never falls, so an interface that opens is not held to ever finer errors.
    pub least_scale: f64,
    /// All the pairs, in order.
    pub stretches: Vec<Stretch>,
    /// The runs of pairs that friction or the scenario can make slip.
    pub slipping: Vec<Range<usize>>,
    /// The pairs whose slip is imposed, and those with loads of their own.
    pub driven: Vec<usize>,
    loaded: Vec<usize>,
    /// The initial tractions, and the back slip in the order of their shear.
    initial: Tractions,
    pub plate_rates: Vec<f64>,
    /// The initial gap of each pair, in m.
    pub gaps: Vec<f64>,
    /// The slip less the back slip, and the opening less the gap. The bulk responds to these.
    net_slip: Vec<f64>,
    net_opening: Vec<f64>,
}

/// Consecutive pairs with one law, which one thread solves together.
pub(super) struct Stretch {
    pub pairs: Range<usize>,
    /// That of their law, if it has a fast one.
    pub batch: Option<Box<dyn SlowRates>>,
    /// The places among them of those with a fixed rake, and its direction.
    pub rakes: Vec<(usize, DVec2)>,
}

fn stretches(starts: &[Start], bulk: &dyn StaticBulk) -> Vec<Stretch> {
    let describe = |(pair, start): (usize, &Start)| SlowPair {
        member: start.law.member,
        is_free: !start.resistance.locked && start.state.first().is_some_and(|&state| state > 0.0),
        damping: bulk.self_response(pair).shear_damping,
        cohesion: start.resistance.cohesion,
    };
    let mut first = 0;
    let stretch = |own: &[Start]| {
        let pairs = first..first + own.len();
        first = pairs.end;
        let described: Vec<_> = pairs.clone().zip(own).map(describe).collect();
        let rakes = own
            .iter()
            .enumerate()
            .filter_map(|(place, start)| Some((place, start.resistance.fixed_rake?)));
        Stretch { pairs, batch: own[0].law.batch.slow_rates(&described), rakes: rakes.collect() }
    };
    starts
        .chunk_by(|a, b| a.law.shares_batch(&b.law))
        .flat_map(|own| own.chunks(STRETCH))
        .map(stretch)
        .collect()
}

impl System {
    pub fn new(starts: &[Start], is_solid: bool, bulk: &dyn StaticBulk, threads: Threads) -> Self {
        let (count, stretches) = (starts.len(), stretches(starts, bulk));
        let point = |(pair, start): (usize, &Start)| {
            let Stretch { pairs, batch, .. } =
                &stretches[stretches.partition_point(|own| own.pairs.end <= pair)];
            let direct_effect =
                batch.as_ref().and_then(|batch| batch.direct_effect(pair - pairs.start));
            Point::new(start, bulk.self_response(pair), direct_effect)
        };
        let points: Vec<_> = starts.iter().enumerate().map(point).collect();
        let pairs_with = |has: fn(&Start) -> bool| -> Vec<_> {
            (0..count).filter(|&pair| has(&starts[pair])).collect()
        };
        let slipping =
            pairs_with(|start| !start.resistance.locked || start.loads.slip_rate.is_some());
        let components = |vector: fn(&Start) -> DVec2| -> Vec<f64> {
            (0..=usize::from(is_solid))
                .flat_map(|axis| starts.iter().map(move |start| vector(start)[axis]))
                .collect()
        };
        let plate_rates = components(|start| start.loads.plate_vector());
        Self {
            is_solid,
            can_open: points.iter().any(|point| point.can_open() || point.loads.0.gap != 0.0),
            threads,
            slipping: slipping
                .chunk_by(|pair, next| pair + 1 == *next)
                .map(|run| run[0]..run[0] + run.len())
                .collect(),
            plugin_pressure: vec![0.0; count],
            effects: Vec::new(),
            start: 0.0,
            load_share: 1.0,
            tolerance: 1e-7,
            least_scale: points
                .iter()
                .map(|Point { response, loads, .. }| {
                    LEAST_SPEED * response.shear_damping
                        + LEAST_OF_GAP * loads.0.gap.abs() * response.normal_stiffness
                })
                .fold(0.0, f64::max),
            driven: pairs_with(|start| start.loads.slip_rate.is_some()),

            loaded: pairs_with(Start::is_loaded),
            initial: Tractions {
                shear: components(|start| start.traction.shear_vector()),
                normal: starts.iter().map(|start| start.traction.normal).collect(),
            },
            gaps: starts.iter().map(|start| start.loads.gap).collect(),
            net_slip: plate_rates.clone(),
            net_opening: vec![0.0; count],
            plate_rates,
            stretches,
            points,
        }
    }

    pub fn is_threaded(&self) -> bool {
        self.points.len() > THREADED_PAIRS && self.threads.count() > 1
    }

    pub fn no_tractions(&self) -> Tractions {
        Tractions::zero(self.points.len(), 1 + usize::from(self.is_solid))
    }

    /// An instant at which everything is zero.
    pub fn zero_instant(&self) -> Instant {
        let variables = self.points.iter().map(|point| point.variables).max().unwrap_or(0);
        let unknowns = Unknowns::zero(self.points.len(), variables, self.is_solid);
        Instant {
            rates: unknowns.clone(),
            unknowns,
            trial: self.no_tractions(),
            effective: vec![0.0; self.points.len()],
        }
    }

    /// The shortest time in which a pair relaxes by radiation, in s.
    pub fn quickest_relaxation(&self) -> f64 {
        let time = |point: &Point| point.response.shear_damping / point.response.shear_stiffness;
        self.points.iter().map(time).fold(f64::INFINITY, f64::min)
    }

    /// How far a step may go from one time towards another, so that no change in any load can hide in it.
    pub fn reach(&self, around: &Surroundings, from: f64, mut to: f64, leeway: Leeway) -> f64 {
        for &pair in &self.loaded {
            let (loads, shear) = &*self.points[pair].loads;
            to = loads.reach(shear, from, to, leeway);
        }
        for point in self.driven.iter().map(|&pair| &self.points[pair]) {
            let leeway = leeway.per(point.response.shear_stiffness).of_rate();
            to = point
                .loads
                .0
                .imposed()
                .into_iter()
                .flatten()
                .fold(to, |to, rate| rate.reach(from, to, leeway));
        }
        to = around.bulk.reach(from, to, leeway);
        around.terms.as_ref().map_or(to, |terms| terms.reach(from, to, leeway))
    }

    /// What the bulk feels of some unknowns, `elapsed` after the start of the step.
    fn moment(&mut self, unknowns: &Unknowns, elapsed: f64) -> Moment<'_> {
        let (count, motion, time) = (self.points.len(), unknowns.parts(), self.start + elapsed);
        let lists = self.net_slip.chunks_mut(count).zip(self.plate_rates.chunks(count));
        for ((net_slip, plate_rates), slip) in lists.zip([motion.along_strike, motion.up_dip]) {
            once((net_slip, slip, plate_rates))
                .for_each_in(&self.threads, |(net, slip, plate_rate)| {
                    *net = slip - plate_rate * time
                });
        }
        // An overlap presses the walls apart, so it grows with the other loads.
        once((&mut self.net_opening[..], motion.opening, &self.gaps[..]))
            .filter(|_| self.can_open)
            .for_each_in(&self.threads, |(net, opening, &gap)| {
                *net = opening - if gap < 0.0 { self.load_share * gap } else { gap }
            });
        let (start, load_share) = (self.start, self.load_share);
        Moment { start, elapsed, load_share, slip: &self.net_slip, opening: &self.net_opening }
    }

    /// The error that the memory of a bulk makes in a step between two instants, in Pa.
    pub fn error_of_memory(
        &mut self,
        around: &mut Surroundings,
        [first, last]: [&Instant; 2],
        step: f64,
    ) -> Result<f64> {
        let Some(memory) = around.bulk.memory() else { return Ok(0.0) };
        // The rates at the ends say how the path bends, unless they are those of a brief transient.
        let mut middle = first.unknowns.clone();
        for (index, own) in middle.all.iter_mut().enumerate() {
            let half = 0.5 * (last.unknowns.all[index] - *own);
            let bend = 0.125 * step * (first.rates.all[index] - last.rates.all[index]);
            *own += half + bend.max(-half.abs()).min(half.abs());
        }
        let Moment { slip, opening, .. } = self.moment(&middle, 0.5 * step);
        let (slip, opening) = (&slip.to_vec(), &opening.to_vec());
        let end = self.moment(&last.unknowns, step);
        memory.error(Moment { elapsed: 0.5 * step, slip, opening, ..end }, end)
    }

    /// Finds the trial tractions of an instant from its slip and opening, `elapsed` after the start of the step.
    pub fn find_tractions(
        &mut self,
        around: &mut Surroundings,
        elapsed: f64,
        at: &mut Instant,
    ) -> Result<()> {
        let Instant { unknowns, trial, effective, .. } = at;
        let (count, time, share) = (self.points.len(), self.start + elapsed, self.load_share);
        let can_open = self.can_open;
        let moment @ Moment { slip, opening, .. } = self.moment(unknowns, elapsed);
        if let Some(memory) = around.bulk.memory() {
            memory.respond_at(moment, trial)?;
        } else {
            let is_open = can_open && opening.iter().fold(false, |any, &gap| any | (gap != 0.0));
            around.bulk.respond(slip, is_open.then_some(opening), trial);
            if share == 1.0 {
                around.bulk.add_loads(self.start, elapsed, trial)?;
            } else {
                let mut whole = self.no_tractions();
                around.bulk.add_loads(self.start, elapsed, &mut whole)?;
                trial.add(&whole, share);
            }
        }
        let Tractions { shear, normal } = &self.initial;
        once((&mut trial.shear[..], &shear[..]))
            .for_each_in(&self.threads, |(trial, initial)| *trial += initial);
        let lists =
            (&mut trial.normal[..], &mut effective[..], &normal[..], &self.plugin_pressure[..]);
        once(lists).for_each_in(&self.threads, |(trial, effective, initial, pressure)| {
            *trial += initial;
            *effective = *trial - pressure;
        });
        for &pair in &self.loaded {
            let (loads, shear) = &*self.points[pair].loads;
            let loading = loads.at(shear, time)?;
            trial.shear[pair] += share * loading.shear.x;
            trial
                .shear
                .get_mut(count + pair)
                .into_iter()
                .for_each(|up_dip| *up_dip += share * loading.shear.y);
            trial.normal[pair] += share * loading.normal;
            effective[pair] += share * loading.normal - share * loading.pore_pressure;
        }
        if let Some(terms) = &mut around.terms {
            terms.effects(elapsed)?.clone_into(&mut self.effects);
            effective
                .iter_mut()
                .zip(&self.effects)
                .for_each(|(effective, effect)| *effective -= effect.pore_pressure);
        }
        Ok(())
    }

    /// Completes the trial tractions at the end of a step that stands.
    pub fn add_across_rake(&mut self, bulk: &mut dyn StaticBulk, step: f64, at: &mut Instant) {
        if self.stretches.iter().any(|own| !own.rakes.is_empty()) {
            bulk.add_across_rake(self.moment(&at.unknowns, step).slip, &mut at.trial);
        }
    }

    /// A pair's friction under a `normal` traction, or with its walls apart.
    #[inline(always)]
    pub fn contact(&self, pair: usize, at: &Instant, normal: Option<f64>) -> Contact<'_> {
        let point = &self.points[pair];
        let mut effect =
            self.effects.get(pair).copied().unwrap_or_default().with(0.0, point.temperature);
        effect.pore_pressure = at.pore_pressure(pair);
        Contact::new(&point.law, &point.resistance, normal.unwrap_or(f64::NEG_INFINITY), &effect)
    }

    /// The same under its trial traction.
    #[inline(always)]
    pub fn trial_contact(&self, pair: usize, at: &Instant) -> Contact<'_> {
        self.contact(
            pair,
            at,
            (!self.points[pair].is_open(pair, at)).then_some(at.trial.normal[pair]),
        )
    }
}
