//! The material at one point: Hooke's law, the yield surface and the flow rule.

use slipfront::space::Numbers;

use crate::tensor::{FRAC_1_SQRT_3, Tensor};

/// An elastic, viscoplastic material.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rock<N = f64> {
    /// In Pa.
    pub shear_modulus: N,
    pub bulk_modulus: N,
    /// The shear strength at no mean stress, `c cos(phi)`, in Pa.
    pub unconfined_strength: N,
    /// Its growth with pressure, `sin(phi)`.
    pub slope: N,
    /// The plastic change of volume per plastic shear strain.
    pub dilatancy: N,
    /// The time over which stress returns to the yield surface, in s.
    pub relaxation_time: N,
}

impl<N: Numbers> Rock<N> {
    /// The stress of an elastic strain.
    #[inline(always)]
    pub fn hooke<const P: usize>(&self, strain: Tensor<N, P>) -> Tensor<N, P> {
        (strain * self.shear_modulus.times(2.0))
            .with_isotropic(strain.isotropic() * self.bulk_modulus.times(3.0))
    }

    /// The largest `sqrt(J2)` that the rock carries at this mean stress, in Pa.
    #[inline(always)]
    pub fn strength<const P: usize>(&self, stress: Tensor<N, P>) -> N {
        let (strength, zero) =
            (self.unconfined_strength - self.slope * stress.mean(), N::splat(0.0));
        strength.if_above(zero, strength, zero)
    }

    /// How far a stress is outside the yield surface, in Pa². It yields where this is positive.
    #[inline(always)]
    pub fn overstress<const P: usize>(&self, stress: Tensor<N, P>) -> N {
        stress.second_invariant() - self.strength(stress) * self.strength(stress)
    }

    /// The plastic strain of a step that would end at a `trial` stress, and its amount of shear:
    /// `sqrt(2 e:e)` of its deviator `e`. Both are zero where the rock does not yield.
    ///
    /// This is the rule of Duvaut and Lions by backward Euler, which is stable at any relaxation
    /// time and gives the exact overstress in steady flow.
    #[inline(always)]
    pub fn flow<const P: usize>(&self, trial: Tensor<N, P>, elapsed: N) -> (Tensor<N, P>, N) {
        let (shear, mu, zero, one) =
            (trial.second_invariant().sqrt(), self.shear_modulus, N::splat(0.0), N::splat(1.0));
        let excess = shear + self.slope * trial.mean() - self.unconfined_strength;
        let stiffness = (mu + self.bulk_modulus * self.dilatancy * self.slope) * shear;
        // Past the apex of the cone the rock loses all its shear stress, and no more.
        let share = (excess * mu).if_above(stiffness, one, excess)
            / (excess * mu).if_above(stiffness, mu, stiffness);
        let relaxed =
            self.relaxation_time.if_above(zero, elapsed / (self.relaxation_time + elapsed), one);
        let share = self.overstress(trial).if_above(zero, share * relaxed, zero);
        let amount = share * shear;
        (
            (trial * share.times(0.5)).with_isotropic(self.dilatancy.times(FRAC_1_SQRT_3) * amount),
            amount,
        )
    }
}
