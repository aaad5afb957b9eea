//! One number for each of a few items, so that physics written once runs on vector instructions.
//!
//! Every operation is exactly rounded, so each lane gets the bits that plain `f64` would.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::Zeroable;
use glam::{DVec2, DVec3};

use crate::vector::Vector;

/// A number in each of some lanes.
pub trait Numbers:
    Copy
    + Zeroable
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    /// The number of lanes: at most four, unless they are wide.
    const LANES: usize;

    /// The value of each lane.
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self;
    /// The value in a lane.
    fn lane(self, index: usize) -> f64;
    /// The square roots.
    fn sqrt(self) -> Self;
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// A bit for each lane in which this is the greater.
    fn exceeds(self, other: Self) -> u32;
    /// `then` in the lanes in which this is the greater, and `otherwise` in the rest.
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self;

    /// Each component of the vector of each lane. If there is only one, it comes twice.
    #[inline(always)]
    fn from_vectors<V: Vector>(lane: impl Fn(usize) -> V) -> [Self; 2] {
        [
            Self::from_fn(|k| lane(k).components()[0]),
            Self::from_fn(|k| lane(k).components()[V::COUNT - 1]),
        ]
    }

    /// Each component of the point of each lane.
    #[inline(always)]
    fn from_points<'a>(lane: impl Fn(usize) -> &'a DVec3) -> [Self; 3] {
        [Self::from_fn(|k| lane(k).x), Self::from_fn(|k| lane(k).y), Self::from_fn(|k| lane(k).z)]
    }

    /// Either of the two above, for a vector of any length. Components past its last have any value.
    #[inline(always)]
    fn from_nodes<'a, V: Vector>(lane: impl Fn(usize) -> &'a V) -> [Self; 3] {
        if V::COUNT == 3 {
            return Self::from_points(
                #[inline(always)]
                |k| bytemuck::cast_ref(lane(k)),
            );
        }
        let [first, last] = Self::from_vectors(
            #[inline(always)]
            |k| *lane(k),
        );
        [first, last, last]
    }

    /// Adds the point in one lane of some components to a sum.
    #[inline(always)]
    fn add_point([x, y, z]: &[Self; 3], lane: usize, sum: &mut DVec3) {
        *sum += DVec3::new(x.lane(lane), y.lane(lane), z.lane(lane));
    }

    /// Each component of the first of some points, one to a lane.
    #[doc(hidden)]
    #[inline(always)]
    fn from_run(points: &[DVec3]) -> [Self; 3] {
        Self::from_points(
            #[inline(always)]
            |k| &points[k],
        )
    }

    /// Adds the point in each lane to its own of some sums.
    #[doc(hidden)]
    #[inline(always)]
    fn add_run(values: &[Self; 3], sums: &mut [DVec3]) {
        for (lane, sum) in sums[..Self::LANES].iter_mut().enumerate() {
            Self::add_point(values, lane, sum);
        }
    }

    /// Asks for the memory at any address.
    #[doc(hidden)]
    #[inline(always)]
    fn prefetch(_address: *const f64) {}

    /// The same value in every lane.
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::from_fn(|_| value)
    }

    /// The products with one number.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

/// Work for [`Instructions::with_numbers`](super::Instructions::with_numbers).
pub trait OnNumbers {
    /// What it gives.
    type Output;

    /// Does the work. Only what is inlined into it gets the vector instructions.
    fn run<N: Numbers>(self) -> Self::Output;
}

macro_rules! plain {
    ($type:ty, $lanes:literal) => {
        impl Numbers for $type {
            const LANES: usize = $lanes;

            #[inline(always)]
            fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
                bytemuck::cast(std::array::from_fn::<f64, $lanes, _>(lane))
            }

            #[inline(always)]
            fn lane(self, index: usize) -> f64 {
                bytemuck::cast::<Self, [f64; $lanes]>(self)[index]
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                <Self as Numbers>::from_fn(|k| self.lane(k).sqrt())
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                <Self as Numbers>::from_fn(|k| {
                    f64::mul_add(self.lane(k), factor.lane(k), term.lane(k))
                })
            }

            #[inline(always)]
            fn exceeds(self, other: Self) -> u32 {
                (0..$lanes).map(|k| u32::from(self.lane(k) > other.lane(k)) << k).sum()
            }

            #[inline(always)]
            fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
                <Self as Numbers>::from_fn(|k| {
                    if self.lane(k) > other.lane(k) { then } else { otherwise }.lane(k)
                })
            }
        }
    };
}

plain!(f64, 1);
plain!(DVec2, 2);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Instructions;

    const VALUES: [f64; 8] = [0.3, -2.0, 0.0, 7.0, f64::NAN, 1e-300, 7.0, f64::INFINITY];

    struct Compare;

    impl OnNumbers for Compare {
        type Output = ();

        fn run<N: Numbers>(self) {
            fn mixture<N: Numbers>(a: N, b: N) -> N {
                a.if_above(b, (a - b).sqrt() / b, a.mul_add(b, a.times(3.0)))
            }
            for (first, second) in (0..64).map(|index| (index / 8, index % 8)) {
                let (a, b) = (|k| VALUES[(first + k) % 8], |k| VALUES[(second + 3 * k) % 8]);
                let [wide_a, _] = N::from_vectors(a);
                let [_, wide_b] = N::from_vectors(|k| DVec2::new(a(k), b(k)));
                for k in 0..N::LANES {
                    let expected = if a(k) > b(k) {
                        (a(k) - b(k)).sqrt() / b(k)
                    } else {
                        f64::mul_add(a(k), b(k), a(k) * 3.0)
                    };
                    for found in [mixture(wide_a, wide_b).lane(k), mixture(a(k), b(k))] {
                        assert!(found == expected || found.is_nan() && expected.is_nan());
                    }
                    assert_eq!(wide_a.exceeds(wide_b) >> k & 1 == 1, a(k) > b(k));
                }
            }
        }
    }

    #[test]
    fn each_lane_has_the_bits_of_plain_arithmetic() {
        Instructions::available().into_iter().for_each(|set| set.with_numbers(Compare));
    }
}
