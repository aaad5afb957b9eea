//! The examples compute what they claim. `tests/python/test_plugins.py` runs their programs.
#![allow(dead_code, reason = "each example has a `main`")]

#[path = "../../../crates/slipfront/examples/any_space.rs"]
mod any_space;
#[path = "../../../crates/slipfront/examples/custom_output.rs"]
mod custom_output;
#[path = "../../../crates/slipfront/examples/from_code.rs"]
mod from_code;
#[path = "../../../crates/slipfront/examples/gravity.rs"]
mod gravity;
#[path = "../../../crates/slipfront/examples/spring_boundary.rs"]
mod spring_boundary;
#[path = "../../../crates/slipfront/examples/stop_condition.rs"]
mod stop_condition;
#[path = "../../../crates/slipfront/examples/two_state_law.rs"]
mod two_state_law;

use slipfront::prelude::*;
use slipfront_tests::{Frame, assert_close, refusal, run, table};
use two_state_law::TwoState;

use super::{COLUMN, SMALL, assert_says, largest_gap, run_with};

const STEP: &str = include_str!("../../../crates/slipfront/examples/two_state_step.toml");

#[test]
fn the_two_state_law_passes_the_checks_of_a_law() -> Result<()> {
    let keys =
        "f0 = 0.6\na = 0.012\nb1 = 0.0185\nb2 = 0.0088\ndc1 = 5e-6\ndc2 = 5e-5\nv_ref = 1e-6";
    check_law::<TwoState>(keys)?;
    check_law::<TwoState>(&format!("{keys}\nevolution = 'slip'"))
}

#[test]
fn the_two_state_law_follows_its_closed_form_on_a_rigid_slider() {
    for evolution in ["ageing", "slip"] {
        let choice = format!("interface.fault.friction.evolution={evolution}");
        let overrides = ["slider.stiffness=unset", "output.series=0.5", &choice];
        let mut simulation = run_with(FrictionPlugin::<TwoState>::new(), STEP, &overrides);
        let probe = table(&mut simulation, "probes").filter("time", |time| time > 10.0);
        let exact = |time: f64| {
            let memory = |b: f64, dc: f64| match (-1e-5 * (time - 10.0) / dc).exp() {
                left if evolution == "ageing" => b * (0.1 + 0.9 * left).ln(),
                left => b * 0.1_f64.ln() * (1.0 - left),
            };
            0.6 + 0.012 * 10_f64.ln() + memory(0.0185, 5e-6) + memory(0.0088, 5e-5)
        };
        let exact: Vec<_> = probe.floats("time").into_iter().map(exact).collect();
        let error = largest_gap(&probe.floats("friction"), &exact);
        println!("two states on a rigid slider, {evolution}: {error:.1e}");
        assert!(error < 1e-6, "{evolution}: {error:e}");
    }
}

#[test]
fn a_users_law_has_cohesion_and_opens_without_knowing_of_either() {
    let friction = "interface.fault.friction={ law = 'two-state', f0 = 0.4, a = 0.012, b1 = 0.004, \
                    b2 = 0.004, dc1 = 1e-5, dc2 = 1e-4, v_ref = 1e-4 }";
    let pull = "boundary.top={ kind = 'traction', y = '3e6 * min(t / 2e-4, 1)' }";
    let fault = "interface.fault={ slip_rate = 1e-4, cohesion = 2e4 }";
    let overrides = [&SMALL[..], &[fault, friction, pull, "time.end=5e-4"]].concat();
    let mut simulation = run_with(FrictionPlugin::<TwoState>::new(), "rupture-vws", &overrides);
    let rows = table(&mut simulation, "interface");
    let start = rows.filter("step", |step| step == 0.0);
    assert_close("friction", start.last("friction"), (0.36e6 - 2e4) / 1e6, 1e-6);
    let end = rows.last_sample();
    assert!(end.floats("opening").iter().all(|&gap| gap > 0.0));
    let tractions = [end.floats("shear_traction"), end.floats("normal_traction")].concat();
    assert!(tractions.iter().all(|&traction| traction == 0.0));
}

