//! One benchmark for each kernel: `cargo bench -p slipfront-benches [FILTER]`.
//!
//! Each steps a real model on one thread and reads the clock of the one system that runs the kernel,
//! so the kernel meets the data and the caches that it meets in a run. Times are per element and
//! step, or per pair and step.

use std::time::Duration;

use criterion::{Criterion, SamplingMode};
use slipfront::prelude::*;

const MAIN: &str = "rupture-vws";
const STAGED: &str = "schedule.sweeps=staged";
const FUSED: &str = "elasticity::fused_pass";
const FORCE: &str = "elasticity::elastic_force";
const FRICTION: &str = "::solve_";
const ANTIPLANE: [&str; 3] =
    ["model.plane=antiplane", "initial.stress.xy=unset", "initial.stress.yz=0.36e6"];
const SOLID: &str = "rupture-3d";
const CUBES: &str = "mesh={ x = [0, 0.5], y = [-0.1, 0.1], z = [0, 0.04], size = 2e-3 }";
const PLASTIC: [&str; 4] = [
    "model.plane=strain",
    "initial.stress.xx=-1e6",
    "plasticity.all.cohesion=0",
    "plasticity.all.friction=0.39",
];

/// The benchmark's name, the system, the scenario and its overrides.
type Case = (&'static str, &'static str, &'static str, &'static [&'static str]);

const PER_ELEMENT: &[Case] = &[
    ("fused/rectangles", FUSED, MAIN, &[]),
    ("fused/graded", FUSED, MAIN, &["mesh.max_size=2.2e-3", "mesh.fine_width=0"]),
    ("fused/regular-triangles", FUSED, MAIN, &["mesh.cells=triangle"]),
    ("fused/distorted-quads", FUSED, MAIN, &["mesh.distortion=0.15"]),
    ("fused/unstructured", FUSED, MAIN, &["mesh.cells=unstructured", "mesh.size=3e-3"]),
    ("fused/antiplane", FUSED, MAIN, &ANTIPLANE),
    ("fused/hexahedra", FUSED, SOLID, &[CUBES]),
    ("fused/graded-hexahedra", FUSED, SOLID, &[]),
    ("fused/distorted-hexahedra", FUSED, SOLID, &[CUBES, "mesh.size=4e-3", "mesh.distortion=0.15"]),
    ("fused/tetrahedra", FUSED, SOLID, &[CUBES, "mesh.size=4e-3", "mesh.cells=tetrahedron"]),
    ("staged/predict", "integrator::predict", MAIN, &[STAGED]),
    ("staged/force", FORCE, MAIN, &[STAGED]),
    ("staged/correct", "integrator::correct", MAIN, &[STAGED]),
    ("damping", "damping::viscous_force", MAIN, &["damping.kelvin_voigt=0.1"]),
    ("plasticity", "plasticity::add_plastic_force", MAIN, &PLASTIC),
];

const PER_PAIR: &[Case] = &[
    ("contact", "split-nodes::hold_pairs", MAIN, &[]),
    ("friction/log1p", FRICTION, MAIN, &[]),
    ("friction/log", FRICTION, "rupture-vw", &[]),
    ("friction/asinh", FRICTION, "tpv101", &[]),
    ("friction/strong-weakening", FRICTION, "tpv103", &[]),
    ("friction/slip-weakening", FRICTION, "tpv205", &[]),
    ("convolution", "spectral::", MAIN, &["model.solver=spectral"]),
    ("pressurisation", "pressurisation::", "tpv105", &[]),
];

/// A model with a rupture under way.
fn start(&(_, _, name, overrides): &Case) -> Result<Simulation> {
    let mut scenario = slipfront::example(name)?;
    overrides.iter().try_for_each(|assignment| scenario.set(assignment))?;
    let mut simulation = Simulation::builder(&scenario).threads(1).build()?;
    simulation.run_until(0.3 * simulation.clock().end())?;
    Ok(simulation)
}

fn seconds_in(simulation: &Simulation, system: &str) -> f64 {
    let systems = simulation.systems();
    assert!(systems.iter().any(|info| info.name.contains(system)), "no system `{system}`");
    systems.iter().filter(|info| info.name.contains(system)).map(|info| info.seconds).sum()
}

/// The time that a system takes over some steps. A run that ends is started again.
fn time(simulation: &mut Simulation, case: &Case, steps: u64) -> Result<Duration> {
    let mut seconds = -seconds_in(simulation, case.1);
    for _ in 0..steps {
        if simulation.step()? != Progress::Running {
            seconds += seconds_in(simulation, case.1);
            *simulation = start(case)?;
            seconds -= seconds_in(simulation, case.1);
        }
    }
    Ok(Duration::from_secs_f64(seconds + seconds_in(simulation, case.1)))
}

fn measure(criterion: &mut Criterion, cases: &[Case], count: fn(&Summary) -> usize) {
    for case in cases {
        // Building a model takes a while, so it waits until the filter has let the case through.
        let mut simulation = None;
        let mut group = criterion.benchmark_group(case.0);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("each", |bencher| {
            let simulation = simulation.get_or_insert_with(|| start(case).unwrap());
            let count = count(simulation.summary()) as u64;
            bencher.iter_custom(|items| {
                let steps = items.div_ceil(count);
                let share = items as f64 / (steps * count) as f64;
                time(simulation, case, steps).unwrap().mul_f64(share)
            });
        });
    }
}

#[global_allocator]
static ALLOCATOR: slipfront::LargePages = slipfront::LargePages;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    measure(&mut criterion, PER_ELEMENT, |summary| summary.elements);
    measure(&mut criterion, PER_PAIR, |summary| summary.pairs);
    criterion.final_summary();
}
