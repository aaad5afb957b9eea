//! The SCEC benchmarks with rate-and-state friction: TPV101, TPV103 and TPV105.

use slipfront::Simulation;
use slipfront_tests::{full_size, reference_data, residual, run, table};

use super::{interpolate, largest, warnings};

const SPECTRAL: &str = "model.solver=spectral";

/// The arrival times at stations given in km, and a column there at one time.
fn stations(simulation: &mut Simulation, places: &[f64], time: f64, column: &str) -> [Vec<f64>; 2] {
    let (rupture, probes) = (table(simulation, "rupture"), table(simulation, "probes"));
    let arrival = |&km: &f64| interpolate(&rupture, "x", 1e3 * km, "arrival_time");
    let value = |km| interpolate(&probes.named("probe", &format!("x{km}")), "time", time, column);
    [places.iter().map(arrival).collect(), places.iter().map(value).collect()]
}

/// Prints the error too, for the verification table.
#[track_caller]
fn check(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    let error = largest(found.iter().zip(expected).map(|(found, expected)| found / expected - 1.0));
    println!("{what}: {:.2}%", 100.0 * error);
    assert!(error < tolerance, "{what}: {found:?} against {expected:?}");
}

#[track_caller]
fn check_budget(what: &str, simulation: &mut Simulation, tolerance: f64) {
    println!("{what}: residual {:.1e}", residual(simulation));
    assert!(residual(simulation) < tolerance);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv101_is_the_same_by_finite_elements_and_by_the_spectral_solver() {
    const PLACES: [f64; 6] = [0.0, 3.0, 6.0, 9.0, 12.0, 15.0];
    let (mut elements, spectral) = (run("tpv101", &[]), run("tpv101", &[SPECTRAL]));
    assert_eq!(warnings(&elements) + &warnings(&spectral), "");
    check_budget("tpv101", &mut elements, 1e-3);
    let [found, expected] =
        [elements, spectral].map(|mut simulation| stations(&mut simulation, &PLACES, 12.0, "slip"));
    check("tpv101 arrivals", &found[0], &expected[0], 0.02);
    check("tpv101 slip", &found[1], &expected[1], 0.02);
}

/// The arrivals at 3, 6 and 9 km and the slip there at 3.8 s, in a box that is just large enough.
fn early_tpv103(overrides: &[&str]) -> [Vec<f64>; 2] {
    let small = ["time.end=3.8", "mesh.x=[-18e3, 18e3]", "mesh.y=[-10e3, 10e3]"];
    stations(&mut run("tpv103", &[&small, overrides].concat()), &[3.0, 6.0, 9.0], 3.8, "slip")
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv103_converges_on_a_supershear_front_that_dies() {
    let sizes = if full_size() { [50.0, 25.0, 12.5] } else { [100.0, 50.0, 25.0] };
    let size = sizes.map(|size| format!("constants.size={size}"));
    let [coarse, middle, fine] = size.each_ref().map(|size| early_tpv103(&[SPECTRAL, size]));
    let elements = early_tpv103(&[&size[1]]);
    let at_9_km = [&coarse, &middle, &fine, &elements].map(|[arrivals, _]| arrivals[2]);
    println!("tpv103 at 9 km: {at_9_km:?}");
    assert!((at_9_km[0] - at_9_km[1]).abs() > 1.5 * (at_9_km[1] - at_9_km[2]).abs());
    check("tpv103 early arrivals", &elements[0], &fine[0], 5e-3);
    // The front has only just passed 9 km, so slip there would measure the arrival again.
    check("tpv103 early slip", &elements[1][..2], &fine[1][..2], 0.02);

    let is_supershear =
        |arrivals: &[f64], from: usize| 3e3 / (arrivals[from + 1] - arrivals[from]) > 3464.0;
    assert!(is_supershear(&fine[0], 0) && !is_supershear(&fine[0], 1));
    let [brittle, _] = early_tpv103(&[SPECTRAL, &size[1], "interface.fault.friction.dc=0.39"]);
    assert!(is_supershear(&brittle, 1));
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv103_is_the_same_by_finite_elements_and_by_the_spectral_solver() {
    const PLACES: [f64; 6] = [0.0, 3.0, 6.0, 9.0, 12.0, 15.0];
    let (size, budget) = if full_size() { ("mesh.size=50", 1e-3) } else { ("mesh.size=100", 2e-3) };
    let (mut elements, spectral) = (run("tpv103", &[size]), run("tpv103", &[size, SPECTRAL]));
    assert_eq!(warnings(&elements), "");
    check_budget("tpv103", &mut elements, budget);
    let [found, expected] =
        [elements, spectral].map(|mut simulation| stations(&mut simulation, &PLACES, 8.0, "slip"));
    check("tpv103 arrivals", &found[0], &expected[0], 0.02);
    check("tpv103 slip", &found[1], &expected[1], 0.02);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv103_matches_uguca_once_its_time_step_is_short_enough() {
    const PLACES: [f64; 6] = [0.0, 3.0, 6.0, 9.0, 12.0, 15.0];
    let read = |file: &str| -> Vec<Vec<f64>> {
        let text = std::fs::read_to_string(reference_data(&format!(
            "scec/tpv103_2d/uguca_tpv103_2d_{file}.csv"
        )))
        .unwrap();
        let numbers =
            |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
        text.lines().skip(1).map(numbers).collect()
    };
    let mut simulation =
        run("tpv103", &[SPECTRAL, "constants.size=50", "time.end=8", "mesh.x=[-36e3, 36e3]"]);
    let [arrivals, _] = stations(&mut simulation, &PLACES, 8.0, "slip");
    let runs = read("arrivals");
    let converged = runs.iter().find(|row| row[..2] == [50.0, 0.05]).unwrap();
    check("tpv103 arrivals against uguca", &arrivals, &converged[5..], 0.02);

    let (probes, series) = (table(&mut simulation, "probes"), read("50m_tf0.05_series"));
    let misfits = PLACES.iter().enumerate().map(|(index, km)| {
        let (probe, column) = (probes.named("probe", &format!("x{km}")), 1 + 3 * index);
        let squares = series
            .iter()
            .map(|row| (interpolate(&probe, "time", row[0], "slip") - row[column]).powi(2));
        (squares.sum::<f64>() / series.len() as f64).sqrt() / series.last().unwrap()[column]
    });
    let misfit = largest(misfits);
    println!("tpv103 slip against uguca: {:.2}% rms", 100.0 * misfit);
    assert!(misfit < 0.02);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv105_matches_the_boundary_integral_code_mdsbi() {
    // Its results at 50 m. Slip and pressure are those at 12.5 s.
    const PLACES: [f64; 7] = [-18.0, -15.0, -9.0, 0.0, 9.0, 15.0, 18.0];
    const ARRIVALS: [f64; 7] = [3.62, 2.15, 0.945, 4.435, 7.59, 9.64, 10.77];
    const SLIPS: [f64; 7] = [1.2553, 4.684, 8.9434, 6.6641, 5.6657, 4.6278, 2.5562];
    const PRESSURES: [f64; 7] = [97.38e6, 105.85e6, 118.48e6, 117.28e6, 121.5e6, 126.9e6, 130.89e6];
    let size = if full_size() { "constants.size=50" } else { "constants.size=100" };
    for solver in [SPECTRAL, "model.solver=finite-element"] {
        // Finite elements of twice the size overshoot where the rupture dies.
        let slack = if full_size() || solver == SPECTRAL { 1.0 } else { 2.0 };
        let mut simulation = run("tpv105", &[solver, size, "time.end=12.5"]);
        let [arrivals, slips] = stations(&mut simulation, &PLACES, 12.5, "slip");
        let [_, pressures] = stations(&mut simulation, &PLACES, 12.5, "pore_pressure");
        check(&format!("tpv105 arrivals, {solver}"), &arrivals, &ARRIVALS, 0.02);
        check("tpv105 pressure", &pressures, &PRESSURES, 0.05 * slack);
        check("tpv105 slip on the weakening stretch", &slips[1..6], &SLIPS[1..6], 0.05 * slack);
        let miss = largest(slips.iter().zip(SLIPS).map(|(found, slip)| found - slip)) / SLIPS[2];
        println!("tpv105 slip, over the largest: {:.2}%", 100.0 * miss);
        assert!(miss < 0.05 * slack, "{slips:?}");
        if solver != SPECTRAL {
            check_budget("tpv105", &mut simulation, 1e-3 * slack);
        }
        if full_size() {
            assert_eq!(warnings(&simulation), "");
        }
    }
}
