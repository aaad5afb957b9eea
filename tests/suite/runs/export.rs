//! Station files for SCEC's benchmarks.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use slipfront_tests::{assert_close, largest, read_table};

use super::{call, workplace};
use crate::friction::interpolate;

const COMMON: &str =
    "t h-slip h-slip-rate h-shear-stress v-slip v-slip-rate v-shear-stress n-stress";

/// The header's values, the line of names and the rows of a station file, whose rows must be even.
fn read(file: &Path) -> (BTreeMap<String, String>, String, Vec<Vec<f64>>) {
    let text = fs::read_to_string(file).unwrap();
    let entries = text.lines().filter_map(|line| line.strip_prefix("# ")?.split_once('='));
    let header: BTreeMap<_, _> =
        entries.map(|(key, value)| (key.to_owned(), value.to_owned())).collect();
    let mut lines = text.lines().filter(|line| !line.starts_with('#'));
    let names = lines.next().unwrap().to_owned();
    let rows: Vec<Vec<f64>> = lines
        .map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect())
        .collect();
    assert_eq!(header["num_time_steps"], rows.len().to_string());
    let step: f64 = header["time_step"].parse().unwrap();
    assert!(largest(rows.windows(2).map(|pair| (pair[1][0] - pair[0][0]) / step - 1.0)) < 1e-8);
    (header, names, rows)
}

#[test]
fn export_writes_probes_in_the_units_and_signs_of_scec() {
    let place = workplace();
    call(&place, "run blocks.toml --out out").exits(0);
    call(&place, "export out").exits(0);
    let probe = read_table(place.path().join("out"), "probes").named("probe", "right");
    let (_, names, rows) = read(&place.path().join("out/scec/right.txt"));
    assert_eq!((&*names, rows.len()), (COMMON, probe.rows()));
    for (index, name, scale) in [
        (1, "slip", 1.0),
        (2, "slip_rate", 1.0),
        (3, "shear_traction", 1e-6),
        (7, "normal_traction", -1e-6),
    ] {
        for row in &rows {
            assert_close(name, row[index], scale * interpolate(&probe, "time", row[0], name), 1e-6);
        }
    }
    call(&place, "export out").exits(2).says("--force");
    call(&place, "export out --force --format tpv103").exits(2).says("psi").says("--format");
    call(&place, "export out --out cycle --format bp5").exits(2).says("slip_3").says("--format");
    assert!(!place.path().join("cycle").exists());
    call(&place, "export out --force --format TPV102").exits(0);
    assert!(read(&place.path().join("out/scec/right.txt")).1.ends_with("log-theta"));
}

#[test]
fn the_rate_and_state_benchmarks_are_not_exported_as_slip_weakening_ones() {
    let place = workplace();
    let cases: [(_, _, &[f64]); 3] = [
        ("tpv101", " log-theta", &[1.606238999e9_f64.log10()]),
        ("tpv103", " psi", &[0.5635918426]),
        ("tpv105", " psi temperature pressure", &[f64::NAN, 483.15, 80.0]),
    ];
    for (name, extra, initial) in cases {
        let small = "--set model.solver=spectral --set constants.size=200 --set time.end=2 --set output.series=0.03";
        call(&place, &format!("run {name} {small} --out {name}")).exits(0);
        call(&place, &format!("export {name}")).exits(0);
        let station = if name == "tpv105" { "x-9" } else { "x0" };
        let (header, names, rows) = read(&place.path().join(format!("{name}/scec/{station}.txt")));
        assert_eq!(names, format!("{COMMON}{extra}"));
        assert_eq!(header["element_size"], "200 m");
        assert_eq!(header["date"].split('/').map(str::len).collect::<Vec<_>>(), [4, 2, 2]);
        assert_eq!(rows[0][7], 120.0);
        for (&found, &expected) in
            rows[0][8..].iter().zip(initial).filter(|(_, value)| !value.is_nan())
        {
            assert_close(name, found, expected, 1e-6);
        }
        if let [.., normal, _, _, pressure] = rows.last().unwrap()[..]
            && name == "tpv105"
        {
            assert!(pressure > 85.0);
            assert_close("the total normal stress", normal + pressure, 200.0, 1e-6);
        }
    }
}

