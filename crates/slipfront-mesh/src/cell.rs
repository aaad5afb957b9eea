//! The corners and faces of each kind of cell, in the order of Gmsh and VTK.

use glam::DVec3;

use crate::face::{Face, NO_NODE};

/// The steps along x, y and z to each corner of a box.
pub(crate) const BOX: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

const OF_TRIANGLE: [&[usize]; 3] = [&[0, 1], &[1, 2], &[2, 0]];
const OF_QUADRILATERAL: [&[usize]; 4] = [&[0, 1], &[1, 2], &[2, 3], &[3, 0]];
const OF_TETRAHEDRON: [&[usize]; 4] = [&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]];
const OF_HEXAHEDRON: [&[usize]; 6] =
    [&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7]];

/// A box that is cut along a fault gives two *wedges*, each with the eight corners of a hexahedron. One edge along x
/// has fallen on its neighbour along y. These are the box's corners in the footwall's wedge, and in the hanging wall's.
pub(crate) const WEDGES: [[usize; 8]; 2] = [[0, 1, 2, 3, 4, 5, 5, 4], [3, 2, 2, 3, 4, 5, 6, 7]];
pub(crate) const OF_WEDGES: [[&[usize]; 5]; 2] = [
    [&[0, 4, 3], &[1, 2, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1]],
    [&[0, 4, 7], &[1, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[4, 5, 6, 7]],
];

/// Which of the [`WEDGES`] a cell of a block in 3D is, if either.
#[inline]
pub(crate) fn wedge(nodes: &[u32; 8]) -> Option<usize> {
    [nodes[4] == nodes[7], nodes[0] == nodes[3]].into_iter().position(|has_fallen| has_fallen)
}

/// A face of a cell. Splitting does not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Side {
    pub cell: u32,
    pub face: u8,
}

/// A face of a surface, and the face on its other side unless it is outer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Facing {
    pub side: Side,
    pub twin: Option<Side>,
}

impl Side {
    pub fn new(cell: usize, face: usize) -> Self {
        Self { cell: cell as u32, face: face as u8 }
    }
}

/// The number of nodes before any [`NO_NODE`].
#[inline]
pub(crate) fn count<const N: usize>(nodes: &[u32; N]) -> usize {
    nodes.iter().take_while(|&&node| node != NO_NODE).count()
}

/// The corners of each face of a cell with so many corners.
#[inline]
pub(crate) fn faces(is_solid: bool, corners: usize) -> &'static [&'static [usize]] {
    match (is_solid, corners) {
        (false, 3) => &OF_TRIANGLE,
        (false, _) => &OF_QUADRILATERAL,
        (true, 4) => &OF_TETRAHEDRON,
        (true, _) => &OF_HEXAHEDRON,
    }
}

/// The nodes of one face of a cell, and then [`NO_NODE`].
pub(crate) fn face_nodes(nodes: &[u32; 8], face: &[usize]) -> [u32; 4] {
    [0, 1, 2, 3].map(|k| face.get(k).map_or(NO_NODE, |&corner| nodes[corner]))
}

/// The positions of a cell's corners. A tetrahedron repeats its last.
#[inline]
pub(crate) fn corners(nodes: &[u32; 8], positions: &[DVec3]) -> [DVec3; 8] {
    let last = count(nodes) - 1;
    std::array::from_fn(|k| positions[nodes[k.min(last)] as usize])
}

pub(crate) fn sorted<const N: usize>(mut nodes: [u32; N]) -> [u32; N] {
    nodes.sort_unstable();
    nodes
}

/// The face of a cell that has its `own` corners.
#[inline]
pub(crate) fn face(cell: u32, own: &[usize], nodes: &[u32; 8], corners: &[DVec3; 8]) -> Face {
    Face {
        nodes: face_nodes(nodes, own),
        corners: [0, 1, 2, 3].map(|k| corners[own[k.min(own.len() - 1)]]),
        cell,
    }
}

/// Six times the volume of the tetrahedron of each corner and its three neighbours.
pub(crate) fn corner_volumes(corners: &[DVec3]) -> impl Iterator<Item = f64> {
    const NEIGHBOURS: [[usize; 3]; 8] =
        [[1, 3, 4], [2, 0, 5], [3, 1, 6], [0, 2, 7], [7, 5, 0], [4, 6, 1], [5, 7, 2], [6, 4, 3]];
    let neighbours = if corners.len() == 4 { &[[1, 2, 3]][..] } else { &NEIGHBOURS };
    neighbours.iter().zip(corners).map(|(others, &own)| {
        let [a, b, c] = others.map(|other| corners[other] - own);
        a.cross(b).dot(c)
    })
}
