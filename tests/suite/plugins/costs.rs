//! What a step costs beside its physics.

use slipfront::prelude::*;
use slipfront_kernels::CountingAllocator;
use slipfront_tests::{read_table, run_json, scenario, slipfront};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// The stepping thread's count of allocations at each step.
#[derive(Resource)]
struct Counts(Vec<u64>);

struct Counter;

impl Plugin for Counter {
    fn name(&self) -> &'static str {
        "counter"
    }

    fn supports(&self, _: &slipfront::model::Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        setup.insert_resource(Counts(Vec::with_capacity(100_000)));
        setup.add_systems(Step::Record, |mut counts: ResMut<Counts>| {
            counts.0.push(CountingAllocator::count());
        });
        Ok(())
    }
}

#[track_caller]
fn assert_no_allocations(source: &str, overrides: &[&str]) {
    assert_eq!(allocating_steps(source, overrides, 1), [0; 0], "{overrides:?}");
}

fn allocating_steps(source: &str, overrides: &[&str], threads: usize) -> Vec<usize> {
    let rarely = ["output.series=1e9", "output.interface=1e9", "output.overview=1e9"];
    let scenario = scenario(source, &[overrides, &rarely].concat());
    let builder = Simulation::builder(&scenario).plugin(Counter).threads(threads);
    let mut simulation = builder.build().unwrap();
    simulation.run().unwrap();

    // Only the first and the last step are samples.
    let [first, between @ .., _] = &simulation.world().resource::<Counts>().0[..] else { panic!() };
    assert!(between.len() > 50, "{overrides:?} has too few steps");
    assert!(between[0] > *first, "the first sample is counted");
    let steps = (2..).zip(between.windows(2)).filter(|(_, pair)| pair[1] > pair[0]);
    steps.map(|(step, _)| step).collect()
}

#[test]
fn a_step_between_samples_allocates_nothing() {
    assert_no_allocations("rupture-vws", &["mesh.size=4e-3", "time.end=1.2e-3"]);
    for choice in ["schedule.sweeps=staged", "mesh.cells=unstructured", "model.solver=spectral"] {
        assert_no_allocations("rupture-vws", &[&super::SMALL[..], &[choice]].concat());
    }
    assert_no_allocations("velocity-steps", &["slider.stiffness=1e11"]);
    assert_no_allocations(include_str!("../runs/crust.toml"), &["output.fields=1e9"]);
    assert_no_allocations("tpv13", &["constants.size=400", "time.end=7", "output.fields=1e9"]);
    assert_no_allocations("tpv105", &["mesh.size=500", "time.end=7"]);
}

#[test]
fn an_explicit_step_in_slow_time_allocates_nothing() {
    let between_events = [
        "time.end=10 * year",
        "output.slip_step=100",
        "interface.fault.shear_load=1e4 * sin(t / 1e6)",
    ];
    assert_no_allocations("resume-after-stop-keeps-extra-row.toml", &between_events);
}

#[test]
fn a_step_on_two_threads_allocates_nothing() {
    // A pause of the whole process lets the second thread fall asleep, and waking it allocates.
    let mut runs = (0..3).map(|_| allocating_steps("rupture-vws", &["mesh.size=4e-3"], 2));
    assert!(runs.any(|steps| steps.is_empty()));
}

#[test]
fn every_system_is_timed_at_every_step() {
    let place = tempfile::tempdir().unwrap();
    let line = "run rupture-vws --set mesh.size=0.01 --threads 1 --out out";
    slipfront(&place, &Vec::from_iter(line.split(' '))).exits(0);
    let out = place.path().join("out");
    let (timings, record) = (read_table(&out, "timings"), run_json(&out));
    let calls = record["steps"].as_f64().unwrap() + 1.0;
    assert!(timings.floats("calls").iter().all(|&count| count == calls));
    let seconds: f64 = timings.floats("seconds").iter().sum();
    assert!(seconds > 0.0 && seconds <= record["stepping_seconds"].as_f64().unwrap());
}
