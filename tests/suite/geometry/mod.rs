//! Ruptures on meshes of any shape: Gmsh files, embedded faults, tips and junctions.

pub mod grid;
mod invariance;
mod keys;
mod other_meshes;
mod seams;
mod shapes;
mod tpv14;
mod walls;

/// The rock of the SCEC benchmarks.
const ROCK: &str =
    "model.plane = 'strain'\nmaterial.rock = { density = 2670, cp = 6000, cs = 3464 }\n";
