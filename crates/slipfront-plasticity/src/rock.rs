//! The material at one point: Hooke's law, the yield surface and the flow rule.

use crate::tensor::{FRAC_1_SQRT_3, Tensor, mean, second_invariant};

/// An elastic, viscoplastic material.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rock {
    /// In Pa.
    pub shear_modulus: f64,
    pub bulk_modulus: f64,
    /// The shear strength at no mean stress, `c cos(phi)`, in Pa.
    pub unconfined_strength: f64,
    /// Its growth with pressure, `sin(phi)`.
    pub slope: f64,
    /// The plastic change of volume per plastic shear strain.
    pub dilatancy: f64,
    /// The time over which stress returns to the yield surface, in s.
    pub relaxation_time: f64,
}

impl Rock {
    /// The stress of an elastic strain.
    #[inline]
    pub fn hooke(&self, strain: Tensor) -> Tensor {
        strain * Tensor::splat(2.0 * self.shear_modulus).with_w(3.0 * self.bulk_modulus)
    }

    /// The largest `sqrt(J2)` that the rock carries at this mean stress, in Pa.
    #[inline]
    pub fn strength(&self, stress: Tensor) -> f64 {
        (self.unconfined_strength - self.slope * mean(stress)).max(0.0)
    }

    /// Whether a stress is outside the yield surface.
    #[inline]
    pub fn yields(&self, stress: Tensor) -> bool {
        second_invariant(stress) > self.strength(stress) * self.strength(stress)
    }

    /// The plastic strain of a step that would end at a `trial` stress which [yields](Self::yields),
    /// and its amount of shear: `sqrt(2 e:e)` of its deviator `e`.
    ///
    /// This is the rule of Duvaut and Lions by backward Euler, which is stable at any relaxation
    /// time and gives the exact overstress in steady flow.
    #[inline]
    pub fn flow(&self, trial: Tensor, elapsed: f64) -> (Tensor, f64) {
        let (shear, mu) = (second_invariant(trial).sqrt(), self.shear_modulus);
        let excess = shear + self.slope * mean(trial) - self.unconfined_strength;
        let stiffness = mu + self.bulk_modulus * self.dilatancy * self.slope;
        // Past the apex of the cone the rock loses all its shear stress, and no more.
        let is_past_apex = excess * mu > shear * stiffness;
        let mut share = if is_past_apex { 1.0 / mu } else { excess / (stiffness * shear) };
        if self.relaxation_time > 0.0 {
            share *= elapsed / (self.relaxation_time + elapsed);
        }
        let amount = share * shear;
        ((0.5 * share * trial).with_w(FRAC_1_SQRT_3 * self.dilatancy * amount), amount)
    }
}
