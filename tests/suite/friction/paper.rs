//! The experiments of Rezakhani et al. (2020), against two independent solvers' values.

use slipfront::Simulation;
use slipfront_tests::{Frame, assert_close, full_size, residual, run, table};

use super::{interpolate, warnings};

const RAYLEIGH_SPEED: f64 = 460.1;
const SHEAR_SPEED: f64 = 500.6;

fn arrival(simulation: &mut Simulation, x: f64) -> f64 {
    interpolate(&table(simulation, "rupture"), "x", x, "arrival_time")
}

fn front_speed(simulation: &mut Simulation) -> f64 {
    0.05 / (arrival(simulation, 0.2) - arrival(simulation, 0.25))
}

/// Prints the error too, for the verification table.
#[track_caller]
fn check(what: &str, found: f64, expected: f64, tolerance: f64) {
    println!("{what}: {found:.6e} against {expected:e}, {:+.3}%", 100.0 * (found / expected - 1.0));
    assert_close(what, found, expected, tolerance);
}

/// `at_2_ms` is the mean slip rate and traction, and the kinetic, elastic and friction energies.
fn check_rupture(
    simulation: &mut Simulation,
    arrivals: [f64; 2],
    speed: f64,
    at_2_ms: [f64; 5],
    slip: f64,
    tolerance: f64,
) {
    assert_eq!(warnings(simulation), "");
    for (x, expected) in [0.375, 0.125].into_iter().zip(arrivals) {
        check("arrival", arrival(simulation, x), expected, 3e-3);
    }
    check("front speed", front_speed(simulation), speed, tolerance);
    let series = table(simulation, "series");
    let columns = ["mean_slip_rate", "mean_shear_traction", "kinetic", "elastic", "friction_work"];
    for (column, expected) in columns.into_iter().zip(at_2_ms) {
        check(column, interpolate(&series, "time", 2e-3, column), expected, tolerance);
    }
    check("mean slip", series.last("mean_slip"), slip, tolerance);
    println!("residual {:.1e} in {} steps", residual(simulation), series.last("step"));
}

