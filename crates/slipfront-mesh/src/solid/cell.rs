//! The corners and faces of a tetrahedron and of a hexahedron, in the order of Gmsh and VTK.

use glam::DVec3;

use crate::face::Face;
use crate::group::GroupFace;
use crate::mesh::NO_NODE;

/// The steps along x, y and z to each corner of a box.
pub(super) const BOX: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

const OF_TETRAHEDRON: [&[usize]; 4] = [&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]];
const OF_HEXAHEDRON: [&[usize]; 6] =
    [&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7]];

/// A face of a cell. Splitting does not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Side {
    pub cell: u32,
    pub face: u8,
}

/// A face of a surface, and the face on its other side unless it is outer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SurfaceFace {
    pub side: Side,
    pub twin: Option<Side>,
}

impl GroupFace for SurfaceFace {
    const GROUP: &str = "surface";
}

#[inline]
pub(super) fn corner_count(nodes: &[u32; 8]) -> usize {
    if nodes[4] == NO_NODE { 4 } else { 8 }
}

/// The corners of each face of a cell with so many corners.
pub(super) fn faces(corners: usize) -> &'static [&'static [usize]] {
    if corners == 4 { &OF_TETRAHEDRON } else { &OF_HEXAHEDRON }
}

/// The nodes of one face of a cell, and then [`NO_NODE`].
pub(super) fn face_nodes(nodes: &[u32; 8], face: &[usize]) -> [u32; 4] {
    [0, 1, 2, 3].map(|k| face.get(k).map_or(NO_NODE, |&corner| nodes[corner]))
}

/// The positions of a cell's corners. A tetrahedron repeats its last.
#[inline]
pub(super) fn corners(nodes: &[u32; 8], positions: &[DVec3]) -> [DVec3; 8] {
    let last = corner_count(nodes) - 1;
    std::array::from_fn(|k| positions[nodes[k.min(last)] as usize])
}

pub(super) fn sorted<const N: usize>(mut nodes: [u32; N]) -> [u32; N] {
    nodes.sort_unstable();
    nodes
}

pub(super) fn face(side: Side, nodes: &[u32; 8], corners: &[DVec3; 8]) -> Face {
    let own = faces(corner_count(nodes))[usize::from(side.face)];
    Face {
        nodes: face_nodes(nodes, own),
        corners: [0, 1, 2, 3].map(|k| corners[own[k.min(own.len() - 1)]]),
        cell: side.cell,
    }
}

/// Six times the volume of the tetrahedron of each corner and its three neighbours.
pub(super) fn corner_volumes(corners: &[DVec3]) -> impl Iterator<Item = f64> {
    const NEIGHBOURS: [[usize; 3]; 8] =
        [[1, 3, 4], [2, 0, 5], [3, 1, 6], [0, 2, 7], [7, 5, 0], [4, 6, 1], [5, 7, 2], [6, 4, 3]];
    let neighbours = if corners.len() == 4 { &[[1, 2, 3]][..] } else { &NEIGHBOURS };
    neighbours.iter().zip(corners).map(|(others, &own)| {
        let [a, b, c] = others.map(|other| corners[other] - own);
        a.cross(b).dot(c)
    })
}
