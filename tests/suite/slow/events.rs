//! The tables of events, the samples that follow slip, and the export of cycles.

use slipfront_tests::{assert_close, largest, read_table, run, slipfront, table};

use super::{BLOCKS, events};

/// Slip is imposed in three pulses of 2e-3 m/s, each a second long. The last two are half a second apart.
const PULSES: [&str; 3] = [
    "interface.fault={ imposed_slip_rate = '2e-3 * ((abs(t - 1.5) < 0.5) - (abs(t - 5.5) < 0.5) - (abs(t - 7) < 0.5))' }",
    "boundary={ top = { kind = 'velocity', x = 0, y = 0 }, bottom = { kind = 'velocity', x = 0, y = 0 } }",
    "time.end=10",
];

#[test]
fn each_pulse_is_an_event_with_its_slip_drop_and_moment_unless_the_pause_is_short() {
    let mut simulation = run(BLOCKS, &PULSES);
    let expected = [
        ("duration", 1.0),
        ("peak_slip_rate", 2e-3),
        ("extent", 0.1),
        ("mean_slip", 2e-3),
        ("stress_drop", 2e7),
        ("moment", 2e5),
    ];
    for (column, value) in expected {
        let found = events(&mut simulation, column);
        assert!(
            found.len() == 3 && largest(found.iter().map(|found| found / value - 1.0)) < 2e-3,
            "{column}: {found:?}"
        );
    }
    events(&mut simulation, "start_time")
        .into_iter()
        .zip([1.0, 5.0, 6.5])
        .for_each(|(found, start)| assert_close("start", found, start, 2e-3));
    assert_close("slip", table(&mut simulation, "event_rupture").last("slip"), -2e-3, 2e-3);

    let mut joined = run(BLOCKS, &[&PULSES[..], &["output.event_gap=1"]].concat());
    assert_close("duration", table(&mut joined, "events").last("duration"), 2.5, 2e-3);
    assert_eq!(
        table(&mut joined, "event_rupture").floats("event"),
        [1.0, 1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 2.0]
    );

    let mut stopped = run(BLOCKS, &[&PULSES[..], &["stop.events=2"]].concat());
    assert!(
        events(&mut stopped, "start_time").len() == 2
            && (6.0..6.1).contains(&stopped.clock().time())
    );
}

#[test]
fn the_one_event_of_a_dynamic_run_is_its_rupture() {
    let mut simulation = run("tpv205", &["constants.size=300", "time.end=6"]);
    let whole = table(&mut simulation, "rupture").filter("peak_slip_rate", |peak| peak >= 1e-3);
    let event = table(&mut simulation, "event_rupture");
    assert!(events(&mut simulation, "duration")[0].is_nan() && event.rows() == whole.rows());
    for column in ["arrival_time", "peak_slip_rate", "slip", "fracture_energy"] {
        let gaps = event.floats(column).into_iter().zip(whole.floats(column)).map(|(a, b)| a - b);
        assert!(largest(gaps) <= 1e-3 * largest(whole.floats(column)), "{column}");
    }
}

#[test]
fn a_profile_is_taken_whenever_a_pair_has_slipped_a_step() {
    let dynamic = ["constants.size=500", "output.interface=100", "output.slip_step=1"];
    let slow =
        [&PULSES[..], &["output.interface=100", "output.slip_step=2e-4", "time.end=3"]].concat();
    for (source, keys, step) in [("tpv205", &dynamic[..], 1.0), (BLOCKS, &slow, 2e-4)] {
        let profiles = table(&mut run(source, keys), "interface");
        let (slips, pairs) = (profiles.floats("slip"), profiles.last_sample().rows());
        let profiles: Vec<_> = slips.chunks(pairs).collect();
        let mut moves: Vec<_> = profiles
            .windows(2)
            .map(|two| largest(two[0].iter().zip(two[1]).map(|(a, b)| a - b)) / step)
            .collect();
        moves.pop();
        assert!(
            moves.len() > 5 && moves.iter().all(|moved| (0.999..1.6).contains(moved)),
            "{moves:?}"
        );
    }
}

#[test]
fn a_cycle_is_exported_at_its_own_samples_and_drawn() {
    let folder = tempfile::tempdir().unwrap();
    slipfront(
        &folder,
        &["run", "bp1", "--set", "constants.size=200", "--set", "stop.events=1", "--out", "out"],
    )
    .exits(0);
    slipfront(&folder, &["export", "out", "--out", "seas"]).exits(0);
    let text = std::fs::read_to_string(folder.path().join("seas/dp075.txt")).unwrap();
    let mut lines = text.lines().filter(|line| !line.starts_with('#'));
    assert_eq!(lines.next(), Some("t slip slip_rate shear_stress state"));
    let rows: Vec<Vec<f64>> = lines
        .map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect())
        .collect();
    let times = read_table(folder.path().join("out"), "series").floats("time");
    assert!(rows.iter().map(|row| row[0]).eq(times));
    [0.0, 0.0, -9.0, 26.54612, 8000_f64.log10()]
        .iter()
        .zip(&rows[0])
        .for_each(|(expected, found)| assert!((expected - found).abs() < 1e-5));

    slipfront(&folder, &["report", "out"]).exits(0);
    let page = std::fs::read_to_string(folder.path().join("out/report.html")).unwrap();
    assert!(
        ["Contours of slip", "Largest slip rate", "Slip rate in space and steps", "adaptive"]
            .iter()
            .all(|title| page.contains(title))
    );
}
