//! A rectangle of regular or graded cells, numbered row by row from the bottom left.

use glam::DVec2;

use crate::cell::{Facing, Side};
use crate::error::{Error, Result};
use crate::face::NO_NODE;
use crate::grading::{GradedGrid, Grading, Spacing};
use crate::group::Group;
use crate::limits::check_cell_count;
use crate::mesh::Mesh;
use crate::random;
use crate::storage::{Plane, Storage};

/// The largest distortion, as a share of a cell. From a quarter on, a cell could turn concave.
pub const MAX_DISTORTION: f64 = 0.24;

/// The cells of a [`Block`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum CellType {
    /// Rectangles.
    #[default]
    Quad,
    /// Rectangles cut in two, along diagonals that mirror each other across y = 0.
    Triangle,
}

/// A rectangle to mesh with regular cells.
///
/// It has the regions `upper` (y > 0) and `lower`, as far as it reaches into them, the curves
/// `top`, `bottom`, `left` and `right`, and the curve `fault` where y = 0 is inside it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Block {
    /// The left and right edges, in m.
    pub x: [f64; 2],
    /// The bottom and top edges, in m.
    pub y: [f64; 2],
    /// The side of a cell, in m. It is adjusted so that whole cells fit, on each side of y = 0.
    pub size: f64,
    /// The kind of cell.
    pub shape: CellType,
    /// Whether the left edge is joined to the right.
    pub periodic: bool,
    /// How far nodes move at random in x and y, as a share of a cell. Curves stay straight.
    pub distortion: f64,
    /// Chooses the distortion.
    pub seed: u64,
    /// How the cells grow, if they do.
    pub grading: Option<Grading>,
}

/// How many rectangles a block has across, below y = 0 and above it.
struct Counts {
    columns: usize,
    lower: usize,
    upper: usize,
}

/// Checks the cell size, and the stretches of x, y and any z, of a box to mesh.
pub(crate) fn check_box(spans: &[[f64; 2]], size: f64) -> Result<()> {
    if !(size > 0.0 && size.is_finite()) {
        return Err(Error::new(format!("the size of a cell must be positive, but is {size}")));
    }
    for (axis, [low, high]) in ["x", "y", "z"].into_iter().zip(spans.iter().copied()) {
        if !(low < high && (high - low).is_finite()) {
            return Err(Error::new(format!("{axis} must increase, but is [{low}, {high}]")));
        }
        // Further out, rounding would change the shapes of cells.
        if low.abs().max(high.abs()) > 1e9 * size.min(high - low) {
            return Err(Error::new(format!(
                "{axis} = [{low:e}, {high:e}] is past the limit of 1e9 cells from the origin"
            ))
            .with_help("lengths are in metres; use a larger size"));
        }
    }
    Ok(())
}

pub(crate) fn check_distortion(distortion: f64) -> Result<()> {
    if !(0.0..=MAX_DISTORTION).contains(&distortion) {
        return Err(Error::new(format!("the distortion must be from 0 to {MAX_DISTORTION}")));
    }
    Ok(())
}

impl Block {
    /// A block of undistorted quadrilaterals that is not periodic.
    pub fn new(x: [f64; 2], y: [f64; 2], size: f64) -> Self {
        Self { x, y, size, ..Self::default() }
    }

    /// The numbers of nodes (before splitting) and cells, without building anything.
    ///
    /// # Errors
    /// If the block is empty or has too many cells.
    pub fn nodes_and_cells(&self) -> Result<(usize, usize)> {
        let Counts { columns, lower, upper } = self.counts()?;
        let nodes = (columns + usize::from(!self.periodic)) * (lower + upper + 1);
        Ok((nodes, columns * (lower + upper) * self.cells_per_rectangle()))
    }

    /// The number of nodes in each row.
    ///
    /// # Errors
    /// As [`Block::nodes_and_cells`].
    pub fn nodes_in_row(&self) -> Result<usize> {
        Ok(self.counts()?.columns + usize::from(!self.periodic))
    }

