//! Lanes as a plain array, which the compiler vectorises as far as the baseline allows.

use std::array::from_fn;

use glam::DVec2;

use super::{Lanes, WIDTH};

#[derive(Clone, Copy)]
pub(super) struct Portable([DVec2; WIDTH]);

macro_rules! lane_wise {
    ($($name:ident $operator:tt),*) => {$(
        #[inline(always)]
        unsafe fn $name(self, other: Self) -> Self {
            Portable(from_fn(|k| self.0[k] $operator other.0[k]))
        }
    )*};
}

impl Lanes for Portable {
    lane_wise!(add +, sub -, mul *, div /);

    #[inline(always)]
    unsafe fn load(from: *const DVec2, count: usize) -> Self {
        // SAFETY: the caller vouches for `count` items.
        Portable(from_fn(|k| if k < count { unsafe { *from.add(k) } } else { DVec2::ZERO }))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut DVec2, count: usize) {
        // SAFETY: the caller vouches for `count` items.
        (0..count).for_each(|k| unsafe { *to.add(k) = self.0[k] });
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        // SAFETY: the caller vouches for `count` items.
        Portable(from_fn(|k| DVec2::splat(if k < count { unsafe { *from.add(k) } } else { 1.0 })))
    }

    #[inline(always)]
    unsafe fn gather(base: *const DVec2, places: &[u32; WIDTH]) -> Self {
        // SAFETY: the caller vouches for the places.
        Portable(places.map(|place| unsafe { *base.add(place as usize / 2) }))
    }

    #[inline(always)]
    unsafe fn repeat(value: DVec2) -> Self {
        Portable([value; WIDTH])
    }

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        Portable([DVec2::splat(value); WIDTH])
    }

    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        Portable(from_fn(|k| self.0[k].mul_add(factor.0[k], term.0[k])))
    }

    #[inline(always)]
    unsafe fn swap(self) -> Self {
        Portable(self.0.map(|node| DVec2::new(node.y, node.x)))
    }

    #[inline(always)]
    unsafe fn first(self, count: usize, rest: Self) -> Self {
        Portable(from_fn(|k| if k < count { self.0[k] } else { rest.0[k] }))
    }

    #[inline(always)]
    unsafe fn successors(self, next: Self) -> Self {
        Portable([self.0[1], self.0[2], self.0[3], next.0[0]])
    }

    #[inline(always)]
    unsafe fn predecessors(self, previous: Self) -> Self {
        Portable([previous.0[3], self.0[0], self.0[1], self.0[2]])
    }
}
