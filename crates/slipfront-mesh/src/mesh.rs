//! The mesh and the questions it answers.

use std::ops::Range;
use std::sync::OnceLock;

use glam::DVec2;

use crate::boxes::{Boxes, extremes};
use crate::error::{Error, Result, describe_cell, show};
use crate::grading::GradedGrid;
use crate::group::{FaceGroups, Group, GroupFace, find, names};

/// The fourth node of a triangle.
pub const NO_NODE: u32 = u32::MAX;

/// The most cells that a mesh may have.
const MAX_CELLS: usize = 1_000_000_000;

/// The most cells around a node. Their neighbours are found in quadratic time.
const MAX_CELLS_AT_NODE: usize = 1000;

/// Triangles and quadrilaterals in the plane, with named regions and curves.
///
/// Nodes that periodicity joins are one node, so a cell on the seam reaches beyond the
/// positions of its nodes: take its shape from [`Mesh::cell_corners`].
#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub(crate) positions: Vec<DVec2>,
    pub(crate) cells: Vec<[u32; 4]>,
    /// For each corner, which of `periods` moves its node there. Empty unless periodic.
    pub(crate) images: Vec<[u8; 4]>,
    /// The translations of periodic images. The first is zero.
    pub(crate) periods: Vec<DVec2>,
    pub(crate) tags: Vec<u64>,
    pub(crate) regions: Vec<Group<Range<u32>>>,
    pub(crate) curves: FaceGroups<CurveEdge>,
    pub(crate) outer: Vec<Side>,
    pub(crate) bounds: [DVec2; 2],
    pub(crate) area: f64,
    pub(crate) graded: Option<GradedGrid>,
    pub(crate) warnings: Vec<String>,
    pub(crate) why_unnamed: Option<&'static str>,
    pub(crate) is_split: bool,
    pub(crate) boxes: OnceLock<Boxes>,
}

/// An edge, directed with its cell on the left.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Edge {
    /// The nodes at its start and end.
    pub nodes: [u32; 2],
    /// The true positions of its start and end, in m.
    pub ends: [DVec2; 2],
    /// The cell that it bounds.
    pub cell: u32,
}

impl Edge {
    /// The outward normal times the length, in m.
    pub fn outward(&self) -> DVec2 {
        (self.ends[0] - self.ends[1]).perp()
    }
}

/// A corner of a cell, and the side that leaves it anticlockwise. Splitting does not change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Side(u32);

impl Side {
    pub fn new(cell: usize, corner: usize) -> Self {
        Self((4 * cell + corner) as u32)
    }

    pub fn cell(self) -> usize {
        (self.0 / 4) as usize
    }

    pub fn corner(self) -> usize {
        (self.0 % 4) as usize
    }
}

/// An edge of a curve: the side of a cell, and the side that faces it unless it is outer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CurveEdge {
    pub side: Side,
    pub twin: Option<Side>,
}

impl GroupFace for CurveEdge {
    const GROUP: &str = "curve";
}

/// Whether two edges between the same nodes are one edge. In a periodic strip one or two cells
/// wide they may not be, and then their vectors differ by a period.
pub(crate) fn same_vector(first: DVec2, second: DVec2) -> bool {
    first.distance_squared(second) <= 1e-8 * first.length_squared()
}

pub(crate) fn corner_count(nodes: &[u32; 4]) -> usize {
    if nodes[3] == NO_NODE { 3 } else { 4 }
}

impl Mesh {
    /// The position of each node, in m.
    #[inline]
    pub fn positions(&self) -> &[DVec2] {
        &self.positions
    }

    /// The number of cells.
    #[inline]
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The nodes of a cell, anticlockwise. The last is [`NO_NODE`] for a triangle.
    #[inline]
    pub fn cell_nodes(&self, cell: usize) -> [u32; 4] {
        self.cells[cell]
    }

    /// The true positions of a cell's corners, in m. A triangle repeats its third.
    #[inline]
    pub fn cell_corners(&self, cell: usize) -> [DVec2; 4] {
        let [a, b, c, d] = self.cells[cell];
        let at = |node: u32| self.positions[node as usize];
        let mut corners = [at(a), at(b), at(c), at(if d == NO_NODE { c } else { d })];
        if let Some(images) = self.images.get(cell).filter(|images| **images != [0; 4]) {
            for (corner, &image) in corners.iter_mut().zip(images) {
                *corner += self.periods[usize::from(image)];
            }
            if d == NO_NODE {
                corners[3] = corners[2];
            }
        }
        corners
    }

    /// A cell as messages name it: by its centre, and its Gmsh tag if it has one.
    pub fn describe_cell(&self, cell: usize) -> String {
        let count = corner_count(&self.cells[cell]);
        let centre = self.cell_corners(cell)[..count].iter().sum::<DVec2>() / count as f64;
        describe_cell(&centre.to_array(), self.tags.get(cell))
    }

    /// Its grid, if it is a graded block.
    pub fn graded(&self) -> Option<&GradedGrid> {
        self.graded.as_ref()
    }

    /// The total area, in m².
    pub fn area(&self) -> f64 {
        self.area
    }

    /// The lower left and upper right corners of the box that holds every cell, in m.
    pub fn bounds(&self) -> [DVec2; 2] {
        self.bounds
    }

    /// Whether some edges are joined periodically.
    pub fn is_periodic(&self) -> bool {
        !self.images.is_empty()
    }

    /// The translations that lead from nodes to their periodic images, in m.
    pub fn periods(&self) -> &[DVec2] {
        self.periods.get(1..).filter(|_| self.is_periodic()).unwrap_or_default()
    }

