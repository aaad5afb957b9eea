//! Cracks on a straight fault, against a closed form, other codes and refinement.

mod kostrov;

use slipfront::Simulation;
use slipfront_tests::table;

/// The largest energy residual of a run, as a share of its final friction work.
fn energy_residual(simulation: &mut Simulation) -> f64 {
    let series = table(simulation, "series");
    let residuals = series.floats("energy_residual");
    assert!(residuals.iter().all(|residual| residual.is_finite()));
    residuals.into_iter().map(f64::abs).fold(0.0, f64::max) / series.last("friction_work")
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
