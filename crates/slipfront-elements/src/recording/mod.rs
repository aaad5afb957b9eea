//! What is recorded of the bulk: stations, a coarse overview, and full snapshots.

mod overview;
mod sampler;
mod snapshots;
mod stations;

pub(super) use overview::OverviewPlugin;
use slipfront_core::Column;
pub(super) use snapshots::SnapshotsPlugin;
pub use snapshots::{InelasticStress, add_element_column};
pub(super) use stations::StationsPlugin;

fn position_columns() -> [Column; 2] {
    [Column::float("x", "m", "Position along x."), Column::float("y", "m", "Position along y.")]
}

fn displacement_columns() -> [Column; 2] {
    [
        Column::float("ux", "m", "Displacement along x."),
        Column::float("uy", "m", "Displacement along y."),
    ]
}

fn velocity_columns() -> [Column; 2] {
    [
        Column::float("vx", "m/s", "Velocity along x."),
        Column::float("vy", "m/s", "Velocity along y."),
    ]
}
