//! The whole mesh, and this rank's share of it.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::DVec2;
use rustc_hash::FxHashMap;
use slipfront_core::{Error, NodeIndex, Result};
use slipfront_kernels::{NO_NODE, Shape};
use slipfront_mesh::{Edge, Mesh, Split};
use slipfront_scenario::{Table, nearest};

use super::outer::Against;
use super::share::Share;

/// The whole mesh, from `Stage::Bulk` to `Stage::Output`. Clones are cheap.
///
/// Nodes and cells have their numbers in the whole mesh, which are the same on every rank.
/// [`row`](Self::row) turns a node's number into its place in the columns of components.
#[derive(Resource, Clone)]
pub struct Geometry(Arc<Parts>);

struct Parts {
    mesh: Mesh,
    split: Split,
    against: Vec<Option<Against>>,
    depths: FxHashMap<u32, DVec2>,
    /// `None` when one process has it all.
    share: Option<Share>,
}

/// The curves that a table acts on: those in `on`, or else the one that it is named after.
pub(super) fn curves_of(mesh: &Mesh, table: &Table) -> Result<Vec<String>> {
    let names = table.optional("on")?.unwrap_or_else(|| vec![table.name().to_owned()]);
    match names.iter().find(|name| !mesh.has_curve(name)) {
        Some(name) => Err(no_such_group(mesh, table, "curve", name, mesh.curve_names())),
        None if names.is_empty() => Err(table.error("on", "`on` names no curve")),
        None => Ok(names),
    }
}

fn no_such_group(mesh: &Mesh, table: &Table, kind: &str, name: &str, names: Vec<&str>) -> Error {
    let all = match &names[..] {
        [] => format!("The mesh names no {kind}. {}", mesh.why_unnamed().unwrap_or_default()),
        names => format!("The mesh has the {kind}s: {}.", names.join(", ")),
    };
    let help = match nearest(name, names.iter().copied()) {
        Some(near) => format!("Did you mean `{near}`? {all}"),
        None => all,
    };
    table.error("on", format!("the mesh has no {kind} named `{name}`")).with_help(help)
}

pub(super) fn explain(table: &Table, cause: &slipfront_mesh::Error) -> Error {
    let error = table.error("on", cause);
    match cause.help() {
        Some(help) => error.with_help(help),
        None => error,
    }
}

impl Geometry {
    pub(super) fn new(
        mesh: Mesh,
        split: Split,
        against: Vec<Option<Against>>,
        depths: FxHashMap<u32, DVec2>,
        share: Option<Share>,
    ) -> Self {
        Self(Arc::new(Parts { mesh, split, against, depths, share }))
    }

    /// The mesh, after splitting.
    pub(crate) fn mesh(&self) -> &Mesh {
        &self.0.mesh
    }

    /// The pairs and segments of all interfaces.
    pub(crate) fn split(&self) -> &Split {
        &self.0.split
    }

    /// Whether an interface is a plane of symmetry.
    #[doc(hidden)]
    pub fn is_mirror(&self, interface: u32) -> bool {
        self.0.against[interface as usize] == Some(Against::Mirror)
    }

    /// The edges of the interfaces that lie on the outside of the mesh, each with its interface.
    #[doc(hidden)]
    pub fn outer_interfaces(&self) -> &[(u32, Edge)] {
        &self.split().outer
    }

    /// The row of a node of the mesh, unless another rank owns it.
    pub fn row(&self, node: u32) -> Option<NodeIndex> {
        match &self.0.share {
            None => Some(NodeIndex(node)),
            Some(share) => {
                Some(share.rows[node as usize]).filter(|&row| row < share.owned).map(NodeIndex)
            }
        }
    }

    /// For each node of the mesh, the lowest node of the body that it belongs to.
    pub(crate) fn bodies(&self) -> Vec<u32> {
        let mut parent: Vec<u32> = (0..self.mesh().positions().len() as u32).collect();
        for nodes in self.mesh().cells() {
            let roots =
                nodes.map(|node| root(&mut parent, if node == NO_NODE { nodes[0] } else { node }));
            let lowest = roots.into_iter().fold(u32::MAX, u32::min);
            roots.into_iter().for_each(|root| parent[root as usize] = lowest);
        }
        (0..parent.len()).for_each(|node| parent[node] = parent[parent[node] as usize]);
        parent
    }

    pub(crate) fn share(&self) -> Option<&Share> {
        self.0.share.as_ref()
    }

