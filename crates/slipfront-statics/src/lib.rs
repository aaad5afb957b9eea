//! Linear statics with some of the motion given. Nothing here knows of an ECS or of a mesh.

mod compressed;
mod coordinates;
mod factored;
mod pattern;

pub use compressed::Compressed;
pub use coordinates::{Constraint, Coordinates};
pub use factored::{Assembly, Case, Factored, Solution};
pub use pattern::{Cholesky, Pattern};
