//! SEAS benchmarks BP6 and BP8, and their files.

use std::fs;
use std::path::Path;

use slipfront_tests::{
    assert_close, full_size, largest, read_table, reference_data, run, slipfront, table,
};

use super::profile;
use crate::friction::interpolate;

/// Holds the final slips at some probes, and the peak pressure in the well, to their references.
fn compare(scenario: &str, keys: &[&str], slips: &[(&str, f64)], peak: f64, tolerance: f64) {
    let mut simulation = run(scenario, keys);
    profile(&mut simulation);
    let probes = table(&mut simulation, "probes");
    for &(name, slip) in slips {
        let own = probes.named("probe", name).last("slip");
        println!("{scenario} {keys:?}, {name}: {:+.3}%", 100.0 * (own / slip - 1.0));
        assert_close(name, own, slip, tolerance);
    }
    assert_close(
        "peak",
        largest(probes.named("probe", slips[0].0).floats("pore_pressure")),
        peak,
        tolerance,
    );
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp6_has_its_final_slips_under_ageing_and_under_constant_friction() {
    let keys = [
        if full_size() { "constants.size=10" } else { "constants.size=25" },
        "output.series=86400",
    ];
    compare("bp6", &keys, &[("strk+00", 0.20926), ("strk+25", 0.1354)], 6.5553e6, 0.005);
    let constant =
        ["interface.fault.friction={ law = 'coulomb', f = 0.6 }", "interface.fault.slip_rate=0"];
    compare(
        "bp6",
        &[keys, constant].concat(),
        &[("strk+00", 0.18850), ("strk+25", 0.0418)],
        6.5553e6,
        0.005,
    );
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp8_has_its_final_slips() {
    let keys = [
        if full_size() { "constants.size=10" } else { "constants.size=20" },
        "output.series=36000",
    ];
    let slips =
        [("strk+000dp+000", 38.18e-3), ("strk+200dp+000", 21.77e-3), ("strk+000dp+200", 19.83e-3)];
    compare("bp8", &keys, &slips, 13.056e6, 0.015);
}

/// The lines of names and the rows of a file, whose cells have spaces or commas between them.
fn read(file: impl AsRef<Path>) -> (String, Vec<Vec<f64>>) {
    let text = fs::read_to_string(file).unwrap().replace(',', " ");
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let (names, rows): (Vec<_>, Vec<_>) =
        lines.partition(|line| line.starts_with(char::is_alphabetic));
    (
        names.join(" "),
        rows.iter()
            .map(|row| row.split_whitespace().map(|cell| cell.parse().unwrap()).collect())
            .collect(),
    )
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_files_of_bp6_follow_those_of_a_submission() {
    let place = tempfile::tempdir().unwrap();
    slipfront(&place, &["run", "bp6", "--out", "out", "--set", "constants.size=25"]).exits(0);
    slipfront(&place, &["export", "out"]).exits(0);
    let (names, ours) = read(place.path().join("out/scec/strk+05.txt"));
    let (theirs_names, theirs) = read(reference_data("seas/bp6a_dublanchet_strk05.csv"));
    assert_eq!(names, theirs_names);
    // Its slip starts a little earlier than ours, and is 5% larger until the well shuts.
    for day in [150.0, 400.0, 700.0] {
        let at = |rows: &[Vec<f64>], column: usize| {
            let after = rows.partition_point(|row| row[0] < day * 86400.0);
            let [from, to] = [&rows[after - 1], &rows[after]];
            from[column]
                + (to[column] - from[column]) * (day * 86400.0 - from[0]) / (to[0] - from[0])
        };
        for (column, name) in names.split(' ').enumerate() {
            assert_close(
                &format!("{name} on day {day}"),
                at(&ours, column),
                at(&theirs, column),
                0.03,
            );
        }
    }
    assert_eq!(
        read(place.path().join("out/scec/pore_pressure.dat")).0,
        "z t max_slip_rate pore_pressure"
    );
}

#[test]
fn the_files_of_bp8_count_down_dip_and_have_profiles_through_the_origin() {
    let (place, keys) = (
        tempfile::tempdir().unwrap(),
        ["constants.size=100", "time.end=2e5", "well.injector.at=[0, 0, -100]"],
    );
    let settings = keys.iter().flat_map(|key| ["--set", key]);
    slipfront(
        &place,
        &["run", "bp8", "--out", "out"].into_iter().chain(settings).collect::<Vec<_>>(),
    )
    .exits(0);
    slipfront(&place, &["export", "out"]).exits(0);
    let folder = place.path().join("out/scec");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 20);
    let (names, rows) = read(folder.join("fltst_strk+200dp+200.dat"));
    assert_eq!(
        names,
        "t slip_2 slip_3 slip_rate_2 slip_rate_3 shear_stress_2 shear_stress_3 pore_pressure darcy_vel_2 darcy_vel_3 state"
    );
    // The fluid flows away from the well, along strike and down dip.
    assert!(rows[rows.len() - 1][8] > rows[rows.len() - 1][9] && rows[rows.len() - 1][9] > 0.0);
    let (_, rows) = read(folder.join("pore_pressure_depth.dat"));
    let (depths, last) = (&rows[0], &rows[rows.len() - 1]);
    let probe = read_table(place.path().join("out"), "probes").named("probe", "strk+000dp+200");
    assert_eq!([depths[7], depths[8]], [150.0, 250.0]);
    assert_close(
        "profile",
        0.5e6 * (last[7] + last[8]),
        interpolate(&probe, "time", 2e5, "pore_pressure"),
        1e-6,
    );
}
