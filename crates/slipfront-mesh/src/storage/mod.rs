//! The three ways in which a mesh keeps its nodes and cells.

mod lattice;
mod solid;

use glam::DVec2;
pub(crate) use lattice::Lattice;
pub(crate) use solid::{Grid, Solid, distinct_sides};

use crate::face::NO_NODE;

#[derive(Clone, Debug)]
pub(crate) enum Storage {
    Plane(Plane),
    Lattice(Lattice),
    Solid(Solid),
}

/// Triangles and quadrilaterals. Nodes that periodicity joins are one node, so a cell on the seam reaches beyond
/// the positions of its nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plane {
    pub positions: Vec<DVec2>,
    /// Anticlockwise. The last node of a triangle is [`NO_NODE`].
    pub cells: Vec<[u32; 4]>,
    /// For each corner, which of `shifts` moves its node there. Empty unless periodic.
    pub images: Vec<[u8; 4]>,
    /// The translations of periodic images. The first is zero.
    pub shifts: Vec<DVec2>,
}

impl Plane {
    /// The true positions of a cell's corners, in m. A triangle repeats its third.
    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec2; 4] {
        let order = [0, 1, 2, if self.cells[cell][3] == NO_NODE { 2 } else { 3 }];
        let corners = order.map(|corner| self.positions[self.cells[cell][corner] as usize]);
        match self.images.get(cell).filter(|images| **images != [0; 4]) {
            Some(images) => {
                order.map(|corner| corners[corner] + self.shifts[usize::from(images[corner])])
            }
            None => corners,
        }
    }
}