    /// Builds the mesh.
    ///
    /// # Errors
    /// As [`Block::nodes_and_cells`], or if the distortion is past [`MAX_DISTORTION`].
    pub fn mesh(&self) -> Result<Mesh> {
        let counts = self.counts()?;
        check_distortion(self.distortion)?;
        let (low, high) = (DVec2::new(self.x[0], self.y[0]), DVec2::new(self.x[1], self.y[1]));
        let period = DVec2::new(high.x - low.x, 0.0);
        let mut plane = Plane {
            positions: self.positions(&counts),
            shifts: vec![DVec2::ZERO, period],
            ..Plane::default()
        };
        self.add_cells(&counts, &mut plane);
        let bounds = [low, high].map(|corner| corner.extend(0.0));
        let mut mesh = Mesh::new(Storage::Plane(plane), bounds, (high - low).element_product());
        mesh.periods.extend(self.periodic.then_some(period.extend(0.0)));
        mesh.graded = self.grading.as_ref().map(|grading| self.graded_grid(grading));
        self.add_groups(&counts, &mut mesh);
        Ok(mesh)
    }

    fn cells_per_rectangle(&self) -> usize {
        if self.shape == CellType::Quad { 1 } else { 2 }
    }

    /// The y at which the lower block ends and the upper one starts.
    fn middle(&self) -> f64 {
        0.0_f64.clamp(self.y[0], self.y[1])
    }

    /// Across, and from the middle down and up. Counting rows from there makes equal blocks exact mirror images.
    pub(crate) fn spacings(&self) -> [Spacing; 3] {
        [(self.x, 0), ([self.middle(), self.y[0]], 1), ([self.middle(), self.y[1]], 1)]
            .map(|(ends, axis)| Spacing::new(ends, self.size, axis, self.grading.as_ref()))
    }

    /// The lines of the grid along x and along y.
    pub(crate) fn lines(&self) -> [Vec<f64>; 2] {
        let [across, down, up] = self.spacings().map(|spacing| spacing.lines());
        [across, down.into_iter().skip(1).rev().chain(up).collect()]
    }

    fn counts(&self) -> Result<Counts> {
        check_box(&[self.x, self.y], self.size)?;
        let [columns, lower, upper] = self.spacings().map(|spacing| spacing.cells());
        check_cell_count(columns * (lower + upper) * self.cells_per_rectangle() as f64)?;
        Ok(Counts { columns: columns as usize, lower: lower as usize, upper: upper as usize })
    }

    pub(crate) fn graded_grid(&self, grading: &Grading) -> GradedGrid {
        let [across, down, up] = self.spacings().map(|spacing| spacing.size());
        let [x, y] = self.lines();
        GradedGrid {
            lines: [x, y, Vec::new()],
            fine: grading.fine,
            size: [across, down.max(up), 0.0],
        }
    }

    fn positions(&self, &Counts { columns, lower, upper }: &Counts) -> Vec<DVec2> {
        let (width, [mut xs, ys]) = (columns + usize::from(!self.periodic), self.lines());
        xs.truncate(width);

        let mut positions = Vec::with_capacity(width * ys.len());
        for &y in &ys {
            positions.extend(xs.iter().map(|&x| DVec2::new(x, y)));
        }
        if self.distortion > 0.0 {
            let dx = (self.x[1] - self.x[0]) / columns as f64;
            for (node, position) in positions.iter_mut().enumerate() {
                let (i, j) = (node % width, node / width);
                let on_side = i == 0 || i == columns;
                let on_level = j == 0 || j == lower || j == lower + upper;
                let reach = DVec2::new(
                    if on_side { 0.0 } else { dx },
                    if on_level { 0.0 } else { ys[j + 1] - ys[j] },
                );
                *position += self.distortion * reach * random::in_square(self.seed, node as u64);
            }
        }
        positions
    }

