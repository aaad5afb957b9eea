//! The elastic medium, as every solver sees it: the space in which it moves, its materials and its
//! initial stress.

pub mod antiplane;
mod attenuation;
mod components;
mod corners;
mod in_plane;
mod material;
mod prestress;
mod relaxation;
pub mod solid;
mod space;

pub use antiplane::Antiplane;
pub use attenuation::Attenuation;
pub use corners::Corners;
pub use in_plane::{InPlane, InelasticStress, Stress};
pub use material::{Material, MaterialTable};
pub use prestress::{InitialStress, check_initial_stress, initial_stress_keys};
pub use relaxation::{Lag, MOST_MECHANISMS, Mechanism};
pub use slipfront_kernels::{Matrix, Vector};
pub use solid::Solid;
pub use space::Space;
