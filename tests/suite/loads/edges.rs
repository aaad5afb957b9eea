//! Waves that enter through an absorbing edge, and edges that are driven through a spring.

use std::f64::consts::PI;

use slipfront_tests::{assert_close, assert_says, largest, refusal, table};

use super::{PRESSURE_IMPEDANCE, SHEAR_IMPEDANCE, assert_budget_closes, run_with};
use crate::bulk::largest_error;

const LAYER: &str = r#"
model.plane = "strain"
time.end = 3.0
mesh = { x = [0, 10], y = [0, 1000], size = 2.5, periodic = true }
material.rock = { density = 2000, cp = 2000, cs = 1000 }
station.middle.at = [5, 500]
output.series = 0.005
"#;

/// For each kind of wave: the plane, the axis of its motion, its speed and its impedance.
const WAVES: [(&str, &str, f64, f64); 3] = [
    ("strain", "x", 1000.0, SHEAR_IMPEDANCE),
    ("strain", "y", 2000.0, PRESSURE_IMPEDANCE),
    ("antiplane", "z", 1000.0, SHEAR_IMPEDANCE),
];

#[test]
fn an_entering_pulse_arrives_whole_and_its_reflection_leaves_no_echo() {
    let pulse = |time: f64| (-((time - 0.4) / 0.1).powi(2)).exp();
    for (plane, axis, speed, impedance) in WAVES {
        let settings = format!(
            "model.plane={plane} \n time.end=4
             boundary.bottom={{ kind = 'absorbing', incoming.{axis} = 'exp(-((t - 0.4) / 0.1)^2)' }}"
        );
        let mut simulation = run_with(LAYER, &[], &settings);
        // It passes on its way up, and again after the free top has turned it round.
        let exact = |time: f64| pulse(time - 500.0 / speed) + pulse(time - 1500.0 / speed);
        let station = table(&mut simulation, "stations");
        let error = largest_error(&station, &format!("v{axis}"), exact);
        let echo = largest(
            station.filter("time", |time| time > 0.9 + 1500.0 / speed).floats(&format!("v{axis}")),
        );
        println!("{axis}: error {error:.1e}, echo {echo:.1e}");
        assert!(error < 3e-3 && echo < 2e-4);
        let (series, energy) =
            (table(&mut simulation, "series"), 10.0 * impedance * 0.1 * (0.5 * PI).sqrt());
        assert_close("work", series.last("external_work"), energy, 1e-6);
        assert_close("absorbed", series.last("absorbed_energy"), energy, 1e-3);
        assert!(
            largest(series.filter("time", |time| time < 0.9).floats("absorbed_energy"))
                < 1e-5 * energy
        );
        let force = |time: f64| 10.0 * impedance * (pulse(time) - pulse(time - 2000.0 / speed));
        assert!(
            largest_error(&table(&mut simulation, "boundaries"), &format!("f{axis}"), force)
                < 5e-3 * 10.0 * impedance
        );
        assert_budget_closes(&mut simulation);
    }
}

#[test]
fn a_spring_on_a_half_space_brings_it_up_to_speed_exponentially() {
    for (plane, axis, _, impedance) in WAVES {
        let settings = format!(
            "model.plane={plane} \n time.end=0.9 \n boundary.top.kind=absorbing
             boundary.bottom={{ kind = 'driven-spring', stiffness = 2e7, {axis} = 0.5 }}"
        );
        let mut simulation = run_with(LAYER, &[], &settings);
        let (edge, delay) =
            (table(&mut simulation, "boundaries").named("boundary", "bottom"), impedance / 2e7);
        let stretch = |time: f64| 0.5 * delay * (1.0 - (-time / delay).exp());
        let error = largest_error(&edge, &format!("f{axis}"), |time| 10.0 * 2e7 * stretch(time))
            / (10.0 * 0.5 * impedance);
        println!("{axis}: {error:.1e}");
        assert!(error < 1e-3);
        assert!(
            largest_error(&edge, &format!("u{axis}"), |time| 0.5 * time - stretch(time)) < 1e-4
        );
        assert_budget_closes(&mut simulation);
    }
}

#[test]
fn a_stiff_spring_shortens_the_step_starts_slack_and_leaves_the_other_axis_free() {
    let settings = "time.end=0.1 \n initial.displacement=[3, 0] \n initial.velocity=[0, 2]
                    boundary.bottom={ kind = 'driven-spring', stiffness = 1e11, x = 'sin(20 * t)^2' }";
    let mut simulation = run_with(LAYER, &[], settings);
    let edge = table(&mut simulation, "boundaries");
    assert!(
        largest_error(&edge, "ux", |time| 3.0 + 0.5 * time - (40.0 * time).sin() / 80.0) < 1e-4
    );
    assert!(largest_error(&edge, "uy", |time| 2.0 * time) < 1e-12);
    assert_budget_closes(&mut simulation);
}

#[test]
fn a_wave_or_a_spring_that_would_do_nothing_is_refused() {
    for (boundary, phrase) in [
        ("kind = 'traction', incoming.x = 1", "only where `kind = \"absorbing\"`"),
        ("kind = 'absorbing', incoming = {}", "an incoming wave needs `x`, `y` or both"),
        ("kind = 'absorbing', incoming.z = 1", "nothing moves along z"),
        ("kind = 'driven-spring', stiffness = 1e9", "a driven spring needs `x`, `y` or both"),
        ("kind = 'driven-spring', x = 1", "needs `stiffness`"),
    ] {
        assert_says(&refusal(LAYER, &[&format!("boundary.top={{ {boundary} }}")]), &[phrase]);
    }
}
