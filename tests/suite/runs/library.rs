//! `Simulation` and `Cli`, as a user's own program calls them.

use std::process::ExitCode;

use slipfront::prelude::*;
use slipfront_tests::{Frame, read_table, run_json, table};

use super::{assert_same_results, call, workplace};

#[test]
fn a_simulation_in_memory_has_the_tables_of_the_folder() {
    let place = workplace();
    call(&place, "run blocks.toml --out out").exits(0);
    let out = place.path().join("out");
    let mut simulation =
        Simulation::new(&Scenario::from_file(place.path().join("blocks.toml")).unwrap()).unwrap();
    assert_eq!((simulation.step().unwrap(), simulation.clock().step()), (Progress::Running, 0));
    simulation.run_until(1e-3).unwrap();
    assert!((1e-3..1e-3 + simulation.clock().time_step()).contains(&simulation.clock().time()));
    assert_eq!(table(&mut simulation, "rupture").rows(), 40);
    let early = Frame(simulation.take_table("series").unwrap());
    assert_eq!(simulation.run().unwrap(), Progress::Finished);

    let series = read_table(&out, "series");
    early
        .assert_same(&series.filter("step", |step| step <= early.last("step")), "the early series");
    table(&mut simulation, "series")
        .assert_same(&series.filter("step", |step| step > early.last("step")), "the late series");
    for name in slipfront_tests::table_names(&out)
        .iter()
        .filter(|name| !["series", "timings"].contains(&name.as_str()))
    {
        table(&mut simulation, name).assert_same(&read_table(&out, name), name);
    }
    assert!(simulation.table("serie").unwrap_err().to_string().contains("series"));
}

/// Sums the times of all steps, into a table of its own. It panics after `until`.
struct Tally {
    until: f64,
}

#[derive(Resource, Default)]
struct Sum(f64);

impl Saved for Sum {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.0);
    }
}

impl Plugin for Tally {
    fn name(&self) -> &'static str {
        "tally"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let columns = [Column::float("sum", "s", "The sum of the times so far.")];
        let (tally, until) = (
            setup.add_table(TableSpec::sampled("tally", Cadence::EVERY_STEP, 1, columns))?,
            self.until,
        );
        setup.insert_resource(Sum::default());
        setup.add_systems(
            Step::Record,
            move |clock: Res<Clock>, mut sum: ResMut<Sum>, mut tables: ResMut<Tables>| {
                assert!(clock.time() <= until, "out of patience");
                sum.0 += clock.time();
                tables.sample(tally, &clock).float(sum.0);
            },
        );
        setup.save_resource::<Sum>("tally")
    }
}

/// Runs a command line with the plugin in it, in which `@` stands for the folder.
fn call_with(cli: Cli, folder: &std::path::Path, line: &str) -> ExitCode {
    cli.run_with(line.split_whitespace().map(|word| word.replace('@', folder.to_str().unwrap())))
}

#[test]
fn an_outside_plugin_is_resumed_with_its_state_and_not_without() {
    let place = workplace();
    let with_tally =
        |line: &str| call_with(Cli::new().plugin(Tally { until: 1.0 }), place.path(), line);
    let run = "run @/blocks.toml --set time.step=1e-5";
    assert_eq!(with_tally(&format!("{run} --out @/whole")), ExitCode::SUCCESS);
    assert_eq!(with_tally(&format!("{run} --set time.end=1e-3 --out @/out")), ExitCode::SUCCESS);
    call(&place, "resume out --set time.end=3e-3").exits(2).says("tally");
    assert_eq!(with_tally("resume @/out --set time.end=3e-3"), ExitCode::SUCCESS);
    assert_same_results(&place.path().join("whole"), &place.path().join("out"));
    let sum = read_table(place.path().join("out"), "tally").last("sum");
    slipfront_tests::assert_close("sum", sum, 1e-5 * 300.0 * 301.0 / 2.0, 1e-12);
}

