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

    /// Whether a stress is outside the yield surface.
    #[inline]
    pub fn yields(&self, stress: Tensor) -> bool {
        stress.second_invariant() > self.strength(stress) * self.strength(stress)
    }

    /// The flow in a step that would end at a `trial` stress which [yields](Self::yields).
    ///
    /// This is the rule of Duvaut and Lions by backward Euler, which is stable at any relaxation
    /// time and gives the exact overstress in steady flow.
    #[inline]
    pub fn flow(&self, trial: Tensor, elapsed: f64) -> Increment {
        let shear = trial.second_invariant().sqrt();
        let excess = shear + self.slope * trial.mean() - self.unconfined_strength;
        let bulk_modulus = self.lambda + 2.0 / 3.0 * self.mu;
        let stiffness = self.mu + bulk_modulus * self.dilatancy * self.slope;
        // Past the apex of the cone the rock loses all its shear stress, and no more.
        let is_past_apex = excess * self.mu > shear * stiffness;
        let mut amount = if is_past_apex { shear / self.mu } else { excess / stiffness };
        if self.relaxation_time > 0.0 {
            amount *= elapsed / (self.relaxation_time + elapsed);
        }
        Increment { amount, per_stress: 0.5 * amount / shear }
    }
}

/// The plastic flow of one step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Increment {
    /// The shear strain `sqrt(2 e:e)`, where `e` is the deviator of the strain.
    pub amount: f64,
    /// That deviator over the trial stress's, in 1/Pa.
    per_stress: f64,
}

impl Increment {
    /// The strain tensor.
    #[inline]
    pub fn strain(&self, rock: &Rock, trial: Tensor) -> Tensor {
        let swelling = Tensor::isotropic(self.amount * rock.dilatancy * (1.0 / 3.0));
        self.per_stress * trial.deviator() + swelling
    }
}
