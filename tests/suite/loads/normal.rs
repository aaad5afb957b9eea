//! A normal load and a pore pressure, under all three solvers.

use slipfront_tests::{assert_close, assert_says, build, largest, table, warnings};

use super::{
    BULKS, COLUMN, PRESSURE_IMPEDANCE, RISE, SHEAR_IMPEDANCE, assert_budget_closes, rise, run_with,
};
use crate::bulk::largest_error;

#[test]
fn unclamping_drops_the_stress_and_sets_the_slip_rate_of_a_plane_wave() {
    for (key, sign, in_traction) in [("normal_load", -1.0, 1.0), ("pore_pressure", 1.0, 0.0)] {
        for bulk in BULKS {
            let load = format!(
                "interface.fault.shear_traction=6e6 \n interface.fault.{key}={sign} * 5e6 * {RISE}"
            );
            let mut simulation = run_with(COLUMN, &bulk, &load);
            let probe = table(&mut simulation, "probes");
            let drop = |time: f64| 0.6 * 5e6 * rise(time);
            let error =
                largest_error(&probe, "slip_rate", |time| 2.0 * drop(time) / SHEAR_IMPEDANCE) / 3.0;
            println!("{key} {bulk:?}: {error:.1e}");
            assert!(error < 2e-3);
            assert!(largest_error(&probe, "shear_traction", |time| 6e6 - drop(time)) < 1.0);
            assert!(
                largest_error(&probe, "normal_traction", |time| 10e6
                    - in_traction * 5e6 * rise(time))
                    < 1.0
            );
            if key == "pore_pressure" {
                assert!(largest_error(&probe, key, |time| 5e6 * rise(time)) < 1e-6);
            }
            assert_budget_closes(&mut simulation);
        }
    }
}

#[test]
fn a_normal_load_opens_a_fault_and_a_pore_pressure_does_not() {
    for bulk in [BULKS[0], BULKS[2]] {
        let settings =
            [bulk[0], "interface.fault.shear_traction=0", "interface.fault.normal_traction=0"];
        let mut opened =
            run_with(COLUMN, &settings, &format!("interface.fault.normal_load=-1e6 * {RISE}"));
        // The load has acted for 0.7 s at its full size, in effect.
        assert_close(
            "opening",
            table(&mut opened, "probes").last("opening"),
            2.0 * 1e6 * 0.7 / PRESSURE_IMPEDANCE,
            1e-3,
        );
        assert_budget_closes(&mut opened);
        let mut pressed = run_with(COLUMN, &settings, "interface.fault.pore_pressure=1e6");
        assert_eq!(largest(table(&mut pressed, "probes").floats("opening")), 0.0);
    }
}

#[test]
fn loads_that_vary_along_the_fault_act_alike_under_both_bulks() {
    let patch = format!(
        "mesh.x=[-1000, 1000] \n mesh.y=[-1100, 1100] \n interface.fault.pore_pressure=3e6 * exp(-(x / 200)^2) * {RISE}
         interface.fault.normal_load=-3e6 * exp(-((x - 100) / 200)^2) * {RISE}"
    );
    let [elements, spectral] = [BULKS[0], BULKS[2]].map(|bulk| {
        let mut simulation = run_with(COLUMN, &bulk, &patch);
        assert_budget_closes(&mut simulation);
        table(&mut simulation, "rupture").floats("slip")
    });
    assert!(largest(elements.iter().zip(&spectral).map(|(a, b)| a - b)) < 5e-3 * largest(spectral));
}

const SLIDER: &str = r#"
model.solver = "slider"
time.end = 1.0
slider = { stiffness = 1e8, damping = 1e7, load_rate = [[0, 0]] }
output.series = 0.01
probe.p = {}
[interface.fault]
normal_traction = 1e6
shear_traction = 0.6e6
friction = { law = "coulomb", f = 0.6 }
"#;

#[test]
fn a_damped_slider_creeps_after_a_ramp_or_a_short_pulse_in_either_load() {
    for load in ["normal_load=-", "pore_pressure="] {
        // The strength falls by 6e4 Pa/s, and the slider relaxes in 0.1 s.
        let mut ramp = run_with(SLIDER, &[], &format!("interface.fault.{load}1e5 * t"));
        let exact = |time: f64| 6e-4 * (time - 0.1 * (1.0 - (-time / 0.1).exp()));
        assert!(largest_error(&table(&mut ramp, "probes"), "slip", exact) < 1e-9);
        assert_budget_closes(&mut ramp);
        let mut pulse = run_with(
            SLIDER,
            &[],
            &format!("interface.fault.{load}1e5 * (t > 0.50031) * (t < 0.50032)"),
        );
        assert_close(
            load,
            table(&mut pulse, "probes").last("slip"),
            -6e-4 * (-1e-4_f64).exp_m1(),
            1e-4,
        );
    }
}

#[test]
fn the_pore_pressure_adds_to_that_of_pressurisation() {
    let zone = "interface.fault.pressurisation={ half_width = 1e-2, heat_capacity = 2e6, thermal_diffusivity = 1e-6, \
                hydraulic_diffusivity = 1e-5, coefficient = 1e4 } \n interface.fault.shear_traction=6e6";
    for (source, settings) in
        [(COLUMN, &BULKS[0][..]), (SLIDER, &["slider.damping=1e6", "slider.stiffness=1e6"])]
    {
        let [loaded, lighter] = [
            "interface.fault.normal_traction=10e6 \n interface.fault.pore_pressure=2e6",
            "interface.fault.normal_traction=8e6",
        ]
        .map(|case| table(&mut run_with(source, settings, &format!("{zone} \n {case}")), "probes"));
        assert!(lighter.last("pore_pressure") > 1e5);
        assert_close("slip", loaded.last("slip"), lighter.last("slip"), 1e-4);
        assert_close(
            "pressure",
            loaded.last("pore_pressure") - 2e6,
            lighter.last("pore_pressure"),
            1e-4,
        );
    }
}

#[test]
fn the_cohesive_zone_is_checked_at_the_greatest_normal_load() {
    let law = "interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 0.05 }";
    assert_eq!(warnings(&build(COLUMN, &[law])), "");
    assert_says(
        &warnings(&build(COLUMN, &[law, "interface.fault.normal_load=90e6 * t"])),
        &["too coarse"],
    );
}
