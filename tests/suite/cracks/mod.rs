//! Cracks on a straight fault, against a closed form, other codes and refinement.

mod bimaterial;
mod kostrov;
mod tpv205;

use slipfront::Simulation;
use slipfront_tests::{largest, table};

/// Asserts that the energy residual stays below a thousandth of the final friction work.
#[track_caller]
fn assert_budget_closes(simulation: &mut Simulation) {
    let share = slipfront_tests::residual(simulation);
    println!("energy residual: {share:.1e} of the friction work");
    assert!(share < 1e-3);
}

/// A column of `rupture.parquet`, interpolated to a position on a fault along x.
fn rupture_at(simulation: &mut Simulation, column: &str, x: f64) -> f64 {
    let rupture = table(simulation, "rupture");
    interpolate(&rupture.floats("x"), &rupture.floats(column), x)
}

fn interpolate(abscissae: &[f64], values: &[f64], at: f64) -> f64 {
    let next = abscissae.partition_point(|&other| other < at).clamp(1, values.len() - 1);
    let share = (at - abscissae[next - 1]) / (abscissae[next] - abscissae[next - 1]);
    values[next - 1] + share * (values[next] - values[next - 1])
}
