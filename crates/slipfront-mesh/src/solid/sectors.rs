//! What happens at one node of an interface: a tip, a pair, or a junction.
//!
//! The interfaces divide the cells around a node into sectors. One sector is a tip. Two are the sides of a
//! pair. More are a junction, where one surface runs through and the others end as tips.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::cell::{Side, sorted};
use super::mesh::SolidMesh;
use crate::error::{Error, Result, show_solid};
use crate::mesh::check_cells_at_node;

/// The most sectors at a junction.
const MAX_SECTORS: usize = 12;

/// For both sides of each face of an interface, the place of its surface among those that are listed.
pub(super) type Surfaces = FxHashMap<Side, u32>;

/// A face at the node, between two of the cells around it.
struct Wall {
    cells: [usize; 2],
    /// The place of its surface among those that are listed, if it is in an interface.
    surface: Option<u32>,
    /// Out of the first cell.
    outward: DVec3,
}

/// Those of the cells around a node that get its copy; none at a tip.
pub(super) fn far_side(
    mesh: &SolidMesh,
    node: u32,
    around: &[u32],
    surfaces: &Surfaces,
) -> Result<Vec<u32>> {
    check_cells_at_node(around.len(), || show_solid(mesh.position(node)))?;
    let (mut unmatched, mut walls) = (FxHashMap::default(), Vec::new());
    for (index, &cell) in around.iter().enumerate() {
        for (face, own) in
            (0..).zip(mesh.cell_faces(cell as usize)).filter(|(_, own)| own.nodes.contains(&node))
        {
            if let Some(other) = unmatched.insert(sorted(own.nodes), index) {
                walls.push(Wall {
                    cells: [index, other],
                    surface: surfaces.get(&Side { cell, face }).copied(),
                    outward: own.outward(),
                });
            }
        }
    }
    let (sector, count) = components(
        around.len(),
        walls.iter().filter(|wall| wall.surface.is_none()).map(|wall| wall.cells),
    );
    if count > MAX_SECTORS {
        let place = show_solid(mesh.position(node));
        return Err(Error::new(format!(
            "the interfaces divide the cells at {place} into {count} parts; the limit is {MAX_SECTORS}"
        )));
    }
    // Each way to divide the sectors in two is a set of bits, without the first sector's.
    let ways = (1..1_u32 << (count - 1)).map(|way| way << 1).filter_map(|way| {
        let is_far = |cell: usize| way >> sector[cell] & 1 == 1;
        let cut = || walls.iter().filter(|wall| is_far(wall.cells[0]) != is_far(wall.cells[1]));
        let (first, last) = (
            cut().filter_map(|wall| wall.surface).min()?,
            cut().filter_map(|wall| wall.surface).max()?,
        );
        let facing: DVec3 = cut()
            .map(|wall| if is_far(wall.cells[0]) { wall.outward } else { -wall.outward })
            .sum();
        let flatness = facing.length() / cut().map(|wall| wall.outward.length()).sum::<f64>();
        // As in the plane: the first listed surface that passes, or else the flattest way through.
        Some((
            (if first == last { first } else { u32::MAX }, -(1e6 * flatness).round() as i64, first),
            way,
        ))
    });
    let way = ways.min().map_or(0, |(_, way)| way);
    Ok(around
        .iter()
        .zip(sector)
        .filter(|(_, sector)| way >> sector & 1 == 1)
        .map(|(&cell, _)| cell)
        .collect())
}

/// The number of the group of each of some items that links join, and the number of groups.
fn components(items: usize, links: impl Iterator<Item = [usize; 2]>) -> (Vec<usize>, usize) {
    let mut group: Vec<usize> = (0..items).collect();
    for link in links {
        let [one, other] = link.map(|item| group[item]);
        group
            .iter_mut()
            .filter(|own| **own == one.max(other))
            .for_each(|own| *own = one.min(other));
    }
    let firsts: Vec<_> = (0..items).filter(|&item| group[item] == item).collect();
    (group.iter().map(|own| firsts.partition_point(|first| first < own)).collect(), firsts.len())
}
