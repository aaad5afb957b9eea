//! The matrix as the passes read it.

use std::ops::Range;

use glam::DVec2;

use super::grid::{EvenRow, GridRow, UnevenRow};
use super::section::Lines;
use super::stencil::Stencil;
use crate::lanes::WIDTH;

/// Each link couples four consecutive nodes to one neighbour each. As three streams, they come from
/// memory faster than as one.
#[derive(Debug, Default)]
pub(super) struct Links {
    /// The vector of each of the four nodes in turn.
    pub diagonal: Vec<f64>,
    /// In the order [`SHUFFLED`](crate::lanes::SHUFFLED), with a spare link at the end. Empty unless a node has two components.
    pub cross: Vec<[f64; WIDTH]>,
    /// The neighbours' rows times the components of a node, as [`Lanes::gather`](crate::lanes::Lanes::gather) takes them.
    pub places: Vec<[u32; WIDTH]>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Path {
    /// Nodes that share a stencil.
    Stencil(u32),
    /// Neighbours along x amid rectangles of one width, with the grid's rows of the first and the last.
    Strip([u32; 2]),
    /// Such nodes in any other order.
    Rectangles(u32),
    /// Nodes amid rectangles whose width changes, and the start of their coefficients in `columns`.
    Graded { row: u32, columns: u32 },
    /// The first group of four nodes; group `g` has the links `groups[g]..groups[g + 1]`.
    General(u32),
    /// In 3D: neighbours along x amid boxes, with the index of their line.
    Line(u32),
    /// In 3D: nodes whose force is summed element by element, after the pass. They are watched.
    MatrixFree,
}

/// Consecutive rows that take one path.
#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    pub start: u32,
    pub end: u32,
    /// The segment reads no row outside `lowest..reach`.
    pub lowest: u32,
    pub reach: u32,
    pub path: Path,
    /// Something else touches these nodes, so their force is stored and they are corrected later.
    pub watched: bool,
    /// That of all its nodes, unless the path lets them differ.
    pub inverse_mass: Option<f64>,
    /// Its nodes have a sponge, which may be idle.
    pub is_damped: bool,
}

impl Segment {
    pub fn rows(&self) -> Range<u32> {
        self.start..self.end
    }
}

#[derive(Debug, Default)]
pub(super) struct Plan {
    pub stencils: Vec<Stencil>,
    pub grid: Vec<(GridRow, EvenRow, UnevenRow)>,
    /// For each group of graded nodes: each coefficient of their columns, for each node in turn.
    pub columns: Vec<f64>,
    pub links: Links,
    pub groups: Vec<usize>,
    /// Segments that read only this rank's rows, in row order, and their division into tiles.
    pub segments: Vec<Segment>,
    pub tiles: Vec<Range<usize>>,
    /// Segments that read other ranks' rows. All are watched.
    pub border: Vec<Segment>,
    /// The skew parts of couplings, which only boundaries and changes of material have, as node,
    /// neighbour and coefficient. Their nodes are watched.
    pub skew: Vec<(u32, u32, f64)>,
    /// The same of the sponge, for the nodes on the general path.
    pub sponge: Vec<(u32, u32, DVec2)>,
    pub lines: Lines,
}

/// Sums are formed tile by tile, and threads take whole tiles, so that the number of threads
/// changes no bit.
pub(super) const TILE_ROWS: u32 = 4096;

impl Plan {
    pub fn all_segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().chain(&self.border)
    }

    pub fn lay_tiles(&mut self) {
        let tile_of = |segment: &Segment| segment.start / TILE_ROWS;
        for tile in self.segments.chunk_by(|a, b| tile_of(a) == tile_of(b)) {
            let start = self.tiles.last().map_or(0, |tile| tile.end);
            self.tiles.push(start..start + tile.len());
        }
    }
}
