//! The whole mesh with its interfaces, and this rank's share of it.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};
use slipfront_core::{Error, NodeIndex, Periods, Result};
use slipfront_kernels::{Form, NO_NODE};
use slipfront_mesh::{Face, Facet, Joints, Mesh, NodePair};
use slipfront_scenario::{Table, nearest};

use super::share::Share;

/// How far into its wall a split node looks, in sizes of an element.
pub(super) const DEPTH: f64 = 1e-6;

/// What lies beyond an interface on the outside of the mesh.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Against {
    Mirror,
    Rigid,
}

/// The mesh after splitting, in any number of dimensions, from `Stage::Bulk` to `Stage::Assemble`. Clones are
/// cheap.
///
/// Nodes and cells have their numbers in the whole mesh, which are the same on every rank.
#[derive(Resource, Clone)]
pub struct Domain(Arc<Parts>);

struct Parts {
    mesh: Mesh,
    joints: Joints,
    against: Vec<Option<Against>>,
    depths: FxHashMap<u32, DVec3>,
    /// `None` when one process has it all.
    share: Option<Share>,
}

impl Deref for Domain {
    type Target = Mesh;

    #[inline]
    fn deref(&self) -> &Mesh {
        &self.0.mesh
    }
}

/// The curves or surfaces that a table acts on: those in `on`, or else the one that it is named after.
pub(crate) fn groups(table: &Table) -> Result<Vec<String>> {
    Ok(table.optional("on")?.unwrap_or_else(|| vec![table.name().to_owned()]))
}

/// The same, if a mesh has them all.
pub(super) fn surfaces_of(mesh: &Mesh, table: &Table) -> Result<Vec<String>> {
    let names = groups(table)?;
    let kind = mesh.word_for_surface();
    match names.iter().find(|name| !mesh.has_surface(name)) {
        Some(name) => Err(no_such_group(mesh, table, kind, name, mesh.surface_names())),
        None if names.is_empty() => Err(table.error("on", format!("`on` names no {kind}"))),
        None => Ok(names),
    }
}

fn no_such_group(mesh: &Mesh, table: &Table, kind: &str, name: &str, names: Vec<&str>) -> Error {
    let all = match &names[..] {
        [] => format!("The mesh names no {kind}. {}", mesh.why_unnamed),
        names => format!("The mesh has the {kind}s: {}.", names.join(", ")),
    };
    let help = match nearest(name, names.iter().copied()) {
        Some(near) => format!("Did you mean `{near}`? {all}"),
        None => all,
    };
    table.error("on", format!("the mesh has no {kind} named `{name}`")).with_help(help)
}

/// An error of the mesh, at the groups that a table names.
pub(super) fn explain(table: &Table, cause: &slipfront_mesh::Error) -> Error {
    refuse(table, "on", "", cause)
}

/// An error of the mesh, at a key, and after some words of context.
pub(crate) fn refuse(
    table: &Table,
    key: &str,
    context: &str,
    cause: &slipfront_mesh::Error,
) -> Error {
    let error = table.error(key, format!("{context}{cause}"));
    match cause.help() {
        Some(help) => error.with_help(help),
        None => error,
    }
}

impl Domain {
    pub(super) fn new(
        mesh: Mesh,
        joints: Joints,
        against: Vec<Option<Against>>,
        share: Option<Share>,
    ) -> Self {
        let of_pair = |pair: &NodePair| {
            let depth =
                DEPTH * if mesh.is_solid() { pair.area.sqrt() } else { pair.area } * pair.normal;
            let sides = pair.nodes.into_iter().zip([depth, -depth]).zip(pair.has_body);
            sides.filter_map(|(side, has_body)| has_body.then_some(side))
        };
        let depths = joints.pairs.iter().flat_map(of_pair).collect();
        Self(Arc::new(Parts { mesh, joints, against, depths, share }))
    }

    /// The split nodes of all interfaces, in the order of their [`Pair`](slipfront_core::Pair).
    pub fn pairs(&self) -> &[NodePair] {
        &self.0.joints.pairs
    }

    /// The faces of the interfaces.
    pub fn facets(&self) -> &[Facet] {
        &self.0.joints.facets
    }

    /// The faces of the interfaces that lie on the outside of the mesh, each with its interface.
    pub fn outer_interfaces(&self) -> &[(u32, Face)] {
        &self.0.joints.outer
    }

    /// Whether an interface is a plane of symmetry.
    pub fn is_mirror(&self, interface: u32) -> bool {
        self.0.against[interface as usize] == Some(Against::Mirror)
    }

    /// How the mesh repeats.
    pub fn periods(&self) -> Periods {
        Periods::new(&self.0.mesh.periods)
    }

