//! The spectral solver, against independent solutions, closed forms and the finite elements.

use slipfront::Simulation;
use slipfront_tests::{Frame, assert_close, assert_extends, build, refusal, run, scenario, table};

const SPECTRAL: &str = "model.solver=spectral";

/// A frictionless interface of unit wavenumber, between solids of unit shear modulus and speed.
const UNIT: &str = r#"
model = { solver = "spectral", plane = "strain" }
time.end = 6.0
mesh = { x = [0, "2 * pi"], y = [-7, 7], size = "pi / 32", periodic = true }
material.solid = { density = 1, young = 2.5, poisson = 0.25 }
output.series = 0
[interface.fault]
normal_traction = 1
friction = { law = "coulomb", f = 0 }
[probe.origin]
at = [0, 0]
"#;

/// A column at a value of another, by linear interpolation.
fn interpolate(frame: &Frame, column: &str, along: &str, at: f64) -> f64 {
    let (places, values) = (frame.floats(along), frame.floats(column));
    let row = places.partition_point(|&place| place < at).clamp(1, places.len() - 1);
    let share = (at - places[row - 1]) / (places[row] - places[row - 1]);
    values[row - 1] + share * (values[row] - values[row - 1])
}

/// Arrivals at 0.375 and 0.125 m, mean slip rate and traction at 2 ms, and mean slip at 3 ms.
pub fn figures(name: &str, overrides: &[&str]) -> [f64; 5] {
    let mut simulation = run(name, overrides);
    let (rupture, series) = (table(&mut simulation, "rupture"), table(&mut simulation, "series"));
    let arrival = |x| interpolate(&rupture, "arrival_time", "x", x);
    let at_2_ms = |column| interpolate(&series, column, "time", 2e-3);
    let figures = [
        arrival(0.375),
        arrival(0.125),
        at_2_ms("mean_slip_rate"),
        at_2_ms("mean_shear_traction"),
        series.last("mean_slip"),
    ];
    println!("{name} {overrides:?}: {figures:?}");
    figures
}

#[test]
fn the_spectral_vws_rupture_matches_an_independent_solver() {
    let expected = [0.8786e-3, 1.4257e-3, 0.03468, 349_703.0, 6.3422e-5];
    for (found, expected) in figures("rupture-vws", &[SPECTRAL]).into_iter().zip(expected) {
        assert_close("VWS", found, expected, 3e-3);
    }
}

#[test]
fn the_spectral_vw_rupture_matches_an_independent_solver() {
    let expected =
        [(0.7954e-3, 3e-3), (1.1067e-3, 3e-3), (0.390, 0.02), (242_900.0, 0.02), (7.95e-4, 0.02)];
    for (found, (expected, tolerance)) in
        figures("rupture-vw", &[SPECTRAL]).into_iter().zip(expected)
    {
        assert_close("VW", found, expected, tolerance);
    }
}

#[test]
fn the_spectral_solver_converges_at_second_order_in_time() {
    let arrival = |step| figures("rupture-vws", &[SPECTRAL, "mesh.size=0.5 / 60", step])[0];
    let [coarse, middle, fine] =
        ["time.step=4e-6", "time.step=2e-6", "time.step=1e-6"].map(arrival);
    let order = ((coarse - middle) / (middle - fine)).log2();
    assert!((1.7..2.4).contains(&order), "{order}");
}

#[test]
fn the_spectral_solver_writes_no_energy_that_it_has_not_computed() {
    let series =
        table(&mut run("rupture-vws", &[SPECTRAL, "mesh.size=0.01", "time.end=2e-3"]), "series");
    for column in ["kinetic", "elastic", "external_work", "energy_residual"] {
        assert!(series.floats(column).iter().all(|value| value.is_nan()), "{column}");
    }
    assert_close("friction work", series.last("friction_work"), 5.009, 0.01);
}

#[test]
fn long_after_its_history_is_cut_a_mode_rests_at_the_static_slip() {
    // A dashpot's worth of friction damps the Rayleigh wave: f = V / (2 v_ref), at 1e6 Pa.
    let overrides = [
        "interface.fault.friction={ law = 'rate-state', form = 'asinh', f0 = 0, a = 1, b = 0, dc = 1, v_ref = 5e5 }",
        "interface.fault.normal_traction=1e6",
        "interface.fault.state=1",
        "interface.fault.shear_load=cos(x)",
        "mesh.size=pi / 2",
        "time.end=8000",
    ];
    // The stiffness is mu k / (2 (1 - nu)).
    assert_close("slip", table(&mut run(UNIT, &overrides), "probes").last("slip"), 1.5, 1e-6);
}

