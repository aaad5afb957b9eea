//! Loads on interfaces and edges, against closed forms.

mod edges;
mod fields;
mod grids;
mod imposed_slip;
mod in_time;
mod normal;
mod outer_interfaces;
mod records;

use slipfront::Simulation;
use slipfront_tests::{largest, table};

/// A column of rock across a fault, along which nothing varies. No wave returns from its ends in time.
pub const COLUMN: &str = r#"
model.plane = "strain"
time.end = 1.0
mesh = { x = [0, 40], y = [-2200, 2200], size = 10, periodic = true }
material.rock = { density = 2000, cp = 2000, cs = 1000 }
output.series = 0.01
probe.p.at = [20, 0]
[interface.fault]
normal_traction = 10e6
shear_traction = 5e6
friction = { law = "coulomb", f = 0.6 }
"#;
/// The impedances of that rock, in Pa s/m.
const SHEAR_IMPEDANCE: f64 = 2e6;
const PRESSURE_IMPEDANCE: f64 = 4e6;

/// The settings for each solver and space that has a bulk.
const BULKS: [[&str; 2]; 4] = [
    ["model.solver=finite-element", "model.plane=strain"],
    ["model.solver=finite-element", "model.plane=antiplane"],
    ["model.solver=spectral", "model.plane=strain"],
    ["model.solver=spectral", "model.plane=antiplane"],
];

/// A load that rises smoothly from 0 to 1 between 0.1 and 0.5 s.
const RISE: &str = "sin(pi / 2 * max(0, min(1, (t - 0.1) / 0.4)))^2";

fn rise(time: f64) -> f64 {
    (std::f64::consts::FRAC_PI_2 * ((time - 0.1) / 0.4).clamp(0.0, 1.0)).sin().powi(2)
}

/// Runs a scenario with some settings, and more that are given one to a line.
#[track_caller]
pub fn run_with(source: &str, settings: &[&str], more: &str) -> Simulation {
    crate::bulk::run_with(source, &format!("{}\n{more}", settings.join("\n")))
}

/// Asserts that the residual stays below a thousandth of the largest term, if the solver has a budget.
#[track_caller]
pub fn assert_budget_closes(simulation: &mut Simulation) {
    let series = table(simulation, "series");
    if !series.last("energy_residual").is_nan() {
        let scale = largest(
            ["kinetic", "external_work", "friction_work"].map(|term| largest(series.floats(term))),
        );
        let share = largest(series.floats("energy_residual")) / scale;
        println!("energy residual: {share:.1e} of the largest term");
        assert!(share < 1e-3);
    }
}
