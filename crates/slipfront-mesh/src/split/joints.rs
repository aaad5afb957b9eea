//! What splitting has made, in any number of dimensions.

use glam::{DVec2, DVec3};

use crate::face::Face;
use crate::group::invert;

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
    /// In the plane, the vectors to the previous and the next point of the curve; zero where there is none.
    pub arms: [DVec2; 2],
    /// Whether its curve is numbered upwards, having both ends at one x.
    pub(super) runs_upwards: bool,
}

impl NodePair {
    /// Exchanges its plus and minus sides.
    pub(super) fn turn_over(&mut self) {
        self.nodes.reverse();
        self.cells.reverse();
        self.has_body.reverse();
        self.normal = DVec3::ZERO - self.normal;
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
    /// By interface. Within one they follow a curve from left to right (or upwards, or clockwise), or in 3D their nodes.
    pub pairs: Vec<NodePair>,
    /// The faces of all interfaces.
    pub facets: Vec<Facet>,
    /// Those on the outside of the mesh, each with its interface.
    pub outer: Vec<(u32, Face)>,
}

impl Joints {
    /// Makes the right side of each vertical curve its plus side. Elsewhere that is the upper side. A block's fault has its
    /// plus side towards its `hanging_wall`, however rough it is.
    pub fn face_right(&mut self, hanging_wall: Option<DVec3>) {
        let is_reversed = |pair: &&mut NodePair| match hanging_wall {
            Some(way) if pair.has_body == [true; 2] => pair.normal.dot(way) < 0.0,
            _ => pair.runs_upwards,
        };
        self.pairs.iter_mut().filter(is_reversed).for_each(NodePair::turn_over);
    }

    /// Keeps the pairs of these numbers, in this order within each interface.
    pub(super) fn reorder(&mut self, mut order: Vec<u32>) {
        order.sort_by_key(|&pair| self.pairs[pair as usize].interface);
        let numbers = invert(&order, self.pairs.len());
        self.pairs = order.iter().map(|&pair| self.pairs[pair as usize]).collect();
        for pair in self.facets.iter_mut().flat_map(|facet| &mut facet.pairs).flatten() {
            *pair = numbers[*pair as usize];
        }
    }
}
