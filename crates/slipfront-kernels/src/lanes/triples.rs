//! Lanes of nodes with three unknowns: their numbers as they lie in memory, under the contract of
//! [`Lanes`].
#![expect(unsafe_op_in_unsafe_fn)]

use glam::DVec3;

use super::{Lanes, three};

#[derive(Clone, Copy)]
pub struct Triples<P>([P; 3]);

/// How many numbers of the first `count` nodes are in a part.
#[inline(always)]
fn within<P: Lanes>(part: usize, count: usize) -> usize {
    (3 * count).saturating_sub(P::NODES * part).min(P::NODES)
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<P: Lanes> std::ops::$name for Triples<P> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Triples(three!(|k| self.0[k].$method(other.0[k])))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<P: Lanes<Node = f64>> Lanes for Triples<P> {
    type Node = DVec3;
    type Part = P;

    const NODES: usize = P::NODES;

    #[inline(always)]
    unsafe fn load(from: *const DVec3, count: usize) -> Self {
        Triples(three!(|k| P::load(
            from.cast::<f64>().wrapping_add(P::NODES * k),
            within::<P>(k, count)
        )))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut DVec3, count: usize) {
        for k in 0..3 {
            if within::<P>(k, count) > 0 {
                self.0[k].store(to.cast::<f64>().add(P::NODES * k), within::<P>(k, count));
            }
        }
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        Triples(P::collect([P::spread(from, count); 3]))
    }

    #[inline(always)]
    fn repeat(value: DVec3) -> Self {
        Triples(P::collect(three!(|k| P::splat(value[k]))))
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Triples([P::splat(value); 3])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Triples(three!(|k| self.0[k].mul_add(factor.0[k], term.0[k])))
    }

    /// One register for each sum leaves enough for the rest of a loop.
    #[inline(always)]
    fn accumulate(self, factor: Self, mut sum: Self) -> Self {
        let two = self.0[1].mul_add(factor.0[1], self.0[0].mul(factor.0[0]));
        sum.0[0] = sum.0[0].add(self.0[2].mul_add(factor.0[2], two));
        sum
    }

    #[inline(always)]
    fn first(self, count: usize, rest: Self) -> Self {
        Triples(three!(|k| self.0[k].first(within::<P>(k, count), rest.0[k])))
    }

    #[inline(always)]
    fn prefetch(address: *const DVec3) {
        for line in 0..(24 * P::NODES).div_ceil(64) {
            P::prefetch(address.wrapping_byte_add(64 * line).cast());
        }
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        (self.0[0] + self.0[1] + self.0[2]).sum()
    }
}