    pub(crate) fn share(&self) -> Option<&Share> {
        self.0.share.as_ref()
    }

    /// The row of a node of the mesh, unless another rank owns it.
    pub fn row(&self, node: u32) -> Option<NodeIndex> {
        self.share()
            .map_or(Some(node), |share| Some(share.row(node)).filter(|&row| row < share.owned))
            .map(NodeIndex)
    }

    /// The row of a node that this rank owns or has a copy of.
    pub(crate) fn held_row(&self, node: u32) -> Option<usize> {
        let row = self.share().map_or(node, |share| share.row(node));
        (row != NO_NODE).then_some(row as usize)
    }

    /// The nodes that this rank holds, in row order, and how many of them it owns.
    pub fn nodes(&self) -> (impl ExactSizeIterator<Item = u32>, usize) {
        let (all, share) = (self.node_count(), self.share());
        let nodes = 0..share.map_or(all, |share| share.nodes.len()) as u32;
        let nodes = nodes.map(move |row| share.map_or(row, |share| share.nodes[row as usize]));
        (nodes, share.map_or(all, |share| share.owned as usize))
    }

    /// The cells that this rank holds: those that touch a node that it owns, or a follower of one.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = usize> + Clone {
        let share = self.share();
        let cells = 0..share.map_or(self.cell_count(), |share| share.cells.len());
        cells.map(move |index| share.map_or(index, |share| share.cells[index] as usize))
    }

    /// The place of a cell among [`cells`](Self::cells), if this rank holds it.
    pub fn index_of_cell(&self, cell: usize) -> Option<usize> {
        self.share().map_or(Some(cell), |share| share.cells.binary_search(&(cell as u32)).ok())
    }

    /// The rows of the nodes of a cell that this rank holds.
    #[inline]
    pub fn cell_rows<F: Form>(&self, cell: usize) -> F::Rows {
        let (nodes, mut rows) = (self.padded_nodes(cell), F::Rows::default());
        for (row, node) in rows.as_mut().iter_mut().zip(nodes) {
            *row = self.share().filter(|_| node != NO_NODE).map_or(node, |share| share.row(node));
        }
        rows
    }

    /// The shape of a cell.
    #[inline]
    pub fn shape<F: Form>(&self, cell: usize) -> F {
        self.with_offsets(cell, F::from_offsets)
    }

    /// The ranges of the coordinates, for a message.
    pub fn extent(&self) -> String {
        let [low, high] = self.bounds;
        let [x, y, z] = [0, 1, 2]
            .map(|axis| format!("{} = {} to {} m", ["x", "y", "z"][axis], low[axis], high[axis]));
        if self.is_solid() { format!("{x}, {y} and {z}") } else { format!("{x} and {y}") }
    }

    /// A short vector from a split node into its own wall.
    pub fn depth(&self, node: u32) -> Option<DVec3> {
        self.0.depths.get(&node).copied()
    }

    /// The boundary faces in the groups of a table's `on`, or in the one that it is named after.
    pub fn faces_of(&self, table: &Table) -> Result<Vec<Face>> {
        let mut faces = Vec::new();
        for name in surfaces_of(self, table)? {
            faces.extend(self.boundary(&name).map_err(|cause| explain(table, &cause))?);
        }
        faces.sort_unstable_by_key(Face::key);
        faces.dedup_by_key(|face| face.key());
        Ok(faces)
    }

    /// The outer faces that no `[boundary.NAME]` acts on. A bad name is left for the boundaries to report.
    pub fn bare_faces(&self, scenario: &Table) -> Vec<Face> {
        let tables = scenario.named("boundary");
        let taken: FxHashSet<_> = tables
            .iter()
            .flat_map(|table| self.faces_of(table).unwrap_or_default())
            .chain(self.welded_faces())
            .map(|face| face.key())
            .collect();
        let mut bare = self.outer_faces();
        bare.retain(|face| !taken.contains(&face.key()));
        bare
    }

    /// The cells in the regions of the table's `on`, as separate stretches in order; `None` without.
    pub fn regions_of(&self, table: &Table) -> Result<Option<Vec<Range<u32>>>> {
        let Some(names) = table.optional::<Vec<String>>("on")? else { return Ok(None) };
        if names.is_empty() {
            return Err(table.error("on", "`on` names no region"));
        }
        let mut stretches = Vec::new();
        for name in names {
            stretches.extend_from_slice(
                self.region(&name).ok_or_else(|| {
                    no_such_group(self, table, "region", &name, self.region_names())
                })?,
            );
        }
        stretches.sort_unstable_by_key(|cells| cells.start);
        stretches.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            last.end = if touches { last.end.max(next.end) } else { last.end };
            touches
        });
        Ok(Some(stretches))
    }
}
