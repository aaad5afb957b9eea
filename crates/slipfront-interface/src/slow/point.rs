//! What slow time keeps of one pair.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_kernels::quick_exp;

use super::bulk::SelfResponse;
use super::unknowns::{Instant, MOST_VARIABLES, Unknowns};
use crate::laws::batch::Law;
use crate::pair::components::Resistance;
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::Sliding;
use crate::pair::vectors::acting;
use crate::setup::start::Start;

pub(super) struct Point {
    pub law: Law,
    pub response: SelfResponse,
    pub resistance: Resistance,
    pub loads: Box<(PairLoads, ShearLoad)>,

    /// Bits for the variables that are kept as logarithms.
    logarithms: u32,
    pub variables: usize,
    /// The direct effect, if it is constant and a fast batch serves the pair.
    pub direct_effect: Option<f64>,
    /// The fall in friction for a unit of slip, in 1/m.
    pub weakening: f64,
    /// What a plugin's system has written, in K.
    pub temperature: Option<f64>,
}

impl Point {
    pub fn new(start: &Start, response: SelfResponse, direct_effect: Option<f64>) -> Self {
        let (law, resistance) = (&start.law, start.resistance);
        let variables = if resistance.locked { 0 } else { start.state.len() };
        let must_be_positive = |&variable: &usize| {
            let mut negated = start.state.clone();
            negated[variable] = -1e30;
            start.state[variable] > 0.0
                && law.is_rate_dependent()
                && (direct_effect.is_some() || !law.is_valid(&negated))
        };
        Self {
            law: law.clone(),
            response,
            resistance,
            loads: Box::new((start.loads.clone(), start.load.clone())),

            logarithms: (0..variables).filter(must_be_positive).map(|variable| 1 << variable).sum(),
            variables,
            direct_effect,
            weakening: if resistance.locked { 0.0 } else { law.weakening(1.0, &start.state).abs() },
            temperature: law.uses_conditions.then_some(start.temperature),
        }
    }

    #[inline(always)]
    pub fn can_open(&self) -> bool {
        self.resistance.can_open() && self.response.normal_damping > 0.0
    }

    /// Whether its walls are apart, or are about to part.
    #[inline(always)]
    pub fn is_open(&self, pair: usize, at: &Instant) -> bool {
        (at.unknowns.opening(pair) > 0.0 || at.trial.normal[pair] < 0.0) && self.can_open()
    }

    /// The slip rate of a locked pair.
    pub fn imposed_rate(&self, time: f64) -> Result<DVec2> {
        let Some([along, up]) = self.loads.0.imposed() else { return Ok(DVec2::ZERO) };
        Ok(DVec2::new(along.at(time)?, up.at(time)?))
    }

    /// Its motion, and the traction that it carries.
    #[inline(always)]
    pub fn sliding(&self, pair: usize, at: &Instant) -> Sliding {
        let (trial, slip_rate) = (at.trial.shear_on(pair), at.rates.slip(pair));
        let (shear_traction, normal_traction) = match self.is_open(pair, at) {
            true => (trial - acting(trial, self.resistance.fixed_rake), 0.0),
            false => (trial - self.response.shear_damping * slip_rate, at.trial.normal[pair]),
        };
        Sliding { slip: at.unknowns.slip(pair), slip_rate, shear_traction, normal_traction }
    }

    #[inline(always)]
    pub fn is_logarithm(&self, variable: usize) -> bool {
        self.logarithms >> variable & 1 == 1
    }

    /// One state variable, as its law takes it.
    #[inline(always)]
    pub fn variable(&self, pair: usize, variable: usize, unknowns: &Unknowns) -> f64 {
        let kept = unknowns.variable(pair, variable);
        if self.is_logarithm(variable) { quick_exp(kept) } else { kept }
    }

    #[inline(always)]
    pub fn state(&self, pair: usize, unknowns: &Unknowns) -> State {
        let mut state = State([0.0; MOST_VARIABLES], self.variables);
        for (variable, value) in state.values().iter_mut().enumerate() {
            *value = self.variable(pair, variable, unknowns);
        }
        state
    }

    pub fn set_state(&self, pair: usize, state: &[f64], unknowns: &mut Unknowns) {
        for (variable, &value) in state.iter().enumerate().take(self.variables) {
            *unknowns.variable_mut(pair, variable) =
                if self.is_logarithm(variable) { value.ln() } else { value };
        }
    }
}

/// The state variables of one pair, as its law takes them.
#[derive(Clone, Copy)]
pub(super) struct State([f64; MOST_VARIABLES], usize);

impl State {
    #[inline(always)]
    pub fn values(&mut self) -> &mut [f64] {
        &mut self.0[..self.1]
    }
}
