//! The elastic bodies, by finite elements: their mesh, mass and stiffness, what acts on them, and
//! what is recorded of them.
//!
//! The plugins declare their keys under every solver, but build nothing unless it is the
//! finite-element one.

mod body;
mod boundaries;
mod cell_stiffness;
mod cells;
mod damping;
mod elasticity;
mod geometry;
mod halo;
mod initial;
mod integrator;
mod loads;
mod material;
mod memory;
mod mesh_view;
mod model;
mod partition;
mod point_forces;
mod prestress;
mod recording;
mod seams;
mod shapes;
mod share;
mod walls;

use slipfront_core::Plugins;

pub use body::{Corners, Materials};
pub use boundaries::{Restraint, RestraintId, Restraints};
pub use cell_stiffness::CellStiffness;
pub use cells::{BoundaryNode, Cell, boundary_nodes, cells_in};
pub use geometry::Geometry;
pub(crate) use initial::InitialVector;
pub use initial::{InitialStress, Stress};
pub use loads::WholeStepVelocities;
pub use material::{Material, MaterialTable};
pub use model::{Plane, Solver};
pub use recording::{InelasticStress, add_element_column};
pub use slipfront_kernels::GaussPoint;
pub use slipfront_mesh::{Edge, SplitPair};
pub use walls::NodePlace;

/// The plugins of the finite-element bulk.
pub fn plugins() -> Plugins {
    Plugins::new()
        .with(geometry::GeometryPlugin)
        .with(body::BodyPlugin)
        .with(integrator::IntegratorPlugin)
        .with(elasticity::ElasticityPlugin)
        .with(halo::HaloPlugin)
        .with(prestress::PrestressPlugin)
        .with(boundaries::BoundariesPlugin)
        .with(point_forces::PointForcesPlugin)
        .with(damping::DampingPlugin)
        .with(recording::StationsPlugin)
        .with(recording::OverviewPlugin)
        .with(recording::SnapshotsPlugin)
}
