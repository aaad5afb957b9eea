//! Real wells, and loads that change.

use std::f64::consts::{PI, TAU};
use std::fs;

use slipfront_tests::{assert_close, assert_says, largest, run, table, warnings};

use super::*;

#[test]
fn the_pressure_in_a_real_well_is_that_at_its_radius_wherever_it_lies_in_a_cell() {
    let exact = 1e-3 / (4.0 * PI * TRANSMISSIVITY) * expint((0.1 / LENGTH).powi(2));
    for at in ["[10, 0, 10]", "[0, 0, 0]", "[4, 0, 17]"] {
        let well = format!("well.one={{ at = {at}, radius = 0.1, rate = 1e-3 }}");
        let mut simulation = run(LINE, &[&SQUARE[..], &[&well, "time.tolerance=1e-6"]].concat());
        profile(&mut simulation);
        assert_close(at, table(&mut simulation, "wells").last("pressure"), exact, 0.01);
    }
}

#[test]
fn a_well_with_storage_fills_first_and_a_held_pressure_gives_its_rate_back() {
    let keys =
        ["well.one.radius=0.1", "well.one.storage=1e-6", "output.times=[1]", "time.tolerance=1e-6"];
    let mut filled = run(LINE, &[&SQUARE[..], &keys].concat());
    profile(&mut filled);
    let wells = table(&mut filled, "wells");
    assert_close("at first", wells.filter("time", |time| time == 1.0).last("pressure"), 1e3, 1e-3);

    let folder = tempfile::tempdir().unwrap();
    let mut sampled = run(LINE, &[&SQUARE[..], &keys, &["output.series=500"]].concat());
    let wells = table(&mut sampled, "wells");
    let rows = wells
        .floats("time")
        .into_iter()
        .zip(wells.floats("pressure"))
        .map(|(time, own)| format!("{time},{own}\n"));
    let file = folder.path().join("head.csv");
    fs::write(&file, format!("t,head\n{}", rows.collect::<String>())).unwrap();
    let record = format!(
        "well.one.pressure={{ file = '{}', column = 'head', along = 't' }}",
        file.display()
    );
    let mut held = run(LINE, &[&SQUARE[..], &keys, &["well.one.rate=unset", &record]].concat());
    profile(&mut held);
    assert_close("volume", table(&mut held, "wells").last("volume"), 100.0, 1e-3);
    assert_close("rate", table(&mut held, "wells").last("rate"), 1e-3, 1e-3);
}

#[test]
fn a_held_pressure_on_a_line_takes_the_rate_and_volume_of_the_closed_form_after_a_late_jump() {
    let keys = [
        "well.one={ at = [3, 0], pressure = '1e6 * (t > 1e9)' }",
        "time.end=1e9 + 1e5",
        "output={ series = 1e9, interface = 1e9 }",
    ];
    let mut simulation = run(LINE, &keys);
    profile(&mut simulation);
    let (wells, rate) =
        (table(&mut simulation, "wells"), 4e6 * TRANSMISSIVITY / (PI.sqrt() * LENGTH));
    assert_close("rate", wells.last("rate"), rate, 2e-3);
    assert_close("volume", wells.last("volume"), 2e5 * rate, 2e-3);
}

#[test]
fn a_periodic_rate_gives_a_damped_wave_and_no_pulse_is_missed() {
    let keys = [
        "well.one.rate=1e-5 * cos(2 * pi * t / 1e5)",
        "time.end=2.025e6",
        "time.tolerance=1e-5",
        "output={ series = 1e7, interface = 1e7 }",
    ];
    let mut simulation = run(LINE, &keys);
    let wavenumber = (PI / 1e5 / DIFFUSIVITY).sqrt();
    let exact = |x: f64| {
        let phase = wavenumber * x.abs();
        1e-5 / (8_f64.sqrt() * TRANSMISSIVITY * wavenumber)
            * (-phase).exp()
            * (0.25 * PI - phase).cos()
    };
    assert!(error_along(&profile(&mut simulation), "pore_pressure", exact) < 0.01);
    assert_close("volume", table(&mut simulation, "wells").last("volume"), 1.0 / TAU, 1e-7);

    let pulses = [
        "well.one.rate=1e-3 * (mod(t, 1e8) > 99999900)",
        "time.end=5.5e8",
        "output={ series = 1e9, interface = 1e9 }",
    ];
    assert_close("pulses", table(&mut run(LINE, &pulses), "wells").last("volume"), 0.5, 1e-6);
}

