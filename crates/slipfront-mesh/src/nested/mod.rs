//! Blocks whose cells double along every axis, level by level, away from some boxes.
//!
//! Each level has nodes of its own, row by row, so that its rows stay regular. Where it meets a coarser level, its
//! nodes are [tied](crate::Tie) to the corners of the coarse cells.
//!
//! `lines` coarsens one axis, `levels` finds the cells that each level covers, and `build` numbers them.

mod block;
mod build;
mod levels;
mod lines;
mod nest;

pub use block::{NestedBlock, Refinement};
pub use nest::{Nest, NestLevel, RAMP};

use crate::error::Result;
use crate::mesh::Mesh;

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
