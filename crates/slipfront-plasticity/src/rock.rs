//! The material at one point: Hooke's law, the yield surface and the flow rule.

use crate::tensor::{FRAC_1_SQRT_3, Tensor, Yielding};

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
    pub fn hooke<S: Yielding>(&self, strain: Tensor<S>) -> Tensor<S> {
        (strain * (2.0 * self.shear_modulus))
            .with_isotropic(strain.plane.w * (3.0 * self.bulk_modulus))
    }

    /// The largest `sqrt(J2)` that the rock carries at this mean stress, in Pa.
    #[inline]
    pub fn strength<S: Yielding>(&self, stress: Tensor<S>) -> f64 {
        (self.unconfined_strength - self.slope * stress.mean()).max(0.0)
    }

    /// Whether a stress is outside the yield surface.
    #[inline]
    pub fn yields<S: Yielding>(&self, stress: Tensor<S>) -> bool {
        stress.second_invariant() > self.strength(stress) * self.strength(stress)
    }

    /// The plastic strain of a step that would end at a `trial` stress which [yields](Self::yields),
    /// and its amount of shear: `sqrt(2 e:e)` of its deviator `e`.
    ///
    /// This is the rule of Duvaut and Lions by backward Euler, which is stable at any relaxation
    /// time and gives the exact overstress in steady flow.
    #[inline]
    pub fn flow<S: Yielding>(&self, trial: Tensor<S>, elapsed: f64) -> (Tensor<S>, f64) {
        let (shear, mu) = (trial.second_invariant().sqrt(), self.shear_modulus);
        let excess = shear + self.slope * trial.mean() - self.unconfined_strength;
        let stiffness = mu + self.bulk_modulus * self.dilatancy * self.slope;
        // Past the apex of the cone the rock loses all its shear stress, and no more.
        let is_past_apex = excess * mu > shear * stiffness;
        let mut share = if is_past_apex { 1.0 / mu } else { excess / (stiffness * shear) };
        if self.relaxation_time > 0.0 {
            share *= elapsed / (self.relaxation_time + elapsed);
        }
        let amount = share * shear;
        ((trial * (0.5 * share)).with_isotropic(FRAC_1_SQRT_3 * self.dilatancy * amount), amount)
    }
}
