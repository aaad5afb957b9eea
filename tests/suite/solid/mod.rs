//! Three dimensions.

mod bulk;
mod directions;
mod faults;
mod input;
mod runs;
pub mod scec;
mod slices;
mod spectral;

/// A block with cs = 1000 m/s and a Poisson's ratio of 0.25.
const BLOCK: &str = "
model.dimensions = 3
time.end = 0.02
mesh = { x = [-8, 8], y = [-6, 6], z = [-8, 8], size = 1 }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
";

/// Both of Lamé's constants in [`BLOCK`], in Pa.
const MU: f64 = 1e9;

/// The keys for each kind of cell.
const CELLS: [&[&str]; 4] = [
    &[],
    &["mesh.distortion=0.15"],
    &["mesh.cells=tetrahedron"],
    &["mesh.cells=tetrahedron", "mesh.distortion=0.15"],
];

const SIDES: &str = "on = ['xmin', 'xmax', 'ymin', 'ymax', 'zmin', 'zmax']";

/// The largest difference of two columns, over the largest value of the first.
fn misfit(ours: &[f64], theirs: &[f64]) -> f64 {
    use slipfront_tests::largest;
    assert_eq!(ours.len(), theirs.len());
    largest(ours.iter().zip(theirs).map(|(a, b)| a - b)) / largest(ours.iter().copied())
}
