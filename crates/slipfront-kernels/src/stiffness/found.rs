//! What the loops over stencils, grids and links have in common.

use glam::DVec2;

use crate::lanes::Lanes;
use crate::vector::Vector;

/// Added to each force and taken off again. That leaves real forces as they are, and rounds to zero
/// the tail ahead of a wave before it decays into subnormal numbers, which can be very slow.
pub(super) const FLUSH: f64 = 1e-80;

/// What a loop has found for a group of nodes. The force must be zero in the lanes that have none.
#[derive(Clone, Copy)]
pub(super) struct Found<L> {
    pub displacement: L,
    pub force: L,
    /// The sponge's matrix times the displacement, plus [`FLUSH`]. Its rate of change is the sponge's
    /// force, which thus needs no neighbour's velocity.
    pub sponge: Option<L>,
}

/// The diagonal of a coupling, in every lane.
#[inline(always)]
pub(super) fn coefficient<L: Lanes>(diagonal: DVec2) -> L {
    L::repeat(L::Node::from_fn(|component| diagonal[component]))
}
