//! What a pair remembers of earlier steps.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::Saved;
use slipfront_medium::Lag;

/// What a pair remembers of earlier steps.
#[derive(Component, Debug, Clone, Copy)]
pub struct RateHistory {
    /// The last two rates at which the bulk moved the pair, latest first, in m/s.
    pub(crate) rates: [DVec2; 2],
    /// The effective normal traction at the last step, and its regularised value, in Pa.
    normal: f64,
    regularised: f64,
}

impl RateHistory {
    pub(crate) fn new(slip_rate: DVec2, normal_traction: f64) -> Self {
        let normal = normal_traction.max(0.0);
        Self { rates: [slip_rate; 2], normal, regularised: normal }
    }

    /// The rate at which the bulk is to move the pair, once friction has been solved, in m/s.
    #[inline]
    pub fn latest(&self) -> f64 {
        self.rates[0].x
    }

    /// The same along strike and up dip.
    #[inline]
    #[doc(hidden)]
    pub fn latest_vector(&self) -> DVec2 {
        self.rates[0]
    }

    /// The effective normal traction at the last step, and its regularised value.
    pub(crate) fn normals(&self) -> [f64; 2] {
        [self.normal, self.regularised]
    }

    /// Takes the effective normal traction at this step, and gives its regularised value.
    pub(crate) fn regularise(&mut self, normal: f64, exponent: f64) -> f64 {
        self.regularised = relax(self.regularised, [self.normal, normal], exponent);
        self.normal = normal;
        self.regularised
    }
}

/// Where a value gets to as it follows a `target` that is linear over a step. The step lasts `exponent` of its
/// relaxation times.
pub(crate) fn relax(value: f64, target: [f64; 2], exponent: f64) -> f64 {
    Lag::new(exponent.max(0.0)).follow(value, target)
}

impl Saved for RateHistory {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let [latest, before] = &mut self.rates;
        [&mut latest.x, &mut before.x, &mut self.normal, &mut self.regularised]
            .into_iter()
            .for_each(each);
    }
}
