//! The nodes and cells of a block. They follow from its lines, so none is stored.

use std::ops::Range;

use glam::DVec3;

use super::solid::{Grid, Solid, distinct_sides};
use crate::cell::{self, BOX, Side};
use crate::error::{Error, Result};
use crate::face::NO_NODE;
use crate::random;

/// Kuhn's six tetrahedra of a box, around the diagonal from its first corner.
const TETRAHEDRA: [[usize; 4]; 6] =
    [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]];
/// The image of each corner of a box under a reflection of y.
const MIRRORED: [usize; 8] = [3, 2, 1, 0, 7, 6, 5, 4];

/// Nodes and boxes are numbered along x, then y, then z. A split fault is two rows of nodes.
#[derive(Clone, Debug)]
pub(crate) struct Lattice {
    pub lines: [Vec<f64>; 3],
    /// The distances between the lines. Those that differ by rounding alone are equal.
    sides: [Vec<f64>; 3],
    pub periodic: [bool; 3],
    /// The number of boxes below y = 0.
    pub lower: usize,
    pub is_split: bool,
    pub has_tetrahedra: bool,
    /// As in [`Block`](crate::Block).
    pub distortion: f64,
    pub seed: u64,
}

impl Lattice {
    /// A lattice of hexahedra that is neither periodic nor distorted.
    pub fn new(lines: [Vec<f64>; 3]) -> Self {
        let lower = lines[1].partition_point(|&y| y < 0.0).min(lines[1].len() - 1);
        let sides = lines.each_ref().map(|lines| distinct_sides(lines, &mut Vec::new()));
        Self {
            lines,
            sides,
            periodic: [false; 3],
            lower,
            is_split: false,
            has_tetrahedra: false,
            distortion: 0.0,
            seed: 0,
        }
    }

    /// The same nodes and cells in lists.
    pub fn listed(&self) -> Result<Solid> {
        let has_boxes = !self.has_tetrahedra && self.distortion == 0.0;
        if !has_boxes && self.periodic.contains(&true) {
            return Err(Error::new("in a periodic block it needs hexahedra, without `distortion`"));
        }
        let cells = self.boxes().iter().product::<usize>() * self.cells_per_box();
        let nodes = self.nodes().iter().product::<usize>() as u32;
        let lines = self.lines.each_ref().map(|lines| [&lines[..]].into_iter());
        Ok(Solid {
            positions: (0..nodes).map(|node| self.position(node)).collect(),
            cells: (0..cells).map(|cell| self.cell_nodes(cell)).collect(),
            grid: has_boxes.then(|| Grid::new(lines, self.periodic)),
        })
    }

    /// The numbers of boxes along the axes.
    #[inline]
    pub fn boxes(&self) -> [usize; 3] {
        [0, 1, 2].map(|axis| self.sides[axis].len())
    }

    /// The numbers of nodes along the axes.
    #[inline]
    pub fn nodes(&self) -> [usize; 3] {
        let [x, y, z] = self.boxes();
        [
            x + usize::from(!self.periodic[0]),
            y + 1 + usize::from(self.is_split),
            z + usize::from(!self.periodic[2]),
        ]
    }

    #[inline]
    pub fn cells_per_box(&self) -> usize {
        if self.has_tetrahedra { 6 } else { 1 }
    }

    #[inline]
    pub fn corners_per_cell(&self) -> usize {
        if self.has_tetrahedra { 4 } else { 8 }
    }

    /// The cells of the box that is at these steps along the axes.
    pub fn cells_of(&self, [i, j, k]: [usize; 3]) -> Range<u32> {
        let ([x, y, _], each) = (self.boxes(), self.cells_per_box());
        let first = ((k * y + j) * x + i) * each;
        first as u32..(first + each) as u32
    }

    /// The steps to a cell's box, and the corners of that box which the cell has.
    #[inline]
    fn place(&self, cell: usize) -> ([usize; 3], [usize; 8]) {
        if !self.has_tetrahedra {
            return (steps(cell, self.boxes()), [0, 1, 2, 3, 4, 5, 6, 7]);
        }
        let (at, [a, b, c, d]) = (steps(cell / 6, self.boxes()), TETRAHEDRA[cell % 6]);
        // The two sides of y = 0 mirror each other.
        let [a, b, c, d] = if at[1] < self.lower {
            [a, c, b, d].map(|corner| MIRRORED[corner])
        } else {
            [a, b, c, d]
        };
        (at, [a, b, c, d, d, d, d, d])
    }

    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> [u32; 8] {
        let (([i, j, k], corners), [width, rows, planes]) = (self.place(cell), self.nodes());
        let j = j + usize::from(self.is_split && j >= self.lower);
        let (xs, zs) = (
            [i, if i + 1 == width { 0 } else { i + 1 }],
            [k, if k + 1 == planes { 0 } else { k + 1 }],
        );
        let mut nodes = corners.map(|corner| {
            ((zs[BOX[corner][2]] * rows + j + BOX[corner][1]) * width + xs[BOX[corner][0]]) as u32
        });
        if self.has_tetrahedra {
            nodes[4..].fill(NO_NODE);
        }
        nodes
    }

    #[inline]
    pub fn cell_corners(&self, cell: usize) -> [DVec3; 8] {
        let (at, corners) = self.place(cell);
        corners.map(|corner| self.point([0, 1, 2].map(|axis| at[axis] + BOX[corner][axis])))
    }

