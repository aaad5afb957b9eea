//! The two walls of an interface are at the same place, and must not be taken for each other.

use slipfront_tests::{
    assert_close, assert_says, build, largest, notes, refusal, run, table, warnings,
};

const JUMP: &str = "initial-jump-at-fault.toml";

#[test]
fn a_driven_edge_does_not_pin_the_fault() {
    for velocity in ["if(y > 0, 0.05, -0.05)", "if(y >= 0, 0.05, -0.05)", "0.05 * y / abs(y)"] {
        let velocity = format!("boundary.ends.x={velocity}");
        let end =
            table(&mut run("driven-edge-pins-fault.toml", &[&velocity]), "interface").last_sample();
        assert!(largest(end.floats("slip").iter().map(|slip| slip / 0.1 - 1.0)) < 1e-9);
        assert!(
            largest(end.floats("normal_traction").iter().map(|normal| normal / 10e6 - 1.0)) < 1e-9
        );
    }
}

#[test]
fn an_initial_offset_at_the_fault_moves_nothing() {
    let mut simulation = run(JUMP, &["station.wall={ at = [50, 0], side = 'lower' }"]);
    let probe = table(&mut simulation, "probes");
    assert!(largest(probe.floats("slip_rate")) < 1e-10 && largest(probe.floats("slip")) < 1e-10);
    assert_close("the lower wall", table(&mut simulation, "stations").last("ux"), -0.5, 1e-10);
}

#[test]
fn an_initial_jump_in_velocity_stays() {
    let jump = "initial={ velocity = ['0.5 * sign(y)', 0] }";
    let rate_state = "interface.fault.friction={ law = 'rate-state', form = 'log', f0 = 0.6, a = 0.01, b = 0.01, dc = 1, v_ref = 1 }";
    for law in [&[][..], &[rate_state, "interface.fault.shear_traction=0.6e6"]] {
        let probe = table(&mut run(JUMP, &[law, &[jump]].concat()), "probes");
        assert!(largest(probe.floats("slip_rate").iter().map(|rate| rate - 1.0)) < 1e-8, "{law:?}");
    }
}

#[test]
fn an_initial_gap_starts_open() {
    let gap = ["initial.displacement=[0, '0.005 * sign(y)']", "time.end=0.07"];
    let mut simulation = run(JUMP, &gap);
    let probe = table(&mut simulation, "probes");
    assert_close("the gap", probe.floats("opening")[0], 0.01, 1e-9);
    assert_eq!(largest(probe.floats("normal_traction")), 0.0);
    // Each face, freed of 1 MPa, moves at that over density cp.
    assert_close(
        "its closing",
        0.01 - probe.filter("time", |time| time < 0.06).last("opening"),
        2e6 / (2670.0 * 6000.0) * probe.filter("time", |time| time < 0.06).last("time"),
        3e-2,
    );
}

#[test]
fn a_jump_that_a_pair_cannot_have_leaves_the_budget_closed() {
    let cases: [&[&str]; 3] = [
        &["initial={ velocity = [0, '-0.1 * sign(y)'] }"],
        &["initial={ velocity = ['0.1 * sign(y)', 0] }", "interface.fault.locked=true"],
        &["initial={ displacement = [0, '-1e-4 * sign(y)'] }"],
    ];
    for overrides in cases {
        let mut simulation =
            run(JUMP, &[overrides, &["time = { end = 0.1, courant = 0.1 }"]].concat());
        assert_eq!(
            warnings(&simulation).contains("overlap by 2.000e-4 m"),
            overrides[0].contains("displacement")
        );
        let series = table(&mut simulation, "series");
        assert!(
            largest(series.floats("energy_residual")) < 1e-2 * largest(series.floats("kinetic")),
            "{overrides:?}"
        );
        assert!(largest(table(&mut simulation, "probes").floats("opening")) < 1e-15);
    }
}

/// The final displacement along the vertical fault at each station on it.
fn along_the_fault(overrides: &[String]) -> Vec<f64> {
    let overrides: Vec<_> = overrides.iter().map(String::as_str).collect();
    table(&mut run("station-on-fault.toml", &overrides), "stations").last_sample().floats("uy")
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_station_on_the_fault_does_not_take_either_wall_by_chance() {
    let on = |side: &str| Vec::from_iter((0..6).map(|k| format!("station.s{k}.side={side}")));
    let (default, right, left) =
        (along_the_fault(&[]), along_the_fault(&on("right")), along_the_fault(&on("left")));
    // Right-lateral slip takes the right wall down.
    assert!(
        right.iter().all(|&uy| uy < -0.01) && left.iter().all(|&uy| uy > 0.01),
        "{right:?} {left:?}"
    );
    assert!(largest(default.iter().zip(&right).map(|(a, b)| a - b)) < 1e-12);

    let simulation =
        build("station-on-fault.toml", &["station.s1.side=left", "station.s2.at=[-1e-10, 0]"]);
    assert_says(
        &notes(&simulation, "walls of stations"),
        &["`s0` right, `s1` left, `s2` left, `s3` right"],
    );
    assert_says(
        &refusal("station-on-fault.toml", &["station.s1.side=upper"]),
        &["no upper wall", "`right` or `left`"],
    );
    let apart = "station.s1={ at = [500, 0], side = 'left' }";
    assert_says(
        &refusal("station-on-fault.toml", &[apart]),
        &["`station.s1` is not on an interface"],
    );
}

#[test]
fn a_force_on_the_fault_pushes_one_stated_wall() {
    for (side, sign) in [("", 1.0), (", side = 'upper'", 1.0), (", side = 'lower'", -1.0)] {
        for x in [37.0, 50.0] {
            let force = format!("force.push={{ at = [{x}, 0], x = 1e6{side} }}");
            let series =
                table(&mut run(JUMP, &[&force, "initial=unset", "time.end=0.2"]), "series");
            // The force is spread over the period of 100 m, and only its own block yields.
            assert_close(
                &force,
                series.last("mean_slip"),
                sign * 0.2 * 1e4 / (2670.0 * 3464.0),
                2e-2,
            );
        }
    }
}
