//! From raw arrays to a checked, oriented and ordered mesh.

use glam::DVec2;
use rustc_hash::FxHashSet;

use crate::boxes::bounding_box;
use crate::error::{Error, Result, show};
use crate::group::Group;
use crate::mesh::{
    CurveEdge, Mesh, NO_NODE, Side, check_cell_count, check_cells_at_node, check_coordinates,
    corner_count, same_vector,
};
use crate::ordering::{Incidence, invert, node_order};

/// The raw arrays from which [`Mesh::new`] makes a mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MeshData {
    /// The position of each node, in m. Nodes that no cell uses are dropped.
    pub positions: Vec<DVec2>,
    /// The nodes of each cell, in either orientation. The last is [`NO_NODE`] for a triangle.
    pub cells: Vec<[u32; 4]>,
    /// A Gmsh tag for each cell, or nothing.
    pub tags: Vec<u64>,
    /// Named sets of cells.
    pub regions: Vec<Group<u32>>,
    /// Named sets of edges, each given by its nodes, in any order and direction.
    pub curves: Vec<Group<[u32; 2]>>,
    /// Pairs of nodes that are translated images of each other, and become one node.
    pub periodic: Vec<[u32; 2]>,
}

impl MeshData {
    fn check(&self) -> Result<()> {
        check_cell_count(self.cells.len() as f64)?;
        check_coordinates(self.positions.iter().flat_map(DVec2::to_array))?;
        let is_node = |node: &u32| (*node as usize) < self.positions.len();
        let is_cell = |cell: &u32| (*cell as usize) < self.cells.len();
        let mut links = self.curves.iter().flat_map(|curve| &curve.members).chain(&self.periodic);
        let problem = if self.cells.is_empty() {
            "the mesh has no triangles or quadrilaterals"
        } else if !self.cells.iter().all(|nodes| nodes[..corner_count(nodes)].iter().all(is_node)) {
            "a cell refers to a node that the mesh does not have"
        } else if !links.all(|nodes| nodes.iter().all(is_node)) {
            "a curve or periodic link refers to a node that the mesh does not have"
        } else if !self.regions.iter().all(|region| region.members.iter().all(is_cell)) {
            "a region refers to a cell that the mesh does not have"
        } else if !self.tags.is_empty() && self.tags.len() != self.cells.len() {
            "the mesh has tags for some of its cells only"
        } else {
            return Ok(());
        };
        Err(Error::new(problem))
    }
}

impl Mesh {
    /// Makes a mesh from raw arrays. Nodes and cells are renumbered for locality.
    ///
    /// # Errors
    /// If an index is out of range, a cell is flat or concave, or cells overlap along an edge.
    pub fn new(data: MeshData) -> Result<Self> {
        data.check()?;
        let MeshData { positions, cells, tags, regions, curves, periodic } = data;
        let mut mesh = Self { positions, cells, tags, ..Self::default() };
        mesh.bounds = bounding_box((0..mesh.cell_count()).flat_map(|cell| mesh.cell_corners(cell)));
        mesh.orient_cells()?;
        let (originals, images) = mesh.join_periodic(&periodic)?;
        let order = node_order(&mesh);
        let given = std::mem::take(&mut mesh.positions);
        mesh.positions = order.iter().map(|&node| given[node as usize]).collect();
        let node_rows = invert(&order, given.len());
        let cell_rows = mesh.renumber(&node_rows);
        mesh.regions = regions.iter().map(|region| region.runs(&cell_rows)).collect();

        let incidence = Incidence::new(&mesh);
        mesh.outer = mesh.find_outer_sides(&incidence)?;
        mesh.warn_of_cracks();
        for curve in &curves {
            let (mut edges, mut loose) = (Vec::new(), None::<[DVec2; 2]>);
            for &ends in &curve.members {
                let [start, end] = ends.map(|node| node as usize);
                let [from, to] = [start, end].map(|node| node_rows[originals[node] as usize]);
                let place = |node: usize| {
                    given[originals[node] as usize] + mesh.periods[usize::from(images[node])]
                };
                match mesh.find_edge(&incidence, [from, to], [place(start), place(end)]) {
                    Some(edge) => edges.push(edge),
                    None => loose = loose.or(Some([given[start], given[end]])),
                }
            }
            edges.sort_unstable();
            edges.dedup();
            let flaw = loose.map(|ends| {
                let [start, end] = ends.map(show);
                Error::new(format!("does not follow the edges of the cells from {start} to {end}"))
                    .with_help("in Gmsh, embed it: `Curve{...} In Surface{...};`")
            });
            mesh.curves.push(curve.with_members(edges), flaw);
        }
        Ok(mesh)
    }

