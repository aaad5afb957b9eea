//! Stresses and strains in three dimensions, as far as a space has them. Tension and extension are positive.
//!
//! Everything here and in [`rock`](crate::rock) works on one element or, lane by lane, on several.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::{Add, Mul, Sub};

use slipfront::antiplane;
use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Numbers, Space};

pub const FRAC_1_SQRT_3: f64 = 0.577_350_269_189_625_7;
const FRAC_1_SQRT_6: f64 = FRAC_1_SQRT_2 * FRAC_1_SQRT_3;

const ISOTROPIC: usize = 3;

/// A tensor in an orthonormal basis. The double contraction is then the dot product, and Hooke's law
/// a product part by part.
///
/// The first three parts are the deviator without `xz` and `yz`, and the fourth is isotropic. If there are
/// six, the last two are `xz` and `yz` times the root of two.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tensor<N, const PARTS: usize>(pub [N; PARTS]);

/// How the tensors of plasticity meet the motion of a space.
pub trait Yielding<const PARTS: usize>: Space {
    /// The strain of a field, from the derivatives along x and y of each of its components.
    fn strain<N: Numbers>(slopes: impl Fn(usize) -> [N; 2]) -> Tensor<N, PARTS>;

    /// The `xz` and `yz` of a stress.
    fn shear(stress: Self::Stress) -> [f64; 2];

    /// The components of the part of a stress that moves the nodes, in the order of [`Space::stress`].
    fn acting<N: Numbers>(stress: Tensor<N, PARTS>) -> [N; 3];
}

impl Yielding<4> for InPlane {
    #[inline(always)]
    fn strain<N: Numbers>(slopes: impl Fn(usize) -> [N; 2]) -> Tensor<N, 4> {
        let ([xx, xy], [yx, yy]) = (slopes(0), slopes(1));
        Tensor([
            (xx - yy).times(FRAC_1_SQRT_2),
            (yx + xy).times(FRAC_1_SQRT_2),
            (xx + yy).times(-FRAC_1_SQRT_6),
            (xx + yy).times(FRAC_1_SQRT_3),
        ])
    }

    fn shear(_: Stress) -> [f64; 2] {
        [0.0; 2]
    }

    #[inline(always)]
    fn acting<N: Numbers>(stress: Tensor<N, 4>) -> [N; 3] {
        let [xx, yy, _, xy] = stress.components();
        [xx, yy, xy]
    }
}

impl Yielding<6> for Antiplane {
    #[inline(always)]
    fn strain<N: Numbers>(slopes: impl Fn(usize) -> [N; 2]) -> Tensor<N, 6> {
        let ([along_x, along_y], zero) = (slopes(0), N::splat(0.0));
        Tensor([zero, zero, zero, zero, along_x.times(FRAC_1_SQRT_2), along_y.times(FRAC_1_SQRT_2)])
    }

    fn shear(stress: antiplane::Stress) -> [f64; 2] {
        [stress.xz, stress.yz]
    }

    #[inline(always)]
    fn acting<N: Numbers>(stress: Tensor<N, 6>) -> [N; 3] {
        [stress.shear_component(0), stress.shear_component(1), N::splat(0.0)]
    }
}

impl<const PARTS: usize> Tensor<f64, PARTS> {
    pub const ZERO: Self = Tensor([0.0; PARTS]);

    /// The tensor with the components `[xx, yy, zz, xy]`, and any `xz` and `yz`.
    pub fn new([xx, yy, zz, xy]: [f64; 4], [xz, yz]: [f64; 2]) -> Self {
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

    /// The components `[xx, yy, zz, xy]`.
    #[inline(always)]
    pub fn components(self) -> [N; 4] {
        let (half_difference, xy) =
            (self.0[0].times(FRAC_1_SQRT_2), self.0[1].times(FRAC_1_SQRT_2));
        let (out_of_plane, mean) = (self.0[2].times(FRAC_1_SQRT_6), self.mean());
        let centre = mean - out_of_plane;
        [centre + half_difference, centre - half_difference, mean + out_of_plane.times(2.0), xy]
    }

    /// The component `xz` or `yz`.
    #[inline(always)]
    pub fn shear_component(self, index: usize) -> N {
        self.0[ISOTROPIC + 1 + index].times(FRAC_1_SQRT_2)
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