/// The largest residual, as a share of the largest value of a term.
fn residual_share(series: &Frame, term: &str) -> f64 {
    let largest = |column| largest_gap(&series.floats(column), &vec![0.0; series.rows()]);
    largest("energy_residual") / largest(term)
}

#[test]
fn a_column_under_sudden_gravity_falls_freely_until_the_base_is_felt() {
    let mut simulation = run_with(gravity::Gravity, COLUMN, &["gravity.g=9.81"]);
    let top = table(&mut simulation, "stations").named("station", "top");
    let exact = |time: f64| -9.81 * (0.5 * time * time - (time - 5e-4).max(0.0).powi(2));
    let expected: Vec<_> = top.floats("time").into_iter().map(exact).collect();
    let error = largest_gap(&top.floats("uy"), &expected) / -exact(1e-3);
    let residual = residual_share(&table(&mut simulation, "series"), "potential");
    println!("gravity: {error:.1e}, residual {residual:.1e}");
    assert!(error < 1e-3 && residual < 1e-4, "{error:e}, {residual:e}");
}

#[test]
fn a_free_body_falls_under_the_force_for_any_space() {
    const FREE: &str = "time.end = 1e-3
        mesh = { x = [0, 1], y = [0, 1], size = 0.25 }
        material.rock = { density = 2500, cp = 2000, cs = 1000 }
        body_force.acceleration = 3
        station.corner.at = [1, 1]";
    let solid = ["model.dimensions=3", "mesh.z=[0, 1]", "station.corner.at=[1, 1, 1]"];
    for (model, axis) in
        [(&["model.plane=strain"][..], "x"), (&["model.plane=antiplane"], "z"), (&solid, "z")]
    {
        let along = format!("body_force.along={axis}");
        let mut simulation = run_with(any_space::BodyForce, FREE, &[model, &[&along]].concat());
        let fallen = table(&mut simulation, "stations").last(&format!("u{axis}"));
        assert_close("fall", fallen, 0.5 * 3.0 * 1e-6, 1e-9);
        assert!(residual_share(&table(&mut simulation, "series"), "kinetic") < 1e-9);
    }
}

#[test]
fn a_spring_boundary_takes_up_a_wave_in_its_relaxation_time() {
    let overrides = [
        "boundary.bottom={ kind = 'spring', stiffness = 2.5e10 }",
        "boundary.top={ kind = 'traction', y = -1e6 }",
    ];
    let mut simulation = run_with(spring_boundary::SpringBoundary, COLUMN, &overrides);
    let base = table(&mut simulation, "stations").named("station", "base");
    // The relaxation time is the impedance over the stiffness.
    let exact = -2.0 * 1e6 / 2.5e10 * (1.0 - (-5e-4 / 2e-4_f64).exp());
    let residual = residual_share(&table(&mut simulation, "series"), "external_work");
    println!("spring: {:.1e}, residual {residual:.1e}", base.last("uy") / exact - 1.0);
    assert_close("displacement", base.last("uy"), exact, 5e-3);
    assert!(residual < 1e-2, "{residual:e}");
}

#[test]
fn springs_far_stiffer_than_the_elements_shorten_the_step_and_stay_stable() {
    let overrides = [
        "boundary.bottom={ kind = 'spring', stiffness = 1e14 }",
        "boundary.top={ kind = 'traction', y = '-1e6 * min(t / 2e-4, 1)' }",
    ];
    let mut simulation = run_with(spring_boundary::SpringBoundary, COLUMN, &overrides);
    assert_says(&simulation.summary().notes[0].1, &["the springs of `boundary.bottom`"]);
    let base = table(&mut simulation, "stations").named("station", "base");
    assert_close("displacement", base.last("uy"), -2.0 * 1e6 / 1e14, 2e-2);
}

#[test]
fn the_custom_output_agrees_with_the_built_in_series() {
    let mut simulation = run_with(custom_output::SourceOutput, "rupture-vws", &SMALL);
    let (series, fastest) = (table(&mut simulation, "series"), table(&mut simulation, "fastest"));
    assert_close("potency", series.last("potency"), 0.5 * series.last("mean_slip"), 1e-12);
    assert_eq!(fastest.floats("time"), series.floats("time"));
    assert_eq!(fastest.floats("slip_rate"), series.floats("max_slip_rate"));
}

