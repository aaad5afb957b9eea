//! SCEC's benchmarks against other codes. They run as half models, which have the slip of the whole.

use std::collections::HashMap;

use slipfront::Simulation;
use slipfront_tests::{
    Frame, assert_close, full_size, largest, reference_data, residual, run, table,
};

use crate::friction::interpolate;

/// A scenario as it is shipped, or unless the full size is asked for, its half at 200 m.
fn benchmark(name: &str, keys: &[&str]) -> Simulation {
    let coarse = ["constants.size=200", "mesh.y=[0, 38e3]", "interface.fault.against=mirror"];
    let mut simulation = run(name, &[keys, if full_size() { &[] } else { &coarse }].concat());
    assert!(residual(&mut simulation) < 1e-3);
    simulation
}

/// The header and the rows of a file of reference data.
pub fn read(file: &str) -> (Vec<String>, Vec<Vec<f64>>) {
    let mut reader = csv::Reader::from_path(reference_data(file)).unwrap();
    let header = reader.headers().unwrap().iter().map(str::to_owned).collect();
    let row = |row: csv::StringRecord| row.iter().map(|n| n.parse().unwrap_or(f64::NAN)).collect();
    (header, reader.records().map(|record| row(record.unwrap())).collect())
}

/// The time of a probe's first sample above 1 mm/s.
fn arrival(probe: &Frame) -> f64 {
    let rates = probe.floats("slip_rate").into_iter().zip(probe.floats("dip_slip_rate"));
    probe.floats("time")[rates.take_while(|(along, up)| along.hypot(*up) <= 1e-3).count()]
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv3_follows_the_boundary_integral_run() {
    assert_tpv3_within(benchmark("tpv3", &[]), [0.015, 0.02]);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv3_follows_it_more_closely_under_the_spectral_solver() {
    let size = if full_size() { "constants.size=100" } else { "constants.size=200" };
    assert_tpv3_within(run("tpv3", &["model.solver=spectral", size]), [0.01, 0.01]);
}

/// uguca's fault slips along strike only.
#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv101_follows_uguca() {
    let size = if full_size() { 100.0 } else { 250.0 };
    let probes =
        table(&mut run("tpv101-3d", &["time.end=8", &format!("constants.size={size}")]), "probes");
    let stations = read("scec/tpv101/uguca_tpv101_stations.csv").1;
    let errors = stations.iter().filter(|row| row[0] == size).map(|row| {
        let probe = probes.named("probe", &format!("x{}_d{}", row[1], row[2]));
        [arrival(&probe) / row[3] - 1.0, probe.last("slip") / row[6] - 1.0]
    });
    let errors: Vec<_> = errors.collect();
    println!("errors in arrival and slip: {errors:.4?}");
    assert!(errors.len() == 4 && largest(errors.concat()) < if full_size() { 0.03 } else { 0.06 });
}

/// The tolerances are for arrival, in the measure of Day et al. (2005), and for slip.
fn assert_tpv3_within(mut simulation: Simulation, tolerances: [f64; 2]) {
    let size: f64 = if full_size() { 100.0 } else { 200.0 };
    let pairs = table(&mut simulation, "rupture");
    let (x, z) = (pairs.floats("x"), pairs.floats("z"));
    let cell = |at: f64, first: f64| (at - first) / size;
    let first = [&x, &z].map(|all| all.iter().copied().find(|at| at.abs() < 0.6 * size).unwrap());
    let times: HashMap<_, _> = (x.iter().zip(&z).zip(pairs.floats("arrival_time")))
        .filter(|((x, z), _)| x.abs() < 15.1e3 && z.abs() < 7.6e3)
        .map(|((&x, &z), time)| {
            ([cell(x, first[0]), cell(z, first[1])].map(|n| n.round() as i64), time)
        })
        .collect();
    let ours = |x: f64, z: f64| -> f64 {
        let [a, b] = [cell(x, first[0]), cell(z, first[1])].map(|n| {
            [(n.floor() as i64, 1.0 - (n - n.floor())), (n.floor() as i64 + 1, n - n.floor())]
        });
        let corners = a.iter().flat_map(|a| b.iter().map(move |b| ([a.0, b.0], a.1 * b.1)));
        corners.map(|(node, weight)| weight * times.get(&node).unwrap_or(&f64::NAN)).sum()
    };
    let (header, rows) = read("scec/tpv3/bi_100m_rupture_time_quadrant.csv");
    let (mut squares, mut sum, mut count) = (0.0, 0.0, 0.0);
    for row in &rows {
        for (name, theirs) in header.iter().zip(row).skip(1) {
            let (x, z) = (1e3 * row[0], 1e3 * name[1..].parse::<f64>().unwrap());
            let error = ours(x, z) - theirs;
            if x.max(z) > 1500.0 && error.is_finite() {
                (squares, sum, count) = (squares + error * error, sum + theirs, count + 1.0);
            }
        }
    }
    assert!(count > 0.92 * 150.0 * 75.0, "only {count} points ruptured");
    let rms = (squares / count).sqrt() / (sum / count);

    let (probes, (_, stations)) =
        (table(&mut simulation, "probes"), read("scec/tpv3/bi_100m_stations.csv"));
    let end = stations.iter().find(|row| row[0] >= 12.0).unwrap();
    let slip = largest(
        [("in-plane", end[1]), ("antiplane", end[4])]
            .map(|(name, theirs)| probes.named("probe", name).last("slip") / theirs - 1.0),
    );
    println!("arrival within {rms:.4} rms, slip within {slip:.4}");
    // The errors are of second order, so twice the size may have four times as much.
    let coarseness = (size / 100.0).powi(2);
    assert!(rms < tolerances[0] * coarseness && slip < tolerances[1] * coarseness);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv5_follows_eqsim_when_stretched_and_is_the_same_when_nested() {
    let stretched = [
        "mesh.grading=stretched",
        "mesh.growth=unset",
        "mesh.fine={ x = [-15.5e3, 15.5e3], y = [-500, 500], z = [-15.5e3, 0] }",
    ];
    let mut runs = [benchmark("tpv5", &stretched), benchmark("tpv5", &[])];
    let coarseness = if full_size() { 1.0 } else { 4.0 };
    let [theirs, ours] = runs.each_mut().map(|run| table(run, "rupture"));
    for (column, tolerance) in [("total_slip", 0.0075), ("arrival_time", 0.004)] {
        let both = ours.floats(column).into_iter().zip(theirs.floats(column));
        let [errors, squares] = both
            .filter(|(a, b)| (a - b).is_finite())
            .fold([0.0; 2], |sums, (a, b)| [sums[0] + (a - b).powi(2), sums[1] + b * b]);
        let rms = f64::sqrt(errors / squares);
        println!("nested {column} within {rms:.5} rms");
        assert!(rms < tolerance * coarseness);
    }

    let probes = table(&mut runs[0], "probes");
    let places = [-12.0, -7.5, -4.5, 0.0, 4.5, 7.5, 12.0].map(|x| [(x, 0.0), (x, 7.5)]);
    let errors: Vec<_> = (places.concat().into_iter().chain([(0.0, 3.0), (0.0, 12.0)]))
        .map(|(x, depth): (f64, f64)| {
            let (header, rows) = read(&format!("scec/tpv5/eqsim_x{x:+05.1}_d{depth:04.1}.csv"));
            let dip = header.iter().position(|name| name == "v_slip_rate_m_s").unwrap();
            let first = rows.iter().find(|row| row[2].hypot(row[dip]) > 1e-3).unwrap();
            let last = rows.iter().rfind(|row| row[0] <= 12.0).unwrap();
            let probe = probes.named("probe", &format!("x{x}_d{depth}"));
            (
                arrival(&probe) - first[0],
                interpolate(&probe, "time", last[0], "slip") / last[1] - 1.0,
            )
        })
        .collect();
    let (time, slip) = (largest(errors.iter().map(|e| e.0)), largest(errors.iter().map(|e| e.1)));
    println!("arrivals within {time:.3} s, slip within {slip:.4}");
    assert!(time < 0.15 * coarseness && slip < 0.04 * coarseness);
}

/// Two other codes have the peak at 4.85 s and 4.95 s, and a slip of 6.30 m.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv102_has_the_peak_and_the_slip_of_other_codes() {
    let probe = table(&mut benchmark("tpv102", &[]), "probes").named("probe", "x9_d7.5");
    let peak = largest(probe.floats("slip_rate"));
    let time = probe.filter("slip_rate", |rate| rate == peak).last("time");
    println!("peak at {time:.3} s, slip {:.3} m", probe.last("slip"));
    assert_close("time of the peak", time, 4.9, if full_size() { 0.02 } else { 0.08 });
    assert_close("slip", probe.last("slip"), 6.30, if full_size() { 0.02 } else { 0.08 });
}
