//! What a fluid or a well refuses, and what it warns of.

use std::fs;

use slipfront_tests::{assert_close, assert_says, build, refusal, run, table, warnings};

use super::{LINE, SQUARE};

#[test]
fn bad_fluids_and_wells_are_refused_by_name() {
    let cases: &[(&[&str], &[&str])] = &[
        (&["well.one.at=[0, 30]"], &["the well `one` is not on an interface", "3.0000e1 m away"]),
        (&["interface.fault.fluid=unset"], &["the well `one`", "has a fluid"]),
        (&["interface.fault.fluid.permeability=-1e-13"], &["permeability", "-1e-13"]),
        (
            &["interface.fault.fluid.permeability=1e-13 * (1 - x / 500) + slip"],
            &["permeability", "x = 5"],
        ),
        (&["interface.fault.fluid.storage=unset"], &["storage"]),
        (
            &["interface.fault.fluid.drained=x >= 1000"],
            &["`drained` holds at no point", "half a cell"],
        ),
        (&["interface.fault.fluid.drained=x < 10"], &["the well `one`", "held already"]),
        (&["interface.fault.fluid.dilatancy=1e-4"], &["`dilatancy_length`"]),
        (
            &["interface.fault.fluid.dilatancy=1e-4", "interface.fault.fluid.dilatancy_length=1"],
            &["`dilatancy_speed`", "at rest"],
        ),
        (&["interface.fault.fluid.permeability=0"], &["no fluid can leave the well `one`"]),
        (&["well.one.rate=unset"], &["either a `rate` or a `pressure`"]),
        (&["well.one.pressure=1e6"], &["either a `rate` or a `pressure`"]),
        (&["well.one.radius=0.1"], &["only in 3D"]),
        (&["well.one.spread=50", "well.one.storage=1e-7"], &["`spread`", "no `storage`"]),
        (
            &[SQUARE[0], SQUARE[1], SQUARE[2], "well.one.radius=15"],
            &["`radius`", "below that of its cell"],
        ),
    ];
    cases.iter().for_each(|(keys, phrases)| assert_says(&refusal(LINE, keys), phrases));
}

#[test]
fn a_record_must_be_whole() {
    let folder = tempfile::tempdir().unwrap();
    let record = |rows: &str| {
        let file = folder.path().join("pump.csv");
        fs::write(&file, format!("t,rate\n{rows}")).unwrap();
        format!("well.one.rate={{ file = '{}', column = 'rate', along = 't' }}", file.display())
    };
    assert_says(
        &refusal(LINE, &[&record("0,1e-5\n5e4,\n1e5,1e-5\n")]),
        &["pump.csv:3", "a number is needed"],
    );
    assert_says(
        &refusal(LINE, &[&record("0,1e-5\n5e4,1e-5\n")]),
        &["pump.csv", "never extrapolated"],
    );
    let hours = record("0,0\n30,3e-5\n").replace(" }", ", scale = 3600 }");
    assert_close(
        "in hours",
        table(&mut run(LINE, &[&hours]), "wells").last("rate"),
        1e-6 / 0.036,
        1e-12,
    );
    let rows: String = (0..=100)
        .filter(|row| !(41..70).contains(row))
        .map(|row| format!("{row}e3,1e-5\n"))
        .collect();
    assert_says(
        &warnings(&build(LINE, &[&record(&rows)])),
        &["a gap in its record", "4.000000e4 s to 7.000000e4 s"],
    );
}

#[test]
fn what_has_no_effect_or_depends_on_the_mesh_is_warned_of() {
    let warned = |keys: &[&str]| warnings(&build(LINE, keys));
    assert_says(&warned(&["well=unset"]), &["no effect without"]);
    assert_says(&warned(&["interface.fault.fluid.leak_time=1"]), &["spreads over only 3.162e-1 m"]);
    assert_says(&warned(&["well.two={ at = [2, 0], rate = 0 }"]), &["within a cell of the well"]);
    assert_says(
        &warned(&[SQUARE[0], SQUARE[1], "well.one={ at = [600, 0, 0], rate = 1, radius = 0.1 }"]),
        &["beside an edge"],
    );
    assert_says(&warned(&["well.one.spread=1"]), &["taken as a point"]);
    assert_says(
        &warned(&["interface.fault.fluid.dilatancy_length=1"]),
        &["dilatancy_length", "no effect"],
    );
    assert_says(
        &warned(&[SQUARE[0], SQUARE[1], "well.one={ at = [0, 0, 0], pressure = 1e6 }"]),
        &["no `radius`", "depends on the mesh"],
    );
}

#[test]
fn faults_that_meet_without_sharing_cells_are_not_sealed_in_silence() {
    let fault = "{ normal_traction = 3e7, friction = { law = 'coulomb', f = 0.6 }, fluid = { permeability = 1e-12, viscosity = 1e-3, storage = 1e-9, thickness = 1 } }";
    let text = format!(
        "
        model = {{ dimensions = 3, solver = 'boundary-element', regime = 'quasi-dynamic' }}
        time.end = 1e8
        mesh.size = 200
        mesh.plane.A = {{ top = [0, 0, -1e3], strike = 90, dip = 90, length = 2e3, width = 1e3 }}
        mesh.plane.B = {{ top = [0, 500, -1e3], strike = 0, dip = 90, length = 1e3, width = 1e3 }}
        material.rock = {{ density = 2670, cp = 6000, cs = 3464 }}
        interface = {{ A = {fault}, B = {fault} }}
        well.w = {{ at = [-500, 0, -1500], rate = 1e-6 }}
        "
    );
    let warns = |key: &str| {
        warnings(&build(&text, &[&format!("mesh.plane.B.{key}")])).contains("do not share sides")
    };
    assert_eq!(["size=200", "top=[1e3, 500, -1e3]", "top=[0, 700, -1e3]"].map(warns), [false; 3]);
    assert!(
        !warnings(&build(
            &text,
            &["well.held={ at = [0, 650, -1450], pressure = 1e5, radius = 0.1 }"]
        ))
        .contains("do not share")
    );
    assert_eq!(["size=100", "size=500", "top=[0, 500, -1100]"].map(warns), [true; 3]);
}
