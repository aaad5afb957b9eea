//! Ways to start a rupture, and to end its run.

use slipfront_tests::{run, table};

use super::{BLOCKS, every_law, interpolate, largest};

#[test]
fn a_forced_front_breaks_every_law_at_its_own_speed() {
    let front = "interface.fault.front={ at = [0, 0], speed = 300, friction = 0.47, radius = 4, start = 1e-3 }";
    for law in every_law() {
        let overrides =
            [&*law[0], &law[1], front, "mesh.size=0.25", "output.arrival_slip_rate=0.02"];
        let mut simulation = run(BLOCKS, &overrides);
        let rupture = table(&mut simulation, "rupture");
        for x in [-3.0, 2.0, 3.0_f64] {
            let delay = interpolate(&rupture, "x", x, "arrival_time") - (1e-3 + x.abs() / 300.0);
            assert!(delay.abs() < 1.5 * 0.25 / 300.0, "{law:?}: {delay:e} s at {x}");
        }
        let end = table(&mut simulation, "interface").last_sample();
        assert!(largest(end.filter("x", |x| x.abs() < 3.9).floats("friction")) <= 0.47 + 1e-12);
        assert!(
            end.filter("x", |x| x.abs() > 8.0)
                .floats("friction")
                .iter()
                .all(|&friction| friction > 0.49)
        );
    }
}

#[test]
fn a_run_stops_once_its_rupture_has_died() {
    let overrides = [
        "interface.fault.friction={ law = 'coulomb', f = 0.6 }",
        "interface.fault.shear_load=if(abs(x) < 3 && t > 4e-3 && t < 6e-3, 0.3e6, 0)",
        "stop={ slip_rate = 1e-3, duration = 2e-3, after = 4e-3 }",
        "output.series=0",
    ];
    let series = table(&mut run(BLOCKS, &overrides), "series");
    let last_motion = series.filter("max_slip_rate", |rate| rate >= 1e-3).last("time");
    let (quiet, step) = (series.last("time") - last_motion, series.floats("time")[1]);
    assert!(
        last_motion > 5e-3 && quiet > 2e-3 && quiet <= 2e-3 + 2.0 * step,
        "{last_motion}, {quiet}"
    );
}

#[test]
fn a_front_with_its_own_ramp_takes_the_lower_of_the_two_weakenings() {
    let overrides = [
        "interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 2e-4 }",
        "interface.fault.front={ time = 'abs(x) / 600', duration = 8e-3, from = 0.6, friction = 0.4 }",
    ];
    let rows = table(&mut run(BLOCKS, &overrides), "interface");
    let [time, x, slip, friction] = ["time", "x", "slip", "friction"].map(|name| rows.floats(name));
    let mut leads = [0; 2];
    for row in 0..rows.rows() {
        let [by_time, by_slip] = [(time[row] - x[row].abs() / 600.0) / 8e-3, slip[row] / 2e-4];
        let share = by_time.max(by_slip).clamp(0.0, 1.0);
        assert!(
            (friction[row] - (0.6 - 0.2 * share)).abs() < 1e-9,
            "{} in row {row}",
            friction[row]
        );
        leads[usize::from(by_time > by_slip)] += usize::from(0.1 < share && share < 0.9);
    }
    assert!(leads.iter().all(|&count| count > 10), "{leads:?}");
}
