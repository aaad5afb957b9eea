//! The nodes and cells of a mesh in 3D, as lists.

use glam::DVec3;

use crate::cell::{self, BOX, WEDGES};

/// Tetrahedra and hexahedra, in the order of Gmsh. The last four nodes of a tetrahedron are [`NO_NODE`].
#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub positions: Vec<DVec3>,
    pub cells: Vec<[u32; 8]>,
    /// Only if the cells are the boxes and wedges of a block, in rows along x. The `positions` are then those before
    /// any [move](crate::Mesh::move_nodes).
    pub grid: Option<Grid>,
}

/// What the positions of a block's nodes do not tell of its boxes.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    /// The distinct sides along each axis, in m.
    sides: [Vec<f64>; 3],
    /// Along each periodic axis its last line, whose nodes are those of the first.
    seams: [Option<f64>; 3],
}

impl Grid {
    /// From the lines of each level along each axis.
    pub fn new<'a>(lines: [impl Iterator<Item = &'a [f64]>; 3], periodic: [bool; 3]) -> Self {
        let mut grid = Self { sides: Default::default(), seams: [None; 3] };
        for (axis, levels) in lines.into_iter().enumerate() {
            for lines in levels {
                distinct_sides(lines, &mut grid.sides[axis]);
                grid.seams[axis] = lines.last().copied().filter(|_| periodic[axis]);
            }
        }
        grid
    }
}

/// The first of some `known` sides that differs from another by rounding alone.
#[inline]
fn known_side(known: &[f64], side: f64) -> Option<f64> {
    known.iter().copied().find(|known| (side - known).abs() <= 1e-9 * known)
}

/// The distances between some lines. Those that are new join the `known` ones, and the rest take their bits.
pub(crate) fn distinct_sides(lines: &[f64], known: &mut Vec<f64>) -> Vec<f64> {
    let side = |&[low, high]: &[f64; 2]| {
        let same = known_side(known, high - low);
        known.extend(same.is_none().then_some(high - low));
        same.unwrap_or(high - low)
    };
    lines.array_windows().map(side).collect()
}

impl Solid {
    /// The lowest and the highest corner of a box.
    #[inline]
    fn ends(&self, grid: &Grid, cell: usize) -> [DVec3; 2] {
        // Either wedge has these two corners.
        let [a, b] = [4, 2].map(|corner| self.positions[self.cells[cell][corner] as usize]);
        let (low, high) = (a.with_z(b.z), b.with_z(a.z));
        let unwrapped = |k: usize| grid.seams[k].filter(|_| high[k] <= low[k]).unwrap_or(high[k]);
        [low, [0, 1, 2].map(unwrapped).into()]
    }

    /// The steps along the axes to each corner of a box or a wedge.
    #[inline]
    fn steps(&self, cell: usize) -> [[usize; 3]; 8] {
        cell::wedge(&self.cells[cell]).map_or(BOX, |wall| WEDGES[wall].map(|corner| BOX[corner]))
    }

    /// The positions of a cell's corners, in m, never wrapped. A tetrahedron repeats its last.
    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec3; 8] {
        match self.grid.as_ref().map(|grid| self.ends(grid, cell)) {
            Some(ends) => {
                self.steps(cell).map(|[i, j, k]| DVec3::new(ends[i].x, ends[j].y, ends[k].z))
            }
            None => cell::corners(&self.cells[cell], &self.positions),
        }
    }

    /// The same from the first corner, with the same bits in boxes that are alike.
    #[inline]
    pub fn offsets(&self, cell: usize) -> [DVec3; 8] {
        let Some(grid) = &self.grid else {
            let corners = self.corners(cell);
            return corners.map(|corner| corner - corners[0]);
        };
        let [low, high] = self.ends(grid, cell);
        let side =
            |k: usize| known_side(&grid.sides[k], high[k] - low[k]).unwrap_or(high[k] - low[k]);
        let sides = DVec3::from([0, 1, 2].map(side));
        let corners =
            self.steps(cell).map(|steps| sides * DVec3::from(steps.map(|step| step as f64)));
        corners.map(|corner| corner - corners[0])
    }
}
