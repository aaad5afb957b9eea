//! Plane waves in a periodic strip, and the two kernels against each other.

use std::f64::consts::TAU;

use slipfront::Simulation;
use slipfront_tests::{assert_close, table};

use super::{BLOCK, CELLS, largest, run_with, wave_speeds};

pub const AMPLITUDE: f64 = 1e-6;

/// One period of a wave 1 m long that runs along x: P for `axis` 0, S for 1. The edges hold the
/// other component, and so give it the tractions of a whole space.
pub fn travelling_wave(plane: &str, axis: usize) -> String {
    let speed = wave_speeds(plane)[axis];
    let vector = |value: String| match axis {
        0 => format!("['{value}', 0]"),
        _ => format!("[0, '{value}']"),
    };
    format!(
        "model.plane={plane}
        mesh.periodic=true
        time.end={:e}
        output.fields=1.0
        initial.displacement={}
        initial.velocity={}
        boundary.edges={{ on = ['top', 'bottom'], kind = 'velocity', {} = 0 }}",
        1.0 / speed,
        vector(format!("{AMPLITUDE:e} * sin(2 * pi * x)")),
        vector(format!("-{:e} * cos(2 * pi * x)", TAU * speed * AMPLITUDE)),
        ["y", "x"][axis],
    )
}

/// The position along x of each node, with its last displacement along an axis.
pub fn last_profile(simulation: &mut Simulation, axis: usize) -> Vec<(f64, f64)> {
    let displacement = table(simulation, "fields").last_sample().floats(["ux", "uy"][axis]);
    table(simulation, "nodes").floats("x").into_iter().zip(displacement).collect()
}

/// The amplitude and phase of the sine that fits a profile.
pub fn fit_sine(profile: &[(f64, f64)]) -> (f64, f64) {
    let part = |wave: fn(f64) -> f64| {
        let sum: f64 = profile.iter().map(|&(x, u)| u * wave(TAU * x)).sum();
        sum / profile.iter().map(|&(x, _)| wave(TAU * x).powi(2)).sum::<f64>()
    };
    let (sine, cosine) = (part(f64::sin), part(f64::cos));
    (sine.hypot(cosine), (-cosine).atan2(sine))
}

#[test]
fn plane_waves_travel_at_cp_and_cs() {
    for cells in CELLS {
        for (plane, axis) in [("stress", 0), ("stress", 1), ("strain", 0), ("strain", 1)] {
            let wave = travelling_wave(plane, axis);
            let keys = format!("{wave}\nmesh.cells={cells}\nmesh.size=0.0125");
            let mut simulation = run_with(BLOCK, &keys);
            let (amplitude, phase) = fit_sine(&last_profile(&mut simulation, axis));
            let what = format!("{cells}, plane {plane}, {}", ["P", "S"][axis]);
            println!("{what}: the speed is off by {:.1e}", phase / TAU);
            assert_close(&what, 1.0 + phase / TAU, 1.0, 5e-4);
            assert_close(&what, amplitude, AMPLITUDE, 1e-3);
            let fact = simulation.summary().facts[["cp", "cs"][axis]];
            assert_close(&what, fact, wave_speeds(plane)[axis], 1e-12);
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_error_of_a_wave_falls_at_second_order() {
    for (cells, distortion) in
        [("quad", 0.0), ("quad", 0.2), ("triangle", 0.0), ("triangle", 0.2), ("unstructured", 0.08)]
    {
        for axis in [0, 1] {
            let [coarse, fine] = [0.05, 0.0125].map(|size| {
                let keys = format!(
                    "{}\nmesh.cells={cells}\nmesh.distortion={distortion}\nmesh.size={size}\n\
                     time.step={:e}",
                    travelling_wave("strain", axis),
                    0.25 * size / wave_speeds("strain")[0]
                );
                let mut simulation = run_with(BLOCK, &keys);
                let moved = wave_speeds("strain")[axis] * simulation.clock().time();
                let profile = last_profile(&mut simulation, axis);
                let errors = profile.iter().map(|(x, u)| u - AMPLITUDE * (TAU * (x - moved)).sin());
                (errors.map(|error| error * error).sum::<f64>() / profile.len() as f64).sqrt()
            });
            let order = (coarse / fine).log(4.0);
            println!("{cells}, distortion {distortion}, axis {axis}: order {order:.2}");
            assert!((1.8..2.3).contains(&order), "{cells}, {distortion}, {axis}: order {order}");
        }
    }
}

#[test]
fn the_stencil_and_the_general_kernel_agree() {
    let model = "mesh.size=0.0125
        output.fields=1.0
        material.stiff={ on = 'upper', density = 2700, young = 7e9, poisson = 0.15 }
        initial.velocity=['exp(-200 * ((x - 0.3)^2 + y^2))', 'exp(-300 * ((x - 0.8)^2 + y^2))']";
    for mesh in ["mesh.cells=quad", "mesh.cells=triangle", "mesh.periodic=true"] {
        let [stencil, general] =
            [("stencil", 80.0..100.0), ("general", 0.0..0.01)].map(|variant| {
                let (kernel, expected_share) = variant;
                let keys = format!("{model}\n{mesh}\nschedule.kernel={kernel}");
                let mut simulation = run_with(BLOCK, &keys);
                let notes = &simulation.summary().notes;
                let note = &notes.iter().find(|(label, _)| label == "kernel").unwrap().1;
                let share: f64 = note.split('%').next().unwrap().parse().unwrap();
                assert!(expected_share.contains(&share), "{mesh}, {kernel}: {note}");
                let fields = table(&mut simulation, "fields").last_sample();
                [fields.floats("vx"), fields.floats("vy")].concat()
            });
        let difference = largest(stencil.iter().zip(&general).map(|(a, b)| a - b));
        let difference = difference / largest(general);
        println!("{mesh}: the kernels differ by {difference:.1e}");
        assert!(difference < 1e-11, "{mesh}: {difference:e}");
    }
}
