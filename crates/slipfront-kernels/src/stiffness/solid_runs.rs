//! Runs of boxes along x in a mesh in 3D, and which nodes lie inside them.
//!
//! A run is a row of boxes, or of wedges, that share their sides along y and z, their material and their sponge. Its cells
//! are numbered one after another, and so are the nodes on each of its four long edges.

use std::ops::Range;

use glam::DVec2;

use super::input::{Cells, NO_NODE};
use super::section::SHORTEST;
use crate::form::{Lame, Viscosity};
use crate::solid::{BY_BITS, SolidShape};

pub(super) type SolidCells<'a> = Cells<'a, SolidShape>;

/// The ends along y and z of the four edges of a box that run along x.
pub(super) const EDGES: [[usize; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

/// The rows of the nodes at the low (0) or the high (1) end of each of the [`EDGES`] of a box.
pub(super) fn edge_rows(nodes: &[u32; 8], end: usize) -> [u32; 4] {
    [0, 2, 4, 6].map(|bits| nodes[BY_BITS[bits + end]])
}

/// What a box shares with the others of its run.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CrossSection {
    /// Along y and z, in m.
    pub sides: DVec2,
    /// The one of the [`EDGES`] that a wedge lacks.
    pub missing: Option<[usize; 2]>,
    pub lame: Lame,
    /// The sponge, without its part along x.
    pub viscosity: Viscosity,
}

impl CrossSection {
    /// `None` unless the cell is a box, or half of one.
    pub fn of(cells: &SolidCells, cell: usize) -> Option<Self> {
        let class = cells.class[cell] as usize;
        let ((sides, missing), lame) = (cells.classes[class].0.as_prism()?, cells.classes[class].1);
        let mut viscosity = cells.sponge.get(class).copied().unwrap_or_default();
        viscosity.lengths.x = 0.0;
        Some(Self { sides: DVec2::new(sides.y, sides.z), missing, lame, viscosity })
    }
}

/// Whether a cell continues the run of the cell before it.
fn continues(cells: &SolidCells, cell: usize) -> bool {
    let previous = cell - 1;
    cells.nodes[previous].map(|row| row + 1) == cells.nodes[cell]
        && (cells.class[previous] == cells.class[cell]
            || CrossSection::of(cells, previous) == CrossSection::of(cells, cell))
}

/// The cells of each run. A run too short for a stencil is left out.
pub(super) fn find_runs(cells: &SolidCells) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    let is_short = |run: &mut Range<usize>| run.len() < SHORTEST;
    for (cell, nodes) in cells.nodes.iter().enumerate() {
        if edge_rows(nodes, 0).map(|row| row.wrapping_add(1)) != edge_rows(nodes, 1) {
            continue;
        }
        match runs.last_mut() {
            Some(run) if run.end == cell && continues(cells, cell) => run.end += 1,
            _ => {
                runs.pop_if(is_short);
                if CrossSection::of(cells, cell).is_some() {
                    runs.push(cell..cell + 1);
                }
            }
        }
    }
    runs.pop_if(is_short);
    runs
}

/// Where a node lies in the runs of the cells that it has. That decides how its force is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// No cell has the node.
    Untouched,
    /// It has the same place in each run, and so it is in a line.
    First,
    Inner,
    Last,
    /// Its places differ, or one of its cells is in no run.
    MatrixFree,
}

impl Role {
    /// Whether a node with the `next` role in the following row is treated together with this one.
    pub fn leads_to(self, next: Self) -> bool {
        match self {
            Self::First | Self::Inner => matches!(next, Self::Inner | Self::Last),
            Self::Last => false,
            Self::Untouched | Self::MatrixFree => self == next,
        }
    }
}

/// The role of each of some rows of nodes.
pub(super) fn roles(cells: &SolidCells, runs: &[Range<usize>], rows: usize) -> Vec<Role> {
    let mut roles = vec![Role::Untouched; rows];
    for LongEdge { rows: Range { start, end }, .. } in long_edges(cells, runs) {
        for (rows, own) in [
            (start..start + 1, Role::First),
            (start + 1..end - 1, Role::Inner),
            (end - 1..end, Role::Last),
        ] {
            for role in &mut roles[rows.start as usize..rows.end as usize] {
                *role =
                    if *role == Role::Untouched || *role == own { own } else { Role::MatrixFree };
            }
        }
    }
    let starts = runs.iter().map(|run| run.start).chain([cells.nodes.len()]);
    for (from, to) in [0].into_iter().chain(runs.iter().map(|run| run.end)).zip(starts) {
        for &row in cells.nodes[from..to].as_flattened().iter().filter(|&&row| row != NO_NODE) {
            roles[row as usize] = Role::MatrixFree;
        }
    }
    roles
}

/// One of the four edges of a run along x.
pub(super) struct LongEdge {
    /// The rows of its nodes.
    pub rows: Range<u32>,
    /// The first cell of the run.
    pub first_cell: usize,
    /// Its place among the [`EDGES`].
    pub place: usize,
}

pub(super) fn long_edges(
    cells: &SolidCells,
    runs: &[Range<usize>],
) -> impl Iterator<Item = LongEdge> {
    runs.iter().flat_map(|run| {
        let rows = edge_rows(&cells.nodes[run.start], 0).into_iter().enumerate();
        let missing = CrossSection::of(cells, run.start).and_then(|own| own.missing);
        rows.filter(move |&(place, _)| Some(EDGES[place]) != missing).map(|(place, row)| LongEdge {
            rows: row..row + run.len() as u32 + 1,
            first_cell: run.start,
            place,
        })
    })
}
