//! What plugins can read of a mesh in the plane. Its own type stays private, and so free to change.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{NodeIndex, Periods, Result};
use slipfront_kernels::NO_NODE;
use slipfront_mesh::{Edge, Mesh, Split, SplitPair};
use slipfront_scenario::Table;

use super::domain::{Domain, explain, surfaces_of};
use super::walls::NodePlace;

/// The whole mesh of a model in 2D, from `Stage::Bulk` to `Stage::Output`. Clones are cheap.
///
/// Nodes and cells have their numbers in the whole mesh, which are the same on every rank.
/// [`row`](Self::row) turns a node's number into its place in the columns of components.
#[derive(Resource, Clone)]
pub struct Geometry {
    pub(super) plane: Arc<(Mesh, Split)>,
    pub(crate) domain: Domain,
}

impl Geometry {
    pub(crate) fn mesh(&self) -> &Mesh {
        &self.plane.0
    }

    /// The row of a node of the mesh, unless another rank owns it.
    pub fn row(&self, node: u32) -> Option<NodeIndex> {
        self.domain.row(node)
    }

    /// The cells that this rank holds: those that touch a node that it owns.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> {
        self.domain.cells()
    }

    /// The mean of a cell's corners, in m.
    pub fn centre(&self, cell: usize) -> DVec2 {
        self.domain.centre(cell).truncate()
    }

    /// The ranges of x and y, for a message.
    pub fn extent(&self) -> String {
        self.domain.extent()
    }

    /// The boundary edges on the curves of a table's `on`, or on the curve that it is named after.
    pub fn edges_of(&self, table: &Table) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        for name in surfaces_of(&self.domain, table)? {
            edges.extend(self.mesh().boundary(&name).map_err(|cause| explain(table, &cause))?);
        }
        edges.sort_unstable_by_key(|edge| (edge.cell, edge.nodes));
        edges.dedup_by_key(|edge| (edge.cell, edge.nodes));
        Ok(edges)
    }

    /// For each cell of the mesh, whether it lies in a region of the table's `on`; `None` without.
    pub fn regions_of(&self, table: &Table) -> Result<Option<Vec<bool>>> {
        Ok(self.domain.regions_of(table)?.map(|stretches| {
            let mut inside = vec![false; self.cell_count()];
            stretches
                .into_iter()
                .for_each(|cells| inside[cells.start as usize..cells.end as usize].fill(true));
            inside
        }))
    }

    /// Where a node of the mesh reads a field.
    pub fn place_of(&self, node: u32) -> NodePlace {
        self.domain.place_of(node)
    }

    /// The nodes around a point, with their shape functions there; `None` outside the mesh. A point
    /// on an interface is on its upper wall, or on the right wall of a vertical one.
    pub fn weights_at(&self, point: DVec2) -> Option<Vec<(u32, f64)>> {
        self.domain.weights_at(point.extend(0.0))
    }

    /// As [`weights_at`](Self::weights_at) for the `at` of each table, or an error that lists all
    /// those outside the mesh.
    pub fn place_all(&self, tables: &[Table]) -> Result<Vec<Vec<(u32, f64)>>> {
        self.domain.place_all(tables)
    }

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
        self.domain.periods()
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
        &self.plane.1.pairs
    }
}