#[test]
fn the_weakening_strengthening_rupture_matches_at_the_elastic_step() {
    let mut simulation = run("rupture-vws", &[]);
    let at_2_ms = [0.03468, 349_701.0, 0.0651, -4.930, 5.009];
    check_rupture(&mut simulation, [0.8787e-3, 1.4259e-3], 357.0, at_2_ms, 6.3416e-5, 3e-3);
    assert!(table(&mut simulation, "series").last("step") < 2000.0);
    assert!(residual(&mut simulation) < 1e-4);
    assert!(front_speed(&mut simulation) < RAYLEIGH_SPEED);
    let local = table(&mut simulation, "rupture")
        .filter("x", |x| (0.2..0.25).contains(&x))
        .floats("front_speed");
    let harmonic_mean = local.len() as f64 / local.iter().map(|speed| speed.recip()).sum::<f64>();
    assert_close("front_speed", harmonic_mean, 357.0, 0.02);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_weakening_rupture_matches_and_outruns_the_shear_wave() {
    let mut simulation = run("rupture-vw", &[]);
    let at_2_ms = [0.394, 241_800.0, 12.01, -60.6, 48.7];
    check_rupture(&mut simulation, [0.7955e-3, 1.1066e-3], 825.0, at_2_ms, 7.99e-4, 0.02);
    assert!(residual(&mut simulation) < 1e-3);
    assert!(front_speed(&mut simulation) > SHEAR_SPEED);
}

#[test]
fn the_first_arrival_converges_at_second_order() {
    // These meshes all have a pair at the nucleation point, and their steps are in proportion.
    let [coarse, middle, fine] = [64, 128, 256].map(|elements| {
        let size = format!("mesh.size={}", 0.5 / f64::from(elements));
        let step = format!("time.step={}", 0.85 * 0.5 / f64::from(elements) / 865.0);
        arrival(
            &mut run("rupture-vws", &[&size, &step, "time.end=1e-3", "constants.height=0.5"]),
            0.375,
        )
    });
    let order = ((coarse - middle) / (middle - fine)).log2();
    println!("{coarse:e}, {middle:e}, {fine:e}: order {order:.2}");
    assert!((1.7..2.3).contains(&order), "order {order}");
    check("extrapolated arrival", fine + (fine - middle) / 3.0, 0.8786e-3, 3e-4);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn every_solver_and_mesh_gives_the_same_rupture() {
    let (size, tolerance) =
        if full_size() { ("mesh.size=2e-3", 5e-3) } else { ("mesh.size=4e-3", 4.0 * 5e-3) };
    let figures = |choice: &str| {
        let mut simulation = run("rupture-vws", &[choice, size]);
        let slip = table(&mut simulation, "series").last("mean_slip");
        [arrival(&mut simulation, 0.375), arrival(&mut simulation, 0.125), slip]
    };
    let quads = figures("mesh.cells=quad");
    for choice in ["model.solver=spectral", "mesh.cells=triangle", "mesh.cells=unstructured"] {
        for (found, expected) in figures(choice).into_iter().zip(quads) {
            check(choice, found, expected, tolerance);
        }
    }
}

/// The mean slip rate over the 0.4 ms before `time`.
fn stair(series: &Frame, time: f64) -> f64 {
    let slip = |time| interpolate(series, "time", time, "mean_slip");
    (slip(time) - slip(time - 0.4e-3)) / 0.4e-3
}

fn check_stairs(name: &str, rates: [f64; 5], tolerance: f64) -> Frame {
    let (end, count) = if full_size() { ("time.end=30e-3", 5) } else { ("time.end=10e-3", 4) };
    let mut simulation = run(name, &["output.interface=1", end]);
    let series = table(&mut simulation, "series");
    for (time, expected) in [2e-3, 4e-3, 6e-3, 10e-3, 30e-3].into_iter().zip(rates).take(count) {
        check(&format!("{name} at {time} s"), stair(&series, time), expected, tolerance);
    }
    println!("residual {:.1e}", residual(&mut simulation));
    assert!(series.last("energy_residual").abs() < 1e-3 * series.last("friction_work"));
    // On the way it is larger, on the weakening interface.
    assert!(residual(&mut simulation) < 2e-3);
    series
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn reflections_raise_the_slip_rate_by_stairs_in_proportion_to_the_stress_drop() {
    let series =
        check_stairs("reflections-vws", [0.03499, 0.08990, 0.12532, 0.17429, 0.27569], 3e-3);
    // A wave returns from a face under constant traction with its stress reversed, so the drops
    // before and after a stair add up to the jump in slip rate times density * cs / 2.
    let period = 2.0 * 0.5 / SHEAR_SPEED;
    let drop = |time: f64| {
        let tractions =
            series.filter("time", |t| t > time - 0.4e-3 && t <= time).floats("mean_shear_traction");
        0.36e6 - tractions.iter().sum::<f64>() / tractions.len() as f64
    };
    for time in (3..if full_size() { 14 } else { 5 }).map(|stairs| f64::from(stairs) * period) {
        let jump = stair(&series, time + period) - stair(&series, time);
        check(
            "stress drop per jump",
            0.5 * (drop(time) + drop(time + period)) / jump,
            1200.0 * SHEAR_SPEED / 4.0,
            0.01,
        );
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn reflections_drive_a_weakening_interface_without_bound() {
    check_stairs("reflections-vw", [0.393, 1.25, 2.20, 4.25, 15.7], 0.02);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn finite_blocks_settle_on_the_strengthening_branch() {
    let size = if full_size() { "mesh.size=2e-3" } else { "mesh.size=6.25e-3" };
    let series = table(
        &mut run("reflections-vws", &[size, "time.end=0.15", "output.interface=1"]),
        "series",
    );
    check("slip rate at 150 ms", stair(&series, 0.15), 0.3204, 5e-3);
}

#[test]
fn the_lagged_scheme_gives_the_same_rupture_at_a_fiftieth_of_the_step() {
    // 33,000 steps of the whole mesh take half a minute, so by default only the nucleation is run.
    let (end, height, places) = if full_size() { (1.5e-3, 1.25, 2) } else { (0.9e-3, 0.4, 1) };
    let (size, step) = if full_size() { (2e-3, 0.02 * 2.256e-6) } else { (4e-3, 0.04 * 2.256e-6) };
    let overrides = [
        format!("time={{ end = {end}, step = {step:e} }}"),
        format!("constants.height={height}"),
        format!("mesh.size={size}"),
    ];
    let mut simulation = run(
        "rupture-vws",
        &["interface.fault.scheme=lagged", &overrides[0], &overrides[1], &overrides[2]],
    );
    for (x, expected) in [(0.375, 0.8784e-3), (0.125, 1.4226e-3)].into_iter().take(places) {
        check("arrival", arrival(&mut simulation, x), expected, 3e-3);
    }
}
