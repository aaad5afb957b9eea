//! Which cells and nodes of a mesh lie together. A lattice answers without a search.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::mesh::Mesh;
use crate::storage::{Lattice, Solid, Storage};

/// The lowest item that some `parents` join to one, which shortens their paths on the way.
pub(crate) fn root(parents: &mut [u32], mut item: u32) -> u32 {
    while parents[item as usize] != item {
        parents[item as usize] = parents[parents[item as usize] as usize];
        item = parents[item as usize];
    }
    item
}

impl Mesh {
    fn lattice(&self) -> Option<&Lattice> {
        if let Storage::Lattice(lattice) = &self.storage { Some(lattice) } else { None }
    }

    /// Whether it is a block in 3D, whose rows of nodes are consecutive.
    pub fn is_solid_block(&self) -> bool {
        matches!(self.storage, Storage::Lattice(_) | Storage::Solid(Solid { grid: Some(_), .. }))
    }

    /// The cells that have each of some nodes, in order. A cell comes twice if it has a node twice.
    pub fn cells_at(&self, nodes: impl IntoIterator<Item = u32>) -> BTreeMap<u32, Vec<u32>> {
        let of_block =
            |node| self.lattice().map_or(Vec::new(), |block| block.cells_at(node).collect());
        let mut around: BTreeMap<_, _> =
            nodes.into_iter().map(|node| (node, of_block(node))).collect();
        if self.lattice().is_some() || around.is_empty() {
            return around;
        }
        let mut is_wanted = vec![false; self.node_count()];
        around.keys().for_each(|&node| is_wanted[node as usize] = true);
        for cell in 0..self.cell_count() {
            for node in self.cell_nodes(cell).filter(|&node| is_wanted[node as usize]) {
                around.entry(node).or_default().push(cell as u32);
            }
        }
        around
    }

    /// A function from a node to the lowest node of the body that it belongs to.
    pub fn bodies(&self) -> impl Fn(u32) -> u32 {
        let block = self.lattice();
        let mut parents: Vec<u32> = (0..block.map_or(self.node_count(), |_| 0) as u32).collect();
        let mut join = |one: u32, other: u32| {
            let [one, other] = [one, other].map(|node| root(&mut parents, node));
            parents[one.max(other) as usize] = one.min(other);
        };
        for cell in 0..block.map_or(self.cell_count(), |_| 0) {
            let first = self.padded_nodes(cell)[0];
            self.cell_nodes(cell).skip(1).for_each(|node| join(first, node));
        }
        for tie in &self.ties {
            tie.leaders().for_each(|(leader, _)| join(tie.node, leader));
        }
        (0..parents.len()).for_each(|node| parents[node] = parents[parents[node] as usize]);
        move |node| block.map_or_else(|| parents[node as usize], |block| block.body_of(node))
    }

    /// For a lattice: the first node of each of some equal parts, and then the number of nodes. A part has
    /// whole rows along x, and both nodes of a pair. It may be empty.
    pub fn divide(&self, parts: usize) -> Option<Vec<u32>> {
        let lattice = self.lattice()?;
        let [width, rows, planes] = lattice.nodes();
        let start = |part: usize| {
            let row = rows * planes * part / parts;
            ((row + usize::from(lattice.is_split && row % rows == lattice.lower + 1)) * width)
                as u32
        };
        Some((0..=parts).map(start).collect())
    }

    /// For a lattice: stretches of cells, among which are all that have one of some nodes.
    pub fn cells_near_nodes(&self, nodes: Range<u32>) -> Option<impl Iterator<Item = Range<u32>>> {
        Some(self.lattice()?.layers_at(nodes))
    }
}