#[test]
fn a_plugin_that_panics_fails_the_run_and_loses_no_rows() {
    let place = workplace();
    let cli = Cli::new().plugin(Tally { until: 1.005e-3 });
    assert_eq!(
        call_with(cli, place.path(), "run @/blocks.toml --set time.step=1e-5 --out @/out"),
        ExitCode::FAILURE
    );
    assert!(
        run_json(place.path().join("out"))["reason"].as_str().unwrap().contains("out of patience")
    );
    assert_eq!(read_table(place.path().join("out"), "tally").last("step"), 100.0);
}

/// Pushes the nodes near one place along their displacement, and posts no work for it.
struct Runaway;

impl Plugin for Runaway {
    fn name(&self) -> &'static str {
        "runaway"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let push = |mut nodes: Query<(&mut Force, &Position, &Displacement, &InverseMass)>| {
            for (mut force, at, displacement, inverse_mass) in &mut nodes {
                if at.0.distance(DVec2::new(0.25, 0.05)) < 1e-3 {
                    force.0 += 1e10 * displacement.0 / inverse_mass.0;
                }
            }
        };
        setup.add_systems(Step::ExternalForce, push);
        Ok(())
    }
}

#[test]
fn the_watchdog_finds_energy_from_nothing_with_all_output_off() {
    let place = workplace();
    let off = "--set output={series=1e9,interface=1e9,overview=1e9,checkpoint=0}";
    let line = format!("run @/blocks.toml {off} --set time.end=0.02 --out @/out");
    let cli = Cli::new().plugin(Runaway);
    assert_eq!(call_with(cli, place.path(), &line), ExitCode::FAILURE);
    let record = run_json(place.path().join("out"));
    let reason = record["reason"].as_str().unwrap();
    assert!(reason.contains("growing from nothing"), "{reason}");
    assert!(reason.contains("x = 0.25 m, y = 0.05 m") && reason.contains("t = "), "{reason}");
    assert!(record["time"].as_f64().unwrap() < 2e-3);
    assert_eq!(read_table(place.path().join("out"), "series").floats("step")[0], 0.0);
}

#[test]
fn bench_times_a_users_variant_and_notices_another_answer() {
    let place = workplace();
    let bench = |variant: Variant| {
        let line = "bench @/blocks.toml --variant default,mine --threads 1 --repeats 1 --force --out @/out";
        call_with(Cli::new().variant(variant), place.path(), line)
    };
    assert_eq!(
        bench(Variant::new("mine").plugins(|plugins| plugins.with(Tally { until: 1.0 }))),
        ExitCode::SUCCESS
    );
    let systems =
        read_table(place.path().join("out"), "bench").named("variant", "mine").texts("system");
    assert!(systems.iter().any(|system| system.starts_with("tally::")));
    assert_eq!(
        bench(Variant::new("mine").set("interface.fault.friction.dc=5.01e-7")),
        ExitCode::FAILURE
    );
}

const BAR: &str = "model.plane = 'strain'
time = { end = 1e-4, step = 1e-6 }
mesh = { x = [0, 0.1], y = [0, 0.1], size = 0.05 }
material.solid = { density = 1000, cp = 2000, cs = 1000 }";

#[test]
fn run_until_does_not_take_a_step_too_many() {
    let mut simulation = slipfront_tests::build(BAR, &[]);
    for step in 1..100 {
        simulation.run_until(format!("{step}e-6").parse().unwrap()).unwrap();
        assert_eq!(simulation.clock().step(), step);
    }
}

#[test]
fn a_failed_run_stays_failed() {
    let load = "boundary.top={ kind = 'traction', y = 'sqrt(1e-5 - t)' }";
    let mut simulation = slipfront_tests::build(BAR, &[load]);
    let message = simulation.run().unwrap_err().to_string();
    for time in [0.0, 5e-6, 1e-4] {
        assert_eq!(simulation.run_until(time).unwrap_err().to_string(), message);
    }
}
