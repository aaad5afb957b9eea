//! Cycles against other codes, and their catalogues.

use slipfront_tests::{assert_close, full_size, largest, residual, run, table};

use super::{COARSE, YEAR};

/// HBI's onsets in years, and its moments.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn two_faults_have_the_onsets_and_moments_of_hbi() {
    let expected = [
        ("B", 63.724, 8.70e18),
        ("A", 141.986, 7.56e19),
        ("B", 160.345, 8.30e18),
        ("B", 255.423, 8.38e18),
    ];
    let mut simulation = run("two-faults", &[]);
    let events = table(&mut simulation, "events");
    assert_eq!(events.texts("interface"), expected.map(|own| own.0));
    for (row, (_, onset, moment)) in expected.into_iter().enumerate() {
        let (late, found) =
            (events.floats("start_time")[row] / YEAR - onset, events.floats("moment")[row]);
        println!(
            "event {}: {late:+.4} years, moment {:+.2}%",
            row + 1,
            100.0 * (found / moment - 1.0)
        );
        assert!(late.abs() < 0.02);
        assert_close("moment", found, moment, 0.015);
    }
    assert!(residual(&mut simulation) < 1e-10);
}

/// A peak is sampled at the steps. At the default tolerance, either solver can miss it by 0.2%.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp5_on_rectangles_is_that_of_the_spectral_solver() {
    let size = if full_size() { "constants.size=1000" } else { "constants.size=2000" };
    let [spectral, cells] =
        [&[][..], &["model.solver=boundary-element", "spectral=unset"]].map(|keys| {
            table(
                &mut run("bp5", &[keys, &[size, "stop.events=2", "time.tolerance=1e-7"]].concat()),
                "events",
            )
        });
    for column in ["start_time", "moment", "peak_slip_rate"] {
        for (found, expected) in cells.floats(column).into_iter().zip(spectral.floats(column)) {
            println!("{column}: {:+.4}%", 100.0 * (found - expected) / expected.max(1.0));
            assert!(
                (found - expected).abs() <= 1e-3 * expected,
                "{column}: {found} for {expected}"
            );
        }
    }
    assert_eq!([cells.rows(), spectral.rows()], [2; 2]);
}

/// The reference is a separate boundary-element code.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp7_has_its_interval() {
    let cells = ["model.solver=boundary-element", "model.half_space=false"];
    for keys in [&[][..], &cells].into_iter().take(1 + usize::from(full_size())) {
        let events = table(&mut run("bp7", &[keys, &["stop.events=3"]].concat()), "events");
        let (starts, peaks) = (events.floats("start_time"), events.floats("peak_slip_rate"));
        println!(
            "{keys:?}: {} s, {} and {} years; peaks {peaks:?}",
            starts[0],
            starts[1] / YEAR,
            starts[2] / YEAR
        );
        assert_close("second onset", starts[1] / YEAR, 0.8286, 0.01);
        assert_close("interval", (starts[2] - starts[1]) / YEAR, 1.6649 - 0.8286, 0.01);
    }
}

/// The two faults are far apart, and a load breaks B while A still slips.
#[test]
fn each_fault_has_its_own_events_which_are_numbered_by_their_starts() {
    let pulse = |name: &str, times: &str| {
        format!("interface.{name}={{ rake = 0, imposed_slip_rate = '{times}' }}")
    };
    let (a, b) = (
        pulse("A", "(t > 1 && t < 30) + (t > 200 && t < 201)"),
        pulse("B", "2 * (t > 5 && t < 6) + (t > 199 && t < 203)"),
    );
    let keys = [&COARSE[..2], &[&a, &b, "time.end=300"]].concat();
    let mut apart = run("two-faults", &keys);
    let events = table(&mut apart, "events");
    assert_eq!(events.texts("interface"), ["A", "B", "B", "A"]);
    let expected = [
        ("start_time", [1.0, 5.0, 199.0, 200.0]),
        ("duration", [29.0, 1.0, 4.0, 1.0]),
        ("mean_slip", [29.0, 2.0, 4.0, 1.0]),
    ];
    for (column, values) in expected {
        assert!(
            largest(events.floats(column).iter().zip(values).map(|(a, b)| a - b)) < 1e-3,
            "{column}"
        );
    }
    let second = table(&mut apart, "event_rupture").filter("event", |event| event == 2.0);
    assert!(second.texts("interface").iter().all(|name| name == "B"));
    assert_close(
        "magnitude",
        events.floats("magnitude")[1],
        ((3.2038e10_f64 * 24e3 * 16e3 * 2.0).log10() - 9.1) / 1.5,
        1e-4,
    );

    let together =
        table(&mut run("two-faults", &[&keys[..], &["output.events=together"]].concat()), "events");
    assert_eq!(together.texts("interface"), ["A", "B"]);
    assert_close(
        "moment",
        together.floats("moment").iter().sum(),
        events.floats("moment").iter().sum(),
        1e-4,
    );
}
