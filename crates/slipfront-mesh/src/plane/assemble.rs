//! From raw arrays to a checked, oriented and ordered mesh.

use glam::DVec2;

use super::ordering::node_order;
use crate::boxes::solid_box;
use crate::cell::count;
use crate::error::{Error, Result, show};
use crate::face::NO_NODE;
use crate::group::{Group, invert};
use crate::limits::{check_cell_count, check_coordinates};
use crate::mesh::Mesh;
use crate::neighbours::root;
use crate::storage::{Plane, Storage};

/// The raw arrays of a mesh in the plane.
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
        } else if !self.cells.iter().all(|nodes| nodes[..count(nodes)].iter().all(is_node)) {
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

    /// Makes the mesh. Nodes and cells are renumbered for locality.
    ///
    /// # Errors
    /// If an index is out of range, a cell is flat or concave, or cells overlap along an edge.
    pub fn into_mesh(self) -> Result<Mesh> {
        self.check()?;
        let Self { positions: given, cells, mut tags, regions, curves, periodic } = self;
        let used = cells.iter().flatten().filter(|&&node| node != NO_NODE);
        let bounds = solid_box(used.map(|&node| given[node as usize].extend(0.0)));
        let mut plane = Plane { positions: given.clone(), cells, ..Plane::default() };
        let area = match plane.orient_cells() {
            Ok(area) => area,
            Err((cell, problem)) => {
                let mesh = Mesh { tags, ..Mesh::new(Storage::Plane(plane), bounds, 0.0) };
                return Err(Error::new(format!("{} {problem}", mesh.describe_cell(cell))));
            }
        };
        let originals = plane.join_periodic(&periodic, 1e-7 * bounds[0].distance(bounds[1]))?;
        let order = node_order(&plane);
        plane.positions = order.iter().map(|&node| given[node as usize]).collect();
        let node_rows = invert(&order, given.len());
        let order = plane.renumber(&node_rows);
        permute(&mut tags, &order);

        let periods = plane.shifts[1..].iter().map(|shift| shift.extend(0.0)).collect();
        let mut mesh = Mesh { tags, periods, ..Mesh::new(Storage::Plane(plane), bounds, area) };
        let cell_rows = invert(&order, order.len());
        mesh.regions = regions.iter().map(|region| region.runs(&cell_rows)).collect();
        let padded = |curve: &Group<[u32; 2]>| {
            curve.with_members(
                curve.members.iter().map(|&[a, b]| [a, b, NO_NODE, NO_NODE]).collect(),
            )
        };
        let place = |node: u32| {
            (node_rows[originals[node as usize] as usize], given[node as usize].extend(0.0))
        };
        mesh.connect(&curves.iter().map(padded).collect::<Vec<_>>(), place)?;
        Ok(mesh)
    }
}

impl Plane {
    /// Turns every cell anticlockwise, and gives the area, or else a cell that is not convex.
    fn orient_cells(&mut self) -> std::result::Result<f64, (usize, &'static str)> {
        let mut total = 0.0;
        for cell in 0..self.cells.len() {
            let (corners, count) = (self.corners(cell), count(&self.cells[cell]));
            let area = 0.5 * (corners[2] - corners[0]).perp_dot(corners[3] - corners[1]);
            let turns_inwards = |corner: usize| {
                let [a, b, c] = [0, 1, 2].map(|step| corners[(corner + step) % count]);
                let scale = a.distance_squared(b).max(b.distance_squared(c)).max(1e-100);
                (b - a).perp_dot(c - b) * area.signum() > 1e-12 * scale
            };
            if !(0..count).all(turns_inwards) {
                return Err((
                    cell,
                    if count == 3 { "has no area" } else { "is flat or not convex" },
                ));
            }
            if area < 0.0 {
                self.cells[cell][1..count].reverse();
            }
            total += area.abs();
        }
        Ok(total)
    }

    /// Replaces periodic images in the cells by their originals, which are the lowest and leftmost.
    /// Returns each node's original.
    fn join_periodic(&mut self, links: &[[u32; 2]], tolerance: f64) -> Result<Vec<u32>> {
        let mut originals: Vec<u32> = (0..self.positions.len() as u32).collect();
        let rank = |node: u32| self.positions[node as usize].dot(crate::boxes::ONWARDS);
        for link in links {
            let [a, b] = link.map(|node| root(&mut originals, node));
            let (original, image) = if rank(a) <= rank(b) { (a, b) } else { (b, a) };
            originals[image as usize] = original;
        }

        let mut images = vec![0u8; originals.len()];
        self.shifts = vec![DVec2::ZERO];
        for node in links.iter().flatten().map(|&node| node as usize) {
            originals[node] = root(&mut originals, node as u32);
            let period = self.positions[node] - self.positions[originals[node] as usize];
            let known = self.shifts.iter().position(|other| other.distance(period) <= tolerance);
            images[node] = known.unwrap_or(self.shifts.len()) as u8;
            self.shifts.extend(known.is_none().then_some(period));
            // Two lattice vectors give eight neighbouring images at most.
            if self.shifts.len() > 9 {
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
        Ok(originals)
    }

    /// Gives the cells the new rows of their nodes and sorts them. Returns their old numbers in the new order.
    fn renumber(&mut self, node_rows: &[u32]) -> Vec<u32> {
        let mut keys = Vec::with_capacity(self.cells.len());
        for (cell, nodes) in self.cells.iter_mut().enumerate() {
            let count = count(nodes);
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
        order
    }
}

fn permute<T: Copy>(values: &mut Vec<T>, order: &[u32]) {
    if !values.is_empty() {
        *values = order.iter().map(|&old| values[old as usize]).collect();
    }
}
