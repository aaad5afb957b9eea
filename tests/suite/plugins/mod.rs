//! Plugins as their authors meet them, and the schedule that they join.

mod built_ins;
mod compiler;
mod costs;
mod examples;
mod fused;
mod mistakes;
mod names;
mod outside;
mod pore_pressure;
mod solvers;
mod state;
mod tutorial;

use slipfront::prelude::*;
use slipfront_tests::{assert_says, scenario};

const COLUMN: &str = include_str!("../../../crates/slipfront/examples/column.toml");

/// Shrinks `rupture-vws` or `rupture-vw` to a few hundred elements that still rupture.
const SMALL: [&str; 2] = ["mesh.size=0.0125", "constants.height=0.1"];

/// A plugin that is only its `build`.
struct Inline<F>(&'static str, F);

pub fn plugin(
    name: &'static str,
    build: impl Fn(&mut Setup) -> Result<()> + Send + Sync + 'static,
) -> impl Plugin {
    Inline(name, build)
}

impl<F: Fn(&mut Setup) -> Result<()> + Send + Sync + 'static> Plugin for Inline<F> {
    fn name(&self) -> &'static str {
        self.0
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        self.1(setup)
    }
}

fn try_run(plugins: Plugins, source: &str, overrides: &[&str]) -> Result<Simulation> {
    let builder = Simulation::builder(&scenario(source, overrides));
    let mut simulation = builder.plugins(plugins).threads(1).build()?;
    simulation.run()?;
    Ok(simulation)
}

#[track_caller]
fn run_with(plugin: impl Plugin, source: &str, overrides: &[&str]) -> Simulation {
    try_run(default_plugins().with(plugin), source, overrides).unwrap()
}

/// The largest difference between two columns of one length.
#[track_caller]
fn largest_gap(one: &[f64], other: &[f64]) -> f64 {
    assert_eq!(one.len(), other.len());
    slipfront_tests::largest(one.iter().zip(other).map(|(a, b)| a - b))
}
