//! What a pair remembers of earlier steps.

use bevy_ecs::prelude::*;
use slipfront_core::Saved;

/// What a pair remembers of earlier steps.
#[derive(Component, Debug, Clone, Copy)]
pub struct RateHistory {
    /// The last two rates at which the bulk moved the pair, latest first, in m/s.
    pub(crate) rates: [f64; 2],
    /// The effective normal traction at the last step, and its regularised value, in Pa.
    normal: f64,
    regularised: f64,
}

impl RateHistory {
    pub(crate) fn new(slip_rate: f64, normal_traction: f64) -> Self {
        let normal = normal_traction.max(0.0);
        Self { rates: [slip_rate; 2], normal, regularised: normal }
    }

    /// The rate at which the bulk is to move the pair, once friction has been solved, in m/s.
    #[inline]
    pub fn latest(&self) -> f64 {
        self.rates[0]
    }

    /// Advances the regularised traction exactly, for a normal traction linear over the step.
    pub(crate) fn regularise(&mut self, normal: f64, exponent: f64) -> f64 {
        if exponent > 0.0 {
            let gained = -(-exponent).exp_m1();
            let ramp = (normal - self.normal) * (1.0 - gained / exponent);
            self.regularised += gained * (self.normal - self.regularised) + ramp;
        }
        self.normal = normal;
        self.regularised.max(0.0)
    }
}

impl Saved for RateHistory {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.rates.visit(each);
        each(&mut self.normal);
        each(&mut self.regularised);
    }
}
