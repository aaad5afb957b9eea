//! Plugins and programs as a user of 0.1.0 wrote them, each checked against a closed form.

// Later compilers and releases may warn of what this crate does. They may not refuse it.
#![cfg(test)]
#![allow(warnings, clippy::all)]

mod boundary;
mod bulk;
mod commands;
mod law;
mod names;
mod output;
mod solver;

use slipfront::arrow::array::AsArray;
use slipfront::arrow::datatypes::Float64Type;
use slipfront::prelude::*;

/// A periodic strip, a metre high, with cp = 2000 m/s and cs = 1000 m/s.
const STRIP: &str = r#"
model.plane = "strain"
time.end = 1e-3
mesh = { x = [0, 0.04], y = [0, 1], size = 0.01, periodic = true }
material.solid = { density = 1000, cp = 2000, cs = 1000 }
station.top.at = [0.02, 1]
station.base.at = [0.02, 0]
"#;

/// Two blocks of the same material. No echo returns to their interface in time.
const BLOCKS: &str = r#"
model.plane = "strain"
time.end = 1.5e-3
mesh = { x = [0, 0.04], y = [-1, 1], size = 0.01, periodic = true }
material.solid = { density = 1000, cp = 2000, cs = 1000 }
probe.middle.at = [0.02, 0]
[interface.fault]
normal_traction = 1e6
shear_traction = 0.5e6
shear_load = "3e5 * sin(pi / 2 * min(t / 5e-4, 1))^2"
friction = { law = "coulomb", f = 0.6 }
"#;

/// The traction that the interface of `BLOCKS` radiates per slip rate, in Pa s/m.
const IMPEDANCE: f64 = 0.5e6;

fn run(plugins: Plugins, text: &str, overrides: &[&str]) -> Simulation {
    let mut scenario = Scenario::from_text("mine.toml", text).unwrap();
    overrides.iter().for_each(|assignment| scenario.set(assignment).unwrap());
    let mut simulation =
        Simulation::builder(&scenario).plugins(plugins).threads(1).build().unwrap();
    assert_eq!(simulation.run().unwrap(), Progress::Finished);
    simulation
}

fn column(simulation: &mut Simulation, table: &str, name: &str) -> Vec<f64> {
    let rows = simulation.table(table).unwrap();
    rows[name].as_primitive::<Float64Type>().iter().map(|v| v.unwrap_or(f64::NAN)).collect()
}

fn last(simulation: &mut Simulation, table: &str, name: &str) -> f64 {
    column(simulation, table, name).pop().unwrap()
}

/// The final displacement along y of the stations `top` and `base`.
fn settlements(simulation: &mut Simulation) -> [f64; 2] {
    *column(simulation, "stations", "uy").last_chunk().unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found / expected - 1.0).abs() < relative, "{found:e} is not {expected:e}");
}

/// Asserts that the residual stays below a hundredth of the largest value of one term.
#[track_caller]
fn assert_budget_closes(simulation: &mut Simulation, term: &str) {
    let scale = column(simulation, "series", term).into_iter().map(f64::abs).fold(0.0, f64::max);
    let residuals = column(simulation, "series", "energy_residual");
    assert!(residuals.iter().all(|residual| residual.abs() < 1e-2 * scale), "{residuals:?}");
}
