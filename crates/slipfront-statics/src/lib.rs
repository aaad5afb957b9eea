//! Constraints, the sparse factorisation, hierarchical matrices, and the field of a dislocation.
//! Nothing here knows of an ECS or of a mesh.

mod compressed;
mod coordinates;
mod dislocation;
mod factored;
mod hierarchical;
mod pattern;

pub use compressed::Compressed;
pub use coordinates::{Constraint, Coordinates};
pub use dislocation::{Dislocation, Rock};
pub use factored::{Assembly, Case, Factored, Solution};
pub use hierarchical::{Entry, Hierarchical, Item, Partition, Room};
pub use pattern::{Cholesky, Pattern};
