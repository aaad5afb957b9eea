//! Known ways to a wrong seismogram are mended, or warned of.

use std::fs;

use slipfront_tests::{
    assert_close, assert_says, build, read_table, run, scenario, slipfront, table, warnings,
};
use tempfile::TempDir;

use super::{EARTH, SECTION};

const QUAKE: &str = "source.quake={ at = [0, -3e3], moment.xy = 1e13, rate = '2 * (t < 0.5)' }";
const FINE: &str = "mesh.fine={ x = [-1e3, 1e3], y = [-4e3, -2e3] }";

#[test]
fn rock_that_yields_at_a_source_adds_to_its_moment() {
    let warns = |cohesion: f64| {
        let rock = format!("plasticity.rock={{ cohesion = {cohesion}, friction = 0 }}");
        warnings(&run(EARTH, &[&SECTION[..], &[FINE, QUAKE, &rock]].concat()))
            .contains("has yielded at")
    };
    assert!(warns(1e5) && !warns(1e12));
}

#[test]
fn a_borehole_is_below_the_top_of_the_mesh_and_not_below_its_formula() {
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("holes.csv");
    fs::write(&file, "name,x,depth\ntop,6300,0\nhole,6300,10\n").unwrap();
    let (list, valley) =
        (format!("stations.file={file:?}"), "mesh.ground=-300 * exp(-((x - 6300) / 500)^2)");
    let keys = [FINE, valley, &list, "station.given.at=[6300, -310]", "time.end=0.1"];
    let mut simulation = run(EARTH, &[&SECTION[..], &keys].concat());
    let stations = table(&mut simulation, "stations");
    let [top, hole] = ["top", "hole"].map(|name| stations.named("station", name).last("y"));
    assert_close("depth", top - hole, 10.0, 1e-9);
    assert_says(&warnings(&simulation), &["`station.given` is 10 m below `mesh.ground`"]);
}

#[test]
fn a_box_that_misses_its_frequency_at_the_ground_says_so() {
    let keys = [
        "mesh={ x = [-40e3, 40e3], y = [-40e3, 0], size = 400, grading = 'nested', fine_width = 800 }",
        "mesh.fault={ y = [-5e3, -1.4e3], dip = 30 }",
        "mesh.refine.basin={ x = [-7e3, 7e3], y = [-2e3, 0], frequency = 0.34 }",
        "material.rock={ density = 2100, cp = 2600, cs = 1400 }",
        "interface.fault.imposed_slip_rate=t",
    ];
    assert_says(
        &warnings(&build(EARTH, &[&SECTION[..], &keys].concat())),
        &["`mesh.refine.basin` carry only"],
    );
}

#[test]
fn converge_coarsens_a_box_that_has_a_frequency() {
    let keys = [FINE, QUAKE, "mesh.size=125", "mesh.refine.basin={ y = [-1e3, 0], frequency = 2 }"];
    let folder = TempDir::new().unwrap();
    fs::write(
        folder.path().join("a.toml"),
        scenario(EARTH, &[&SECTION[..], &keys].concat()).to_toml(),
    )
    .unwrap();
    slipfront(&folder, &["converge", "a.toml", "--out", "errors", "--threads", "1"]).exits(0);
    let runs = read_table(folder.path().join("errors"), "sweep");
    assert_eq!(runs.floats("mesh.refine.basin.frequency"), [2.0, 1.0, 0.5]);
}
