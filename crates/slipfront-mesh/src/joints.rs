//! What splitting has made, in any number of dimensions.

use glam::DVec3;

use crate::face::Face;
use crate::split::{Segment, Split, SplitPair};

/// The two nodes at one point of an interface, in any number of dimensions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodePair {
    /// The place of its interface among those that were split.
    pub interface: u32,
    /// The nodes on the plus and the minus side. They are the same if only one side has a body.
    pub nodes: [u32; 2],
    /// A cell on each side.
    pub cells: [u32; 2],
    /// Whether each side has a body.
    pub has_body: [bool; 2],
    /// In m.
    pub position: DVec3,
    /// The unit normal, from the minus side to the plus side. In 3D the plus side is the hanging wall, once
    /// the pairs are [oriented](Joints::orient).
    pub normal: DVec3,
    /// In 3D, the direction in which the plus side moves in right-lateral slip. It is zero in 2D.
    pub strike: DVec3,
    /// The area that it stands for, or in the plane the length.
    pub area: f64,
}

impl From<&SplitPair> for NodePair {
    fn from(pair: &SplitPair) -> Self {
        Self {
            interface: pair.interface,
            nodes: [pair.plus, pair.minus],
            cells: pair.cells,
            has_body: pair.has_body,
            position: pair.position.extend(0.0),
            normal: pair.normal.extend(0.0),
            strike: DVec3::ZERO,
            area: pair.length,
        }
    }
}

/// A face of an interface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facet {
    /// The place of its interface among those that were split.
    pub interface: u32,
    /// The face of the cell on one side.
    pub face: Face,
    /// The pair at each corner; `None` at a tip.
    pub pairs: [Option<u32>; 4],
}

/// What splitting has made, in any number of dimensions.
#[derive(Clone, Debug, Default)]
pub struct Joints {
    /// By interface, and then in the order of their nodes.
    pub pairs: Vec<NodePair>,
    /// The faces of all interfaces.
    pub facets: Vec<Facet>,
    /// Those on the outside of the mesh, each with its interface.
    pub outer: Vec<(u32, Face)>,
}

/// In the plane a facet is a segment, and its face has no nodes or cell of its own.
impl From<&Split> for Joints {
    fn from(split: &Split) -> Self {
        let facet = |&Segment { interface, pairs: [first, last], ends }: &Segment| Facet {
            interface,
            face: Face::edge([0; 2], ends, 0),
            pairs: [first, last, None, None],
        };
        Self {
            pairs: split.pairs.iter().map(Into::into).collect(),
            facets: split.segments.iter().map(facet).collect(),
            outer: split.outer.iter().map(|&(interface, edge)| (interface, edge.into())).collect(),
        }
    }
}
