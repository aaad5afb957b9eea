//! Sweeps.

use std::fs;

use slipfront_tests::{read_table, run_json};

use super::{assert_same_results, call, contents, workplace};

#[test]
fn ruptures_that_die_and_runs_that_fail_do_not_stop_a_sweep() {
    let place = workplace();
    let out = place.path().join("out");
    let stop = "--set stop.slip_rate=1e-3 --set stop.after=0.2 --set interface.fault.front=unset";
    let vary = "--vary interface.fault.friction.static=0.59,0.9,-1 --vary force.hammer.y=0,exp(2000*t)*(t>0.5)";
    call(&place, &format!("sweep crust.toml {stop} {vary} --out out")).exits(1).says("run-0001");

    let sweep = read_table(&out, "sweep");
    assert_eq!(
        sweep.texts("status"),
        ["finished", "failed", "stopped", "stopped", "failed", "failed"]
    );
    assert_eq!(sweep.floats("interface.fault.friction.static"), [0.59, 0.59, 0.9, 0.9, -1.0, -1.0]);
    assert_eq!(sweep.texts("force.hammer.y")[..2], ["0", "exp(2000*t)*(t>0.5)"]);
    let reasons = sweep.texts("reason");
    assert!(reasons[2].contains("slip rate") && reasons[4].contains("static"), "{reasons:?}");
    for (row, run) in sweep.texts("run").iter().enumerate() {
        assert_eq!(run_json(out.join(run))["reason"], reasons[row]);
    }
    assert_eq!(
        sweep.floats("mean_slip")[0],
        read_table(out.join("run-0000"), "series").last("mean_slip")
    );
    assert!(sweep.floats("time")[2] < 0.3 && sweep.floats("time")[4].is_nan());
}

#[test]
fn the_jobs_of_an_array_add_up_to_the_sweep() {
    let place = workplace();
    let (array, sweep) = (
        place.path().join("array"),
        "sweep blocks.toml --vary mesh.size=0.05,0.025 --vary mesh.cells=quad,triangle",
    );
    call(&place, &format!("{sweep} --only 2 --out array")).exits(0);
    assert_eq!(
        read_table(&array, "sweep").texts("status"),
        ["pending", "pending", "finished", "pending"]
    );
    call(&place, "run blocks.toml --set mesh.size=0.025 --out alone").exits(0);
    assert_same_results(&array.join("run-0002"), &place.path().join("alone"));

    let done = contents(array.join("run-0002"));
    call(&place, &format!("{sweep} --out array")).exits(0).says("skipped");
    assert!(contents(array.join("run-0002")) == done);
    call(&place, &format!("{sweep} --out whole")).exits(0);
    read_table(&array, "sweep")
        .assert_same(&read_table(place.path().join("whole"), "sweep"), "sweep");
    let schema = read_table(&array, "sweep").0.schema();
    assert_eq!(schema.field_with_name("mesh.size").unwrap().metadata()["unit"], "m");
    call(&place, &format!("{sweep} --only 4 --out array")).exits(2).says("0 to 3");
}

#[test]
fn a_changed_sweep_is_not_taken_for_a_finished_one() {
    let place = workplace();
    let sweep = "sweep blocks.toml --set mesh.size=0.05 --out out --vary material.pmma.density";
    call(&place, &format!("{sweep}=1200,1300")).exits(0);
    call(&place, &format!("{sweep}=1200,1400")).exits(2).says("another `material.pmma.density`");
    call(&place, &format!("{sweep}=1200,1300,1400")).exits(0);
    fs::write(place.path().join("a.csv"), "x,a\n0,0.0051\n0.5,0.0051\n").unwrap();
    call(&place, &format!("{sweep}=1200,1300")).exits(2).says("a.csv");
    call(&place, &format!("{sweep}=1200,1300 --force")).exits(0);
    assert_eq!(read_table(place.path().join("out"), "sweep").rows(), 2);
}

#[test]
fn a_sweep_in_which_nothing_can_run_writes_nothing() {
    let place = workplace();
    for (vary, message) in
        [("mesh.sise=1,2", "size"), ("mesh.size", "KEY=A,B,C"), ("mesh.size=1,,2", "empty")]
    {
        call(&place, &format!("sweep blocks.toml --vary {vary} --out out")).exits(2).says(message);
    }
    assert!(!place.path().join("out").exists());
}

#[test]
fn the_report_of_a_sweep_does_not_drop_its_runs_warnings() {
    let place = workplace();
    let line = "sweep blocks.toml --set time.end=1e-4 --vary mesh.size=0.002,0.05 --out study";
    call(&place, line).exits(0).says("too coarse");
    call(&place, "report study").exits(0);
    let page = fs::read_to_string(place.path().join("study/report.html")).unwrap();
    assert!(page.contains("Warning in run-0001: the mesh is too coarse"));
}
