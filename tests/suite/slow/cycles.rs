//! SCEC's SEAS benchmarks, against the onsets that other codes have published.

use slipfront::Simulation;
use slipfront_tests::{assert_close, full_size, largest, run, table};

use super::{assert_budget_closes, events};

const YEAR: f64 = 365.25 * 86_400.0;
const BP1: [f64; 5] = [196.36, 271.97, 349.78, 428.07, 506.40];

/// Runs up to some events, with few samples, and gives the error of each onset in years.
fn onset_errors(name: &str, keys: &[&str], size: u32, expected: &[f64]) -> (Simulation, Vec<f64>) {
    let (stop, size) =
        (format!("stop.events={}", expected.len()), format!("constants.size={size}"));
    let rarely = [
        "time.end=600 * year",
        "output.series=50 * year",
        "output.interface=50 * year",
        "output.slip_step=1",
    ];
    let mut simulation = run(name, &[&rarely, keys, &[&stop, &size]].concat());
    let onsets = events(&mut simulation, "start_time");
    assert_eq!(onsets.len(), expected.len());
    let errors: Vec<_> =
        onsets.iter().zip(expected).map(|(onset, expected)| onset / YEAR - expected).collect();
    println!("{name} {keys:?}: errors of {errors:.3?} years");
    (simulation, errors)
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp1_has_its_published_onsets_under_the_spectral_solver() {
    let (size, count) = if full_size() { (25, 5) } else { (50, 3) };
    let (mut simulation, errors) = onset_errors("bp1", &[], size, &BP1[..count]);
    assert!(largest(errors) < 0.1);
    assert_close("depth", events(&mut simulation, "x")[0], 13e3, 0.01);
    assert_close("peak", events(&mut simulation, "peak_slip_rate")[0], 4.52, 0.01);
    assert_budget_closes(&mut simulation, 1e-10);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp1_has_them_under_the_elements_too() {
    let (size, count) = if full_size() { (50, 5) } else { (100, 2) };
    let keys = ["model.regime=quasi-dynamic", "switching=unset"];
    let (mut simulation, errors) = onset_errors("bp1-dynamic", &keys, size, &BP1[..count]);
    assert!(errors.iter().zip(BP1).all(|(error, onset)| error.abs() < 0.005 * onset));
    assert_budget_closes(&mut simulation, 1e-10);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp1_with_inertia_follows_sem2dpack() {
    let (size, count) = if full_size() { (50, 3) } else { (100, 1) };
    let onsets = &[195.67, 302.21, 420.93][..count];
    let (mut simulation, errors) = onset_errors("bp1-dynamic", &[], size, onsets);
    assert!(errors.iter().zip(onsets).all(|(error, onset)| error.abs() < 0.01 * onset));
    let slips = table(&mut simulation, "event_rupture")
        .filter("x", |x| (x - 2500.0).abs() < 1.0)
        .floats("slip");
    println!("slips of {slips:.3?} m");
    (0..count)
        .for_each(|event| assert_close("slip", slips[event], [4.11, 3.35, 3.73][event], 0.03));
    assert_budget_closes(&mut simulation, 1e-3);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp1_with_waves_under_the_spectral_solver_has_the_onsets_of_another_code() {
    let (size, count) = if full_size() { (25, 3) } else { (50, 2) };
    let onsets = &[196.36, 302.6, 421.6][..count];
    let (mut simulation, errors) = onset_errors("bp1", &["model.regime=switching"], size, onsets);
    assert!(errors.iter().zip(onsets).all(|(error, onset)| error.abs() < 0.003 * onset));
    assert_budget_closes(&mut simulation, 2e-4);
}

/// By default it runs the first event alone.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp5_with_waves_has_the_onsets_and_slips_of_bicycle() {
    let (count, end) = if full_size() { (3, "time.end=600 * year") } else { (1, "time.end=60") };
    let mut simulation = run("bp5", &["model.regime=switching", end]);
    let onsets: Vec<_> =
        events(&mut simulation, "start_time").iter().map(|time| time / YEAR).collect();
    assert_eq!(onsets.len(), count);
    (1..count)
        .for_each(|event| assert_close("onset", onsets[event], [0.0, 297.13, 593.61][event], 0.01));
    let broken = table(&mut simulation, "event_rupture").filter("x", |x| x.abs() < 600.0);
    for (event, expected) in [(1.0, [6.79, 8.73]), (2.0, [7.0, 9.09])].into_iter().take(count) {
        for (depth, expected) in [0.0, 10e3].into_iter().zip(expected) {
            let own = broken
                .filter("event", |own| own == event)
                .filter("z", |z| (z + depth).abs() < 600.0);
            let slip = own.floats("slip").iter().sum::<f64>() / own.rows() as f64;
            println!("event {event} of {onsets:.2?}, at {depth} m: {slip:.3} m");
            assert_close("slip", slip, expected, 0.03);
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp3_has_its_published_onsets_as_a_thrust() {
    let (size, count) = if full_size() { (50, 3) } else { (125, 1) };
    let onsets = &[176.18, 263.23, 327.93][..count];
    let (mut simulation, errors) = onset_errors("bp3", &[], size, onsets);
    assert!(errors.iter().zip(onsets).all(|(error, onset)| error.abs() < 0.01 * onset));
    // Nothing moves the edges, so all the work is that of the back slip.
    let series = table(&mut simulation, "series");
    assert!(series.last("external_work") > series.last("friction_work"));
    if full_size() {
        let (mut vertical, _) = onset_errors("bp3", &["constants.dip=90"], size, &[0.0; 5]);
        // The cycle is steady from the third event on.
        let onsets = events(&mut vertical, "start_time");
        assert_close("interval", (onsets[4] - onsets[2]) / 2.0 / YEAR, 89.8, 0.01);
    }
}

#[test]
fn a_periodic_asperity_has_the_slow_events_of_qdyn() {
    const ASPERITY: &str = r#"
model = { plane = "antiplane", solver = "spectral", regime = "quasi-dynamic" }
time.end = "6 * year"
mesh = { x = [-2100, 2100], size = "4200 / 1024", periodic = true }
spectral.width = 50e3
material.rock = { density = "30e9 / 9e6", cs = 3000 }
[interface.fault]
normal_traction = 100e6
shear_traction = "100e6 * (0.6 + 0.01 * (1.1 - 0.2 * exp(-(x / 420)^6)) * ln((1 + 0.01 * exp(-(x / 420)^6)) / 1.001855))"
state = 4e5
plate_rate = 1e-9
friction = { law = "rate-state", form = "log", f0 = 0.6, a = "0.01 * (1.1 - 0.2 * exp(-(x / 420)^6))", b = 0.01, dc = 4e-4, v_ref = 1e-9 }
"#;
    let series = table(&mut run(ASPERITY, &[]), "series");
    let peak = |year: f64| {
        let rows = series.filter("time", |time| (time / YEAR - year).abs() < 0.5);
        let samples = rows.floats("max_slip_rate").into_iter().zip(rows.floats("time"));
        // Its years have 365 days.
        samples.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1 / (365.0 * 86_400.0)
    };
    let peaks = [2.5, 3.5, 4.5, 5.5].map(peak);
    println!("peaks after {peaks:.4?} years");
    peaks
        .iter()
        .zip([2.3874, 3.3711, 4.4294, 5.4903])
        .for_each(|(&peak, expected)| assert_close("peak", peak, expected, 0.005));
}
