//! What a split consists of.

use glam::DVec2;
use rustc_hash::FxHashMap;

use crate::mesh::Side;

/// The pairs and segments of all interfaces.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Split {
    /// Sorted by interface, and then along the curve from left to right (or upwards, or clockwise).
    pub pairs: Vec<SplitPair>,
    /// The edges of the interfaces, in the same order.
    pub segments: Vec<Segment>,
}

impl Split {
    /// Makes the right side of each vertical curve its plus side. Elsewhere that is the upper side.
    pub fn face_right(&mut self) {
        for pair in self.pairs.iter_mut().filter(|pair| pair.runs_upwards) {
            (pair.plus, pair.minus, pair.normal) = (pair.minus, pair.plus, -pair.normal);
            pair.cells.reverse();
        }
    }
}

/// The two nodes into which a point of an interface was split.
///
/// The tangent is `(normal.y, -normal.x)`, and points to the next pair. Slip along it is
/// right-lateral, whichever side is the plus side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SplitPair {
    /// The index of its interface. Where two interfaces adjoin, the earlier one.
    pub interface: u32,
    /// The node on the side that the normal points to.
    pub plus: u32,
    /// The node on the other side.
    pub minus: u32,
    /// In m.
    pub position: DVec2,
    /// The unit normal, from minus to plus: the length-weighted mean of the adjoining segments'.
    pub normal: DVec2,
    /// The tributary length in m: half of the adjoining segments, projected on the tangent, so
    /// that a uniform stress gives its exact traction at a kink too.
    pub length: f64,
    /// The vectors to the previous and next point of the curve; zero where there is none.
    pub arms: [DVec2; 2],
    /// A cell on the plus side and one on the minus side.
    pub cells: [u32; 2],
    /// Whether its curve is numbered upwards, having both ends at one x.
    pub(super) runs_upwards: bool,
}

/// An edge of an interface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    /// The index of its interface.
    pub interface: u32,
    /// The pairs at its start and end, or `None` at a tip. Where two interfaces adjoin, one of
    /// them belongs to the other interface.
    pub pairs: [Option<u32>; 2],
    /// The true positions of its start and end, in m.
    pub ends: [DVec2; 2],
}

/// One face of an interface edge: it leaves a node with its cell on the left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Face {
    pub twin: Side,
    pub interface: u32,
    /// The index of its curve among all those listed, which is its priority at a junction.
    pub curve: u32,
}

pub(super) type Faces = FxHashMap<Side, Face>;
