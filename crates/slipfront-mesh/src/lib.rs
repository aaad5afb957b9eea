//! Meshes in two and three dimensions, and their splitting along interfaces.
//!
//! A [`Mesh`] comes from a [`Block`], a [`SolidBlock`], a [`NestedBlock`], an [`Unstructured`] rectangle or a Gmsh file
//! ([`GmshOptions`]). Only the storage of its cells depends on the dimension: see `storage`. Its groups,
//! the search for a point and [splitting](Mesh::split) are written once, over [faces](Face).

mod boxes;
mod cell;
mod connect;
mod error;
mod face;
mod finite_fault;
mod followers;
mod gmsh;
mod grading;
mod group;
mod limits;
mod locate;
mod mesh;
mod moving;
mod neighbours;
mod nested;
mod plane;
mod random;
mod sheets;
mod solid;
mod split;
mod storage;
mod ties;

pub use boxes::ONWARDS;
pub use boxes::{Boxes, Scattered, extremes};
pub use error::{Error, Result, show};
pub use face::{Face, NO_NODE};
pub use gmsh::{GmshOptions, MAX_GMSH_BYTES};
pub use grading::{GradedGrid, Grading};
pub use group::Group;
pub use mesh::Mesh;
pub use nested::{Dip, Nest, NestLevel, NestedBlock, Patch, RAMP, Refinement};
pub use plane::{Block, CellType, MAX_DISTORTION, MeshData, Unstructured};
pub use sheets::{FaultCell, FaultCells, MAX_SHEET_BYTES, MAX_SHEET_CELLS, Sheet, read_sheets};
pub use solid::SolidBlock;
pub use split::{Cut, Directions, Facet, Joints, NodePair};
pub use ties::Tie;
