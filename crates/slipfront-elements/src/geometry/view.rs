//! What plugins can read of a mesh in the plane. Its own type stays private, and so free to change.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{NodeIndex, Periods, Result};
use slipfront_mesh::{Face, NodePair};
use slipfront_scenario::Table;

use super::domain::Domain;
use super::walls::NodePlace;

/// An edge, directed with its cell on the left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The nodes at its start and end.
    pub nodes: [u32; 2],
    /// The true positions of its start and end, in m.
    pub ends: [DVec2; 2],
    /// The cell that it bounds.
    pub cell: u32,
}

impl From<&SplitPair> for SplitPair {
    fn from(pair: &Self) -> Self {
        *pair
    }
}

impl Edge {
    fn of(Face { nodes: [from, to, ..], corners: [start, end, ..], cell }: Face) -> Self {
        Self { nodes: [from, to], ends: [start, end].map(DVec3::truncate), cell }
    }

    /// The outward normal times the length, in m.
    pub fn outward(&self) -> DVec2 {
        (self.ends[0] - self.ends[1]).perp()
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
    /// The tributary length in m: half of the adjoining segments, projected on the tangent.
    pub length: f64,
    /// The vectors to the previous and next point of the curve; zero where there is none.
    pub arms: [DVec2; 2],
    /// A cell on the plus side and one on the minus side.
    pub cells: [u32; 2],
}

/// The whole mesh of a model in 2D, from `Stage::Bulk` to `Stage::Output`. Clones are cheap.
///
/// Nodes and cells have their numbers in the whole mesh, which are the same on every rank.
/// [`row`](Self::row) turns a node's number into its place in the columns of components.
#[derive(Resource, Clone)]
pub struct Geometry {
    pairs: Arc<[SplitPair]>,
    pub(crate) domain: Domain,
}

impl Geometry {
    pub(super) fn new(domain: Domain) -> Self {
        let in_plane = |&NodePair {
                            interface,
                            nodes: [plus, minus],
                            position,
                            normal,
                            area,
                            arms,
                            cells,
                            ..
                        }: &NodePair| {
            let [position, normal] = [position, normal].map(DVec3::truncate);
            SplitPair { interface, plus, minus, position, normal, length: area, arms, cells }
        };
        Self { pairs: domain.pairs().iter().map(in_plane).collect(), domain }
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
        Ok(self.domain.faces_of(table)?.into_iter().map(Edge::of).collect())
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
        self.domain.plane_positions()
    }

    /// The lower left and the upper right corner of the box around the mesh, in m.
    pub fn bounds(&self) -> [DVec2; 2] {
        self.domain.bounds.map(DVec3::truncate)
    }

    /// Whether the mesh has periodic edges.
    pub fn is_periodic(&self) -> bool {
        !self.domain.periods.is_empty()
    }

    /// How the mesh repeats. Take any distance to the nearest image, with [`Periods::distance`].
    pub fn periods(&self) -> Periods {
        self.domain.periods()
    }

    /// The number of cells in the whole mesh.
    pub fn cell_count(&self) -> usize {
        self.domain.cell_count()
    }

    /// The three or four nodes of a cell, anticlockwise.
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> impl Iterator<Item = u32> + use<> {
        self.domain.cell_nodes(cell)
    }

    /// Their positions, in m. On a periodic seam they are those of the images, which give the
    /// cell's true shape.
    pub fn cell_corners(&self, cell: usize) -> impl Iterator<Item = DVec2> + use<> {
        self.domain.cell_corners(cell).map(DVec3::truncate)
    }

    /// Names a cell for a message, by its place and any Gmsh tag.
    pub fn describe_cell(&self, cell: usize) -> String {
        self.domain.describe_cell(cell)
    }

    /// The edges of the outer boundary, without interfaces and periodic seams.
    pub fn outer_edges(&self) -> Vec<Edge> {
        self.domain.outer_faces().into_iter().map(Edge::of).collect()
    }

    /// The split nodes of all interfaces, in the order of their [`Pair`](slipfront_core::Pair).
    pub fn pairs(&self) -> &[SplitPair] {
        &self.pairs
    }
}