#[test]
fn wells_add_up_and_the_fronts_follow_their_thresholds() {
    let mut doublet =
        run(LINE, &["well.one.at=[-105, 0]", "well.two={ at = [105, 0], rate = -5e-6 }"]);
    let exact = |x: f64| from_line_source(1e-5, x + 105.0) - from_line_source(5e-6, x - 105.0);
    assert!(error_along(&profile(&mut doublet), "pore_pressure", exact) < 2e-3);
    assert_close(
        "extracted",
        table(&mut doublet, "wells").named("well", "two").last("volume"),
        -0.5,
        1e-12,
    );

    let threshold = format!("output.pressure_front={}", from_line_source(1e-5, 300.0));
    let series = table(&mut run(LINE, &[&threshold]), "series");
    assert_eq!((series.last("pressure_front"), largest(series.floats("slip_front"))), (295.0, 0.0));
    let gauged =
        table(&mut run(LINE, &[&threshold, "well.gauge={ at = [200, 0], rate = 0 }"]), "series");
    assert_eq!(gauged.last("pressure_front"), 295.0);

    // The earlier creep is no part of the front, and neither is the later.
    let keys = [
        "interface.fault.imposed_slip_rate=1e-6 * (1 + 3 * (t > 6e4 && abs(x) < 100))",
        "well.one.rate=1e-5 * (t > 5e4)",
    ];
    assert_eq!(table(&mut run(LINE, &keys), "series").last("slip_front"), 95.0);
}

#[test]
fn a_pressure_above_the_normal_traction_is_warned_of_once() {
    assert_eq!(warnings(&run(LINE, &[])), "");
    let said = warnings(&run(LINE, &["interface.fault.normal_traction=1e6"]));
    assert_says(&said, &["has passed the normal traction", "does not open"]);
    assert_eq!(said.lines().count(), 1);
}

/// A block in 3D, in which 0.1 s stands for 1e5 s.
const BLOCK: [&str; 5] = [
    "model={ dimensions = 3 }",
    "mesh={ x = [-600, 600], y = [-40, 40], z = [-600, 0], size = 40 }",
    "time={ end = 0.1 }",
    "output={ series = 0.1, interface = 0.1 }",
    "well.one={ at = [0, 0, 0], radius = 0.1, rate = 500 }",
];

#[test]
fn a_real_well_on_an_edge_or_a_jump_in_permeability_feels_all_that_is_around_it() {
    let pressure = |permeability: &str| {
        let key = format!(
            "interface.fault.fluid={{ permeability = '1e-7 * {permeability}', storage = '1e-9 * {permeability}', viscosity = 1e-3, thickness = 2 }}"
        );
        table(&mut run(LINE, &[&BLOCK[..], &[&key]].concat()), "wells").last("pressure")
    };
    let exact = 1e-3 / (4.0 * PI * TRANSMISSIVITY) * expint((0.1 / LENGTH).powi(2));
    for permeability in ["1", "if(x < 0, 0.5, 1.5)", "if(x > 0, 0.5, 1.5)"] {
        assert_close(permeability, pressure(permeability), exact, 0.01);
    }
}

#[test]
fn a_permeability_that_follows_the_pressure_does_so_between_a_well_and_its_cell() {
    let keys = [
        "mesh.size=40",
        "time={ end = 1e8 }",
        "output={ series = 1e8, interface = 1e8 }",
        "interface.fault.fluid.drained=abs(x) > 570 || abs(z) > 570",
        "well.one.radius=0.1",
    ];
    let well = |more: &[&str]| table(&mut run(LINE, &[&SQUARE[..], &keys, more].concat()), "wells");
    // By Kirchhoff's transform, from the pressure at a constant permeability.
    let exact = 3e6 * (1.0 + well(&[]).last("pressure") / 3e6).ln();
    let (evolving, held) = (
        "interface.fault.fluid.permeability=1e-13 * exp((1e8 - normal_traction) / 3e6)",
        format!("well.one.pressure={exact}"),
    );
    assert_close("pressure", well(&[evolving]).last("pressure"), exact, 2e-3);
    assert_close(
        "with storage",
        well(&[evolving, "well.one.storage=1e-7"]).last("pressure"),
        exact,
        2e-3,
    );
    assert_close("rate", well(&[evolving, "well.one.rate=unset", &held]).last("rate"), 1e-3, 3e-3);
}

#[test]
fn fixed_steps_take_the_whole_volume_of_pulses_that_are_shorter() {
    let keys = [
        "model.regime=dynamic",
        "mesh={ x = [-1000, 1000], size = 10, periodic = true }",
        "time={ end = 0.1 }",
        "well.one.rate=1e-3 * (mod(t, 0.01) > 0.0099)",
    ];
    assert_close("volume", table(&mut run(LINE, &keys), "wells").last("volume"), 1e-6, 1e-9);
}