#[test]
fn a_patch_in_tension_opens_and_closes_as_it_does_between_finite_elements() {
    let overrides = |solver| {
        let tension = "interface.fault.normal_traction=min(2 - 3 * cos(x), 0.5)";
        let friction = ["interface.fault.friction.f=0.3", "interface.fault.shear_traction=0.1"];
        [solver, tension, friction[0], friction[1], "interface.fault.cohesion=0.05"]
    };
    let mut spectral = run(UNIT, &overrides(SPECTRAL));
    let mut elements = run(UNIT, &overrides("model.solver=finite-element"));
    let (ours, theirs) = (table(&mut spectral, "probes"), table(&mut elements, "probes"));
    for column in ["opening", "slip"] {
        for time in [1.0, 2.0, 4.0, 6.0] {
            let [ours, theirs] =
                [&ours, &theirs].map(|probe| interpolate(probe, column, "time", time));
            assert_close(&format!("{column} at {time} s"), ours, theirs, 0.02);
        }
    }
    let profiles = table(&mut spectral, "interface");
    assert!(profiles.floats("opening").iter().all(|&gap| gap >= 0.0));
    let open = profiles.filter("opening", |gap| gap > 0.0);
    for column in ["normal_traction", "shear_traction"] {
        assert!(open.floats(column).iter().all(|&traction| traction == 0.0), "{column}");
    }
    // The patch overshoots, so its edges close again.
    let open_at_end = open.filter("time", |time| time == 6.0).floats("pair");
    assert!(open.floats("pair").iter().any(|pair| !open_at_end.contains(pair)));
}

#[test]
fn threads_do_not_change_the_spectral_solution() {
    let rupture = |threads| {
        let scenario = scenario("rupture-vws", &[SPECTRAL, "mesh.size=1e-3", "time.end=1e-3"]);
        let mut simulation = Simulation::builder(&scenario).threads(threads).build().unwrap();
        simulation.run().unwrap();
        table(&mut simulation, "interface")
    };
    rupture(1).assert_same(&rupture(3), "interface");
}

#[test]
fn an_extended_spectral_run_ends_where_an_unbroken_one_does() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("unit.toml"), UNIT).unwrap();
    let overrides = [
        "interface.fault.normal_traction=2 - 3 * cos(x)",
        "interface.fault.shear_traction=sin(x)",
        "spectral.history=8",
        "output.interface=1",
        "time.step=0.015625",
    ];
    assert_extends(folder.path(), "unit.toml", &overrides, [3.0, 6.0]);
}

#[test]
fn the_spectral_solver_refuses_what_it_cannot_model() {
    for (assignment, cause) in [
        ("mesh.periodic=false", "periodic in x"),
        ("mesh.y=[0, 1]", "a single body"),
        ("mesh.size=1e-9", "points"),
        ("material.solid.young=2 + y^2", "a material that varies"),
        ("material.soft={ on = 'slab', density = 1, young = 1, poisson = 0.25 }", "these regions"),
        ("interface.fault.on=top", "another curve"),
        ("boundary.top={ kind = 'velocity', x = 1 }", "driven boundary"),
        ("force.hammer={ at = [1, 1], x = 1 }", "`force.hammer.at`"),
        ("station.far.at=[0, 1]", "`station.far.at`"),
        ("damping.kelvin_voigt=0.1", "damping"),
        ("initial.velocity=[1, 0]", "`initial.velocity`"),
        ("output.fields=1", "`output.fields`"),
        ("time.step=0.1", "unstable"),
    ] {
        let message = refusal(UNIT, &[assignment]);
        assert!(message.contains(cause), "{assignment}: {message}");
    }
}

#[test]
fn the_spectral_solver_warns_of_reflections_that_it_leaves_out() {
    let warns = |overrides: &[&str]| {
        build(UNIT, overrides)
            .summary()
            .warnings
            .iter()
            .any(|warning| warning.contains("half spaces"))
    };
    assert!(!warns(&[]));
    assert!(warns(&["time.end=15"]));
    assert!(!warns(&[
        "time.end=15",
        "boundary.far={ kind = 'absorbing', on = ['top', 'bottom'] }"
    ]));
}