    /// Each period that joins edges, with the two ends of the stretch that it moves.
    pub fn seams(&self) -> Vec<(DVec2, [DVec2; 2])> {
        let mut moved = vec![Vec::new(); self.periods.len()];
        for (nodes, images) in
            self.cells.iter().zip(&self.images).filter(|(_, images)| **images != [0; 4])
        {
            for (&node, &image) in nodes.iter().zip(images).filter(|(_, image)| **image > 0) {
                moved[usize::from(image)].push(self.positions[node as usize]);
            }
        }
        let seam = |(&period, nodes): (&DVec2, &Vec<DVec2>)| {
            Some((period, extremes(nodes.iter().copied(), period.perp()).filter(|[a, b]| a != b)?))
        };
        self.periods.iter().zip(&moved).filter_map(seam).collect()
    }

    /// Why the mesh has no named groups, and how to get them, if its file shows that.
    pub fn why_unnamed(&self) -> Option<&str> {
        self.why_unnamed
    }

    /// What the user should know about how this mesh was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The names of the regions.
    pub fn region_names(&self) -> Vec<&str> {
        names(&self.regions)
    }

    /// The cells of a region, by its name or else its Gmsh number. Regions may overlap.
    pub fn region(&self, name: &str) -> Option<&[Range<u32>]> {
        find(&self.regions, name).map(|index| &self.regions[index].members[..])
    }

    /// The names of the curves.
    pub fn curve_names(&self) -> Vec<&str> {
        names(&self.curves.groups)
    }

    /// Whether a curve has this name or Gmsh number.
    pub fn has_curve(&self, name: &str) -> bool {
        self.curves.has(name)
    }

    /// Gives the curve `name` a second name, unless that is taken.
    pub fn alias_curve(&mut self, name: &str, alias: &str) {
        self.curves.alias(name, alias);
    }

    /// The edges of a curve on the outside of the mesh.
    ///
    /// # Errors
    /// If there is no such curve, or part of it is interior or a periodic seam.
    pub fn boundary(&self, name: &str) -> Result<Vec<Edge>> {
        let checked = |&CurveEdge { side, twin }: &CurveEdge| {
            let edge = self.edge(side);
            let Some(twin) = twin else { return Ok(edge) };
            let gap = self.edge(twin).ends[1].distance(edge.ends[0]);
            let is_seam = gap > 1e-4 * edge.ends[0].distance(edge.ends[1]);
            let why = if is_seam { "is joined periodically" } else { "lies inside the mesh" };
            let place = self.describe_side(side);
            Err(Error::new(format!("the curve `{name}` is not a boundary: it {why} {place}")))
        };
        self.curves.get(name)?.iter().map(checked).collect()
    }

    /// The edges on the outside of the mesh. Interface faces and periodic seams are not among them.
    pub fn outer_edges(&self) -> Vec<Edge> {
        self.outer.iter().map(|&side| self.edge(side)).collect()
    }

    pub(crate) fn node(&self, side: Side) -> u32 {
        self.cells[side.cell()][side.corner()]
    }

    pub(crate) fn next(&self, side: Side) -> Side {
        let is_last = side.corner() + 1 == corner_count(&self.cells[side.cell()]);
        Side::new(side.cell(), if is_last { 0 } else { side.corner() + 1 })
    }

    pub(crate) fn previous(&self, side: Side) -> Side {
        let last = corner_count(&self.cells[side.cell()]) - 1;
        Side::new(side.cell(), side.corner().checked_sub(1).unwrap_or(last))
    }

    pub(crate) fn edge(&self, side: Side) -> Edge {
        let (corners, next) = (self.cell_corners(side.cell()), self.next(side));
        Edge {
            nodes: [self.node(side), self.node(next)],
            ends: [corners[side.corner()], corners[next.corner()]],
            cell: side.cell() as u32,
        }
    }

    pub(crate) fn vector(&self, side: Side) -> DVec2 {
        let [start, end] = self.edge(side).ends;
        end - start
    }

    /// Whether two sides are the two faces of one edge.
    pub(crate) fn are_twins(&self, first: Side, second: Side) -> bool {
        self.node(first) == self.node(self.next(second))
            && self.node(second) == self.node(self.next(first))
            && (!self.is_periodic() || same_vector(self.vector(first), -self.vector(second)))
    }

    pub(crate) fn describe_side(&self, side: Side) -> String {
        let [start, end] = self.edge(side).ends.map(show);
        match self.tags.get(side.cell()) {
            Some(tag) => format!("from {start} to {end}, beside the element with Gmsh tag {tag}"),
            None => format!("from {start} to {end}"),
        }
    }
}

/// Refuses a mesh of about `cells` cells if that is past the limit.
pub(crate) fn check_cell_count(cells: f64) -> Result<()> {
    if cells <= MAX_CELLS as f64 {
        return Ok(());
    }
    let message = format!("the mesh would have {cells:.2e} cells; the limit is {MAX_CELLS:.0e}");
    Err(Error::new(message).with_help("lengths are in metres; use a larger size"))
}

/// Refuses a node that `cells` cells have if that is past the limit.
pub(crate) fn check_cells_at_node(cells: usize, place: impl Fn() -> String) -> Result<()> {
    if cells <= MAX_CELLS_AT_NODE {
        return Ok(());
    }
    Err(Error::new(format!(
        "{cells} cells meet at the node at {}; the limit is {MAX_CELLS_AT_NODE}",
        place()
    )))
}

/// Refuses coordinates from which areas and volumes would overflow.
pub(crate) fn check_coordinates(mut coordinates: impl Iterator<Item = f64>) -> Result<()> {
    if coordinates.all(|value| value.abs() < 1e30) {
        return Ok(());
    }
    Err(Error::new("a node of the mesh has a coordinate that is not a number, or is beyond 1e30"))
}
