//! Stresses and strains in three dimensions, as far as a space has them. Tension and extension are positive.
//!
//! Everything here and in [`rock`](crate::rock) works on one element or, lane by lane, on several.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::{Add, Mul, Sub};

use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Numbers, Solid, Space};
use slipfront::{antiplane, solid};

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
    /// The number of axes of the mesh.
    const DIMENSIONS: usize = 2;
    /// The mean gradient of a field takes only some differences, here called arms. These are the places in
    /// [`Rows`](Self::Rows) of the tail and the head of each.
    const ARMS: &[[usize; 2]] = &[[0, 1], [2, 3]];
    /// The nodes at the ends of the arms.
    type Rows: Copy + Default + AsRef<[u32]> + AsMut<[u32]> + Send + Sync + 'static;
    /// A vector for each arm.
    type Gradients<N: Numbers>: Copy + Send + Sync + AsRef<[N]> + AsMut<[N]>;

    /// Gradients that are the same throughout.
    fn gradients<N: Numbers>(value: N) -> Self::Gradients<N>;

    /// The corner that has a place in the rows, in an element with so many. In the plane the arms are the diagonals
    /// of a quadrilateral, or two sides of a triangle.
    fn corner(place: usize, corners: usize) -> usize {
        (if corners == 3 { [0, 1, 0, 2] } else { [0, 2, 1, 3] })[place]
    }

    /// The strain of a field, from the gradient of each of its components.
    fn strain<N: Numbers>(slopes: [[N; 3]; 3]) -> Tensor<N, PARTS>;

    /// The `xz` and `yz` of a stress.
    fn shear(stress: Self::Stress) -> [f64; 2];

    /// The components of the part of a stress that moves the nodes, in the order of [`Space::stress`].
    /// Any further ones have no meaning.
    fn acting<N: Numbers>(stress: Tensor<N, PARTS>) -> [N; 6];
}

impl Yielding<4> for InPlane {
    type Rows = [u32; 4];
    type Gradients<N: Numbers> = [N; 4];

    #[inline(always)]
    fn gradients<N: Numbers>(value: N) -> [N; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn strain<N: Numbers>([[xx, xy, _], [yx, yy, _], _]: [[N; 3]; 3]) -> Tensor<N, 4> {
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
    fn acting<N: Numbers>(stress: Tensor<N, 4>) -> [N; 6] {
        let [xx, yy, _, xy] = stress.components();
        [xx, yy, xy, xy, xy, xy]
    }
}

impl Yielding<6> for Antiplane {
    type Rows = [u32; 4];
    type Gradients<N: Numbers> = [N; 4];

    #[inline(always)]
    fn gradients<N: Numbers>(value: N) -> [N; 4] {
        [value; 4]
    }

    #[inline(always)]
    fn strain<N: Numbers>([[along_x, along_y, _], ..]: [[N; 3]; 3]) -> Tensor<N, 6> {
        let zero = N::splat(0.0);
        Tensor([zero, zero, zero, zero, along_x.times(FRAC_1_SQRT_2), along_y.times(FRAC_1_SQRT_2)])
    }

    fn shear(stress: antiplane::Stress) -> [f64; 2] {
        [stress.xz, stress.yz]
    }

    #[inline(always)]
    fn acting<N: Numbers>(stress: Tensor<N, 6>) -> [N; 6] {
        let (xz, yz) = (stress.shear_component(0), stress.shear_component(1));
        [xz, yz, yz, yz, yz, yz]
    }
}

impl Yielding<6> for Solid {
    const DIMENSIONS: usize = 3;
    const ARMS: &[[usize; 2]] = &[[0, 1], [0, 2], [0, 3], [0, 4], [0, 5], [0, 6], [0, 7]];
    type Rows = [u32; 8];
    type Gradients<N: Numbers> = [N; 21];

    #[inline(always)]
    fn gradients<N: Numbers>(value: N) -> [N; 21] {
        [value; 21]
    }

    fn corner(place: usize, corners: usize) -> usize {
        if place < corners { place } else { 0 }
    }

    #[inline(always)]
    fn strain<N: Numbers>([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]: [[N; 3]; 3]) -> Tensor<N, 6> {
        Tensor([
            (xx - yy).times(FRAC_1_SQRT_2),
            (yx + xy).times(FRAC_1_SQRT_2),
            (xx + yy - zz.times(2.0)).times(-FRAC_1_SQRT_6),
            (xx + yy + zz).times(FRAC_1_SQRT_3),
            (xz + zx).times(FRAC_1_SQRT_2),
            (yz + zy).times(FRAC_1_SQRT_2),
        ])
    }

    fn shear(stress: solid::Stress) -> [f64; 2] {
        [stress.xz, stress.yz]
    }

    #[inline(always)]
    fn acting<N: Numbers>(stress: Tensor<N, 6>) -> [N; 6] {
        let [xx, yy, zz, xy] = stress.components();
        [xx, yy, zz, xy, stress.shear_component(0), stress.shear_component(1)]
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
