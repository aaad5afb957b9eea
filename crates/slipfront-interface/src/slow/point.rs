//! What slow time keeps of one pair.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_friction::{Conditions, Load, RateState};
use slipfront_kernels::AgeingLaw;

use super::bulk::Grip;
use crate::batch::Law;
use crate::loads::PairLoad;
use crate::start::Start;

/// The most state variables that a law may have here.
pub(super) const MOST_VARIABLES: usize = 8;

pub(super) struct Point {
    pub law: Law,
    pub grip: Grip,
    pub cohesion: f64,
    pub is_locked: bool,
    opens: bool,
    pub fixed_rake: Option<DVec2>,
    /// Along strike and up dip.
    pub imposed: Option<Box<[PairLoad; 2]>>,
    /// The shear load, the normal load, the pore pressure and the load up dip.
    pub loads: [PairLoad; 4],
    /// Bits for the variables that are kept as logarithms.
    logarithms: u32,
    pub variables: usize,
    /// The direct effect, if the vectorised rates serve it.
    pub direct_effect: Option<f64>,
    /// The fall in friction for a unit of slip, in 1/m.
    pub weakening: f64,
    /// If its law depends on its conditions.
    pub temperature: Option<f64>,
}

impl Point {
    pub fn new(start: &Start, grip: Grip, direct_effect: Option<f64>) -> Self {
        let (law, resistance) = (&start.law, start.resistance);
        let variables = if resistance.locked { 0 } else { start.state.len() };
        let must_be_positive = |&variable: &usize| {
            let mut negated = start.state.clone();
            negated[variable] = -1e30;
            start.state[variable] > 0.0
                && law.is_rate_dependent()
                && (direct_effect.is_some() || !law.is_valid(&negated))
        };
        let dip = start.dip.as_deref().cloned().unwrap_or_default();
        Self {
            law: law.clone(),
            grip,
            cohesion: resistance.cohesion,
            is_locked: resistance.locked,
            fixed_rake: dip.fixed_rake,
            opens: resistance.can_open(),
            imposed: start.loads.slip_rate.clone().map(|rate| Box::new([rate, dip.imposed_rate])),
            loads: [&start.load.0, &start.loads.normal, &start.loads.pore_pressure, &dip.load]
                .map(Clone::clone),
            logarithms: (0..variables).filter(must_be_positive).map(|variable| 1 << variable).sum(),
            variables,
            direct_effect,
            weakening: if resistance.locked { 0.0 } else { law.weakening(1.0, &start.state).abs() },
            temperature: law.uses_conditions().then_some(start.temperature),
        }
    }

    #[inline]
    pub fn can_open(&self) -> bool {
        self.opens && self.grip.damping[1] > 0.0
    }

    /// The slip rate of a locked pair.
    pub fn imposed_rate(&self, time: f64) -> Result<DVec2> {
        self.imposed
            .as_deref()
            .map_or(Ok(DVec2::ZERO), |[along, up]| Ok(DVec2::new(along.at(time)?, up.at(time)?)))
    }

    #[inline]
    pub fn is_logarithm(&self, variable: usize) -> bool {
        self.logarithms >> variable & 1 == 1
    }

    /// Whether its walls press or hold together. In antiplane shear, tension frees them although they cannot move apart.
    #[inline]
    pub fn touches(&self, is_open: bool, normal: f64) -> bool {
        !(is_open || self.opens && crate::solve::is_pulled_apart(normal, self.cohesion))
    }

    /// The load on its law, which is told its conditions. An open pair has no `effective_normal`.
    #[inline]
    pub fn load(&self, traction: f64, impedance: f64, effective_normal: Option<f64>) -> Load {
        let normal = effective_normal.map_or(0.0, |normal| if normal < 0.0 { 0.0 } else { normal });
        if let Some(temperature) = self.temperature {
            self.law.set_conditions(Conditions::new(normal, temperature));
        }
        Load::new(traction, impedance, normal, effective_normal.map_or(0.0, |_| self.cohesion))
    }
}

/// The state variables of one pair, as its law takes them.
#[derive(Clone, Copy)]
pub(super) struct State([f64; MOST_VARIABLES], usize);

impl State {
    #[inline]
    pub fn from_fn(count: usize, value: impl Fn(usize) -> f64) -> Self {
        let mut state = Self([0.0; MOST_VARIABLES], count);
        (0..count).for_each(|variable| state.0[variable] = value(variable));
        state
    }

    #[inline]
    pub fn values(&mut self) -> &mut [f64] {
        &mut self.0[..self.1]
    }
}

/// A pair's law, if the vectorised rates serve it.
pub(super) fn vectorised_law(start: &Start) -> Option<AgeingLaw> {
    let law = start.law.downcast::<RateState>()?.ageing()?;
    (law.shift == 0.0 && !start.resistance.locked && start.state[0] > 0.0).then_some(law)
}
