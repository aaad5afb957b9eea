//! Blocks whose cells double along every axis, level by level, away from some boxes.
//!
//! Each level has nodes of its own, row by row, so that its rows stay regular. Where it meets a coarser level, its
//! nodes are [tied](crate::Tie) to the corners of the coarse cells.
//!
//! `lines` coarsens one axis, `levels` finds the cells that each level covers, and `build` numbers them.

mod build;
mod levels;
mod lines;

use std::ops::Range;

use glam::DVec3;

use crate::error::Result;
use crate::mesh::Mesh;

/// The cells at the edge of a level in which the sponge rises. They lie outside the box that asked for the level.
pub const RAMP: usize = 3;

/// A rectangle or a box to mesh with nested cells. It has the groups of a [`Block`](crate::Block) or a
/// [`SolidBlock`](crate::SolidBlock).
#[derive(Clone, Debug, PartialEq)]
pub struct NestedBlock {
    /// Its ends along x, y and any z, in m.
    pub spans: Vec<[f64; 2]>,
    /// The side of a cell of the uniform block whose lines it keeps, in m.
    pub size: f64,
    /// Whether it repeats along each axis.
    pub periodic: [bool; 3],
    /// Cells double as often as they would if each were longer than the last by this share.
    pub growth: f64,
    /// The longest side, in m.
    pub max_size: f64,
    /// The boxes that need small cells. The first is the fine box, which has the block's own size.
    pub boxes: Vec<Refinement>,
}

/// A box in which no cell is longer than a size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refinement {
    /// Its ends along each axis, in m. They may be infinite.
    pub spans: [[f64; 2]; 3],
    /// In m.
    pub size: f64,
}

impl NestedBlock {
    /// About how many nodes it has, and how many cells, without building it.
    ///
    /// # Errors
    /// If the block is empty or has too many cells.
    pub fn nodes_and_cells(&self) -> Result<(usize, usize)> {
        let cells = levels::of(self)?.iter().map(levels::Level::cell_count).sum();
        Ok((cells, cells))
    }

    /// Builds the mesh.
    ///
    /// # Errors
    /// As [`nodes_and_cells`](Self::nodes_and_cells).
    pub fn mesh(&self) -> Result<Mesh> {
        Ok(build::mesh(self, &levels::of(self)?))
    }
}

/// The levels of a nested block.
#[derive(Clone, Debug, PartialEq)]
pub struct Nest {
    /// From the finest up.
    pub levels: Vec<NestLevel>,
    /// The box that has cells of the block's size, by its lowest and its highest corner, and the level of such cells.
    pub fine: [DVec3; 2],
    /// It is the finest, unless a further box has asked for smaller cells.
    pub fine_level: usize,
    /// The cells of the finest level come in groups, each of which fills a cell of the next. For each axis, the
    /// numbers of cells that a group may have along it, with their side in m.
    pub groups: Vec<Vec<(usize, f64)>>,
    /// For each cell and axis, its step up the [`RAMP`]: 0 outside it, and `RAMP` beside a coarser cell.
    pub ramps: Vec<[u8; 3]>,
}

/// The cells of one size in a nested block.
#[derive(Clone, Debug, PartialEq)]
pub struct NestLevel {
    /// The longest side of its regular cells, in m. Those on a side of the block may differ, to fit.
    pub size: f64,
    /// Its cells.
    pub cells: Range<usize>,
    /// The boxes that it and the finer levels fill, each by its lowest and its highest corner.
    pub boxes: Vec<[DVec3; 2]>,
}

impl Nest {
    /// The index of a cell's level.
    pub fn level_of(&self, cell: usize) -> usize {
        self.levels.partition_point(|level| level.cells.end <= cell)
    }

    /// The index of the finest level that has a point.
    fn level_at(&self, point: DVec3) -> usize {
        let slack = 1e-6 * self.levels[0].size;
        let holds = |&[low, high]: &[DVec3; 2]| {
            point.cmpge(low - slack).all() && point.cmple(high + slack).all()
        };
        let found = self.levels.iter().position(|level| level.boxes.iter().any(holds));
        found.unwrap_or(self.levels.len() - 1)
    }

    /// The coarsest level that a wave meets on the shortest way from the fine box to a point.
    pub fn coarsest_on_way(&self, point: DVec3) -> usize {
        let start = point.clamp(self.fine[0], self.fine[1]);
        let on_way = (1..=16).map(|step| self.level_at(start.lerp(point, f64::from(step) / 16.0)));
        on_way.fold(self.fine_level, usize::max)
    }
}
