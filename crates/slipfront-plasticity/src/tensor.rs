//! Stresses and strains in three dimensions, as far as a space has them. Tension and extension are positive.
//!
//! Everything here and in [`rock`](crate::rock) works on one element or, lane by lane, on several.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::{Add, Mul, Sub};

use slipfront::space::Numbers;

pub const FRAC_1_SQRT_3: f64 = 0.577_350_269_189_625_7;
pub const FRAC_1_SQRT_6: f64 = FRAC_1_SQRT_2 * FRAC_1_SQRT_3;

const ISOTROPIC: usize = 3;

/// A tensor in an orthonormal basis. The double contraction is then the dot product, and Hooke's law
/// a product part by part.
///
/// The first three parts are the deviator without `xz` and `yz`, and the fourth is isotropic. If there are
/// six, the last two are `xz` and `yz` times the root of two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tensor<N, const PARTS: usize>(pub [N; PARTS]);

impl<const PARTS: usize> Tensor<f64, PARTS> {
    pub const ZERO: Self = Tensor([0.0; PARTS]);

    /// The inverse of [`components`](Self::components).
    pub fn new([xx, yy, zz, xy, xz, yz]: [f64; 6]) -> Self {
        let parts = [xx - yy, xy, 2.0 * zz - (xx + yy), zz + (xx + yy), xz, yz];
        let scales = [FRAC_1_SQRT_2, SQRT_2, FRAC_1_SQRT_6, FRAC_1_SQRT_3, SQRT_2, SQRT_2];
        Tensor(from_fn(|k| parts[k] * scales[k]))
    }
}

impl<N: Numbers, const PARTS: usize> Tensor<N, PARTS> {
    /// Unlike that of an array, this is always inlined.
    #[inline(always)]
    pub fn from_fn(part: impl Fn(usize) -> N) -> Self {
        let mut parts = [N::splat(0.0); PARTS];
        for (k, slot) in parts.iter_mut().enumerate() {
            *slot = part(k);
        }
        Tensor(parts)
    }

    /// The components `[xx, yy, zz, xy, xz, yz]`.
    #[inline(always)]
    pub fn components(self) -> [N; 6] {
        let (half_difference, xy) =
            (self.0[0].times(FRAC_1_SQRT_2), self.0[1].times(FRAC_1_SQRT_2));
        let (out_of_plane, mean) = (self.0[2].times(FRAC_1_SQRT_6), self.mean());
        let (centre, zz) = (mean - out_of_plane, mean + out_of_plane.times(2.0));
        let [xz, yz] = match self.0[ISOTROPIC + 1..] {
            [xz, yz] => [xz.times(FRAC_1_SQRT_2), yz.times(FRAC_1_SQRT_2)],
            _ => [N::splat(0.0); 2],
        };
        [centre + half_difference, centre - half_difference, zz, xy, xz, yz]
    }

    #[inline(always)]
    pub fn isotropic(self) -> N {
        self.0[ISOTROPIC]
    }

    /// The mean of the normal components.
    #[inline(always)]
    pub fn mean(self) -> N {
        self.isotropic().times(FRAC_1_SQRT_3)
    }

    /// The second invariant of the deviator, `J2`: the square of the shear stress.
    #[inline(always)]
    pub fn second_invariant(self) -> N {
        self.products::<false>(self).times(0.5)
    }

    /// The double contraction.
    #[inline(always)]
    pub fn dot(self, other: Self) -> N {
        self.products::<true>(other)
    }

    /// The same deviator, with another isotropic part.
    #[inline(always)]
    pub fn with_isotropic(mut self, part: N) -> Self {
        self.0[ISOTROPIC] = part;
        self
    }

    #[inline(always)]
    fn products<const WITH_ISOTROPIC: bool>(self, other: Self) -> N {
        let mut sum = self.0[0] * other.0[0];
        for k in 1..PARTS {
            if WITH_ISOTROPIC || k != ISOTROPIC {
                sum = sum + self.0[k] * other.0[k];
            }
        }
        sum
    }
}

macro_rules! part_by_part {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl<N: Numbers, const PARTS: usize> $name for Tensor<N, PARTS> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |k| self.0[k] $operator other.0[k])
            }
        }
    )*};
}

part_by_part!(Add add +, Sub sub -);

impl<N: Numbers, const PARTS: usize> Mul<N> for Tensor<N, PARTS> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: N) -> Self {
        Self::from_fn(
            #[inline(always)]
            |k| self.0[k] * factor,
        )
    }
}