    /// Turns every cell anticlockwise, checks that it is convex, and sums the area.
    fn orient_cells(&mut self) -> Result<()> {
        for cell in 0..self.cell_count() {
            let (corners, count) = (self.cell_corners(cell), corner_count(&self.cells[cell]));
            let area = 0.5 * (corners[2] - corners[0]).perp_dot(corners[3] - corners[1]);
            let turns_inwards = |corner: usize| {
                let [a, b, c] = [0, 1, 2].map(|step| corners[(corner + step) % count]);
                let scale = a.distance_squared(b).max(b.distance_squared(c)).max(1e-100);
                (b - a).perp_dot(c - b) * area.signum() > 1e-12 * scale
            };
            if !(0..count).all(turns_inwards) {
                let problem = if count == 3 { "has no area" } else { "is flat or not convex" };
                return Err(Error::new(format!("{} {problem}", self.describe_cell(cell))));
            }
            if area < 0.0 {
                self.cells[cell][1..count].reverse();
            }
            self.area += area.abs();
        }
        Ok(())
    }

    /// Replaces periodic images in the cells by their originals, which are the lowest and leftmost.
    /// Returns each node's original, and the index of the period that leads from it to the node.
    fn join_periodic(&mut self, links: &[[u32; 2]]) -> Result<(Vec<u32>, Vec<u8>)> {
        let mut originals: Vec<u32> = (0..self.positions.len() as u32).collect();
        let root = |originals: &mut [u32], mut node: u32| {
            while originals[node as usize] != node {
                originals[node as usize] = originals[originals[node as usize] as usize];
                node = originals[node as usize];
            }
            node
        };
        let rank = |node: u32| self.positions[node as usize].dot(DVec2::new(1.0, 0.618));
        for link in links {
            let [a, b] = link.map(|node| root(&mut originals, node));
            let (original, image) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
            originals[image as usize] = original;
        }
        let tolerance = 1e-7 * self.bounds[0].distance(self.bounds[1]);
        let mut images = vec![0u8; originals.len()];
        self.periods = vec![DVec2::ZERO];
        for node in links.iter().flatten().map(|&node| node as usize) {
            originals[node] = root(&mut originals, node as u32);
            let period = self.positions[node] - self.positions[originals[node] as usize];
            let known = self.periods.iter().position(|other| other.distance(period) <= tolerance);
            images[node] = known.unwrap_or(self.periods.len()) as u8;
            self.periods.extend(known.is_none().then_some(period));
            // Two lattice vectors give eight neighbouring images at most.
            if self.periods.len() > 9 {
                let place = show(self.positions[node]);
                return Err(Error::new(format!(
                    "the periodic edges are not translations of each other at {place}"
                )));
            }
        }
        if !links.is_empty() {
            let image = |node: u32| images.get(node as usize).copied().unwrap_or(0);
            self.images = self.cells.iter().map(|nodes| nodes.map(image)).collect();
            for node in self.cells.iter_mut().flatten().filter(|node| **node != NO_NODE) {
                *node = originals[*node as usize];
            }
        }
        Ok((originals, images))
    }