/// The line of names and the rows of any exported file.
fn rows_of(file: &Path) -> (String, Vec<Vec<f64>>) {
    let text = fs::read_to_string(file).unwrap();
    let mut lines = text.lines().filter(|line| !line.starts_with('#'));
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    (lines.next().unwrap().to_owned(), lines.map(numbers).collect())
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn each_benchmark_is_exported_in_its_own_layout() {
    let place = workplace();
    let export = |name: &str, keys: &str, file: &str| {
        call(&place, &format!("run {name} {keys} --force --out {name}")).exits(0);
        call(&place, &format!("export {name} --force")).exits(0);
        rows_of(&place.path().join(name).join("scec").join(file))
    };
    let coarse = "--set constants.size=750 --set time.end=0.5";
    for (name, probe) in [("tpv205", "x0.0.txt"), ("tpv5", "x0_d7.5.txt")] {
        let (names, rows) = export(name, coarse, probe);
        assert_eq!((&*format!("{names} n-stress"), rows[0].len()), (COMMON, 7));
    }
    for name in ["tpv3", "tpv101-3d"] {
        let (_, rows) = export(name, &coarse.replace("0.5", "1.2"), "cplot.txt");
        let depths: Vec<_> = rows.iter().filter(|row| row[2] < 1e9).map(|row| row[1]).collect();
        assert_close(name, depths.iter().sum::<f64>() / depths.len() as f64, 7500.0, 0.02);
    }
    let (names, rows) =
        export("bp5", "--set constants.size=2000 --set stop.events=1", "global.dat");
    assert_eq!(names, "t max_slip_rate moment_rate");
    let fast = rows.windows(2).filter(|pair| pair[0][1].min(pair[1][1]) > -2.0);
    assert!(largest(fast.map(|pair| pair[1][0] - pair[0][0])) <= 0.1 + 1e-9);
    let moment: f64 = rows
        .windows(2)
        .filter(|pair| pair[0][1].min(pair[1][1]) > -3.0)
        .map(|pair| 0.5 * (pair[0][2] + pair[1][2]) * (pair[1][0] - pair[0][0]))
        .sum();
    assert_close(
        "moment",
        moment,
        read_table(place.path().join("bp5"), "events").last("moment"),
        0.05,
    );
    let scec = place.path().join("bp5/scec");
    assert_eq!(rows_of(&scec.join("x0_d0.txt")).1.len(), rows.len());
    assert_eq!(
        (&*rows_of(&scec.join("rupture.dat")).0, scec.join("cplot.txt").exists()),
        ("x2 x3 t", false)
    );
}

#[test]
fn stations_have_even_samples_if_the_step_divides_their_interval() {
    let keys = [
        "time={ end = 1, step = 5e-3 }",
        "output.series=0.02",
        "constants.size=500",
        "station.a.at=[0, 3e3]",
    ];
    let stations = slipfront_tests::table(&mut slipfront_tests::run("tpv205", &keys), "stations");
    let times = stations.named("station", "a").floats("time");
    assert!(
        times.len() == 51 && largest(times.windows(2).map(|pair| pair[1] - pair[0] - 0.02)) < 1e-12
    );
}

#[test]
fn the_exported_normal_stress_is_less_a_pore_pressure_that_acts_from_the_start() {
    let place = workplace();
    call(&place, "run blocks.toml --out out --set interface.fault.pore_pressure=1e3").exits(0);
    call(&place, "export out").exits(0);
    let total = read_table(place.path().join("out"), "probes")
        .named("probe", "right")
        .floats("normal_traction")[0];
    assert_close(
        "n-stress",
        read(&place.path().join("out/scec/right.txt")).2[0][7],
        -1e-6 * (total - 1e3),
        1e-6,
    );
}

#[test]
fn even_rows_of_a_slow_run_are_warned_of() {
    let place = workplace();
    call(&place, "run bp1 --out out --set constants.size=400 --set time.end=1e6").exits(0);
    call(&place, "export out --format tpv14").exits(0).says("miss the earthquakes");
}