    /// The corners from the first, with the same bits in cells that are alike.
    #[inline]
    pub fn cell_offsets(&self, cell: usize) -> [DVec3; 8] {
        let (at, corners) = self.place(cell);
        let sides = DVec3::from([0, 1, 2].map(|axis| self.sides[axis][at[axis]]));
        let corners = match self.distortion {
            0.0 => corners.map(|corner| sides * DVec3::from(BOX[corner].map(|step| step as f64))),
            _ => self.cell_corners(cell),
        };
        corners.map(|corner| corner - corners[0])
    }

    /// The steps along the lines to a node.
    #[inline]
    fn steps_to(&self, node: u32) -> [usize; 3] {
        let [i, row, k] = steps(node as usize, self.nodes());
        [i, row - usize::from(self.is_split && row > self.lower), k]
    }

    #[inline]
    pub fn position(&self, node: u32) -> DVec3 {
        self.point(self.steps_to(node))
    }

    /// The lowest node of the body that a node belongs to.
    pub fn body_of(&self, node: u32) -> u32 {
        let is_above = self.is_split && steps(node as usize, self.nodes())[1] > self.lower;
        if is_above { ((self.lower + 1) * self.nodes()[0]) as u32 } else { 0 }
    }

    #[inline]
    fn point(&self, at: [usize; 3]) -> DVec3 {
        let point = DVec3::from([0, 1, 2].map(|axis| self.lines[axis][at[axis]]));
        if self.distortion == 0.0 { point } else { point + self.shift(at) }
    }

    /// How far the distortion moves a node. Surfaces stay flat.
    fn shift(&self, at: [usize; 3]) -> DVec3 {
        let boxes = self.boxes();
        let is_fixed =
            |axis: usize| at[axis].is_multiple_of(boxes[axis]) || axis == 1 && at[1] == self.lower;
        let reach =
            [0, 1, 2].map(|axis| if is_fixed(axis) { 0.0 } else { self.sides[axis][at[axis]] });
        // A node and its periodic image move alike.
        let [i, j, k] = [0, 1, 2]
            .map(|axis| if self.periodic[axis] { at[axis] % boxes[axis] } else { at[axis] });
        let index = 2 * ((k * (boxes[1] + 1) + j) * (boxes[0] + 1) + i) as u64;
        let direction =
            random::in_square(self.seed, index).extend(random::in_square(self.seed, index + 1).x);
        // Three coordinates can fold a cell sooner than two.
        2.0 / 3.0 * self.distortion * DVec3::from(reach) * direction
    }

    /// The cells of the boxes within a step of those at a line of the grid, along each axis.
    fn cells_around(&self, at: [usize; 3], reach: [usize; 2]) -> impl Iterator<Item = u32> {
        let boxes = self.boxes();
        let along = move |axis: usize| {
            let steps = (at[axis] as isize - reach[0] as isize)..(at[axis] + reach[1]) as isize;
            let count = boxes[axis] as isize;
            steps
                .filter(move |step| self.periodic[axis] || (0..count).contains(step))
                .map(move |step| step.rem_euclid(count) as usize)
        };
        along(2).flat_map(move |k| {
            along(1).flat_map(move |j| along(0).flat_map(move |i| self.cells_of([i, j, k])))
        })
    }

    /// The cells that have a node.
    pub fn cells_at(&self, node: u32) -> impl Iterator<Item = u32> {
        self.cells_around(self.steps_to(node), [1, 1])
            .filter(move |&cell| self.cell_nodes(cell as usize).contains(&node))
    }

    /// The cells that may hold a point.
    pub fn cells_near(&self, point: DVec3) -> impl Iterator<Item = u32> {
        let at = [0, 1, 2].map(|axis| {
            self.lines[axis]
                .partition_point(|&line| line <= point[axis])
                .clamp(1, self.sides[axis].len())
                - 1
        });
        self.cells_around(at, if self.distortion > 0.0 { [1, 2] } else { [0, 1] })
    }

    /// The layers of cells that may have one of some consecutive nodes.
    pub fn layers_at(&self, nodes: Range<u32>) -> impl Iterator<Item = Range<u32>> {
        let ([.., planes], [x, y, z]) = (self.nodes(), self.boxes());
        let wanted = self.steps_to(nodes.start)[2]..=self.steps_to(nodes.end - 1)[2];
        let layers =
            (0..z).filter(move |k| wanted.contains(k) || wanted.contains(&((k + 1) % planes)));
        layers.map(move |k| self.cells_of([0, 0, k]).start..self.cells_of([x - 1, y - 1, k]).end)
    }

    /// The faces on the low or the high `end` of the boxes at one step along an axis. Those on the two sides of
    /// a line come in the same order.
    pub fn faces(&self, axis: usize, step: usize, end: usize) -> Vec<Side> {
        let [x, y, z] =
            [0, 1, 2].map(|own| if own == axis { step..step + 1 } else { 0..self.boxes()[own] });
        let mut sides = Vec::new();
        for (j, k) in z.flat_map(|k| y.clone().map(move |j| (j, k))) {
            for cell in x.clone().flat_map(|i| self.cells_of([i, j, k])) {
                let corners = self.place(cell as usize).1;
                let faces = (0..).zip(cell::faces(true, self.corners_per_cell()));
                let on_end = faces
                    .filter(|(_, own)| own.iter().all(|&corner| BOX[corners[corner]][axis] == end));
                sides.extend(on_end.map(|(face, _)| Side { cell, face }));
            }
        }
        sides
    }
}

/// The steps along the axes to an item, from its number.
#[inline]
fn steps(index: usize, [x, y, _]: [usize; 3]) -> [usize; 3] {
    let (index, x, y) = (index as u32, x as u32, y as u32);
    [index % x, index / x % y, index / x / y].map(|step| step as usize)
}
