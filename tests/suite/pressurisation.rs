//! Thermal pressurisation, against closed forms, under every law and solver.

use std::f64::consts::{PI, TAU};

use slipfront::Simulation;
use slipfront_tests::{
    assert_close, assert_extends, build, largest, refusal, run, scenario, table,
};

use crate::friction::{BLOCKS, every_law};

const NORMAL: f64 = 1e8;
const FRICTION: f64 = 0.6;
const CAPACITY: f64 = 2.7e6;
const COEFFICIENT: f64 = 1e5;

/// Constant friction at 1 m/s.
const SLIDER: &str = r#"
model.solver = "slider"
time.end = 4.0
slider.load_rate = [[0, 1]]
[interface.fault]
normal_traction = 1e8
friction = { law = "coulomb", f = 0.6 }
[interface.fault.pressurisation]
half_width = 0.02
thermal_diffusivity = 1e-6
hydraulic_diffusivity = 1e-4
heat_capacity = 2.7e6
coefficient = 1e5
[probe.slider]
"#;

/// For [`BLOCKS`]: a zone that nothing leaves, whose pressure rises by 40 Pa per J/m² of heat.
const SEALED: &str = "interface.fault.pressurisation={ half_width = '1e-3 / sqrt(2 * pi)', \
    thermal_diffusivity = 1e-12, hydraulic_diffusivity = 0, heat_capacity = 2.5e6, coefficient = 1e5 }";
const LOAD: &str = "interface.fault.shear_load=1e6 * sin(pi / 2 * min(t / 5e-3, 1))^2";
const STRIP: [&str; 3] = ["mesh.size=0.25", "mesh.x=[0, 1]", "time.end=0.012"];
const SOLVERS: [&str; 2] = ["model.solver=finite-element", "model.solver=spectral"];

fn set(key: &str, value: f64) -> String {
    format!("interface.fault.pressurisation.{key}={value:e}")
}

/// The largest relative error of a column of the slider after the start.
fn error(simulation: &mut Simulation, column: &str, exact: impl Fn(f64) -> f64) -> f64 {
    let probe = table(simulation, "probes").filter("time", |time| time > 0.0);
    let rows = probe.floats("time").into_iter().zip(probe.floats(column));
    let error = largest(rows.map(|(time, found)| found / exact(time) - 1.0));
    println!("{column}: {error:.1e} in {} steps", probe.last("step"));
    error
}

#[test]
fn a_wide_zone_weakens_as_if_undrained_and_adiabatic() {
    let tight = [set("thermal_diffusivity", 1e-9), set("hydraulic_diffusivity", 1e-9)];
    let initial = [set("initial_temperature", 500.0), set("initial_pressure", 8e7)];
    let mut simulation = run(SLIDER, &[&tight[0], &tight[1], &initial[0], &initial[1]]);
    let distance = CAPACITY * 0.02 * TAU.sqrt() / (FRICTION * COEFFICIENT);
    let left = |slip: f64| (-slip / distance).exp();
    let rise = |slip| NORMAL * (1.0 - left(slip));
    assert!(error(&mut simulation, "shear_traction", |slip| FRICTION * NORMAL * left(slip)) < 1e-3);
    assert!(error(&mut simulation, "pore_pressure", |slip| 8e7 + rise(slip)) < 1e-3);
    assert!(error(&mut simulation, "temperature", |slip| 500.0 + rise(slip) / COEFFICIENT) < 1e-3);
}

#[test]
fn a_thin_zone_weakens_as_slip_on_a_plane() {
    // Rice (2006), after Mase and Smith (1987). The run is over a hundred of their distance long.
    for hydraulic in [1e-4, 1e-6, 0.0_f64] {
        let zone = [set("half_width", 1e-8), set("hydraulic_diffusivity", hydraulic)];
        let spread = hydraulic.sqrt() + 1e-3;
        let distance = (2.0 * CAPACITY * spread / (FRICTION * COEFFICIENT)).powi(2);
        let end = format!("time.end={}", 120.0 * distance);
        let mut simulation = run(SLIDER, &[&zone[0], &zone[1], &end]);
        let left = |slip: f64| (slip / distance).exp() * libm::erfc((slip / distance).sqrt());
        let shear = |slip| FRICTION * NORMAL * left(slip);
        let heat = |slip| spread / 1e-3 * NORMAL * (1.0 - left(slip)) / COEFFICIENT;
        assert!(error(&mut simulation, "shear_traction", shear) < 1e-2, "{hydraulic}");
        assert!(error(&mut simulation, "temperature", heat) < 1e-2, "{hydraulic}");
    }
}

