//! Makes a mesh from lists of nodes and cells: checks them, puts them in order, and finds their faces.

use glam::DVec3;

use crate::boxes::solid_box;
use crate::cell::{self, corner_volumes, sorted};
use crate::error::{Error, Result};
use crate::face::NO_NODE;
use crate::group::{Group, invert};
use crate::limits::{check_cell_count, check_coordinates};
use crate::mesh::Mesh;
use crate::storage::{Solid, Storage};

/// A cell whose volume is below this share of the cube of its size is flat.
const FLAT: f64 = 1e-12;

/// A mesh as a file has it. Cells may be inside out, and nodes may be unused.
pub(crate) struct SolidData {
    pub positions: Vec<DVec3>,
    pub cells: Vec<[u32; 8]>,
    pub tags: Vec<u64>,
    pub regions: Vec<Group<u32>>,
    pub surfaces: Vec<Group<[u32; 4]>>,
}

impl SolidData {
    pub fn into_mesh(self) -> Result<Mesh> {
        check_cell_count(self.cells.len() as f64)?;
        check_coordinates(self.positions.iter().flat_map(DVec3::to_array))?;
        let node_order = self.node_order();
        let positions: Vec<_> =
            node_order.iter().map(|&node| self.positions[node as usize]).collect();
        let node_rows = invert(&node_order, self.positions.len());
        let renumber = |node: u32| if node == NO_NODE { node } else { node_rows[node as usize] };
        let nodes_of = |cell: u32| self.cells[cell as usize].map(renumber);
        let mut order: Vec<u32> = (0..self.cells.len() as u32).collect();
        order.sort_by_cached_key(|&cell| sorted(nodes_of(cell)));
        let cells: Vec<_> = order.iter().map(|&cell| upright(nodes_of(cell), &positions)).collect();
        let bounds = solid_box(positions.iter().copied());
        let mut mesh =
            Mesh::new(Storage::Solid(Solid { positions, cells, grid: None }), bounds, 0.0);
        mesh.tags = order.iter().map(|&cell| self.tags[cell as usize]).collect();
        mesh.volume = checked_volume(&mesh)?;
        let cell_rows = invert(&order, order.len());
        mesh.regions = self.regions.iter().map(|region| region.runs(&cell_rows)).collect();
        mesh.connect(&self.surfaces, |node| (renumber(node), self.positions[node as usize]))?;
        Ok(mesh)
    }

    /// The nodes that cells use, in an order that keeps neighbours together.
    fn node_order(&self) -> Vec<u32> {
        let mut is_used = vec![false; self.positions.len()];
        for &node in self.cells.iter().flatten().filter(|&&node| node != NO_NODE) {
            is_used[node as usize] = true;
        }
        let nodes = self.positions.iter().copied().zip(0..);
        let mut nodes: Vec<_> =
            nodes.filter(|node: &(DVec3, u32)| is_used[node.1 as usize]).collect();
        bisect(&mut nodes);
        nodes.into_iter().map(|node| node.1).collect()
    }
}

/// Halves some nodes across the longest side of their box, and then each half.
fn bisect(nodes: &mut [(DVec3, u32)]) {
    if nodes.len() > 1 {
        let [low, high] = solid_box(nodes.iter().map(|node| node.0));
        let (axis, middle) = ((high - low).max_position(), nodes.len() / 2);
        let key = |node: &(DVec3, u32)| ([0, 1, 2].map(|k| node.0[(axis + k) % 3]), node.1);
        nodes.select_nth_unstable_by(middle, |a, b| {
            key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal)
        });
        <[_; 2]>::from(nodes.split_at_mut(middle)).into_iter().for_each(bisect);
    }
}

/// The cell, turned the right way out.
fn upright(nodes: [u32; 8], positions: &[DVec3]) -> [u32; 8] {
    let (corners, count) = (cell::corners(&nodes, positions), cell::count(&nodes));
    let order = if count == 4 { [0, 2, 1, 3, 4, 5, 6, 7] } else { [4, 5, 6, 7, 0, 1, 2, 3] };
    if corner_volumes(&corners[..count]).sum::<f64>() < 0.0 {
        order.map(|k| nodes[k])
    } else {
        nodes
    }
}

/// The volume of the mesh, unless a cell is flat or folded.
fn checked_volume(mesh: &Mesh) -> Result<f64> {
    let of_cell = |cell: usize| {
        let (corners, count) = (mesh.padded_corners(cell), mesh.cell_nodes(cell).count());
        let [low, high] = solid_box(corners);
        // The squares of smaller areas would underflow.
        let least = FLAT * low.distance(high).max(1e-30).powi(3);
        if !corner_volumes(&corners[..count]).all(|volume| volume > least) {
            return Err(Error::new(format!("{} is flat or folded", mesh.describe_cell(cell)))
                .with_help("mesh it again, with `Mesh.Optimize = 1`"));
        }
        Ok(mesh
            .cell_faces(cell)
            .map(|face| (face.centre() - corners[0]).dot(face.outward()))
            .sum::<f64>()
            / 3.0)
    };
    (0..mesh.cell_count()).map(of_cell).sum()
}
