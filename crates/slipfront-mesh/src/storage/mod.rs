//! The three ways in which a mesh keeps its nodes and cells.

mod lattice;

use glam::{DVec2, DVec3};
pub(crate) use lattice::Lattice;

use crate::cell::{self, BOX};
use crate::face::NO_NODE;

#[derive(Clone, Debug)]
pub(crate) enum Storage {
    Plane(Plane),
    Lattice(Lattice),
    Solid(Solid),
}

/// Triangles and quadrilaterals. Nodes that periodicity joins are one node, so a cell on the seam reaches beyond
/// the positions of its nodes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plane {
    pub positions: Vec<DVec2>,
    /// Anticlockwise. The last node of a triangle is [`NO_NODE`].
    pub cells: Vec<[u32; 4]>,
    /// For each corner, which of `shifts` moves its node there. Empty unless periodic.
    pub images: Vec<[u8; 4]>,
    /// The translations of periodic images. The first is zero.
    pub shifts: Vec<DVec2>,
}

impl Plane {
    /// The true positions of a cell's corners, in m. A triangle repeats its third.
    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec2; 4] {
        let order = [0, 1, 2, if self.cells[cell][3] == NO_NODE { 2 } else { 3 }];
        let corners = order.map(|corner| self.positions[self.cells[cell][corner] as usize]);
        match self.images.get(cell).filter(|images| **images != [0; 4]) {
            Some(images) => {
                order.map(|corner| corners[corner] + self.shifts[usize::from(images[corner])])
            }
            None => corners,
        }
    }
}

/// Tetrahedra and hexahedra, in the order of Gmsh. The last four nodes of a tetrahedron are [`NO_NODE`].
#[derive(Clone, Debug)]
pub(crate) struct Solid {
    pub positions: Vec<DVec3>,
    pub cells: Vec<[u32; 8]>,
    /// Only if the cells are the boxes of a block, in rows along x.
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
        let [low, high] = [0, 6].map(|corner| self.positions[self.cells[cell][corner] as usize]);
        let unwrapped = |k: usize| grid.seams[k].filter(|_| high[k] <= low[k]).unwrap_or(high[k]);
        [low, [0, 1, 2].map(unwrapped).into()]
    }

    /// The true positions of a cell's corners, in m. A tetrahedron repeats its last.
    #[inline]
    pub fn corners(&self, cell: usize) -> [DVec3; 8] {
        match self.grid.as_ref().map(|grid| self.ends(grid, cell)) {
            Some(ends) => BOX.map(|[i, j, k]| DVec3::new(ends[i].x, ends[j].y, ends[k].z)),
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
        BOX.map(|steps| sides * DVec3::from(steps.map(|step| step as f64)))
    }
}
