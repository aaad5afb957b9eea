//! The pairs and the facets of a split solid.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::cell::SurfaceFace;
use super::mesh::SolidMesh;
use crate::face::Face;
use crate::mesh::NO_NODE;
use crate::split::{Segment, Split, SplitPair};

/// A surface whose normal has less than this along an axis is parallel to the axis.
const PARALLEL: f64 = 1e-6;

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
    /// The unit normal, from the minus side to the plus side. In 3D the plus side is the hanging wall, or on a
    /// vertical surface the side towards +y, or else +x.
    pub normal: DVec3,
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

pub(super) fn gather(mesh: &SolidMesh, faces: &[(u32, SurfaceFace)]) -> Joints {
    // By their lower node. Until the end, the normal is a sum of areas that points to the first node's side.
    let (mut pairs, mut split) = (FxHashMap::<u32, NodePair>::default(), Joints::default());
    for &(interface, SurfaceFace { side, twin }) in faces {
        let (face, other, mut own_pairs) =
            (mesh.face(side), twin.map(|twin| mesh.face(twin)), [None; 4]);
        for (corner, (node, outward)) in face.shares().enumerate() {
            let facing = |other: Face| {
                (0..4)
                    .find(|&k| other.corners[k] == face.corners[corner])
                    .map_or(NO_NODE, |k| other.nodes[k])
            };
            let (across, cell) =
                other.map_or((node, face.cell), |other| (facing(other), other.cell));
            if across == node && other.is_some() {
                continue;
            }
            let new = NodePair {
                interface,
                nodes: [node, across],
                cells: [face.cell, cell],
                has_body: [true, other.is_some()],
                position: mesh.position(node),
                normal: DVec3::ZERO,
                area: 0.0,
            };
            let pair = pairs.entry(node.min(across)).or_insert(new);
            pair.normal += if pair.nodes[0] == node { -outward } else { outward };
            own_pairs[corner] = Some(node.min(across));
        }
        split.facets.push(Facet { interface, face, pairs: own_pairs });
        split.outer.extend(other.is_none().then_some((interface, face)));
    }
    split.pairs = pairs.into_values().map(orient).collect();
    let lower = |pair: &NodePair| pair.nodes[0].min(pair.nodes[1]);
    split.pairs.sort_unstable_by_key(|pair| (pair.interface, lower(pair)));
    let numbers: FxHashMap<u32, u32> = split.pairs.iter().map(lower).zip(0..).collect();
    split
        .facets
        .iter_mut()
        .flat_map(|facet| &mut facet.pairs)
        .flatten()
        .for_each(|pair| *pair = numbers[pair]);
    split
}

fn orient(mut pair: NodePair) -> NodePair {
    (pair.normal, pair.area) = (pair.normal / pair.normal.length(), pair.normal.length());
    if [2, 1, 0].into_iter().map(|axis| pair.normal[axis]).find(|part| part.abs() > PARALLEL)
        < Some(0.0)
    {
        pair.normal = -pair.normal;
        pair.nodes.reverse();
        pair.cells.reverse();
        pair.has_body.reverse();
    }
    pair.normal += DVec3::ZERO;
    pair
}