#[test]
fn constant_heating_diffuses_from_a_gaussian_of_any_width() {
    for half_width in [1e-9, 1e-5, 1e-3, 1.0_f64] {
        // Cohesion alone heats, at 1e6 W/m².
        let heater = ["interface.fault.friction.f=0", "interface.fault.cohesion=1e6"];
        let mut simulation = run(SLIDER, &[heater[0], heater[1], &set("half_width", half_width)]);
        let warming = |diffusivity: f64, time: f64| {
            let width = (half_width * half_width + 2.0 * diffusivity * time).sqrt();
            1e6 / CAPACITY * (2.0 / PI).sqrt() * time / (width + half_width)
        };
        let pressure = |time| {
            COEFFICIENT * (1e-4 * warming(1e-4, time) - 1e-6 * warming(1e-6, time)) / (1e-4 - 1e-6)
        };
        assert!(error(&mut simulation, "temperature", |time| warming(1e-6, time)) < 3e-4);
        assert!(error(&mut simulation, "pore_pressure", pressure) < 3e-4);
    }
}

#[test]
fn under_every_law_and_solver_the_friction_work_becomes_pressure_and_weakens() {
    let slider = "slider={ stiffness = 1e3, damping = 0.5e6, load_rate = [[0, 0]] }";
    for law in every_law() {
        let slips = [SOLVERS[0], SOLVERS[1], "model.solver=slider"].map(|solver| {
            let overrides = [&[&*law[0], &law[1], solver, slider, SEALED, LOAD], &STRIP[..]];
            let mut simulation = run(BLOCKS, &overrides.concat());
            let what = format!("{}, {solver}", law[0]);
            let end = table(&mut simulation, "interface").last_sample();
            let (pressure, work) =
                (end.last("pore_pressure"), table(&mut simulation, "series").last("friction_work"));
            assert!(pressure > 1e5, "{what}");
            assert_close(&what, pressure, 40.0 * work, 3e-3);
            assert_close(&what, end.last("temperature"), pressure / 1e5, 1e-3);
            let strength = end.last("friction") * (1e6 - pressure);
            assert_close(&what, end.last("shear_traction"), strength, 1e-6);
            end.last("slip")
        });
        // A dashpot of the radiation impedance is a half space, to uniform slip.
        slips.iter().for_each(|&slip| assert_close(&law[0], slip, slips[2], 5e-3));
    }
}

/// The final pore pressure of uniform sliding between half spaces, in a given number of steps.
fn final_pressure(zone: &[&str], steps: u32) -> f64 {
    let step = format!("time.step=0.012 / {steps}");
    let coulomb = "interface.fault.friction={ law = 'coulomb', f = 0.3 }";
    let overrides = [&[coulomb, SOLVERS[1], SEALED, LOAD, "time.end=0.012", &step], zone];
    let profiles = table(&mut run(BLOCKS, &overrides.concat()), "interface");
    assert!(largest(profiles.floats("pore_pressure")) < 1e6);
    profiles.last("pore_pressure")
}

#[test]
fn the_coupling_to_friction_is_second_order() {
    let [coarse, middle, fine] = [384, 768, 1536].map(|steps| final_pressure(&[], steps));
    let order = ((coarse - middle) / (middle - fine)).log2();
    assert!((1.7..2.3).contains(&order), "{order}");
}

#[test]
fn a_zone_that_weakens_within_a_step_does_not_oscillate() {
    // The strength halves over 1e-5 m of slip, and a step slips sixty times as far.
    let thin = [set("half_width", 1e-9), set("thermal_diffusivity", 1e-6), set("coefficient", 6e6)];
    let at_rest = "interface.fault.shear_traction=0.3e6";
    let zone = [&*thin[0], &thin[1], &thin[2], at_rest];
    let [coarse, fine] = [48, 3000].map(|steps| 1e6 - final_pressure(&zone, steps));
    assert_close("effective traction", coarse, fine, 0.02);
}

