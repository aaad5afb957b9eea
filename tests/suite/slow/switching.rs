//! Runs that take on inertia for their events.

use slipfront::Simulation;
use slipfront_tests::{assert_close, assert_extends, largest, run, scenario, table, warnings};

use super::{BLOCKS, assert_budget_closes, events};

/// A block with a weak patch, which is sheared fast enough for a dynamic run to reach its rupture.
pub const PUSHED: &str = r#"
model = { plane = "antiplane", regime = "switching" }
time.end = 0.03
mesh = { x = [-0.1, 0.1], y = [-0.04, 0.04], size = 2e-3, periodic = true }
material.solid = { density = 1000, cs = 1000 }
boundary.top = { kind = "velocity", z = "2e-4 * tanh(t / 2e-3)" }
boundary.bottom = { kind = "velocity", z = 0 }
damping.kelvin_voigt = 0.3
output = { series = 1e-3, interface = 1e-3, overview = 0.01 }
[interface.fault]
normal_traction = 1e6
shear_traction = "5e5 + 6e4 * exp(-(x / 0.03)^2)"
friction = { law = "slip-weakening", static = 0.6, dynamic = 0.5, dc = 2e-6 }
"#;

pub fn figures(simulation: &mut Simulation) -> [f64; 3] {
    ["start_time", "peak_slip_rate", "mean_slip"].map(|column| events(simulation, column)[0])
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn it_agrees_with_a_dynamic_run_whatever_the_thresholds() {
    let expected = figures(&mut run(PUSHED, &["model.regime=dynamic"]));
    for keys in [
        &[][..],
        &["switching.threshold=0.03"],
        &["switching.threshold=0.0033"],
        &["switching.quiet=6.5e-4"],
    ] {
        let mut simulation = run(PUSHED, keys);
        println!("{keys:?}: {:?} against {expected:?}", figures(&mut simulation));
        figures(&mut simulation)
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_close("event", found, expected, 0.01));
        let series = table(&mut simulation, "series");
        assert!(series.floats("kinetic")[1] == 0.0 && largest(series.floats("kinetic")) > 0.0);
        assert_budget_closes(&mut simulation, 2e-3);
    }
}

#[test]
fn a_switch_without_an_event_leaves_no_trace() {
    // A jerk of the top makes the interface creep a few times faster for a second.
    let keys = [
        "boundary.top.x=1e-6 + 1e-4 * exp(-((t - 50) / 0.01)^2)",
        "mesh.size=0.05",
        "boundary.bottom.x=0",
        "time.end=60",
        "output.series=0.01",
        "interface.fault.friction={ law = 'rate-state', form = 'asinh', f0 = 0.5, a = 0.01, b = 0.005, dc = 1e-6, v_ref = 1e-6 }",
        "interface.fault.state=1",
    ];
    let mut slow = run(BLOCKS, &keys);
    let mut switched =
        run(BLOCKS, &[&keys[..], &["model.regime=switching", "switching.threshold=2e-4"]].concat());
    let [slow, switched] = [&mut slow, &mut switched].map(|run| table(run, "series"));
    assert!(largest(switched.floats("kinetic")) > 0.0 && switched.last("kinetic") == 0.0);
    for column in ["friction_work", "elastic", "external_work", "mean_slip"] {
        assert_close(column, switched.last(column), slow.last(column), 1e-4);
    }
    let scale = switched.last("friction_work");
    println!(
        "{:e} {:e}",
        largest(switched.floats("energy_residual")) / scale,
        switched.last("dropped_energy") / scale
    );
    assert!(
        largest(switched.floats("energy_residual")) < 1e-6 * scale
            && switched.last("dropped_energy").abs() < 1e-6 * scale
    );
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_that_ends_in_either_phase_goes_on_with_the_same_bits() {
    let keys = [
        "constants.size=4e-3",
        "interface.fault.friction.dc=1e-6",
        "boundary.right.kind=absorbing",
        "output={ series = 1, interface = 5, overview = 20 }",
        "mesh.fine.y=[-0.02, 0.02]",
    ];
    let mut whole = run("stick-slip", &[&keys[..], &["time.end=80"]].concat());
    let series = table(&mut whole, "series");
    let inertial = series.filter("kinetic", |energy| energy > 0.0).floats("time");
    assert!(series.last("kinetic") == 0.0 && series.last("dropped_energy") > 0.0);
    assert_budget_closes(&mut whole, 2e-3);
    for end in [20.0, inertial[50], inertial[inertial.len() - 1] + 1.0] {
        assert_extends(tempfile::tempdir().unwrap().path(), "stick-slip", &keys, [end, 80.0]);
    }

    let scenario =
        scenario("stick-slip", &[&keys[..], &["time.end=80", "schedule.sweeps=staged"]].concat());
    let mut threaded = Simulation::builder(&scenario).threads(3).build().unwrap();
    threaded.run().unwrap();
    for name in ["series", "interface", "stations", "event_rupture"] {
        table(&mut threaded, name).assert_same(&table(&mut whole, name), name);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn precursors_come_before_the_plate_slides() {
    let mut simulation = run(
        "stick-slip",
        &[
            "constants.size=2e-3",
            "interface.fault.friction.dc=5e-7",
            "time.end=90",
            "output.slip_step=1e-5",
            "output.series=5",
        ],
    );
    let extents = events(&mut simulation, "extent");
    let precursors: Vec<_> = extents.iter().take_while(|&&extent| extent < 0.19).collect();
    assert!(
        precursors.len() >= 2 && precursors.len() < extents.len() && precursors.is_sorted(),
        "{extents:?}"
    );
    assert_budget_closes(&mut simulation, 1e-3);
}

#[test]
fn a_sudden_load_does_not_double_the_slip_rate() {
    const ENDLESS: &str = "
        model = { plane = 'antiplane', regime = 'switching' }
        time.end = 0.2
        mesh = { x = [0, 40], y = [-4000, 4000], size = 10, periodic = true }
        material.rock = { density = 2670, cs = 3464 }
        boundary.far = { on = ['top', 'bottom'], kind = 'velocity', z = 0 }
        interface.fault = { normal_traction = 1e8, shear_traction = 5e7, friction = { law = 'coulomb', f = 0.6 } }
    ";
    for (load, duration) in [("2e7 * (t > 0.1)", 0.1), ("2e7", 0.2)] {
        let series =
            table(&mut run(ENDLESS, &[&format!("interface.fault.shear_load={load}")]), "series");
        assert_close(load, series.last("mean_slip"), 2e7 / (2670.0 * 3464.0) * duration, 0.02);
    }
}

#[test]
fn a_fast_load_is_not_applied_statically_in_silence() {
    // A wave crosses the block in 0.2 ms. The shift adds 25 kPa, which is too little for any slip.
    let warned = |duration: f64| {
        let shift =
            format!("boundary.top.z=2e-6 / {duration:e} * (t > 0.01 && t < 0.01 + {duration:e})");
        warnings(&run(PUSHED, &[&shift])).contains("its waves are missing")
    };
    assert!(warned(2e-5) && !warned(2e-3));
}
