//! The finite-element bulk against closed forms.

mod boundaries;
mod damping;
mod fault_ends;
mod graded;
mod lamb;
mod mass_scaling;
mod nested;
mod patch;
mod relaxation;
mod sponge;
mod stable_step;
mod stations;
mod waves;

use slipfront::Simulation;
use slipfront_tests::{Frame, largest, table};

const DENSITY: f64 = 2000.0;
const YOUNG: f64 = 2e9;
const POISSON: f64 = 0.3;

/// A block of that material with free edges, to which each test adds its own keys.
const BLOCK: &str = r#"
model.plane = "strain"
time.end = 1e-3
mesh = { x = [0.0, 1.0], y = [-0.25, 0.25], size = 0.05 }
material.solid = { density = 2000, young = 2e9, poisson = 0.3 }
"#;

pub const CELLS: [&str; 3] = ["quad", "triangle", "unstructured"];

/// Lamé's parameters of the plane problem, in Pa.
fn lame(young: f64, poisson: f64, plane: &str) -> (f64, f64) {
    let lambda = match plane {
        "stress" => young * poisson / (1.0 - poisson * poisson),
        _ => young * poisson / ((1.0 + poisson) * (1.0 - 2.0 * poisson)),
    };
    (lambda, young / (2.0 * (1.0 + poisson)))
}

/// The speeds of P and S waves in [`BLOCK`], in m/s.
fn wave_speeds(plane: &str) -> [f64; 2] {
    let (lambda, mu) = lame(YOUNG, POISSON, plane);
    [lambda + 2.0 * mu, mu].map(|modulus| (modulus / DENSITY).sqrt())
}

/// Runs a scenario with overrides that are given one to a line.
#[track_caller]
pub fn run_with(source: &str, overrides: &str) -> Simulation {
    slipfront_tests::run(source, &lines(overrides))
}

fn lines(overrides: &str) -> Vec<&str> {
    overrides.lines().map(str::trim).filter(|line| !line.is_empty()).collect()
}

/// The largest distance of a column from a function of time.
pub fn largest_error(rows: &Frame, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let pairs = rows.floats("time").into_iter().zip(rows.floats(column));
    largest(pairs.map(|(time, value)| value - exact(time)))
}

/// The largest residual of the budget, as a share of the largest value of one of its terms.
pub fn residual_share(simulation: &mut Simulation, term: &str) -> f64 {
    let series = table(simulation, "series");
    largest(series.floats("energy_residual")) / largest(series.floats(term))
}
