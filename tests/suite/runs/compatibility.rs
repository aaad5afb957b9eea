//! A result folder of format 1, which every later version must report on and resume.
//!
//! `tests/fixtures/make-format-1` made it. Make it again only before format 1 has been released.

use std::fs;

use slipfront_tests::{assert_close, read_table, repository, run_json};
use tempfile::TempDir;

use super::{call, contents, write_all};

fn copy_of_fixture() -> TempDir {
    let place = TempDir::new().unwrap();
    write_all(&place.path().join("old"), &contents(repository().join("tests/fixtures/format-1")));
    place
}

#[test]
fn a_folder_of_format_1_is_reported_on_and_resumed() {
    let place = copy_of_fixture();
    let (old, fresh) = (place.path().join("old"), place.path().join("fresh"));
    call(&place, "report old").exits(0);
    assert!(fs::read_to_string(old.join("report.html")).unwrap().contains("Small blocks"));
    let (before, reached) =
        (read_table(&old, "interface"), run_json(&old)["steps"].as_f64().unwrap());

    call(&place, "resume old --set time.end=3e-3").exits(0);
    let kept = |table: &slipfront_tests::Frame| table.filter("step", |step| step < reached);
    kept(&read_table(&old, "interface")).assert_same(&kept(&before), "the old rows");
    // Another version or processor may round otherwise, so the continuation is close and not equal.
    call(&place, "run old/scenario.toml --out fresh").exits(0);
    let (resumed, unbroken) = (read_table(&old, "series"), read_table(&fresh, "series"));
    assert_eq!(resumed.floats("step"), unbroken.floats("step"));
    for column in ["mean_slip", "mean_shear_traction", "kinetic", "elastic", "friction_work"] {
        assert_close(column, resumed.last(column), unbroken.last(column), 1e-6);
    }
}

#[test]
fn a_folder_of_a_later_format_is_refused() {
    let place = copy_of_fixture();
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
