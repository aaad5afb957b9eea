//! The unknowns of a node: three numbers in 3D, two in the plane, and one in antiplane shear.

use std::fmt::Debug;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use bytemuck::Pod;
use glam::{DMat2, DMat3, DVec2, DVec3};

/// A displacement, velocity or force at one node. The product of two is taken component by component.
pub trait Vector:
    Pod
    + Default
    + Debug
    + PartialEq
    + Send
    + Sync
    + Sum
    + Neg<Output = Self>
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + SubAssign
    + Mul<Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + sealed::Sealed
{
    /// The number of components.
    const COUNT: usize = size_of::<Self>() / size_of::<f64>();

    /// The components.
    #[inline(always)]
    fn components(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    /// Builds it from its components.
    fn from_fn(component: impl FnMut(usize) -> f64) -> Self;

    /// The scalar product.
    fn dot(self, other: Self) -> f64;
}

/// A linear map between vectors.
pub trait Matrix<V>:
    Copy
    + Debug
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Mul<V, Output = V>
    + Mul<f64, Output = Self>
    + sealed::Sealed
{
    /// The map to zero.
    const ZERO: Self;
    /// The map that changes nothing.
    const IDENTITY: Self;

    /// The map that scales each component by that of `diagonal`.
    fn from_diagonal(diagonal: V) -> Self;

    /// The map from `v` to `left * right.dot(v)`.
    fn outer(left: V, right: V) -> Self;

    /// The inverse map.
    fn inverse(self) -> Self;
}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for glam::DVec2 {}
    impl Sealed for glam::DMat2 {}
    impl Sealed for glam::DVec3 {}
    impl Sealed for glam::DMat3 {}
}

macro_rules! of_glam {
    ($vector:ident, $matrix:ident, $($axis:literal),*) => {
        impl Vector for $vector {
            #[inline(always)]
            fn from_fn(mut component: impl FnMut(usize) -> f64) -> Self {
                $vector::new($(component($axis)),*)
            }

            #[inline(always)]
            fn dot(self, other: Self) -> f64 {
                $vector::dot(self, other)
            }
        }

        impl Matrix<$vector> for $matrix {
            const ZERO: Self = $matrix::ZERO;
            const IDENTITY: Self = $matrix::IDENTITY;

            #[inline]
            fn from_diagonal(diagonal: $vector) -> Self {
                $matrix::from_diagonal(diagonal)
            }

            #[inline]
            fn outer(left: $vector, right: $vector) -> Self {
                $matrix::from_cols($(left * right[$axis]),*)
            }

            #[inline]
            fn inverse(self) -> Self {
                $matrix::inverse(&self)
            }
        }
    };
}

of_glam!(DVec2, DMat2, 0, 1);
of_glam!(DVec3, DMat3, 0, 1, 2);

impl Vector for f64 {
    #[inline(always)]
    fn from_fn(mut component: impl FnMut(usize) -> f64) -> Self {
        component(0)
    }

    #[inline(always)]
    fn dot(self, other: Self) -> f64 {
        self * other
    }
}

impl Matrix<f64> for f64 {
    const ZERO: Self = 0.0;
    const IDENTITY: Self = 1.0;

    #[inline]
    fn from_diagonal(diagonal: f64) -> Self {
        diagonal
    }

    #[inline]
    fn outer(left: f64, right: f64) -> Self {
        left * right
    }

    #[inline]
    fn inverse(self) -> Self {
        self.recip()
    }
}
