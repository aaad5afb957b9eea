//! The finite-element solver: the mesh, mass and stiffness of the bodies, what acts on them, their
//! split nodes, and what is recorded of them.

mod attenuation;
mod body;
mod boundaries;
mod cell_stiffness;
mod cells;
mod damping;
mod elasticity;
mod frequencies;
mod fused_pass;
mod geometry;
mod halo;
mod initial;
mod integrator;
mod loads;
mod mass_scaling;
mod masses;
mod materials;
mod meshless;

mod part;
mod point_forces;
mod prestress;
mod recording;
mod relaxation;
mod shapes;
mod sources;
mod split_nodes;
mod sponge;
mod static_loads;
mod statics;
mod step_bound;
mod ties;
mod vector_field;
mod velocities;

pub use boundaries::{Restraint, RestraintId, Restraints};
pub use cell_stiffness::CellStiffness;
pub use cells::{BoundaryNode, Cell, Relaxed, SpaceCell, boundary_nodes, cells_in, for_each_cell};
pub use geometry::{Domain, Edge, Geometry, NodePlace, SIDE, SplitPair, Spot, draw_mesh};
pub use materials::{Materials, ShapeOf};
pub use meshless::{FaultNetwork, Outline, record_stations, uniform_materials};
use part::Part;
pub use recording::add_element_column;
use slipfront_core::Plugins;
pub use slipfront_kernels::GaussPoint;

#[doc(hidden)]
pub use split_nodes::Backward;
pub use statics::add_static_load;
pub use velocities::WholeStepVelocities;

/// The plugins of the finite-element solver.
pub fn plugins() -> Plugins {
    Plugins::new()
        .with(geometry::GeometryPlugin.plugin())
        .with(body::BodyPlugin.plugin())
        .with(integrator::IntegratorPlugin.plugin())
        .with(elasticity::ElasticityPlugin.plugin())
        .with(halo::HaloPlugin.plugin())
        .with(prestress::PrestressPlugin.plugin())
        .with(boundaries::BoundariesPlugin.plugin())
        .with(point_forces::PointForcesPlugin.plugin())
        .with(sources::SourcesPlugin.plugin())
        .with(damping::DampingPlugin.plugin())
        .with(relaxation::RelaxationPlugin.plugin())
        .with(recording::StationsPlugin.plugin())
        .with(recording::OverviewPlugin.plugin())
        .with(recording::SnapshotsPlugin.plugin())
        .with(recording::GroundPlugin.plugin())
        .with(split_nodes::SplitNodesPlugin.plugin())
        .with(statics::StaticsPlugin.plugin())
}
pub use slipfront_mesh::Face;
