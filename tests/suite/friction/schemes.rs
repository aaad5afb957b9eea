//! The stability of the explicit and implicit friction updates in steady sliding.

use slipfront_tests::{Frame, assert_close, build, run, table};

use super::{largest, warnings};

const STEADY_RATE: f64 = 3.98213e-4;

/// The profiles of a run, which may fail once it is unstable, and whether it was warned of that.
fn slide(overrides: &[&str]) -> (Frame, bool) {
    let overrides = [&["output.interface=0"], overrides].concat();
    let mut simulation = build("steady-sliding", &overrides);
    let warned = warnings(&simulation).contains("is stable only for steps below");
    assert_eq!(warned, warnings(&simulation).contains("scheme"));
    let result = simulation.run();
    assert!(warned || result.is_ok(), "{result:?}");
    (table(&mut simulation, "interface"), warned)
}

/// The first time at which any pair is 1% off the steady rate.
fn time_to_failure(profiles: &Frame) -> Option<f64> {
    profiles
        .filter("slip_rate", |rate| (rate / STEADY_RATE - 1.0).abs() > 0.01)
        .floats("time")
        .first()
        .copied()
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn explicit_schemes_fail_past_their_limits_and_say_so_beforehand() {
    let outcome = |scheme: &str, alpha: f64| {
        let (profiles, warned) = slide(&[
            &format!("interface.fault.scheme={scheme}"),
            &format!("constants.alpha={alpha}"),
        ]);
        let failure = time_to_failure(&profiles);
        println!("{scheme} at {alpha}: {failure:?}");
        assert_eq!(warned, failure.is_some(), "{scheme} at {alpha}");
        failure
    };
    assert_eq!(outcome("lagged", 0.04), None);
    let times = [0.05, 0.06, 0.07].map(|alpha| outcome("lagged", alpha).unwrap());
    assert!(times[0] > times[1] && times[1] > times[2], "{times:?}");
    assert_eq!(outcome("predicted", 0.020), None);
    assert!(outcome("predicted", 0.022).is_some());
}

#[test]
fn the_time_to_failure_is_linear_in_the_element_size() {
    let per_size = [70, 140, 210, 280, 350].map(|elements| {
        let (profiles, _) =
            slide(&["constants.alpha=0.2", &format!("constants.elements={elements}")]);
        // Failure takes only ten steps, so interpolate the exponential growth within the last.
        let failure = time_to_failure(&profiles).unwrap();
        let before = profiles.filter("time", |time| time < failure).last("time");
        let initial = profiles.floats("slip_rate")[0];
        let [from, to] = [before, failure].map(|time| {
            let rates = profiles.filter("time", |t| t == time).floats("slip_rate");
            (largest(rates.iter().map(|rate| rate / initial - 1.0)) / 0.01).ln()
        });
        (before + (failure - before) * from / (from - to)) * f64::from(elements) / 0.5
    });
    println!("s per m: {per_size:?}");
    per_size.iter().for_each(|&slope| assert_close("time per size", slope, per_size[0], 0.03));
}

#[test]
fn failure_is_uniform_on_quads_and_scattered_on_unstructured_triangles() {
    let spread = |cells: &str| {
        let (profiles, _) =
            slide(&["constants.alpha=0.06", "constants.elements=100", "time.end=1e-4", cells]);
        let time = time_to_failure(&profiles).unwrap();
        let departures: Vec<_> =
            (profiles.filter("time", |t| t == time).floats("slip_rate").iter())
                .map(|rate| (rate / STEADY_RATE - 1.0).abs())
                .collect();
        departures.iter().copied().fold(f64::INFINITY, f64::min) / largest(departures)
    };
    let (quads, unstructured) = (spread("mesh.cells=quad"), spread("mesh.cells=unstructured"));
    println!("least over greatest departure: {quads} and {unstructured}");
    assert!(quads > 0.95 && unstructured < 0.05);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_implicit_scheme_stays_steady_at_the_elastic_step() {
    for cells in ["mesh.cells=quad", "mesh.cells=unstructured"] {
        let mut simulation = run(
            "steady-sliding",
            &["interface.fault.scheme=implicit", "time={ end = 4e-4 }", cells],
        );
        let rates = table(&mut simulation, "interface").floats("slip_rate");
        let drift = largest(rates.iter().map(|rate| rate / rates[0] - 1.0));
        println!("{cells}: {drift:e}");
        assert_close("steady rate", rates[0], STEADY_RATE, 2e-6);
        assert!(drift < 1e-8, "{cells}: {drift:e}");
    }
}

#[test]
fn a_state_that_goes_non_finite_stops_the_run_with_the_time_and_place() {
    let coarse = ["mesh.size=0.02", "interface.fault.scheme=lagged", "time.step=4e-7"];
    let mut simulation = build("rupture-vw", &coarse);
    // The step is within the limit at first, but the interface slows where the state is high.
    assert!(warnings(&simulation).contains("turns unstable wherever the slip rate falls below"));
    let error = simulation.run().unwrap_err();
    let text = error.to_string();
    assert!(
        !error.is_input()
            && ["no longer finite at t = ", "x = ", "implicit"]
                .iter()
                .all(|part| text.contains(part)),
        "{text}"
    );
    assert!(table(&mut simulation, "interface").rows() > 0);
}
