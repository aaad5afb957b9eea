//! Stresses and strains in three dimensions, as far as a space has them. Tension and extension are positive.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::ops::{Add, Mul, Sub};

use slipfront::antiplane;
use slipfront::glam::DVec4;
use slipfront::prelude::*;
use slipfront::space::{Antiplane, InPlane, Space};

pub const FRAC_1_SQRT_3: f64 = 0.577_350_269_189_625_7;
const FRAC_1_SQRT_6: f64 = FRAC_1_SQRT_2 * FRAC_1_SQRT_3;

/// A tensor in an orthonormal basis. The double contraction is then the dot product, and Hooke's law
/// a product part by part.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Tensor<S: Yielding> {
    /// `x`, `y` and `z` are the deviator without `xz` and `yz`, and `w` is the isotropic part.
    pub plane: DVec4,
    /// `xz` and `yz`, times the root of two.
    pub shear: S::Shear,
}

/// How the tensors of plasticity meet the motion of a space.
pub trait Yielding: Space {
    /// The parts `xz` and `yz`, or nothing where they are always zero.
    type Shear: Variables + Default + PartialEq + std::fmt::Debug;

    /// The strain of a field with these derivatives.
    fn strain(along_x: Self::Vector, along_y: Self::Vector) -> Tensor<Self>;

    /// The `xz` and `yz` of a stress.
    fn shear(stress: Self::Stress) -> Self::Shear;

    /// The part of a stress that moves the nodes.
    fn acting(stress: Tensor<Self>) -> Self::Stress;
}

impl Yielding for InPlane {
    type Shear = [f64; 0];

    #[inline]
    fn strain(along_x: DVec2, along_y: DVec2) -> Tensor<Self> {
        let (xx, yy) = (along_x.x, along_y.y);
        let parts = DVec4::new(xx - yy, along_x.y + along_y.x, xx + yy, xx + yy);
        Tensor {
            plane: parts * DVec4::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, -FRAC_1_SQRT_6, FRAC_1_SQRT_3),
            shear: [],
        }
    }

    fn shear(_: Stress) -> [f64; 0] {
        []
    }

    #[inline]
    fn acting(stress: Tensor<Self>) -> Stress {
        let [xx, yy, _, xy] = stress.components();
        Stress { xx, yy, xy }
    }
}

impl Yielding for Antiplane {
    type Shear = [f64; 2];

    #[inline]
    fn strain(along_x: f64, along_y: f64) -> Tensor<Self> {
        Tensor { plane: DVec4::ZERO, shear: [along_x * FRAC_1_SQRT_2, along_y * FRAC_1_SQRT_2] }
    }

    fn shear(stress: antiplane::Stress) -> [f64; 2] {
        [stress.xz, stress.yz]
    }

    #[inline]
    fn acting(stress: Tensor<Self>) -> antiplane::Stress {
        Self::stress(|k| stress.shear_component(k))
    }
}

impl<S: Yielding> Tensor<S> {
    /// The tensor with the components `[xx, yy, zz, xy]`, and any `xz` and `yz`.
    pub fn new([xx, yy, zz, xy]: [f64; 4], shear: S::Shear) -> Self {
        let parts = DVec4::new(xx - yy, xy, 2.0 * zz - (xx + yy), zz + (xx + yy));
        let plane = parts * DVec4::new(FRAC_1_SQRT_2, SQRT_2, FRAC_1_SQRT_6, FRAC_1_SQRT_3);
        Self { plane, shear: Variables::from_fn(|k| SQRT_2 * shear.as_ref()[k]) }
    }

    /// The components `[xx, yy, zz, xy]`.
    #[inline]
    pub fn components(self) -> [f64; 4] {
        let scale = DVec4::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, FRAC_1_SQRT_6, FRAC_1_SQRT_3);
        let [half_difference, xy, out_of_plane, mean] = (self.plane * scale).to_array();
        let centre = mean - out_of_plane;
        [centre + half_difference, centre - half_difference, mean + 2.0 * out_of_plane, xy]
    }

    /// The component `xz` or `yz`.
    #[inline]
    pub fn shear_component(self, index: usize) -> f64 {
        FRAC_1_SQRT_2 * self.shear.as_ref()[index]
    }

    /// The mean of the normal components.
    #[inline]
    pub fn mean(self) -> f64 {
        FRAC_1_SQRT_3 * self.plane.w
    }

    /// The second invariant of the deviator, `J2`: the square of the shear stress.
    #[inline]
    pub fn second_invariant(self) -> f64 {
        0.5 * self.add_shear_products(self, self.plane.truncate().length_squared())
    }

    /// The double contraction.
    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        self.add_shear_products(other, self.plane.dot(other.plane))
    }

    /// The same deviator, with another isotropic part.
    #[inline]
    pub fn with_isotropic(self, part: f64) -> Self {
        Self { plane: self.plane.with_w(part), ..self }
    }

    #[inline]
    fn add_shear_products(self, other: Self, sum: f64) -> f64 {
        self.shear.as_ref().iter().zip(other.shear.as_ref()).fold(sum, |sum, (a, b)| sum + a * b)
    }
}

macro_rules! part_by_part {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl<S: Yielding> $name for Tensor<S> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let shear = Variables::from_fn(|k| self.shear.as_ref()[k] $operator other.shear.as_ref()[k]);
                Self { plane: self.plane $operator other.plane, shear }
            }
        }
    )*};
}

part_by_part!(Add add +, Sub sub -);

impl<S: Yielding> Mul<f64> for Tensor<S> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self {
            plane: self.plane * factor,
            shear: Variables::from_fn(|k| self.shear.as_ref()[k] * factor),
        }
    }
}
