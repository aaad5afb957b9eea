//! The material at one point: Hooke's law, the yield surface and the flow rule.

use std::ops::{Add, Mul, Sub};

/// A stress or a strain that has no shear out of the plane. Tension and extension are positive.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tensor {
    pub xx: f64,
    pub yy: f64,
    pub zz: f64,
    pub xy: f64,
}

impl Tensor {
    #[inline]
    fn isotropic(value: f64) -> Self {
        Tensor { xx: value, yy: value, zz: value, xy: 0.0 }
    }

    #[inline]
    pub fn mean(self) -> f64 {
        (self.xx + self.yy + self.zz) * (1.0 / 3.0)
    }

    #[inline]
    fn deviator(self) -> Self {
        self - Self::isotropic(self.mean())
    }

    /// The double contraction.
    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.xx * other.xx + self.yy * other.yy + self.zz * other.zz + 2.0 * self.xy * other.xy
    }

    /// The second invariant of the deviator, `J2`: the square of the shear stress.
    #[inline]
    pub fn second_invariant(self) -> f64 {
        0.5 * self.deviator().dot(self.deviator())
    }
}

impl Add for Tensor {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let Tensor { xx, yy, zz, xy } = self;
        Tensor { xx: xx + other.xx, yy: yy + other.yy, zz: zz + other.zz, xy: xy + other.xy }
    }
}

impl Sub for Tensor {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        let Tensor { xx, yy, zz, xy } = self;
        Tensor { xx: xx - other.xx, yy: yy - other.yy, zz: zz - other.zz, xy: xy - other.xy }
    }
}

impl Mul<Tensor> for f64 {
    type Output = Tensor;

    #[inline]
    fn mul(self, Tensor { xx, yy, zz, xy }: Tensor) -> Tensor {
        Tensor { xx: self * xx, yy: self * yy, zz: self * zz, xy: self * xy }
    }
}

/// An elastic, viscoplastic material.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rock {
    /// Lamé's parameters, in Pa.
    pub lambda: f64,
    pub mu: f64,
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
        Tensor::isotropic(self.lambda * (strain.xx + strain.yy + strain.zz))
            + 2.0 * self.mu * strain
    }

    /// The largest `sqrt(J2)` that the rock carries at this mean stress, in Pa.
    #[inline]
    pub fn strength(&self, stress: Tensor) -> f64 {
        (self.unconfined_strength - self.slope * stress.mean()).max(0.0)
    }

    /// The plastic strain of a step that would end at the `trial` stress if it were elastic, and
    /// its shear part `sqrt(2 e:e)`. `None` within the yield surface.
    ///
    /// This is the rule of Duvaut and Lions by backward Euler, which is stable at any relaxation
    /// time and gives the exact overstress in steady flow.
    #[inline]
    pub fn flow(&self, trial: Tensor, elapsed: f64) -> Option<(Tensor, f64)> {
        let (squared, strength) = (trial.second_invariant(), self.strength(trial));
        if squared <= strength * strength {
            return None;
        }
        let (shear, bulk_modulus) = (squared.sqrt(), self.lambda + 2.0 / 3.0 * self.mu);
        let excess = shear + self.slope * trial.mean() - self.unconfined_strength;
        let stiffness = self.mu + bulk_modulus * self.dilatancy * self.slope;
        // Past the apex of the cone the rock loses all its shear stress, and no more.
        let mut amount = (excess / stiffness).min(shear / self.mu).max(0.0);
        if self.relaxation_time > 0.0 {
            amount *= elapsed / (self.relaxation_time + elapsed);
        }
        let swelling = Tensor::isotropic(amount * self.dilatancy * (1.0 / 3.0));
        Some((0.5 * amount / shear * trial.deviator() + swelling, amount))
    }
}
