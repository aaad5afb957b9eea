//! Lanes as a plain array, which the compiler vectorises as far as the baseline allows.
//!
//! On x86 they serve only processors without FMA, so their inlining is not forced, which shortens the build.

use std::array::from_fn;

use super::{Lanes, WIDTH};
use crate::vector::Vector;

#[derive(Clone, Copy)]
pub struct Portable<V>([V; WIDTH]);

macro_rules! operators {
    ($($name:ident $method:ident $operator:tt),*) => {$(
        impl<V: Vector> std::ops::$name for Portable<V> {
            type Output = Self;

            #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
            fn $method(self, other: Self) -> Self {
                Portable(from_fn(|k| V::from_fn(|c| self.0[k].components()[c] $operator other.0[k].components()[c])))
            }
        }
    )*};
}

operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl<V: Vector> Lanes for Portable<V> {
    type Node = V;
    type Part = Portable<f64>;

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    unsafe fn load(from: *const V, count: usize) -> Self {
        // SAFETY: the caller vouches for `count` items.
        Portable(from_fn(|k| if k < count { unsafe { *from.add(k) } } else { V::default() }))
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    unsafe fn store(self, to: *mut V, count: usize) {
        // SAFETY: the caller vouches for `count` items.
        (0..count).for_each(|k| unsafe { *to.add(k) = self.0[k] });
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        // SAFETY: the caller vouches for `count` items.
        Portable(from_fn(|k| V::from_fn(|_| if k < count { unsafe { *from.add(k) } } else { 1.0 })))
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn repeat(value: V) -> Self {
        Portable([value; WIDTH])
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn splat(value: f64) -> Self {
        Portable([V::from_fn(|_| value); WIDTH])
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        let part = |lanes: &Self, k: usize, c: usize| lanes.0[k].components()[c];
        Portable(from_fn(|k| {
            V::from_fn(|c| part(&self, k, c).mul_add(part(&factor, k, c), part(&term, k, c)))
        }))
    }

    #[cfg_attr(not(target_arch = "x86_64"), inline(always))]
    fn first(self, count: usize, rest: Self) -> Self {
        Portable(from_fn(|k| if k < count { self.0[k] } else { rest.0[k] }))
    }
}
