//! Plugins and programs that use what 0.2.0 added, each checked against a closed form.

// Later compilers and releases may warn of what this crate does. They may not refuse it.
#![cfg(test)]
#![allow(warnings, clippy::all)]

mod names;
mod pairs;
mod spaces;

use slipfront::Simulation;
use slipfront::arrow::array::AsArray;
use slipfront::arrow::datatypes::Float64Type;
use slipfront::prelude::*;

/// Two blocks, with cp = 2000 m/s and cs = 1000 m/s. No echo returns to their interface in time.
const BLOCKS: &str = r#"
time.end = 1.5e-3
mesh = { x = [0, 0.08], y = [-1, 1], size = 0.02, periodic = true }
material.solid = { density = 1000, cp = 2000, cs = 1000 }
[interface.fault]
normal_traction = 1e6
friction = { law = "coulomb", f = 0.6 }
"#;

const IN_3D: [&str; 3] = ["model.dimensions=3", "mesh.z=[0, 0.08]", "mesh.periodic=['x', 'z']"];

/// The traction that the interface of `BLOCKS` radiates per slip rate, in Pa s/m.
const IMPEDANCE: f64 = 0.5e6;

fn build(plugins: Plugins, overrides: &[&[&str]]) -> Result<Simulation> {
    let mut scenario = Scenario::from_text("mine.toml", BLOCKS)?;
    overrides.concat().iter().try_for_each(|assignment| scenario.set(assignment))?;
    Simulation::builder(&scenario).plugins(plugins).threads(1).build()
}

fn run(plugins: Plugins, overrides: &[&[&str]]) -> Simulation {
    let mut simulation = build(plugins, overrides).unwrap();
    assert_eq!(simulation.run().unwrap(), Progress::Finished);
    simulation
}

fn last(simulation: &mut Simulation, table: &str, name: &str) -> f64 {
    let rows = simulation.table(table).unwrap();
    *rows[name].as_primitive::<Float64Type>().values().last().unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() < relative, "{found:e} is not {expected:e}");
}