#[test]
fn a_zone_without_a_coefficient_changes_nothing_and_no_zone_adds_nothing() {
    let law = &every_law()[3];
    let plain = [&*law[0], &law[1], LOAD];
    let mut without = run(BLOCKS, &plain);
    let mut with = run(BLOCKS, &[&plain[..], &[SEALED, &set("coefficient", 0.0)]].concat());
    table(&mut with, "series").assert_same(&table(&mut without, "series"), "series");
    assert!(table(&mut with, "interface").last("temperature") > 1.0);

    let traces = |simulation: &mut Simulation| {
        let is_ours = |name: String| name.contains("pressurisation");
        let mut components = simulation.world().components().iter_registered();
        [
            components.any(|(_, component)| is_ours(component.name().to_string())),
            simulation.systems().iter().any(|system| is_ours(format!("{system:?}"))),
        ]
    };
    assert_eq!([traces(&mut with), traces(&mut without)], [[true; 2], [false; 2]]);
    assert!(table(&mut with, "timings").texts("system").join(" ").contains("sample_temperature"));
    assert!(!table(&mut without, "interface").has("temperature"));
}

#[test]
fn a_zone_belongs_to_its_own_interface_and_may_vary_along_it() {
    let interface = |name: &str, y: f64| {
        [
            format!("mesh.curve.{name}.points=[[-8, {y}], [8, {y}]]"),
            format!(
                "interface.{name}={{ normal_traction = 1e6, shear_traction = 0.5e6, \
                 friction = {{ law = 'coulomb', f = 0.4 }} }}"
            ),
        ]
    };
    let (cold, hot) = (interface("cold", 4.0), interface("fault", -4.0));
    let varying = "interface.fault.pressurisation.coefficient=if(x < 0, 1e5, 3e5)";
    let mesh = ["interface=unset", "mesh.cells=unstructured", "mesh.periodic=false"];
    let overrides = [&mesh[..], &[&cold[0], &cold[1], &hot[0], &hot[1], SEALED, varying]];
    let end = table(&mut run(BLOCKS, &overrides.concat()), "interface").last_sample();
    assert!(
        end.named("interface", "cold").floats("temperature").iter().all(|value| value.is_nan())
    );
    for (x, coefficient) in [(-3.0, 1e5), (0.0, 2e5), (3.0, 3e5)] {
        let pair = end.named("interface", "fault").filter("x", |at| (at - x).abs() < 1e-6);
        let found = pair.last("pore_pressure") / pair.last("temperature");
        assert_close("coefficient", found, coefficient, 1e-2);
    }
}

#[test]
fn threads_do_not_change_a_pressurised_rupture() {
    let interface = |threads| {
        let scenario = scenario("tpv105", &["mesh.size=250", "time.end=3"]);
        let mut simulation = Simulation::builder(&scenario).threads(threads).build().unwrap();
        simulation.run().unwrap();
        table(&mut simulation, "interface")
    };
    let one = interface(1);
    assert!(largest(one.floats("pore_pressure")) > 9e7);
    [2, 7].into_iter().for_each(|threads| one.assert_same(&interface(threads), "interface"));
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn an_extended_pressurised_run_ends_where_an_unbroken_one_does() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("slider.toml"), SLIDER).unwrap();
    let ruptures = ["mesh.size=500", "time.step=0.03125"];
    let cases: [(&str, &[&str]); 3] = [
        ("slider.toml", &["slider.stiffness=1e8"]),
        ("tpv105", &[SOLVERS[0], ruptures[0], ruptures[1]]),
        ("tpv105", &[SOLVERS[1], ruptures[0], ruptures[1]]),
    ];
    for (source, overrides) in cases {
        let output = "output={ series = 0.25, interface = 0.5, overview = 1.5 }";
        assert_extends(folder.path(), source, &[overrides, &[output]].concat(), [1.5, 3.0]);
    }
}

#[test]
fn an_impossible_zone_is_refused_with_its_key() {
    for (assignment, cause) in [
        (set("half_width", 0.0), "`half_width` must be positive"),
        (set("half_width", 1e-12), "at least 8.9e-11 m"),
        (set("hydraulic_diffusivity", -1.0), "`hydraulic_diffusivity` must be at least 0"),
        ("interface.fault.pressurisation.coefficient=unset".to_owned(), "needs `coefficient`"),
    ] {
        let message = refusal(SLIDER, &[&assignment]);
        assert!(message.contains(cause), "{assignment}: {message}");
    }
    build(SLIDER, &[&set("half_width", 9e-11)]);
}