    /// Gives the cells the new rows of their nodes and sorts them. Returns each cell's new row.
    fn renumber(&mut self, node_rows: &[u32]) -> Vec<u32> {
        let mut keys = Vec::with_capacity(self.cells.len());
        for (cell, nodes) in self.cells.iter_mut().enumerate() {
            let count = corner_count(nodes);
            for node in &mut nodes[..count] {
                *node = node_rows[*node as usize];
            }
            // Starting at the lowest node makes equal cells of a regular mesh look equal.
            let first = (0..count).min_by_key(|&corner| nodes[corner]).unwrap_or(0);
            nodes[..count].rotate_left(first);
            if let Some(images) = self.images.get_mut(cell) {
                images[..count].rotate_left(first);
            }
            keys.push((u64::from(nodes[0]) << 32 | u64::from(nodes[1]), cell as u32));
        }
        keys.sort_unstable();
        let order: Vec<u32> = keys.into_iter().map(|key| key.1).collect();
        permute(&mut self.cells, &order);
        permute(&mut self.images, &order);
        permute(&mut self.tags, &order);
        invert(&order, order.len())
    }

    fn find_outer_sides(&self, incidence: &Incidence) -> Result<Vec<Side>> {
        let mut outer = Vec::new();
        let mut fan = Vec::new();
        for node in 0..self.positions.len() as u32 {
            let neighbours =
                |&side: &Side| (side, self.node(self.next(side)), self.node(self.previous(side)));
            fan.clear();
            fan.extend(incidence.at(node).iter().map(neighbours));
            check_cells_at_node(fan.len(), || show(self.positions[node as usize]))?;
            for (index, &(side, end, _)) in fan.iter().enumerate() {
                let runs_along = |other: Side| same_vector(self.vector(side), self.vector(other));
                if let Some(other) = fan[..index].iter().find(|o| o.1 == end && runs_along(o.0)) {
                    let [first, second] = [other.0, side].map(|s| self.describe_cell(s.cell()));
                    return Err(Error::new(format!("{first} overlaps {second}")));
                }
                if !fan.iter().any(|o| o.2 == end && self.are_twins(side, self.previous(o.0))) {
                    outer.push(side);
                }
            }
        }
        Ok(outer)
    }

    /// Bodies that touch without sharing nodes pass through each other, which is rarely meant.
    fn warn_of_cracks(&mut self) {
        let grain = 1e-9 * self.bounds[0].distance(self.bounds[1]);
        let mut middles = FxHashSet::default();
        let doubled = self.outer.iter().find(|&&side| {
            let [start, end] = self.edge(side).ends;
            !middles.insert(((start + end) / grain).to_array().map(|value| value.round() as i64))
        });
        if let Some(&side) = doubled {
            self.warnings.push(format!(
                "cells touch without sharing nodes {}, so the mesh has a free crack there; \
                 in Gmsh, join them with `Coherence;` or `BooleanFragments`",
                self.describe_side(side)
            ));
        }
    }

    fn find_edge(
        &self,
        incidence: &Incidence,
        nodes: [u32; 2],
        [start, end]: [DVec2; 2],
    ) -> Option<CurveEdge> {
        let vector = end - start;
        if nodes.contains(&NO_NODE) {
            return None;
        }
        let find = |from: u32, to: u32, vector: DVec2| {
            let mut sides = incidence.at(from).iter().copied();
            sides.find(|&s| self.node(self.next(s)) == to && same_vector(self.vector(s), vector))
        };
        match (find(nodes[0], nodes[1], vector), find(nodes[1], nodes[0], -vector)) {
            (Some(a), Some(b)) => {
                // On a periodic seam, the curve is where it was drawn.
                let rank = |side: Side| {
                    (
                        self.edge(side).ends.iter().sum::<DVec2>().distance(start + end)
                            > 1e-4 * vector.length(),
                        side,
                    )
                };
                let (side, twin) = if rank(a) < rank(b) { (a, b) } else { (b, a) };
                Some(CurveEdge { side, twin: Some(twin) })
            }
            (a, b) => a.or(b).map(|side| CurveEdge { side, twin: None }),
        }
    }
}

fn permute<T: Copy>(values: &mut Vec<T>, order: &[u32]) {
    if !values.is_empty() {
        *values = order.iter().map(|&old| values[old as usize]).collect();
    }
}
