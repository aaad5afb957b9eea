//! What the tests of Slipfront share: running a scenario in memory or through the binary, and
//! reading the tables of either. Helpers panic on anything unexpected, as a test would.

mod command;
mod table;

use std::path::{Path, PathBuf};

pub use command::{Ran, binary, command, run_json, slipfront};
use slipfront::{Error, Scenario, Simulation};
pub use table::{Frame, assert_same_tables, read_table, table, table_names};

/// A built-in scenario by its name, a file of `tests/cases` by its name, or any TOML text, with `KEY=VALUE` overrides.
#[track_caller]
pub fn scenario(source: &str, overrides: &[&str]) -> Scenario {
    try_scenario(source, overrides).unwrap()
}

fn try_scenario(source: &str, overrides: &[&str]) -> Result<Scenario, Error> {
    let is_text = source.contains(['=', '\n']);
    let mut scenario = if is_text {
        Scenario::from_text("test.toml", source)?
    } else if source.ends_with(".toml") {
        Scenario::from_file(repository().join("tests/cases").join(source))?
    } else {
        slipfront::example(source)?
    };
    overrides.iter().try_for_each(|assignment| scenario.set(assignment))?;
    Ok(scenario)
}

/// Builds a [`scenario`] on one thread, since tests run side by side.
pub fn try_build(source: &str, overrides: &[&str]) -> Result<Simulation, Error> {
    Simulation::builder(&try_scenario(source, overrides)?).threads(1).build()
}

/// A [`scenario`] that is built and has not stepped.
#[track_caller]
pub fn build(source: &str, overrides: &[&str]) -> Simulation {
    try_build(source, overrides).unwrap()
}

/// A [`scenario`] that has run to its end in memory. Read it with [`table()`].
#[track_caller]
pub fn run(source: &str, overrides: &[&str]) -> Simulation {
    let mut simulation = build(source, overrides);
    simulation.run().unwrap();
    simulation
}

/// The whole message, with its line and help, with which a [`scenario`] is refused as bad input.
#[track_caller]
pub fn refusal(source: &str, overrides: &[&str]) -> String {
    let error = try_build(source, overrides).expect_err("the scenario was accepted");
    assert!(error.is_input(), "not reported as bad input: {error}");
    error.to_string()
}

/// A file or folder under `SLIPFRONT_REFERENCE_DATA`, which must exist.
#[track_caller]
pub fn reference_data(relative: &str) -> PathBuf {
    let root = std::env::var_os("SLIPFRONT_REFERENCE_DATA")
        .expect("set SLIPFRONT_REFERENCE_DATA to the reference data");
    let path = Path::new(&root).join(relative);
    assert!(path.exists(), "the reference data has no {}", path.display());
    path
}

/// Whether `SLIPFRONT_FULL=1` asks for the large versions of the tests.
pub fn full_size() -> bool {
    cfg!(full)
}

/// The top of the repository.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Asserts that `actual` is within a `relative` distance of `expected`.
#[track_caller]
pub fn assert_close(what: &str, actual: f64, expected: f64, relative: f64) {
    let error = ((actual - expected) / expected).abs();
    assert!(
        actual == expected || error <= relative,
        "{what}: {actual:e} is {error:.2e} from {expected:e}, more than {relative:e}"
    );
}

/// Asserts that a run to the first end time, resumed to the second, has the tables of an unbroken one.
#[track_caller]
pub fn assert_extends(folder: &Path, scenario: &str, overrides: &[&str], ends: [f64; 2]) {
    let [first, last] = ends.map(|end| format!("time.end={end}"));
    for (out, end) in [("whole", &*last), ("parts", &*first)] {
        let mut arguments = vec!["run", scenario, "--force", "--out", out];
        arguments.extend(overrides.iter().chain([&end]).flat_map(|value| ["--set", value]));
        slipfront(folder, &arguments).exits(0);
    }
    slipfront(folder, &["resume", "parts", "--set", &last]).exits(0);
    assert_same_tables(folder.join("whole"), folder.join("parts"));
}

/// The largest magnitude of some values. It panics on a NaN, and if there are none.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    let most =
        values.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("there are no values");
    assert!(!most.is_nan(), "a value is NaN");
    most
}

/// The largest energy residual of a run, over its friction work.
pub fn residual(simulation: &mut Simulation) -> f64 {
    let series = table(simulation, "series");
    largest(series.floats("energy_residual")) / series.last("friction_work")
}

/// The warnings about a simulation, one on each line.
pub fn warnings(simulation: &Simulation) -> String {
    simulation.summary().warnings.join("\n")
}

/// What `check` would say of a simulation under one label.
pub fn notes(simulation: &Simulation, label: &str) -> String {
    let own = simulation.summary().notes.iter().filter(|note| note.0 == label);
    own.map(|note| &*note.1).collect::<Vec<_>>().join("\n")
}

/// Asserts that a text holds each of some phrases.
#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "expected `{phrase}` in:\n{text}");
    }
}
