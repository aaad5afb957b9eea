//! Meshes in two and three dimensions, and their splitting along interfaces.
//!
//! A [`Mesh`] comes from a [`Block`], an [`Unstructured`] rectangle, a Gmsh file ([`GmshOptions`])
//! or raw arrays ([`MeshData`]). It is welded everywhere until [`Mesh::split_with_outer`]
//! duplicates the nodes along some of its named curves. A [`SolidMesh`] is the same in 3D.

mod assemble;
mod block;
mod boxes;
mod draw;
mod error;
mod face;
mod gmsh;
mod grading;
mod group;
mod joints;
mod locate;
mod mesh;
mod ordering;
mod random;
mod solid;
mod split;
mod unstructured;

pub use assemble::MeshData;
pub use block::{Block, CellType, MAX_DISTORTION};
pub use boxes::{Boxes, extremes};
pub use error::{Error, Result, show, show_solid};
pub use face::Face;
pub use gmsh::{GmshOptions, MAX_GMSH_BYTES};
pub use grading::{GradedGrid, Grading};
pub use group::Group;
pub use joints::{Facet, Joints, NodePair};
pub use mesh::{Edge, Mesh, NO_NODE};
pub use solid::{Directions, SolidBlock, SolidMesh};
pub use split::{Segment, Split, SplitPair};
pub use unstructured::Unstructured;
