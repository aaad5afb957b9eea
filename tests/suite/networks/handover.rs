//! `initial.from`.

use std::path::Path;

use slipfront_tests::{
    Frame, assert_close, assert_says, build, full_size, largest, read_table, refusal, residual,
    run, slipfront, table, warnings,
};

use super::{COARSE, IMPOSED, points};

/// Runs a scenario into a folder, and gives the key that starts from one of its events.
fn slow_run(folder: &Path, scenario: &str, keys: &[&str], event: usize) -> String {
    let stop = format!("stop.events={event}");
    let keys = keys.iter().copied().chain([&*stop]).flat_map(|key| ["--set", key]);
    slipfront(
        folder,
        &["run", scenario, "--threads=1", "--out", "slow"]
            .into_iter()
            .chain(keys)
            .collect::<Vec<_>>(),
    )
    .exits(0);
    format!("initial={{ from = '{}', event = {event} }}", folder.join("slow").display())
}

fn assert_same_event(found: &Frame, expected: &Frame, within: f64) {
    for column in ["moment", "mean_slip"] {
        println!(
            "{column}: {:+.2}%",
            100.0 * (found.floats(column)[0] / expected.last(column) - 1.0)
        );
        assert_close(column, found.floats(column)[0], expected.last(column), within);
    }
}

#[test]
fn an_event_on_a_network_happens_again_on_the_same_cells_whichever_wall_hangs() {
    let folder = tempfile::tempdir().unwrap();
    let from = slow_run(folder.path(), "two-faults", &COARSE, 1);
    let expected = read_table(folder.path().join("slow"), "events");
    for wall in ["[1, 0, 0]", "[-1, 0, 0]"] {
        let keys = [
            &*from,
            "time.end=1e4",
            &format!("interface.B.hanging_wall={wall}"),
            "interface.B.shear_load=1e6",
            "interface.A.shear_load=1e6",
            "interface.A.pore_pressure=2e6",
            "interface.B.normal_load=2e6",
        ];
        let mut again = run("two-faults", &[&COARSE[..], &keys].concat());
        assert_same_event(&table(&mut again, "events"), &expected, 3e-3);
        let speeds = [
            table(&mut again, "series").floats("max_slip_rate")[0],
            largest(read_table(folder.path().join("slow"), "onsets").floats("speed")),
        ];
        assert_close("first speed", speeds[0], speeds[1], 1e-6);
        let lagging = [
            "interface.A.regularisation.length=1",
            "interface.B.regularisation.time=1",
            "time.end=1e-3",
        ];
        let mut lagging = run("two-faults", &[&COARSE[..], &keys, &lagging].concat());
        assert_close(
            "with a lag",
            table(&mut lagging, "series").floats("max_slip_rate")[0],
            speeds[1],
            1e-6,
        );
        assert_close(
            "drop",
            table(&mut again, "events").floats("stress_drop")[0],
            expected.last("stress_drop"),
            0.01,
        );
    }
    let told = |key: &str| warnings(&build("two-faults", &[&COARSE[..], &[&*from, key]].concat()));
    let crossed = [&*from, "interface.A.rake=0", "interface.B.rake=90"];
    assert_says(
        &refusal("two-faults", &[&COARSE[..], &crossed].concat()),
        &["across the fixed `rake`"],
    );
    assert!(
        !told("time.end=1").contains("does not carry")
            && !told("time.end=1").contains("off the fixed")
    );
    let oblique = [&*from, "interface.A.rake=60", "interface.B.rake=150"];
    assert_says(
        &warnings(&build("two-faults", &[&COARSE[..], &oblique].concat())),
        &["off the fixed `rake`"],
    );
    assert_says(&told("interface.A.cohesion=1e8"), &["does not carry"]);
    let [a, b] = ["A", "B"].map(|name| told(&format!("interface.{name}.locked=1")));
    assert!(a.contains("that event begins on") != b.contains("that event begins on"));
}

