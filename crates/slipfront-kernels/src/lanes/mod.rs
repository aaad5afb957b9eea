//! Four nodes' vectors at a time, on whichever instructions the processor has.
//!
//! The width is the same everywhere and every operation is exactly rounded, so all instruction
//! sets give the same bits, sums included.
#![expect(unsafe_code)]

mod instructions;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;
#[cfg(target_arch = "x86_64")]
mod x86_scalar;

pub use instructions::Instructions;
pub(crate) use instructions::{Kernel, Vectorised};

use crate::vector::Vector;

/// The number of nodes in a vector.
pub(crate) const WIDTH: usize = 4;

/// The unknowns of four nodes.
///
/// # Safety
///
/// Every method needs a processor with the type's instructions, which [`Instructions::run`]
/// ensures. Those that take a pointer also need it valid for `count` items: up to 4, and at
/// least 1 for a store.
pub trait Lanes: Copy {
    type Node: Vector;

    /// Whether a node has two components, which the stiffness couples.
    const IS_COUPLED: bool = Self::Node::COUNT > 1;

    /// Missing nodes are zero.
    unsafe fn load(from: *const Self::Node, count: usize) -> Self;
    unsafe fn store(self, to: *mut Self::Node, count: usize);
    /// One number per node, in each component. Missing nodes are one.
    unsafe fn spread(from: *const f64, count: usize) -> Self;
    /// `base` must be valid at all four places, which count numbers and not nodes: an
    /// address can scale an index by 8, but not by 16.
    unsafe fn gather(base: *const Self::Node, places: &[u32; WIDTH]) -> Self;
    unsafe fn repeat(value: Self::Node) -> Self;
    unsafe fn splat(value: f64) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn sub(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    unsafe fn div(self, other: Self) -> Self;
    /// `self * factor + term`, rounded once.
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Exchanges `x` and `y` of each node. Only for coupled lanes.
    unsafe fn swap(self) -> Self;
    /// The first `count` nodes, from 0 to 4, and then those of `rest`.
    unsafe fn first(self, count: usize, rest: Self) -> Self;
    /// Each node's successor; that of the last is the first of `next`.
    unsafe fn successors(self, next: Self) -> Self;
    /// Each node's predecessor; that of the first is the last of `previous`.
    unsafe fn predecessors(self, previous: Self) -> Self;
    /// A hint, which may be given any address.
    unsafe fn prefetch(_address: *const Self::Node) {}

    #[inline(always)]
    unsafe fn sum(self) -> f64 {
        let mut nodes = [Self::Node::default(); WIDTH];
        // SAFETY: the array holds four nodes.
        unsafe { self.store(nodes.as_mut_ptr(), WIDTH) };
        ((nodes[0] + nodes[1]) + (nodes[2] + nodes[3])).components().iter().sum()
    }
}
