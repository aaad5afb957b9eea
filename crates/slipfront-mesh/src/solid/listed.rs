//! Makes a mesh from lists of nodes and cells: checks them, puts them in order, and finds their faces.

use glam::DVec3;

use super::cell::{self, Side, SurfaceFace, corner_count, corner_volumes, sorted};
use super::locate::TOLERANCE;
use super::mesh::{Listed, SolidMesh, Storage};
use crate::boxes::{Boxes, solid_box};
use crate::error::{Error, Result, show_solid};
use crate::face::Face;
use crate::group::Group;
use crate::mesh::{NO_NODE, check_cell_count, check_coordinates};
use crate::ordering::invert;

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
    pub fn into_mesh(self) -> Result<SolidMesh> {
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
        let tags = order.iter().map(|&cell| self.tags[cell as usize]).collect();

        let bounds = solid_box(positions.iter().copied());
        let boxes =
            Boxes::new(cells.len(), TOLERANCE, |index| cell::corners(&cells[index], &positions));
        let mut mesh = SolidMesh::new(Storage::Listed(Listed { positions, cells, tags, boxes }));
        (mesh.bounds, mesh.volume) = (bounds, checked_volume(&mesh)?);
        let cell_rows = invert(&order, order.len());
        mesh.regions = self.regions.iter().map(|region| region.runs(&cell_rows)).collect();

        let faces = Faces::of(&mesh)?;
        mesh.outer = faces.outer();
        for surface in &self.surfaces {
            let (mut members, mut loose) = (Vec::new(), None);
            for nodes in &surface.members {
                // Without a node that no cell has, a quadrilateral would pass for a triangle.
                let is_whole =
                    nodes.iter().all(|&node| node == NO_NODE || renumber(node) != NO_NODE);
                match faces.find(&mesh, nodes.map(renumber)).filter(|_| is_whole) {
                    Some(face) => members.push(face),
                    None => loose = loose.or(Some(self.positions[nodes[0] as usize])),
                }
            }
            members.sort_unstable();
            members.dedup();
            let flaw = loose.map(|place| {
                Error::new(format!("does not follow the faces of the cells at {}", show_solid(place)))
                    .with_help("in Gmsh, embed it with `Surface{...} In Volume{...};` or use `BooleanFragments`")
            });
            mesh.surfaces.push(surface.with_members(members), flaw);
        }
        mesh.warnings.extend(unjoined(&mesh));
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
    let (corners, count) = (cell::corners(&nodes, positions), corner_count(&nodes));
    let order = if count == 4 { [0, 2, 1, 3, 4, 5, 6, 7] } else { [4, 5, 6, 7, 0, 1, 2, 3] };
    if corner_volumes(&corners[..count]).sum::<f64>() < 0.0 {
        order.map(|k| nodes[k])
    } else {
        nodes
    }
}

/// The volume of the mesh, unless a cell is flat or folded.
fn checked_volume(mesh: &SolidMesh) -> Result<f64> {
    let of_cell = |cell: usize| {
        let (corners, count) = (mesh.cell_corners(cell), corner_count(&mesh.cell_nodes(cell)));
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

/// A warning if two outer faces lie on each other, so that the bodies behind them are apart.
fn unjoined(mesh: &SolidMesh) -> Option<String> {
    let is_covered = |face: &Face| {
        mesh.locate(face.centre() + 1e-3 * face.size() * face.outward().normalize()).is_some()
    };
    let mut faces =
        mesh.outer.iter().step_by(1 + mesh.outer.len() / 4096).map(|&side| mesh.face(side));
    let place = show_solid(faces.find(is_covered)?.centre());
    Some(format!(
        "the mesh has volumes that touch at {place} but share no face there, so nothing joins them. In Gmsh, use `BooleanFragments` or `Coherence`"
    ))
}

/// Every face of every cell, in the order of their three lowest nodes.
struct Faces(Vec<([u32; 3], Side)>);

impl Faces {
    fn key(nodes: [u32; 4]) -> [u32; 3] {
        let [a, b, c, _] = sorted(nodes);
        [a, b, c]
    }

    fn of(mesh: &SolidMesh) -> Result<Self> {
        let mut all = Vec::new();
        for cell in 0..mesh.cell_count() as u32 {
            let nodes = mesh.cell_nodes(cell as usize);
            for (face, corners) in (0..).zip(cell::faces(corner_count(&nodes))) {
                all.push((Self::key(cell::face_nodes(&nodes, corners)), Side { cell, face }));
            }
        }
        all.sort_unstable();
        for alike in all.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
            let [one, other] = [0, 1].map(|k| mesh.face(alike[k].1));
            let cause = match () {
                () if alike.len() > 2 || one.outward().dot(other.outward()) > 0.0 => "overlaps",
                () if sorted(one.nodes) != sorted(other.nodes) => {
                    "shares only a part of a face with"
                }
                () => continue,
            };
            let [one, other] = [one, other].map(|face| mesh.describe_cell(face.cell as usize));
            return Err(Error::new(format!("{one} {cause} {other}"))
                .with_help("neighbouring cells must share whole faces"));
        }
        Ok(Self(all))
    }

    fn outer(&self) -> Vec<Side> {
        let alone = self.0.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() == 1);
        alone.map(|alone| alone[0].1).collect()
    }

    fn find(&self, mesh: &SolidMesh, nodes: [u32; 4]) -> Option<SurfaceFace> {
        let first = self.0.partition_point(|face| face.0 < Self::key(nodes));
        let mut sides = self.0[first..]
            .iter()
            .take(2)
            .map(|face| face.1)
            .filter(|&side| sorted(mesh.face(side).nodes) == sorted(nodes));
        Some(SurfaceFace { side: sides.next()?, twin: sides.next() })
    }
}
