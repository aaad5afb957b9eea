//! Blocks whose cells double along every axis, level by level, away from some boxes.
//!
//! Each level has nodes of its own, row by row, so that its rows stay regular. Where it meets a coarser level, its
//! nodes are [tied](crate::Tie) to the corners of the coarse cells.
//!
//! `dip` lays the lines along a dipping fault, `lines` coarsens one axis, and `ladder` says which axes each level
//! coarsens. `levels` finds the cells that each covers. `nodes` and `cells` number them, for `build`.

mod block;
mod build;
mod cells;
mod dip;
mod ladder;
mod levels;
mod lines;
mod nest;
mod nodes;

pub use block::{Dip, NestedBlock, Refinement};
pub use nest::{Nest, NestLevel, Patch, RAMP};

use crate::error::Result;
use crate::mesh::Mesh;

impl NestedBlock {
    /// About how many nodes it has, and how many cells, without building it.
    ///
    /// # Errors
    /// If the block is empty or has too many cells, or if a box would refine a dipping fault.
    pub fn nodes_and_cells(&self) -> Result<(usize, usize)> {
        let cells = levels::of(self)?.all.iter().map(levels::Level::cell_count).sum();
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