/// Fields that are linear in space must arrive exactly, away from the edges.
#[test]
fn tractions_are_interpolated_on_to_another_mesh_solver_and_law() {
    let folder = tempfile::tempdir().unwrap();
    let text = IMPOSED.replace("dip = 40", "dip = 90").replace("size = 500", "size = 500, cells = 'triangle'").replace(
        "rake = 70, imposed_slip_rate = 't < 1', normal_traction = 5e8",
        "normal_traction = '5e7 - 1e3 * z', pore_pressure = 1e7, shear_traction = '2e7 + 500 * x', dip_shear_traction = 1.6e7, \
         friction = { law = 'coulomb', f = 0.6 }",
    );
    std::fs::write(folder.path().join("slow.toml"), text).unwrap();
    let from = slow_run(folder.path(), "slow.toml", &["output.event_gap=0", "time.end=100"], 1);
    let keys = [
        &*from,
        "model={ dimensions = 3 }",
        "mesh={ x = [-4e3, 4e3], y = [-600, 600], z = [-5e3, 0], size = 300, fault = { x = [-3e3, 3e3], z = [-4e3, 0] } }",
        "interface.fault={ plate_rate = 1e-9, friction = { law = 'slip-weakening', static = 0.9, dynamic = 0.5, dc = 1 } }",
        "time.end=1e-3",
    ];
    let first = table(&mut run(IMPOSED, &keys), "interface").filter("step", |step| step == 0.0);
    let inner = first.filter("x", |x| x.abs() < 2500.0).filter("z", |z| (z + 2e3).abs() < 1500.0);
    let misses = points(&inner, "")
        .into_iter()
        .zip(inner.floats("normal_traction"))
        .map(|(at, own)| own - (4e7 - 1e3 * at.z));
    assert!(inner.rows() > 100 && largest(misses) < 100.0);

    let other = |key: &str| refusal(IMPOSED, &[&keys[..], &[key]].concat());
    assert_says(&other("initial.event=3"), &["no event 3: it has had 1"]);
    assert_says(&other("initial.event=unset"), &["needs `event`"]);
    assert_says(
        &other(&format!("initial.from={}", folder.path().display())),
        &["onsets.parquet", "slow time"],
    );
    assert_says(&other("mesh.fault=unset"), &["lie where that run had none"]);
    assert_says(&refusal("bp1", &[&from]), &["other `dimensions`"]);
    let wider =
        ["mesh.fault=unset", "interface.fault.normal_traction=1e8", "interface.fault.shear_load=t"];
    assert_says(
        &warnings(&build(IMPOSED, &[&keys[..], &wider].concat())),
        &["They start as this scenario says", "time starts again"],
    );
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_bp1_event_with_inertia_is_that_of_a_switching_run() {
    let (folder, size) = (
        tempfile::tempdir().unwrap(),
        if full_size() { "constants.size=50" } else { "constants.size=100" },
    );
    let from = slow_run(folder.path(), "bp1", &[size], 1);
    let mut switching = run("bp1-dynamic", &[size, "stop.events=1"]);
    let mut dynamic = run(
        "bp1-dynamic",
        &[size, &from, "model.regime=dynamic", "switching=unset", "time.end=400", "stop.events=1"],
    );
    assert_same_event(&table(&mut dynamic, "events"), &table(&mut switching, "events"), 0.03);
    let [found, expected] = [&mut dynamic, &mut switching]
        .map(|own| table(own, "event_rupture").filter("x", |x| x < 15e3).floats("slip"));
    let worst = largest(found.iter().zip(&expected).map(|(a, b)| a / b - 1.0));
    println!("slip above 15 km: within {:.2}%", 100.0 * worst);
    assert!(worst < 0.03 && found.len() == expected.len());
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_bp5_event_runs_on_a_nested_block() {
    let folder = tempfile::tempdir().unwrap();
    let from = slow_run(
        folder.path(),
        "bp5",
        &["output.event_slip_rate=0.1"],
        if full_size() { 2 } else { 1 },
    );
    let keys = [
        &*from,
        "model={ dimensions = 3 }",
        "spectral=unset",
        "mesh={ x = [-90e3, 90e3], y = [-60e3, 60e3], z = [-80e3, 0], size = 1000, grading = 'nested', fault = { x = [-50e3, 50e3], z = [-40e3, 0] } }",
        "boundary.far={ kind = 'absorbing', on = ['xmin', 'xmax', 'ymin', 'ymax', 'zmin'] }",
        "output={ event_slip_rate = 0.1, series = 1 }",
        "time.end=150",
    ];
    let mut dynamic = run("bp5", &keys);
    let (found, slow) =
        (table(&mut dynamic, "events"), read_table(folder.path().join("slow"), "events"));
    let ratios = ["moment", "extent", "peak_slip_rate"]
        .map(|column| found.floats(column)[0] / slow.last(column));
    println!(
        "over the slow run: moment, extent and peak rate {ratios:.2?}; residual {:.1e}",
        residual(&mut dynamic)
    );
    // Inertia makes an event faster and larger.
    assert!((1.0..2.0).contains(&ratios[0]) && ratios[2] > 1.0 && residual(&mut dynamic) < 1e-3);
}

#[test]
fn what_a_handover_cannot_carry_is_refused_or_warned_of() {
    let folder = tempfile::tempdir().unwrap();
    let from = slow_run(folder.path(), "bp1", &["constants.size=400"], 1);
    let fluid = "interface.fault.fluid={ permeability = 1e-13, viscosity = 1e-3, storage = 1e-9, thickness = 1 }";
    let keys = |more: &'static str| [&*from, "constants.size=400", "time.end=1e8", fluid, more];
    assert_says(
        &refusal("bp1", &keys("well.w={ at = [8e3, 0], pressure = 3e6 }")),
        &["already have this well's pressure"],
    );
    assert_says(
        &warnings(&build("bp1", &keys("well.w={ at = [8e3, 0], pressure = 0 }"))),
        &["slip that `plate_rate` drives"],
    );
    assert_says(
        &warnings(&build("bp1", &keys("interface.fault.fluid.dilatancy=1e-5"))),
        &["porosity is not handed over"],
    );
    assert_says(
        &warnings(&build("bp1", &keys("interface.fault.regularisation.length=1"))),
        &["cannot trigger a pair at rest"],
    );
    let again =
        ["run", "bp1", "--set", &from, "--set", "constants.size=400", "--out", "slow", "--force"];
    slipfront(&folder, &again).exits(2).says("would replace that run");
    assert_eq!(read_table(folder.path().join("slow"), "events").rows(), 1);
}
