//! The module `slipfront._native`. The package in `python/` is its only user.
#![cfg(feature = "python")]

mod arrays;
mod commands;
mod desk;
mod errors;
mod gradient;
mod simulation;
mod slow_physics;
mod systems;

#[global_allocator]
static ALLOCATOR: slipfront::LargePages = slipfront::LargePages;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::commands::{Scenario, Watch, command, examples};
    #[pymodule_export]
    use crate::gradient::{obstacle, pull_back, recorded};
    #[pymodule_export]
    use crate::simulation::{Simulation, Table};
    #[pymodule_export]
    use crate::systems::set_names;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
