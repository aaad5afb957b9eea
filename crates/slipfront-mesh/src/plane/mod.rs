//! The sources of meshes in the plane, and what only such a mesh has.

mod assemble;
mod block;
mod draw;
mod ordering;
mod seams;
mod unstructured;

pub use assemble::MeshData;
pub use block::{Block, CellType, MAX_DISTORTION};
pub(crate) use block::{check_box, check_distortion};
pub use unstructured::Unstructured;
