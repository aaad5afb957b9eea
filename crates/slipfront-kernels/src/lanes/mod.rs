//! Several nodes' vectors at a time, on whichever instructions the processor has.
//!
//! Every operation is exactly rounded, so all instruction sets and widths give the same states. Sums may differ by
//! rounding.
#![expect(unsafe_code)]

/// Implements operators for a type, by an intrinsic on each of its registers. The contract of [`Lanes`] is the
/// argument for its `unsafe`.
#[cfg(target_arch = "x86_64")]
macro_rules! operators {
    ($type:ident $registers:tt: $($name:ident $method:ident $intrinsic:ident),*) => {
        $(operators!(@ $type $registers $name $method $intrinsic);)*
    };
    (@ $type:ident ($($register:tt),*) $name:ident $method:ident $intrinsic:ident) => {
        impl std::ops::$name for $type {
            type Output = Self;

            #[inline(always)]
            #[allow(clippy::undocumented_unsafe_blocks)]
            fn $method(self, other: Self) -> Self {
                unsafe { Self($($intrinsic(self.$register, other.$register)),*) }
            }
        }
    };
}

mod instructions;
mod numbers;
mod portable;
#[cfg(target_arch = "x86_64")]
mod triples;
#[cfg(target_arch = "x86_64")]
mod x86;
#[cfg(target_arch = "x86_64")]
mod x86_numbers;
#[cfg(target_arch = "x86_64")]
mod x86_scalar;
#[cfg(target_arch = "x86_64")]
mod x86_wide;

use std::ops::{Add, Div, Mul, Sub};

pub use instructions::Instructions;
pub(crate) use instructions::{Kernel, Vectorised};
pub use numbers::{Numbers, OnNumbers};

use crate::vector::Vector;

/// The number of nodes in a vector, and the most in 3D.
pub(crate) const WIDTH: usize = 4;
pub(crate) const WIDEST: usize = 8;
/// The place of each of four nodes, in an order from which AVX2 spreads them by loads alone.
pub(crate) const SHUFFLED: [usize; WIDTH] = [0, 2, 1, 3];

/// An array of three. Unlike `array::from_fn`, this is always inlined.
macro_rules! three {
    (|$k:ident| $value:expr) => {
        [
            {
                let $k = 0;
                $value
            },
            {
                let $k = 1;
                $value
            },
            {
                let $k = 2;
                $value
            },
        ]
    };
}

pub(crate) use three;

/// The unknowns of [`NODES`](Self::NODES) nodes. The methods that speak of four are for the loops in the plane.
///
/// Arithmetic is safe. No other crate can name a type of lanes, and only [`Instructions`] hands one to a
/// loop, after it has found that the processor has the type's instructions.
///
/// # Safety
///
/// A method that reads or writes through a pointer needs it valid for `count` items: up to `NODES`, and at least 1
/// for a store.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    type Node: Vector;
    /// As many plain numbers, on the same instructions.
    type Part: Lanes<Node = f64>;

    const NODES: usize = WIDTH;

    /// Whether a node has two components, which the stiffness couples.
    const IS_COUPLED: bool = Self::Node::COUNT > 1;

    /// Missing nodes are zero.
    unsafe fn load(from: *const Self::Node, count: usize) -> Self;
    unsafe fn store(self, to: *mut Self::Node, count: usize);
    /// One number per node, in each component. Missing nodes are one.
    unsafe fn spread(from: *const f64, count: usize) -> Self;
    /// As [`spread`](Self::spread), for four numbers that are stored in the order [`SHUFFLED`]. The number
    /// after them must be valid too.
    #[inline(always)]
    unsafe fn spread_shuffled(from: *const f64) -> Self {
        // SAFETY: the caller vouches for the numbers.
        unsafe { Self::spread(SHUFFLED.map(|place| *from.add(place)).as_ptr(), WIDTH) }
    }
    /// `base` must be valid at all four places, which count numbers and not nodes: an
    /// address can scale an index by 8, but not by 16.
    #[inline(always)]
    unsafe fn gather(base: *const Self::Node, places: &[u32; WIDTH]) -> Self {
        // SAFETY: the caller vouches for the places.
        unsafe {
            Self::from_nodes(places.map(|place| *base.add(place as usize / Self::Node::COUNT)))
        }
    }
    fn repeat(value: Self::Node) -> Self;
    fn splat(value: f64) -> Self;
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Adds the products to a sum, in any of its lanes.
    #[inline(always)]
    fn accumulate(self, factor: Self, sum: Self) -> Self {
        self.mul_add(factor, sum)
    }
    /// Exchanges `x` and `y` of each node. Only for coupled lanes.
    #[inline(always)]
    fn swap(self) -> Self {
        let swap = |node: Self::Node| {
            Self::Node::from_fn(|c| node.components()[Self::Node::COUNT - 1 - c])
        };
        Self::from_nodes(self.nodes().map(swap))
    }
    /// The first `count` nodes, which may be none, and then those of `rest`.
    fn first(self, count: usize, rest: Self) -> Self;
    /// The nodes one place back: the last of `previous`, and then the first three of these.
    #[inline(always)]
    fn one_back(self, previous: Self) -> Self {
        let ([a, b, c, _], [.., last]) = (self.nodes(), previous.nodes());
        Self::from_nodes([last, a, b, c])
    }
    /// The nodes two places back: the last two of `previous`, and then the first two of these.
    #[inline(always)]
    fn two_back(self, previous: Self) -> Self {
        let ([a, b, ..], [.., before, last]) = (self.nodes(), previous.nodes());
        Self::from_nodes([before, last, a, b])
    }

    /// Deals items out in turn: from points to their x, their y and their z.
    #[inline(always)]
    fn deal(items: [Self; 3]) -> [Self; 3] {
        let items = items.map(|four| four.nodes());
        [0, 1, 2].map(|hand| {
            Self::from_nodes([0, 3, 6, 9].map(|turn| items.as_flattened()[turn + hand]))
        })
    }

    /// The inverse of [`deal`](Self::deal).
    #[inline(always)]
    fn collect(hands: [Self; 3]) -> [Self; 3] {
        let hands = hands.map(|four| four.nodes());
        [0, 4, 8].map(|first| {
            Self::from_nodes([0, 1, 2, 3].map(|k| hands[(first + k) % 3][(first + k) / 3]))
        })
    }

    /// A hint, which may be given any address.
    fn prefetch(_address: *const Self::Node) {}

    #[inline(always)]
    fn from_nodes(nodes: [Self::Node; WIDTH]) -> Self {
        // SAFETY: the array holds four nodes.
        unsafe { Self::load(nodes.as_ptr(), WIDTH) }
    }

    #[inline(always)]
    fn nodes(self) -> [Self::Node; WIDTH] {
        let mut nodes = [Self::Node::default(); WIDTH];
        // SAFETY: the array holds four nodes.
        unsafe { self.store(nodes.as_mut_ptr(), WIDTH) };
        nodes
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let nodes = self.nodes();
        ((nodes[0] + nodes[1]) + (nodes[2] + nodes[3])).components().iter().sum()
    }
}
