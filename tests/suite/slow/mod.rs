//! Slow time: quasi-dynamic and switching runs, static equilibrium, and events.

mod blocks;
mod cycles;
mod details;
mod equilibrium;
mod events;
mod keys;
mod solid;
mod stalls;
pub mod switching;
mod terms;
mod two_materials;
mod waves;

use slipfront::Simulation;
use slipfront_tests::{residual, table};

/// Two periodic blocks, 0.05 m high, whose far edges move apart at 1e-6 m/s. The shear modulus is 1e9 Pa.
const BLOCKS: &str = r#"
model = { plane = "strain", regime = "quasi-dynamic" }
time.end = 100
mesh = { x = [0, 0.1], y = [-0.05, 0.05], size = 0.025, periodic = true }
material.solid = { density = 1000, cs = 1000, cp = 2000 }
boundary.top = { kind = "velocity", x = 0.5e-6, y = 0 }
boundary.bottom = { kind = "velocity", x = -0.5e-6, y = 0 }
interface.fault = { normal_traction = 1e6, shear_traction = 4e5, friction = { law = "coulomb", f = 0.5 } }
"#;

fn events(simulation: &mut Simulation, column: &str) -> Vec<f64> {
    table(simulation, "events").floats(column)
}

#[track_caller]
fn assert_budget_closes(simulation: &mut Simulation, within: f64) {
    let share = residual(simulation);
    assert!(share < within, "the residual is {share:e} of the friction work");
}
