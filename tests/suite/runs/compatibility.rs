//! Result folders that a release wrote, which every later version must open, draw and extend.

use std::fs;

use slipfront_tests::{Frame, largest, read_table, repository, run_json, table_names};
use tempfile::TempDir;

use super::{call, contents, write_all};

/// `name` is such as `0.1.0/slider`.
fn copy_of(name: &str) -> TempDir {
    let place = TempDir::new().unwrap();
    let stored = repository().join("tests/releases").join(name.replace('/', "/results/"));
    write_all(&place.path().join("old"), &contents(stored));
    place
}

/// Draws and exports a folder, and extends it to `end`. `active` are columns of the series that must
/// change on the way, so that the state behind them is put to the test.
fn assert_lives_on(name: &str, end: f64, active: &[&str]) {
    let place = copy_of(name);
    let (old, fresh) = (place.path().join("old"), place.path().join("fresh"));
    let record = run_json(&old);
    call(&place, "report old").exits(0);
    let page = fs::read_to_string(old.join("report.html")).unwrap();
    assert!(page.contains(record["title"].as_str().unwrap()) && page.contains("Probes"));
    call(&place, "export old").exits(0);

    let tables = table_names(&old).into_iter().map(|name| (read_table(&old, &name), name));
    let before: Vec<_> = tables.collect();
    let reached = read_table(&old, "series");
    call(&place, &format!("resume old --set time.end={end}")).exits(0);
    // The last sample is dropped if it was taken only because it was the last.
    let kept = |table: &Frame| table.filter("step", |step| step < reached.last("step"));
    for (table, name) in before.iter().filter(|(table, _)| table.has("step")) {
        // A later release may correct a description or a unit.
        let (now, then) = (kept(&read_table(&old, name)), kept(table));
        assert_eq!(now.0.columns(), then.0.columns(), "{name}");
    }

    // Another version or processor may round otherwise, so the continuation is close and not equal.
    call(&place, "run old/scenario.toml --out fresh").exits(0);
    for (table, name) in &before {
        let now = read_table(&fresh, name);
        let mut columns = table.0.schema_ref().fields().iter().map(|field| field.name());
        assert_eq!(columns.find(|column| !now.has(column)), None, "a column of {name} is gone");
    }
    let mut compared = vec![("series", active), ("probes", &["slip", "shear_traction", "state"])];
    if name.starts_with("0.1.0") {
        // What the release did not record is left out or null, and never passed off as whole.
        assert!(!old.join("sources.parquet").exists());
        assert!(run_json(&old)["warnings"].to_string().contains("`sources`"));
        let energies = read_table(&old, "rupture").floats("fracture_energy");
        assert!(energies.iter().all(|energy| energy.is_nan()));
    } else {
        compared.push(("events", &["start_time", "mean_slip", "stress_drop"]));
        compared.push(("event_rupture", &["slip", "peak_slip_rate"]));
    }
    // Adaptive steps may be chosen otherwise too, within their tolerance.
    let is_dynamic = record["regime"].as_str().is_none_or(|regime| regime == "dynamic");
    // The spectral history goes on under another fit than the release had.
    let tolerance = if is_dynamic && record["solver"] != "spectral" { 1e-6 } else { 1e-3 };
    // What an event has slipped when it ends moves by 1e-3 with the steps.
    let tolerance = if is_dynamic { tolerance } else { 3e-3 };
    // In the switching run, the events that the release found move by 1% with its tolerance.
    let is_sensitive = record["regime"] == "switching";
    if is_sensitive {
        compared = vec![("events", &["start_time"]), ("series", &["mean_slip", "external_work"])];
    }
    let tolerance = if is_sensitive { 0.03 } else { tolerance };
    for (table, columns) in compared {
        let [mut resumed, mut unbroken] = [&old, &fresh].map(|folder| read_table(folder, table));
        if !is_dynamic && resumed.has("step") {
            // The rows between the regular times follow the steps.
            let times = [&resumed, &unbroken].map(|own| own.floats("time"));
            let in_both = |time| times.iter().all(|own| own.contains(&time));
            [resumed, unbroken] = [resumed, unbroken].map(|own| {
                own.filter("time", |time| in_both(time) && (!is_sensitive || time == end))
            });
            assert!(resumed.last("time") == end);
        }
        assert_eq!(resumed.rows(), unbroken.rows(), "{table}");
        for column in columns.iter().chain(resumed.has("time").then_some(&"time")) {
            let (resumed, unbroken) = (resumed.floats(column), unbroken.floats(column));
            let error =
                largest(resumed.iter().zip(&unbroken).map(|(a, b)| a - b)) / largest(unbroken);
            assert!(error < tolerance, "`{column}` of {table}: {error:e}");
        }
    }
    let series = read_table(&old, "series");
    assert!(active.iter().all(|column| series.last(column) != reached.last(column)));
}

#[test]
fn a_folder_of_the_finite_elements_lives_on() {
    assert_lives_on("0.1.0/elements", 3e-3, &["mean_slip", "kinetic", "elastic", "friction_work"]);
}

#[test]
fn a_folder_of_the_spectral_solver_lives_on() {
    assert_lives_on("0.1.0/spectral", 3e-3, &["mean_slip", "mean_shear_traction", "friction_work"]);
}

#[test]
fn a_folder_of_the_slider_lives_on() {
    assert_lives_on(
        "0.1.0/slider",
        20.0,
        &["mean_slip", "elastic", "dashpot_work", "external_work"],
    );
}

#[test]
fn a_folder_with_plasticity_and_pressurisation_lives_on() {
    let active = ["mean_shear_traction", "plastic_work", "absorbed_energy", "damping_work"];
    assert_lives_on("0.1.0/plasticity-and-pressurisation", 2.0, &active);
}

#[test]
fn a_folder_with_a_gmsh_mesh_lives_on() {
    assert_lives_on("0.1.0/gmsh", 0.8, &["mean_slip", "kinetic", "absorbed_energy"]);
}

#[test]
fn a_folder_of_a_solid_lives_on() {
    assert_lives_on("0.2.0/solid", 8e-3, &["mean_slip", "kinetic", "absorbed_energy"]);
}

#[test]
fn a_folder_of_the_spectral_solver_in_3d_lives_on() {
    assert_lives_on("0.2.0/spectral-solid", 8e-3, &["mean_slip", "friction_work"]);
}

#[test]
fn a_folder_in_slow_time_lives_on() {
    assert_lives_on("0.2.0/slow", 3.2e9, &["mean_slip", "elastic", "radiated_energy"]);
}

#[test]
fn a_folder_of_a_switching_run_lives_on() {
    assert_lives_on("0.2.0/switching", 2400.0, &["mean_slip", "external_work", "dropped_energy"]);
}

#[test]
fn a_folder_with_a_formula_law_lives_on() {
    assert_lives_on("0.2.0/formula", 8e-3, &["mean_slip", "kinetic", "friction_work"]);
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let place = copy_of("0.1.0/elements");
    let record = place.path().join("old/run.json");
    fs::write(
        &record,
        fs::read_to_string(&record).unwrap().replace("\"format\": 1", "\"format\": 2"),
    )
    .unwrap();
    let before = contents(&place);
    for line in
        ["resume old --set time.end=3e-3", "run old/scenario.toml --out old --force", "export old"]
    {
        call(&place, line).exits(2).says("has format 2");
    }
    assert!(contents(&place) == before);
}
