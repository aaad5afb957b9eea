//! Bad input gets its line and its cause, status 2, and nothing written.

use std::fs;

use slipfront_tests::slipfront;

use super::*;

#[test]
fn a_misspelt_key_or_table_gets_the_nearest_name() {
    assert_edit_refused("density = 2670", "densty = 2670", &["unknown key", "`density`?"]);
    assert_edit_refused("[probe.middle]", "[probes.middle]", &["unknown table", "`probe`?"]);
    assert_edit_refused("\"coulomb\"", "\"Columb\"", &["`coulomb`?"]);
    let folder = folder_with(BLOCK);
    let arguments = [RUN, &["--set", "time.edn=1"]].concat();
    let ran = refused_by(folder.path(), || slipfront(&folder, &arguments));
    ran.says("--set time.edn=1").says("`end`?");
}

#[test]
fn a_misspelt_group_gets_the_nearest_name() {
    assert_edit_refused("[interface.fault.friction]", "[interface.falt.friction]", &["`fault`?"]);
    assert_edit_refused("poisson = 0.25", "poisson = 0.25\non = ['uper', 'lower']", &["`upper`?"]);
    let boundary = "[boundary.a]\nkind = 'absorbing'\non = 'botom'";
    assert_edit_refused("at = [400, 0]", &format!("at = [400, 0]\n{boundary}"), &["`bottom`?"]);
}

#[test]
fn two_conditions_on_one_edge_are_both_named() {
    let first = "[boundary.top]\nkind = 'absorbing'";
    let second = "[boundary.drive]\nkind = 'velocity'\nx = 1\non = ['left', 'top']";
    let both = format!("at = [400, 0]\n{first}\n{second}");
    assert_edit_refused("at = [400, 0]", &both, &["boundary.top", "boundary.drive"]);
}

#[test]
fn an_impossible_value_is_refused() {
    assert_edit_refused("density = 2670", "density = -2670", &["must be positive"]);
    assert_edit_refused("density = 2670", "density = '2670 - 10 * x'", &["positive", "at x = "]);
    assert_edit_refused("poisson = 0.25", "poisson = 0.5", &["poisson"]);
    assert_edit_refused("end = 0.1", "end = nan", &["not a number"]);
    assert_edit_refused("x = [0, 800]", "x = [800, 0]", &["must increase"]);
    assert_edit_refused("f = 0.6", "f = 'sqrt(x - 400)'", &["not a number", "at x = "]);
}

#[test]
fn a_missing_key_is_named_at_its_table() {
    let scenario = edit(BLOCK, "plane = \"strain\"", "");
    refused(&folder_with(scenario)).says("a.toml:1:").says("`plane`");
}

#[test]
fn an_unstable_step_is_refused() {
    // A wave crosses a cell in 0.0167 s.
    assert_edit_refused("end = 0.1", "end = 0.1\nstep = 0.02", &["unstable", "stable step is 1."]);
}

#[test]
fn a_probe_off_the_interface_is_refused() {
    assert_edit_refused("at = [400, 0]", "at = [400, 150]", &["middle", "interface"]);
    assert_edit_refused("at = [400, 0]", "at = [900, 0]", &["middle", "interface"]);
}

#[test]
fn an_existing_result_survives_a_second_run_and_a_forced_bad_one() {
    let folder = folder_with(BLOCK);
    slipfront(&folder, RUN).exits(0);
    let contents = || {
        let paths = fs::read_dir(folder.path().join("out")).unwrap().map(|e| e.unwrap().path());
        let mut files: Vec<_> = paths.map(|path| (fs::read(&path).ok(), path)).collect();
        files.sort();
        files
    };
    let before = contents();
    refused(&folder).says("already holds").says("--force");
    slipfront(&folder, &[RUN, &["--force", "--set", "time.step=1"]].concat()).exits(2);
    assert!(before == contents());
}

#[test]
fn typos_get_a_pointed_hint() {
    assert_edit_refused("\"strain\"", "“strain”", &["curly quotes"]);
    assert_edit_refused("poisson = 0.25", "poisson = 0,25", &["decimal comma"]);
    assert_edit_refused("young = 80e9", "young = 80 GPa", &["write 8e10"]);
    assert_edit_refused(RECTANGLE, r#"file = "C:\Users\me\a.msh""#, &["forward slashes"]);
    assert_edit_refused(RECTANGLE, r#"file = "meshes\fault.msh""#, &["forward slashes"]);
}

#[test]
fn a_mesh_in_km_is_doubted_with_both_lengths() {
    let scenario = edit(&edit(BLOCK, RECTANGLE, "file = 'a.msh'"), "[400, 0]", "[0.4, 0]");
    let folder = folder_with(edit(&scenario, "end = 0.1", "end = 1"));
    fs::write(folder.path().join("a.msh"), MESH.replace("800", "0.8")).unwrap();
    let check = |more: &[&str]| slipfront(&folder, &[&["check", "a.toml"], more].concat());
    check(&[]).exits(0).says("0 to 0.8 m").says("waves travel").says("scale = 1000");
    assert!(!check(&["--set", "mesh.scale=1000"]).exits(0).stderr.contains("scale = 1000"));
    check(&["--set", "station.a.at=[400, 400]"]).exits(2).says("400").says("0 to 0.8 m");
}

#[test]
fn a_stress_of_120_meant_as_megapascals_is_doubted() {
    let check = |scenario: &str| {
        let folder = folder_with(scenario);
        slipfront(folder.path(), &["check", "a.toml"])
    };
    check(&edit(BLOCK, "-120e6, xy = 80e6", "-120, xy = 80")).exits(0).says("120 MPa is 120e6");
    assert!(!check(BLOCK).exits(0).stderr.contains("MPa"));
}

#[test]
fn a_profile_that_does_not_cover_the_model_shows_both_ranges() {
    let profile = |along| format!("{{ file = 'a.csv', column = 'v', along = '{along}' }}");
    let cases = [
        (format!("interface.fault.friction.f={}", profile("x")), "x from 0 to 0.08 m", "to 800 m"),
        (format!("material.rock.density={}", profile("x")), "x from 0 to 0.08 m", "at x = "),
        (format!("initial.stress.xy={}", profile("x")), "x from 0 to 0.08 m", "at x = "),
        (format!("interface.fault.shear_load={}", profile("t")), "t from 0 to 0.08 s", "to 0.1 s"),
        (format!("force.a={{ at = [1, 1], x = {} }}", profile("t")), "0 to 0.08 s", "to 0.1 s"),
        (
            format!("boundary.top={{ kind = 'velocity', x = {} }}", profile("t")),
            "0.08 s",
            "to 0.1 s",
        ),
    ];
    let folder = folder_with(BLOCK);
    fs::write(folder.path().join("a.csv"), "x,t,v\n0,0,0.6\n0.08,0.08,0.7\n").unwrap();
    for (assignment, covered, needed) in cases {
        let arguments = [RUN, &["--set", &assignment]].concat();
        refused_by(folder.path(), || slipfront(&folder, &arguments)).says(covered).says(needed);
    }
}
