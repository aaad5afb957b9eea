//! Ruptures on meshes of any shape: Gmsh files, embedded faults, tips and junctions.

mod grid;
mod invariance;
mod keys;
mod other_meshes;
mod seams;
mod shapes;
mod tpv14;
mod walls;

use slipfront::Simulation;
use slipfront_tests::table;

/// The rock of the SCEC benchmarks.
const ROCK: &str =
    "model.plane = 'strain'\nmaterial.rock = { density = 2670, cp = 6000, cs = 3464 }\n";

/// The final energy residual as a share of the friction work.
fn energy_error(simulation: &mut Simulation) -> f64 {
    let series = table(simulation, "series");
    (series.last("energy_residual") / series.last("friction_work")).abs()
}
