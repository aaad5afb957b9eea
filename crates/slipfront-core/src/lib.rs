//! The world, the step and the plugin system of Slipfront.
//!
//! This crate knows no physics and no file format. [`Step`] is the algorithm, a [`Plugin`] adds a
//! piece of it through [`Setup`], and an [`Engine`] runs the result.

mod cache;
mod clock;
mod columns;
mod components;
mod control;
mod engine;
mod ledger;
mod low_entities;
mod machine;
mod model;
mod nodes;
mod pair_loops;
mod periods;
mod places;
mod plugin;
mod promise;
mod ranks;
mod saved;
mod schedule;
mod series;
mod setup;
mod stage;
mod state;
mod step;
mod summary;
mod sums;
mod system_info;
mod tables;
mod threads;
mod time_step;
mod timed;
mod turns;
mod unread;
mod watchdog;

pub use cache::Cache;
pub use clock::{Cadence, Clock, ExtraSample};
pub use columns::Columns;
pub use components::{
    Displacement, Element, Force, InverseMass, Node, NodeIndex, Pair, Position, SolidPosition,
    Velocity, whole_step_velocity,
};
pub use control::{Control, Exposed, Progress};
pub use engine::{Engine, Options};
pub use ledger::{Account, EnergyTerm, Ledger};
pub use model::{Model, Plane, Regime, Solver, SpaceKind};
pub use nodes::{NodeRows, WatchedOnly};
pub use pair_loops::{Loop, Slices};
pub use periods::Periods;
pub use places::{Anywhere, describe_point};
pub use plugin::{Plugin, Plugins};
pub use ranks::{Ranks, Transport};
pub use saved::Saved;
pub use series::{Series, SeriesColumn};
pub use setup::Setup;
pub use slipfront_scenario::{Error, Result};
pub use stage::Stage;
pub use state::State;
pub use step::{Step, StepResult, WithInertia};
pub use summary::Summary;
pub use sums::Summed;
pub use system_info::SystemInfo;
pub use tables::{Column, ColumnKind, Row, Rows, TableId, TableSpec, Tables, Values};
pub use threads::Threads;
