//! Real faults in real rock: dip, roughness, topography, attenuation, and what seismologists read and write.

mod attenuation;
mod benchmarks;
mod dips;
mod doubts;
mod formats;
mod relief;
mod sources;

/// A half space with a Poisson's ratio of 0.25, and a fault on which nothing is yet given.
const EARTH: &str = "
model.dimensions = 3
time.end = 1
material.rock = { density = 2670, cp = '3464 * sqrt(3)', cs = 3464 }
mesh = { x = [-8e3, 8e3], y = [-8e3, 8e3], z = [-8e3, 0], size = 500, grading = 'nested', fine_width = 500, growth = 0.3 }
";

/// What makes [`EARTH`] its own section, with y up.
const SECTION: [&str; 3] = ["model={ plane = 'strain' }", "mesh.z=unset", "mesh.y=[-8e3, 0]"];

/// A fault that holds, and one on which a rupture runs from the origin.
const STUCK: &str =
    "interface.fault={ normal_traction = 1e12, friction = { law = 'coulomb', f = 1 } }";
const BREAKING: &str = "interface.fault={ normal_traction = 120e6, shear_traction = 70e6, \
    friction = { law = 'slip-weakening', static = 0.677, dynamic = 0.525, dc = 0.1 } }";

/// The length of the difference of two series, over that of the second.
fn misfit(ours: &[f64], theirs: &[f64]) -> f64 {
    assert_eq!(ours.len(), theirs.len());
    let misses: f64 = ours.iter().zip(theirs).map(|(a, b)| (a - b).powi(2)).sum();
    (misses / theirs.iter().map(|own| own * own).sum::<f64>()).sqrt()
}
