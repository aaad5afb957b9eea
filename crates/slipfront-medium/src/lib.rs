//! The elastic medium, as every solver reads it from a scenario: materials and the initial stress.

mod material;
mod stress;

pub use material::{Material, MaterialTable};
pub use stress::{InitialStress, Stress};
