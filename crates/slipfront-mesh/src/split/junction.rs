//! What happens at one node of an interface: a tip, a pair, or a junction.
//!
//! The interfaces divide the cells around a node into sectors. One sector is a tip. Two are the sides of a
//! pair. More are a junction, where one surface runs through and the others end as tips.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::cell::{Side, sorted};
use crate::error::{Error, Result};
use crate::face::Face;
use crate::mesh::Mesh;
use crate::neighbours::root;

/// The most cells at the node. Their neighbours are found in quadratic time.
const MAX_CELLS: usize = 1000;

/// The most sectors at a junction. Every way to divide them is tried.
const MAX_SECTORS: usize = 20;

/// For both sides of each face of an interface, the place of its surface among those that are listed.
pub(super) type Surfaces = FxHashMap<Side, u32>;

/// A cell at the node, and its corner there. In a periodic strip one cell can have two.
pub(super) type Corner = (usize, usize);

/// A face at the node, between two of its corners.
struct Wall {
    corners: [usize; 2],
    /// The place of its surface among those that are listed, if it is in an interface.
    surface: Option<u32>,
    /// Out of the first corner's cell: the area, or in the plane a unit.
    outward: DVec3,
    /// In the plane, from the node along the edge.
    arm: Option<DVec3>,
}

impl Wall {
    /// Ties are broken by direction where they can be, so that the numbering of the mesh does not matter.
    fn priority(&self) -> (Option<u32>, i64, bool) {
        let arm = self.arm.unwrap_or(DVec3::X).truncate();
        (self.surface, (arm.to_angle().abs() * 1e6) as i64, arm.y < 0.0)
    }
}

/// Divides the corners at a node between its two copies, or gives `None` at a tip. In the plane the first half is
/// anticlockwise of the first arm that divides them.
pub(super) fn halves(
    mesh: &Mesh,
    node: u32,
    cells: &[u32],
    surfaces: &Surfaces,
) -> Result<Option<[Vec<Corner>; 2]>> {
    let refuse = |what: String, limit: usize| {
        Err(Error::new(format!(
            "{what} at the node at {}; the limit is {limit}",
            mesh.show(mesh.position(node))
        )))
    };
    if cells.len() > MAX_CELLS {
        return refuse(format!("{} cells meet", cells.len()), MAX_CELLS);
    }
    let corners = corners_at(mesh, node, cells);
    let walls = walls_between(mesh, &corners, surfaces);
    let (sector, count) = sectors(corners.len(), &walls);
    if count > MAX_SECTORS {
        return refuse(format!("the interfaces divide the cells into {count} parts"), MAX_SECTORS);
    }
    // Each way to divide the sectors in two is a set of bits, without the first sector's.
    let is_far = |way: u32, corner: usize| way >> sector[corner] & 1 == 1;
    let cut = |way| {
        walls
            .iter()
            .filter(move |wall| is_far(way, wall.corners[0]) != is_far(way, wall.corners[1]))
    };
    let rank = |way: u32| {
        let (first, last) =
            (cut(way).map(Wall::priority).min()?, cut(way).map(Wall::priority).max()?);
        let sign = |wall: &Wall| if is_far(way, wall.corners[0]) { 1.0 } else { -1.0 };
        let facing: DVec3 = cut(way).map(|wall| sign(wall) * wall.outward).sum();
        let flatness = facing.length() / cut(way).map(|wall| wall.outward.length()).sum::<f64>();
        // The first listed surface that passes runs through, or else the flattest way does.
        let passing = first.0.filter(|_| first.0 == last.0).unwrap_or(u32::MAX);
        let is_one_line = mesh.is_solid() || cut(way).count() <= 2;
        is_one_line.then_some((passing, -(1e6 * flatness).round() as i64, first, last, way))
    };
    let Some((.., way)) = (1..1_u32 << (count - 1)).filter_map(|way| rank(way << 1)).min() else {
        return Ok(None);
    };
    let first_corner = cut(way).min_by_key(|wall| wall.priority()).and_then(|wall| {
        let is_anticlockwise = wall.arm?.cross(wall.outward).z < 0.0;
        Some(wall.corners[usize::from(!is_anticlockwise)])
    });
    let mut halves = [Vec::new(), Vec::new()];
    for (index, &corner) in corners.iter().enumerate() {
        halves[usize::from(is_far(way, index) != is_far(way, first_corner.unwrap_or(0)))]
            .push(corner);
    }
    Ok(Some(halves))
}

/// The corners that some cells have at a node.
pub(super) fn corners_at(mesh: &Mesh, node: u32, cells: &[u32]) -> Vec<Corner> {
    let mut corners = Vec::new();
    for cell in cells.chunk_by(|a, b| a == b).map(|same| same[0] as usize) {
        let own = mesh.cell_nodes(cell).enumerate().filter(|&(_, own)| own == node);
        corners.extend(own.map(|(corner, _)| (cell, corner)));
    }
    corners
}

fn walls_between(mesh: &Mesh, corners: &[Corner], surfaces: &Surfaces) -> Vec<Wall> {
    // Faces that wait for their twin: the index of their corner, the face, and the way to its centre.
    let (mut unmatched, mut walls) = (Vec::<(usize, Face, DVec3)>::new(), Vec::new());
    for (index, &(cell, corner)) in corners.iter().enumerate() {
        let faces = mesh.cell_faces(cell).zip(mesh.corners_of_faces(cell)).enumerate();
        for (number, (face, _)) in faces.filter(|(_, (_, own))| own.contains(&corner)) {
            let offset = face.centre() - mesh.padded_corners(cell)[corner];
            let is_twin = |(_, other, to_other): &(usize, Face, DVec3)| {
                sorted(other.nodes) == sorted(face.nodes)
                    && to_other.distance(offset) <= 1e-4 * offset.length()
            };
            let Some(twin) = unmatched.iter().position(is_twin) else {
                unmatched.push((index, face, offset));
                continue;
            };
            walls.push(Wall {
                corners: [index, unmatched.swap_remove(twin).0],
                surface: surfaces.get(&Side::new(cell, number)).copied(),
                outward: if mesh.is_solid() { face.outward() } else { face.outward().normalize() },
                arm: (!mesh.is_solid()).then_some(offset),
            });
        }
    }
    walls
}

/// The number of the sector of each corner, and the number of sectors.
fn sectors(corners: usize, walls: &[Wall]) -> (Vec<usize>, usize) {
    let mut parents: Vec<u32> = (0..corners as u32).collect();
    for wall in walls.iter().filter(|wall| wall.surface.is_none()) {
        let [one, other] = wall.corners.map(|corner| root(&mut parents, corner as u32));
        parents[one.max(other) as usize] = one.min(other);
    }
    let roots: Vec<_> = (0..corners as u32).map(|corner| root(&mut parents, corner)).collect();
    let firsts: Vec<_> =
        (0..corners as u32).filter(|&corner| roots[corner as usize] == corner).collect();
    (roots.iter().map(|own| firsts.partition_point(|first| first < own)).collect(), firsts.len())
}
