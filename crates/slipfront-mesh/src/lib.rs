//! Two-dimensional meshes of triangles and quadrilaterals, and their splitting along interfaces.
//!
//! A [`Mesh`] comes from a [`Block`], an [`Unstructured`] rectangle, a Gmsh file ([`read_gmsh`])
//! or raw arrays ([`MeshData`]). It is welded everywhere until [`Mesh::split`] duplicates the
//! nodes along some of its named curves.

mod assemble;
mod block;
mod draw;
mod error;
mod gmsh;
mod locate;
mod mesh;
mod ordering;
mod random;
mod split;
mod unstructured;

pub use assemble::{Group, MeshData};
pub use block::{Block, MAX_DISTORTION, Shape};
pub use error::{Error, Result, show};
pub use gmsh::{GmshOptions, MAX_GMSH_BYTES, read_gmsh};
pub use locate::extremes;
pub use mesh::{Edge, MAX_CELLS, Mesh, NO_NODE};
pub use split::{Segment, Split, SplitPair};
pub use unstructured::Unstructured;
