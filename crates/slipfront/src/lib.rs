//! Dynamic frictional rupture between elastic bodies.
//!
//! There are three ways in. A [`Plugin`] adds physics or output. [`Cli`] is the whole `slipfront`
//! command line, with your plugins in it. A [`Simulation`] is stepped from code, and gives its
//! results as Arrow batches without writing a file:
//!
//! ```
//! use slipfront::prelude::*;
//!
//! let mut scenario = slipfront::example("rupture-vws")?;
//! scenario.set("mesh.size=0.025")?;
//! let mut simulation = Simulation::new(&scenario)?;
//! simulation.run()?;
//! assert_eq!(simulation.table("rupture")?.num_rows(), simulation.summary().pairs);
//! # Ok::<(), slipfront::Error>(())
//! ```

mod batches;
mod cli;
mod cluster;
mod defaults;
#[doc(hidden)]
pub mod embed;
#[doc(hidden)]
pub mod gradient;
mod run;
mod simulation;

/// The Arrow library whose batches [`Simulation::table`] returns.
pub use arrow;
pub use cli::{Cli, Variant};
pub use defaults::{default_plugins, example, example_names};
pub use simulation::{Simulation, SimulationBuilder};
pub use slipfront_api::*;
pub use slipfront_kernels::LargePages;

/// What most programs and plugins need: `use slipfront::prelude::*`.
pub mod prelude {
    pub use slipfront_api::prelude::*;

    pub use crate::{Cli, Simulation, Variant, default_plugins};
}
