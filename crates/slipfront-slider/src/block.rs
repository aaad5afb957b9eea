//! The slider's equation of motion, and one first-order step of it.
//!
//! Per unit area, with slip rate `V` and load rate `V_L`:
//!
//! ```text
//! mass dV/dt = spring + shear load - damping V - friction
//! d spring/dt = stiffness (V_L - V)
//! ```
//!
//! A backward Euler step turns this into a trial traction and an impedance, so it is the same
//! solve at a pair that the other bulks use. Sticking, cohesion and reversal come with it.

use std::cell::RefCell;

use slipfront::Result;
use slipfront::engine::Saved;
use slipfront::interface::{InitialTraction, Sliding};
use slipfront::scenario::Leeway;
use slipfront::solver::{Contact, Law, Loading, PairLoads, Resistance, ShearLoad};
use slipfront::term::{Effect, PairState, Terms};

use crate::load_point::Leg;

/// The spring and the block, per unit area.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spring {
    /// Pa/m.
    pub stiffness: f64,
    /// kg/m².
    pub mass: f64,
    /// Pa s/m.
    pub damping: f64,
}

/// The slider at one time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub time: f64,
    pub rate: f64,
    pub slip: f64,
    /// The traction that the spring applies, Pa.
    pub spring: f64,
    /// Work so far, in J/m²: by the load point and the shear load,
    pub external_work: f64,
    /// against friction,
    pub friction_work: f64,
    /// and against the dashpot.
    pub damping_work: f64,
    /// The law's state variables.
    pub state: Vec<f64>,
}

impl Block {
    /// Becomes a copy of `other`, without allocating.
    pub fn copy_from(&mut self, other: &Block) {
        let mut state = std::mem::take(&mut self.state);
        state.copy_from_slice(&other.state);
        *self = Block { state, ..*other };
    }
}

impl Saved for Block {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { time, rate, slip, spring, external_work, friction_work, damping_work, state } =
            self;
        [time, rate, slip, spring, external_work, friction_work, damping_work]
            .into_iter()
            .for_each(&mut *each);
        state.visit(each);
    }
}

/// The places in the outcome of a step: the final rate, what the step adds to slip and work, and
/// the final state. Changes are kept apart from totals, whose rounding would swamp a short step.
pub(crate) const RATE: usize = 0;
pub(crate) const SLIP: usize = 1;
pub(crate) const EXTERNAL_WORK: usize = 2;
pub(crate) const FRICTION_WORK: usize = 3;
pub(crate) const DAMPING_WORK: usize = 4;
pub(crate) const STATE: usize = 5;

/// What acts on the block during a step.
pub(crate) struct Forces<'a> {
    /// `None` is a rigid slider, which moves at the load rate.
    pub spring: Option<Spring>,
    pub law: &'a Law,
    pub resistance: &'a Resistance,
    pub initial: &'a InitialTraction,
    pub loads: (&'a PairLoads, &'a ShearLoad),
    pub terms: Option<RefCell<&'a mut Terms>>,
    /// The motion of the load point from the start of the step.
    pub leg: Leg,
    /// The pore pressure of plugins' systems at the start of the step, Pa, and its rate, Pa/s.
    pub pressure: [f64; 2],
    /// The same of the temperature, in K and K/s, if the law depends on its conditions.
    pub temperature: Option<[f64; 2]>,
}

