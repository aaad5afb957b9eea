//! Makes a mesh from lists of nodes and cells: checks them, puts them in order, and finds their faces.

use std::ops::Range;

use glam::DVec3;

use super::cell::{self, Side, SurfaceFace, corner_count, corner_volumes};
use super::locate::{Boxes, bounds};
use super::mesh::{Listed, SolidMesh, Storage, Surface};
use crate::error::{Error, Result, show_solid};
use crate::group::Group;
use crate::mesh::{NO_NODE, check_cell_count};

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
        let (positions, new_node) = self.ordered_nodes();
        let renumber = |node: u32| if node == NO_NODE { node } else { new_node[node as usize] };
        let mut order: Vec<usize> = (0..self.cells.len()).collect();
        order.sort_by_cached_key(|&cell| sorted(self.cells[cell].map(renumber)));
        let mut new_cell = vec![0; order.len()];
        order.iter().enumerate().for_each(|(new, &old)| new_cell[old] = new as u32);
        let cells =
            order.iter().map(|&cell| upright(self.cells[cell].map(renumber), &positions)).collect();
        let tags = order.iter().map(|&cell| self.tags[cell]).collect();

        let bounds = bounds(positions.iter().copied());
        let mut mesh = SolidMesh::new(Storage::Listed(Listed {
            positions,
            cells,
            tags,
            boxes: Boxes::default(),
        }));
        (mesh.bounds, mesh.volume) = (bounds, checked_volume(&mesh)?);
        let boxes = Boxes::new(order.len(), |cell| mesh.cell_corners(cell));
        if let Storage::Listed(listed) = &mut mesh.storage {
            listed.boxes = boxes;
        }
        let stretches = |region: &Group<u32>| {
            region.with_members(runs(
                region.members.iter().map(|&cell| new_cell[cell as usize]).collect(),
            ))
        };
        mesh.regions = self.regions.iter().map(stretches).collect();

        let faces = Faces::of(&mesh)?;
        mesh.outer = faces
            .0
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|alike| alike.len() == 1)
            .map(|alone| alone[0].1)
            .collect();
        for surface in &self.surfaces {
            let found = |nodes: &[u32; 4]| faces.find(&mesh, nodes.map(renumber));
            let loose = surface.members.iter().find(|nodes| found(nodes).is_none());
            let flaw = loose.map(|nodes| {
                let place = show_solid(self.positions[nodes[0] as usize]);
                format!("does not follow the faces of the cells at {place}. In Gmsh, embed it with `Surface{{...}} In Volume{{...}};` or use `BooleanFragments`")
            });
            let mut members: Vec<_> = surface.members.iter().filter_map(found).collect();
            members.sort_unstable();
            members.dedup();
            mesh.surfaces.push(Surface { faces: surface.with_members(members), flaw });
        }
        mesh.warnings.extend(unjoined(&mesh));
        Ok(mesh)
    }

    /// The positions of the nodes that cells use, in an order that keeps neighbours together, and the new
    /// number of each old node.
    fn ordered_nodes(&self) -> (Vec<DVec3>, Vec<u32>) {
        fn bisect(nodes: &mut [(DVec3, u32)]) {
            if nodes.len() > 1 {
                let [low, high] = bounds(nodes.iter().map(|node| node.0));
                let (axis, middle) = ((high - low).max_position(), nodes.len() / 2);
                let key = |node: &(DVec3, u32)| [0, 1, 2].map(|k| node.0[(axis + k) % 3]);
                nodes.select_nth_unstable_by(middle, |a, b| {
                    key(a)
                        .partial_cmp(&key(b))
                        .unwrap_or(std::cmp::Ordering::Equal)
                        .then(a.1.cmp(&b.1))
                });
                <[_; 2]>::from(nodes.split_at_mut(middle)).into_iter().for_each(bisect);
            }
        }
        let mut numbers = vec![NO_NODE; self.positions.len()];
        self.cells
            .iter()
            .flatten()
            .filter(|&&node| node != NO_NODE)
            .for_each(|&node| numbers[node as usize] = 0);
        let mut nodes: Vec<_> = self
            .positions
            .iter()
            .copied()
            .zip(0..)
            .filter(|node| numbers[node.1 as usize] == 0)
            .collect();
        bisect(&mut nodes);
        (0..).zip(&nodes).for_each(|(new, node)| numbers[node.1 as usize] = new);
        (nodes.into_iter().map(|node| node.0).collect(), numbers)
    }
}

fn sorted<const N: usize>(mut nodes: [u32; N]) -> [u32; N] {
    nodes.sort_unstable();
    nodes
}

/// The cell, turned the right way out.
fn upright(nodes: [u32; 8], positions: &[DVec3]) -> [u32; 8] {
    let count = corner_count(&nodes);
    let corners: [_; 8] = std::array::from_fn(|k| positions[nodes[k.min(count - 1)] as usize]);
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
        let [low, high] = bounds(corners);
        if !corner_volumes(&corners[..count])
            .all(|volume| volume > FLAT * low.distance(high).powi(3))
        {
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

fn runs(mut cells: Vec<u32>) -> Vec<Range<u32>> {
    cells.sort_unstable();
    cells.dedup();
    cells.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u32).collect()
}

/// A warning if two outer faces lie on each other, so that the bodies behind them are apart.
fn unjoined(mesh: &SolidMesh) -> Option<String> {
    let is_covered = |face: &crate::Face| {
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
                all.push((
                    Self::key(
                        [0, 1, 2, 3]
                            .map(|k| corners.get(k).map_or(NO_NODE, |&corner| nodes[corner])),
                    ),
                    Side { cell, face },
                ));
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