    /// The nodes that this rank holds, in row order, and how many of them it owns.
    pub(crate) fn nodes(&self) -> (impl ExactSizeIterator<Item = u32>, usize) {
        let (all, share) = (self.mesh().positions().len(), self.share());
        let nodes = 0..share.map_or(all, |share| share.nodes.len()) as u32;
        let nodes = nodes.map(move |row| share.map_or(row, |share| share.nodes[row as usize]));
        (nodes, share.map_or(all, |share| share.owned as usize))
    }

    /// The cells that this rank holds: those that touch a node that it owns.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> {
        let share = self.share();
        let cells = 0..share.map_or(self.mesh().cell_count(), |share| share.cells.len());
        cells.map(move |index| share.map_or(index, |share| share.cells[index] as usize))
    }

    /// The place among [`cells`](Self::cells) of one that this rank holds.
    pub(crate) fn index_of_cell(&self, cell: usize) -> usize {
        self.share()
            .map_or(cell, |share| share.cells.partition_point(|&other| (other as usize) < cell))
    }

    /// The rows of the nodes of a cell that this rank holds.
    #[inline]
    pub(crate) fn cell_rows(&self, cell: usize) -> [u32; 4] {
        let nodes = self.mesh().cell_nodes(cell);
        let Some(share) = self.share() else { return nodes };
        nodes.map(|node| if node == NO_NODE { node } else { share.rows[node as usize] })
    }

    #[inline]
    pub(crate) fn shape(&self, cell: usize) -> Shape {
        let count = if self.mesh().cell_nodes(cell)[3] == NO_NODE { 3 } else { 4 };
        Shape::new(&self.mesh().cell_corners(cell)[..count])
    }

    /// The mean of a cell's corners, in m.
    pub fn centre(&self, cell: usize) -> DVec2 {
        let shape = self.shape(cell);
        self.mesh().cell_corners(cell)[0]
            + shape.corners().iter().sum::<DVec2>() / shape.corner_count() as f64
    }

    /// The nodes of a cell, with their shape functions at a point.
    pub(crate) fn weights_in(&self, cell: usize, point: DVec2) -> Vec<(u32, f64)> {
        let weights = self.shape(cell).weights_at(point - self.mesh().cell_corners(cell)[0]);
        self.cell_nodes(cell).zip(weights).collect()
    }

    /// A short vector from a split node into its own wall.
    pub(crate) fn depth(&self, node: u32) -> Option<DVec2> {
        self.0.depths.get(&node).copied()
    }

    /// The ranges of x and y, for a message.
    pub fn extent(&self) -> String {
        let [low, high] = self.mesh().bounds();
        format!("x = {} to {} m and y = {} to {} m", low.x, high.x, low.y, high.y)
    }

    /// The boundary edges on the curves of a table's `on`, or on the curve that it is named after.
    pub fn edges_of(&self, table: &Table) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        for name in curves_of(self.mesh(), table)? {
            edges.extend(self.mesh().boundary(&name).map_err(|cause| explain(table, &cause))?);
        }
        edges.sort_by_key(|edge| (edge.cell, edge.nodes));
        edges.dedup_by_key(|edge| (edge.cell, edge.nodes));
        Ok(edges)
    }

    /// The outer edges that no `[boundary.NAME]` acts on. A bad name is left for the boundaries to report.
    pub(super) fn bare_edges(&self, scenario: &Table) -> Vec<Edge> {
        let tables = scenario.named("boundary");
        let taken = tables.iter().flat_map(|table| self.edges_of(table).unwrap_or_default());
        let taken: BTreeSet<_> = taken.map(|edge| (edge.cell, edge.nodes)).collect();
        let mut bare = self.mesh().outer_edges();
        bare.retain(|edge| !taken.contains(&(edge.cell, edge.nodes)));
        bare
    }

    /// For each cell of the mesh, whether it lies in a region of the table's `on`; `None` without.
    pub fn regions_of(&self, table: &Table) -> Result<Option<Vec<bool>>> {
        let Some(names) = table.optional::<Vec<String>>("on")? else { return Ok(None) };
        if names.is_empty() {
            return Err(table.error("on", "`on` names no region"));
        }
        let mut inside = vec![false; self.mesh().cell_count()];
        for name in names {
            let missing =
                || no_such_group(self.mesh(), table, "region", &name, self.mesh().region_names());
            for cells in self.mesh().region(&name).ok_or_else(missing)? {
                inside[cells.start as usize..cells.end as usize].fill(true);
            }
        }
        Ok(Some(inside))
    }
}

fn root(parent: &mut [u32], mut node: u32) -> u32 {
    while parent[node as usize] != node {
        parent[node as usize] = parent[parent[node as usize] as usize];
        node = parent[node as usize];
    }
    node
}