impl Forces<'_> {
    /// The traction that errors are measured against.
    pub fn scale(&self) -> f64 {
        self.initial.normal + self.resistance.cohesion
    }

    pub fn loading(&self, time: f64) -> Result<Loading> {
        self.loads.0.at(self.loads.1, time)
    }

    /// How far a step may go from one time towards another, so that no change in a load can hide in it.
    pub fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        let to = self.loads.0.reach(self.loads.1, from, to, leeway);
        self.terms.as_ref().map_or(to, |terms| terms.borrow().reach(from, to, leeway))
    }

    /// The normal traction and all else that acts on friction, `elapsed` after the start of the step.
    #[inline]
    pub fn pressing(&self, loading: &Loading, elapsed: f64) -> Result<(f64, Effect)> {
        let of_terms = match &self.terms {
            Some(terms) => terms.borrow_mut().effects(elapsed)?[0],
            None => Effect::default(),
        };
        let forecast = |[first, rate]: [f64; 2]| first + rate * elapsed;
        let normal = self.initial.normal + loading.normal;
        // The slider never opens, so tension only takes its friction, as pore pressure does.
        let pressure = loading.pore_pressure + forecast(self.pressure) - normal.min(0.0);
        Ok((normal.max(0.0), of_terms.with(pressure, self.temperature.map(forecast))))
    }

    /// The error of any terms over a step from the time `start` to an `end`, as a share of the [scale](Self::scale).
    pub fn error_of_terms(&self, start: f64, end: &Block) -> Result<f64> {
        let Some(terms) = &self.terms else { return Ok(0.0) };
        let loading = self.loading(end.time)?;
        let (normal, effect) = self.pressing(&loading, end.time - start)?;
        let strength = Contact::new(self.law, self.resistance, normal, &effect)
            .strength(end.rate.abs(), &end.state);
        let mut sliding = Sliding::default();
        sliding.slip.x = end.slip;
        sliding.slip_rate.x = end.rate;
        sliding.shear_traction.x = if end.rate == 0.0 {
            end.spring + loading.shear.x
        } else {
            strength.copysign(end.rate)
        };
        sliding.normal_traction = normal;
        terms.borrow_mut().error(
            end.time - start,
            |_| PairState::new(sliding, effect.pore_pressure),
            self.scale(),
        )
    }

    /// Crosses `duration` from `start` in `count` equal steps, and fills `outcome`. Returns whether
    /// the block started, stopped or turned on the way.
    pub fn cross(
        &self,
        start: &Block,
        duration: f64,
        count: usize,
        outcome: &mut [f64],
    ) -> Result<bool> {
        let (sums, state) = outcome.split_at_mut(STATE);
        state.copy_from_slice(&start.state);
        sums.fill(0.0);
        let step = duration / count as f64;
        let mut rate = if self.spring.is_some() { start.rate } else { self.leg.rate };
        let mut turned = false;
        for index in 1..=count {
            let elapsed = step * index as f64;
            let (loading, load_rate) =
                (self.loading(start.time + elapsed)?, self.leg.rate_after(elapsed));
            let (normal, effect) = self.pressing(&loading, elapsed)?;
            let contact = Contact::new(self.law, self.resistance, normal, &effect);
            self.law.evolve(rate.abs(), state, step);
            if let Some(Spring { stiffness, mass, damping }) = self.spring {
                let trial = start.spring + stiffness * (self.leg.travel(elapsed) - sums[SLIP]);
                let traction = trial + loading.shear.x + mass * rate / step;
                let impedance = stiffness * step + mass / step + damping;
                let solve = |guess| contact.slip_rate(traction, impedance, state, guess);
                // Extrapolation magnifies the error of the solve, so solve again from the answer.
                let next = solve(solve(rate));
                turned |= direction(next) != direction(rate);
                rate = next;
                let spring = trial - stiffness * rate * step;
                sums[EXTERNAL_WORK] += (spring * load_rate + loading.shear.x * rate) * step;
                sums[DAMPING_WORK] += damping * rate * rate * step;
            } else {
                turned |= direction(load_rate) != direction(rate);
                rate = load_rate;
            }
            let strength = contact.strength(rate.abs(), state);
            sums[FRICTION_WORK] += if rate == 0.0 { 0.0 } else { strength * rate.abs() * step };
            sums[SLIP] += rate * step;
        }
        if self.spring.is_none() {
            sums[EXTERNAL_WORK] = sums[FRICTION_WORK];
        }
        sums[RATE] = rate;
        Ok(turned)
    }

    /// Sets `end` to the block after a step from `start` to `time` with this outcome.
    pub fn arrive(&self, start: &Block, time: f64, outcome: &[f64], end: &mut Block) {
        let stretch = self.leg.travel(time - start.time) - outcome[SLIP];
        end.time = time;
        end.rate = outcome[RATE];
        end.slip = start.slip + outcome[SLIP];
        end.spring = start.spring + self.spring.map_or(0.0, |spring| spring.stiffness * stretch);
        end.external_work = start.external_work + outcome[EXTERNAL_WORK];
        end.friction_work = start.friction_work + outcome[FRICTION_WORK];
        end.damping_work = start.damping_work + outcome[DAMPING_WORK];
        end.state.copy_from_slice(&outcome[STATE..]);
    }
}

fn direction(rate: f64) -> Option<std::cmp::Ordering> {
    rate.partial_cmp(&0.0)
}
