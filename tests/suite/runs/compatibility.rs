//! Result folders that a release wrote, which every later version must open, draw and extend.

use std::fs;

use slipfront_tests::{Frame, largest, read_table, repository, run_json, table_names};
use tempfile::TempDir;

use super::{call, contents, write_all};

fn copy_of(name: &str) -> TempDir {
    let place = TempDir::new().unwrap();
    let stored = repository().join("tests/releases/0.1.0/results").join(name);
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
    let before: Vec<_> = tables.filter(|(table, _)| table.has("step")).collect();
    let reached = read_table(&old, "series");
    call(&place, &format!("resume old --set time.end={end}")).exits(0);
    // The last sample is dropped if it was taken only because it was the last.
    let kept = |table: &Frame| table.filter("step", |step| step < reached.last("step"));
    for (table, name) in &before {
        kept(&read_table(&old, name)).assert_same(&kept(table), name);
    }

    // Another version or processor may round otherwise, so the continuation is close and not equal.
    call(&place, "run old/scenario.toml --out fresh").exits(0);
    for (table, columns) in
        [("series", active), ("probes", &["slip", "shear_traction", "state"][..])]
    {
        let [resumed, unbroken] = [&old, &fresh].map(|folder| read_table(folder, table));
        assert_eq!(resumed.floats("time"), unbroken.floats("time"), "{table}");
        for column in columns {
            let (resumed, unbroken) = (resumed.floats(column), unbroken.floats(column));
            let error =
                largest(resumed.iter().zip(&unbroken).map(|(a, b)| a - b)) / largest(unbroken);
            assert!(error < 1e-6, "`{column}` of {table}: {error:e}");
        }
    }
    // What the release did not record is left out or null, and never passed off as whole.
    assert!(
        !old.join("sources.parquet").exists()
            && run_json(&old)["warnings"].to_string().contains("`sources`")
    );
    assert!(
        read_table(&old, "rupture").floats("fracture_energy").iter().all(|energy| energy.is_nan())
    );
    let series = read_table(&old, "series");
    assert!(active.iter().all(|column| series.last(column) != reached.last(column)));
}

#[test]
fn a_folder_of_the_finite_elements_lives_on() {
    assert_lives_on("elements", 3e-3, &["mean_slip", "kinetic", "elastic", "friction_work"]);
}

#[test]
fn a_folder_of_the_spectral_solver_lives_on() {
    assert_lives_on("spectral", 3e-3, &["mean_slip", "mean_shear_traction", "friction_work"]);
}

#[test]
fn a_folder_of_the_slider_lives_on() {
    assert_lives_on("slider", 20.0, &["mean_slip", "elastic", "dashpot_work", "external_work"]);
}

#[test]
fn a_folder_with_plasticity_and_pressurisation_lives_on() {
    let active = ["mean_shear_traction", "plastic_work", "absorbed_energy", "damping_work"];
    assert_lives_on("plasticity-and-pressurisation", 2.0, &active);
}

#[test]
fn a_folder_with_a_gmsh_mesh_lives_on() {
    assert_lives_on("gmsh", 0.8, &["mean_slip", "kinetic", "absorbed_energy"]);
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let place = copy_of("elements");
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
