//! Kelvin-Voigt damping.

use std::f64::consts::TAU;

use slipfront_tests::{assert_close, assert_says, build, notes, table};

use super::waves::{AMPLITUDE, fit_sine, last_profile, travelling_wave};
use super::{BLOCK, CELLS, largest, residual_share, run_with, wave_speeds};

#[test]
fn a_wave_decays_at_half_the_viscous_time_times_its_frequency_squared() {
    for (cells, axis) in CELLS.into_iter().flat_map(|cells| [(cells, 0), (cells, 1)]) {
        let wave = travelling_wave("strain", axis);
        let keys =
            format!("{wave}\nmesh.cells={cells}\nmesh.size=0.0125\ndamping.kelvin_voigt=0.5");
        let mut simulation = run_with(BLOCK, &keys);
        let (clock, frequency) = (simulation.clock(), TAU * wave_speeds("strain")[axis]);
        let exact = 0.5 * (0.5 * clock.time_step()) * frequency * frequency * clock.time();
        let (amplitude, _) = fit_sine(&last_profile(&mut simulation, axis));
        let (what, decay) = (format!("{cells}, axis {axis}"), (AMPLITUDE / amplitude).ln());
        let residual = residual_share(&mut simulation, "damping_work");
        println!("{what}: decay off by {:.1e}, residual {residual:.1e}", decay / exact - 1.0);
        assert_close(&what, decay, exact, 5e-3);
        assert!(residual < 5e-3, "{what}: {residual:e}");
    }
}

#[test]
fn damping_of_any_strength_is_stable_at_its_reduced_step() {
    let layers = "damping.layers=2
        interface.fault={ locked = true, friction = { law = 'coulomb', f = 0.6 } }";
    for cells in CELLS {
        for (viscous_time, extent) in [(0.1, ""), (1.0, ""), (20.0, ""), (1.0, layers)] {
            let keys = format!(
                "mesh.cells={cells}
                time={{ end = 0.01, courant = 1 }}
                initial.velocity=['sin(1e4 * x * y + 977 * x)', 'cos(3e4 * x * y + 811 * y)']
                damping.kelvin_voigt={viscous_time}
                {extent}"
            );
            let kinetic = table(&mut run_with(BLOCK, &keys), "series").floats("kinetic");
            let late = largest(kinetic[kinetic.len() / 2..].iter().copied());
            assert!(late < 0.2 * kinetic[0], "{cells}, {viscous_time}: {late} of {}", kinetic[0]);
        }
    }
}

#[test]
fn damping_leaves_rigid_motion_alone() {
    let keys = "mesh.distortion=0.2
        damping.kelvin_voigt=1
        initial.velocity=['1 - 3 * y', '2 + 3 * x']";
    let series = table(&mut run_with(BLOCK, keys), "series");
    assert_close("kinetic", series.last("kinetic"), series.floats("kinetic")[0], 1e-12);
    assert!(series.last("damping_work").abs() < 1e-12 * series.last("kinetic"));
}

#[test]
fn a_wave_of_a_stations_highest_frequency_keeps_nine_tenths() {
    let plate = "
        model.plane = 'antiplane'
        time = { end = 1, step = 2e-4 }
        mesh = { x = [-200, 200], y = [-2, 2], size = 1 }
        material.rock = { density = 1000, cs = 1000 }
        damping.kelvin_voigt = 1
        station.far.at = [150, 0]";
    let frequency = (-2.0 * 0.9_f64.ln() / (2e-4 * 150.0 / 1000.0)).sqrt() / TAU;
    let expected = format!("up to {frequency:.2e} Hz, set by Kelvin-Voigt damping");
    assert_says(&notes(&build(plate, &[]), "frequencies at stations"), &[&expected]);
}