    fn add_cells(&self, &Counts { columns, lower, upper }: &Counts, plane: &mut Plane) {
        let width = (columns + usize::from(!self.periodic)) as u32;
        let per_row = columns * self.cells_per_rectangle();
        plane.cells = Vec::with_capacity(per_row * (lower + upper));
        if self.periodic {
            plane.images = vec![[0; 4]; per_row * (lower + upper)];
        }
        for row in 0..lower + upper {
            let (first, is_upper) = (row as u32 * width, row >= lower);
            let rectangles = (0..columns as u32).map(|i| {
                let (left, right) = (first + i, if i + 1 == width { first } else { first + i + 1 });
                [left, right, right + width, left + width]
            });
            match self.shape {
                CellType::Quad => plane.cells.extend(rectangles),
                CellType::Triangle => {
                    plane
                        .cells
                        .extend(rectangles.flat_map(|nodes| halve(nodes, NO_NODE, is_upper)));
                }
            }
            if self.periodic {
                let (end, wrapped) = (plane.cells.len(), [0, 1, 1, 0]);
                match self.shape {
                    CellType::Quad => plane.images[end - 1] = wrapped,
                    CellType::Triangle => {
                        plane.images[end - 2..end].copy_from_slice(&halve(wrapped, 0, is_upper));
                    }
                }
            }
        }
    }

    fn add_groups(&self, &Counts { columns, lower, upper }: &Counts, mesh: &mut Mesh) {
        let rows = lower + upper;
        let per_row = (columns * self.cells_per_rectangle()) as u32;
        for (name, span) in [("upper", lower..rows), ("lower", 0..lower)] {
            if !span.is_empty() {
                let cells = span.start as u32 * per_row..span.end as u32 * per_row;
                mesh.regions.push(Group::new(name, vec![cells]));
            }
        }

        // The bottom, right, top and left sides of a rectangle, as `halve` lays them out.
        let sides = |i: usize, j: usize| {
            let places = match self.shape {
                CellType::Quad => [(0, 0), (0, 1), (0, 2), (0, 3)],
                CellType::Triangle if j >= lower => [(0, 0), (0, 1), (1, 1), (1, 2)],
                CellType::Triangle => [(0, 0), (1, 0), (1, 1), (0, 2)],
            };
            let first = (j * columns + i) * self.cells_per_rectangle();
            places.map(|(half, corner)| Side::new(first + half, corner))
        };
        let outer = |side| Facing { side, twin: None };
        let seam = |side, twin| Facing { side, twin: self.periodic.then_some(twin) };
        let (left, right) = (|j| sides(0, j)[3], |j| sides(columns - 1, j)[1]);
        let mut curves: Vec<(&str, Vec<Facing>)> = vec![
            ("top", (0..columns).map(|i| outer(sides(i, rows - 1)[2])).collect()),
            ("bottom", (0..columns).map(|i| outer(sides(i, 0)[0])).collect()),
            ("left", (0..rows).map(|j| seam(left(j), right(j))).collect()),
            ("right", (0..rows).map(|j| seam(right(j), left(j))).collect()),
        ];
        if lower > 0 && upper > 0 {
            let edge = |i| Facing { side: sides(i, lower)[0], twin: Some(sides(i, lower - 1)[2]) };
            curves.push(("fault", (0..columns).map(edge).collect()));
        }
        for (name, edges) in curves {
            mesh.outer
                .extend(edges.iter().filter(|edge| edge.twin.is_none()).map(|edge| edge.side));
            mesh.surfaces.push(Group::new(name, edges));
        }
    }
}

/// The two triangles of a rectangle. The diagonal rises to the right in the upper block.
fn halve<T: Copy>([a, b, c, d]: [T; 4], none: T, is_upper: bool) -> [[T; 4]; 2] {
    if is_upper { [[a, b, c, none], [a, c, d, none]] } else { [[a, b, d, none], [b, c, d, none]] }
}
