//! What plugins can read of the mesh. Its own type stays private, and so free to change.

use glam::DVec2;
use slipfront_core::Periods;
use slipfront_kernels::NO_NODE;
use slipfront_mesh::{Edge, SplitPair};

use super::whole::Geometry;

impl Geometry {
    /// The position of each node of the mesh, in m. A periodic image is not a node.
    pub fn positions(&self) -> &[DVec2] {
        self.mesh().positions()
    }

    /// The lower left and the upper right corner of the box around the mesh, in m.
    pub fn bounds(&self) -> [DVec2; 2] {
        self.mesh().bounds()
    }

    /// Whether the mesh has periodic edges.
    pub fn is_periodic(&self) -> bool {
        self.mesh().is_periodic()
    }

    /// How the mesh repeats. Take any distance to the nearest image, with [`Periods::distance`].
    pub fn periods(&self) -> Periods {
        Periods::new(self.mesh().periods())
    }

    /// The number of cells in the whole mesh.
    pub fn cell_count(&self) -> usize {
        self.mesh().cell_count()
    }

    /// The three or four nodes of a cell, anticlockwise.
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> impl Iterator<Item = u32> + use<> {
        self.mesh().cell_nodes(cell).into_iter().filter(|&node| node != NO_NODE)
    }

    /// Their positions, in m. On a periodic seam they are those of the images, which give the
    /// cell's true shape.
    pub fn cell_corners(&self, cell: usize) -> impl Iterator<Item = DVec2> + use<> {
        self.mesh().cell_corners(cell).into_iter().take(self.cell_nodes(cell).count())
    }

    /// Names a cell for a message, by its place and any Gmsh tag.
    pub fn describe_cell(&self, cell: usize) -> String {
        self.mesh().describe_cell(cell)
    }

    /// The edges of the outer boundary, without interfaces and periodic seams.
    pub fn outer_edges(&self) -> Vec<Edge> {
        self.mesh().outer_edges()
    }

    /// The split nodes of all interfaces, in the order of their [`Pair`](slipfront_core::Pair).
    pub fn pairs(&self) -> &[SplitPair] {
        &self.split().pairs
    }
}
