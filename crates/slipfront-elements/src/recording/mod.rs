//! What is recorded of the bulk: stations, a coarse overview, the shaking of the ground, and full snapshots.

mod band;
mod columns;
mod gauges;
mod ground;
mod overview;
mod recovery;
mod sampler;
mod snapshots;
pub(crate) mod station_table;
mod stations;

pub(super) use ground::GroundPlugin;
pub(super) use overview::OverviewPlugin;
pub(super) use snapshots::SnapshotsPlugin;
pub use snapshots::add_element_column;
pub(super) use stations::{Reading, StationsPlugin};
