//! What a split consists of.

use glam::DVec2;
use rustc_hash::FxHashMap;

use crate::mesh::{Edge, NO_NODE, Side};

/// The pairs and segments of all interfaces.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Split {
    /// Sorted by interface, and then along the curve from left to right (or upwards, or clockwise).
    pub pairs: Vec<SplitPair>,
    /// The edges of the interfaces, in the same order.
    pub segments: Vec<Segment>,
    /// The edges of those that lie on the outer edge of the mesh, each with its interface.
    pub outer: Vec<(u32, Edge)>,
}

impl Split {
    /// Puts the pairs and segments in the order of their interfaces.
    pub(super) fn sort(&mut self) {
        let mut order: Vec<usize> = (0..self.pairs.len()).collect();
        order.sort_by_key(|&pair| self.pairs[pair].interface);
        let mut rows = vec![0; order.len()];
        for (row, &pair) in (0..).zip(&order) {
            rows[pair] = row;
        }
        self.segments.sort_by_key(|segment| segment.interface);
        for pair in self.segments.iter_mut().flat_map(|segment| &mut segment.pairs).flatten() {
            *pair = rows[*pair as usize];
        }
        self.pairs = order.into_iter().map(|pair| self.pairs[pair]).collect();
    }

    /// Makes the right side of each vertical curve its plus side. Elsewhere that is the upper side.
    pub fn face_right(&mut self) {
        for pair in self.pairs.iter_mut().filter(|pair| pair.runs_upwards) {
            (pair.plus, pair.minus, pair.normal) = (pair.minus, pair.plus, -pair.normal);
            pair.cells.reverse();
            pair.has_body.reverse();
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
    /// Whether the plus side and the minus side have a body. On the outer edge only one has, and its node
    /// and cell stand for both.
    #[doc(hidden)]
    pub has_body: [bool; 2],
    /// Whether its curve is numbered upwards, having both ends at one x.
    pub(super) runs_upwards: bool,
}

impl SplitPair {
    /// The pair at a node, between the vectors of the segments `before` and `after` it; zero where there
    /// is none. Its nodes and cells are not yet known.
    pub(super) fn new(
        interface: u32,
        position: DVec2,
        [before, after]: [DVec2; 2],
        heading: Heading,
    ) -> Self {
        let chord = before + after;
        Self {
            interface,
            plus: NO_NODE,
            minus: NO_NODE,
            position,
            // Adding zero turns -0 into 0, and dividing keeps an axis exact.
            normal: chord.perp() / chord.length() + 0.0,
            length: 0.5 * chord.length(),
            arms: [DVec2::ZERO - before, after],
            cells: [0; 2],
            has_body: [true; 2],
            runs_upwards: heading.0[0] == 0.0 && heading.0[1] != 0.0,
        }
    }
}

/// How far a chain of segments runs to the right, upwards and clockwise. Rounding counts as zero.
#[derive(Clone, Copy)]
pub(super) struct Heading([f64; 3]);

impl Heading {
    pub fn of(vectors: impl Iterator<Item = DVec2>) -> Self {
        let (mut span, mut length, mut area) = (DVec2::ZERO, 0.0, 0.0);
        for vector in vectors {
            area += span.perp_dot(vector);
            span += vector;
            length += vector.length();
        }
        let [right, up] =
            span.to_array().map(|part| if part.abs() > 1e-7 * length { part } else { 0.0 });
        Self([right, up, -area])
    }

    /// Whether the pairs are numbered the other way.
    pub fn is_backwards(self) -> bool {
        self.0 <= [0.0; 3]
    }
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

/// One side of an interface edge: it leaves a node with its cell on the left.
#[derive(Clone, Copy, Debug)]
pub(super) struct InterfaceSide {
    pub twin: Side,
    pub interface: u32,
    /// The index of its curve among all those listed, which is its priority at a junction.
    pub curve: u32,
}

pub(super) type Faces = FxHashMap<Side, InterfaceSide>;
