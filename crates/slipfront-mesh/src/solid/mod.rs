//! The sources of meshes of tetrahedra and hexahedra.

mod block;
mod listed;

pub use block::SolidBlock;
pub(crate) use listed::SolidData;
