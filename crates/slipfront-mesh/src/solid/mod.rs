//! Meshes of tetrahedra and hexahedra, and their splitting along surfaces.

mod block;
mod cell;
mod directions;
mod lattice;
mod listed;
mod locate;
mod mesh;
mod pairs;
mod sectors;
mod split;

pub use block::SolidBlock;
pub use directions::Directions;
pub(crate) use listed::SolidData;
pub use mesh::SolidMesh;