#[test]
fn the_slip_limit_ends_a_run_at_its_slip() {
    let overrides = [&SMALL[..], &["slip_limit.slip=5e-6", "output.interface=0"]].concat();
    let mut simulation = run_with(stop_condition::SlipLimit, "rupture-vws", &overrides);
    assert_eq!(simulation.step().unwrap(), Progress::Stopped("the slip has reached 5e-6 m".into()));
    let reached = table(&mut simulation, "interface").filter("slip", |slip| slip >= 5e-6);
    assert_eq!(reached.floats("step")[0] + 1.0, simulation.clock().step() as f64);
}

#[test]
fn the_built_in_stop_waits_for_a_quiet_spell_that_is_long_enough() {
    let slider = [
        "slider.load_rate=[[0, 1e-7], [1, 1e-5], [2, 1e-7], [2.5, -1e-5], [3, 1e-7]]",
        "stop={ slip_rate = 1e-6, duration = 0.8, after = 0.5 }",
    ];
    let mut simulation = run("velocity-steps", &slider);
    assert!(matches!(simulation.step().unwrap(), Progress::Stopped(_)));
    // Samples 2 ms apart bound the steps, and one more follows the decision.
    assert_close("the end", simulation.clock().time(), 3.802, 1e-3);
    assert_says(&refusal(COLUMN, &["stop.slip_rate=1e-6"]), &["no interface"]);
}

#[test]
fn a_velocity_step_driven_from_code_measures_a_minus_b() {
    for b in [0.002, 0.02] {
        let (a_minus_b, work) = from_code::measure(b).unwrap();
        assert_close("a - b", a_minus_b, 0.005 - b, 1e-6);
        let steady =
            |rate: f64| 0.285 + 0.005 * (rate / 1e-7).ln() + b * (5e-7 / rate / 3.3e-4).ln();
        assert_close("work", work, 1e6 * (1e-6 * steady(1e-6) + 6e-5 * steady(1e-5)), 5e-3);
    }
}

/// These examples know of the plane alone.
#[test]
fn in_antiplane_shear_a_force_on_plane_nodes_is_refused_by_name_and_a_law_works() {
    let antiplane = [&SMALL[..], &crate::antiplane::PAPER].concat();
    let attempt = |keys: &[&str]| {
        let plugins =
            default_plugins().with(gravity::Gravity).with(FrictionPlugin::<TwoState>::new());
        super::try_run(plugins, "rupture-vws", &[&antiplane, keys].concat())
    };
    let error = attempt(&["gravity.g=9.81"]).unwrap_err();
    assert!(error.is_input());
    assert_says(&error.to_string(), &["`gravity`", "antiplane shear"]);

    // Without its second state it is the built-in law. Gravity is idle, and so not in the way.
    let shared = "f0 = 0.36, a = 0.005, v_ref = 4e-4";
    let slip = |law: String| {
        let load = "interface.fault.shear_load=2e4 * min(t / 1e-4, 1) * sin(2 * pi * x)^2";
        let fault = ["interface.fault.state=unset", "interface.fault.slip_rate=4e-4"];
        let keys = [fault[0], fault[1], load, "interface.fault.friction=unset", &law];
        table(&mut attempt(&keys).unwrap(), "series").last("mean_slip")
    };
    let ours = format!(
        "interface.fault.friction={{ {shared}, law = 'two-state', b1 = 0.008, b2 = 0, dc1 = 2e-6, dc2 = 1 }}"
    );
    let built_in = format!(
        "interface.fault.friction={{ {shared}, law = 'rate-state', form = 'log', b = 0.008, dc = 2e-6 }}"
    );
    let (ours, built_in) = (slip(ours), slip(built_in));
    assert!(built_in > 10.0 * 4e-4 * 3e-3);
    assert_close("slip", ours, built_in, 1e-3);
}
