//! Runs that read what other runs have written.

use std::path::Path;

use slipfront_tests::{assert_says, largest, read_table, slipfront, table};
use tempfile::TempDir;

use super::{assert_budget_closes, run_with};

fn run_into(folder: &TempDir, scenario: &str, settings: &[&str]) -> std::path::PathBuf {
    let mut arguments = vec!["run", scenario, "--threads", "1", "--out", "first"];
    arguments.extend(settings.iter().flat_map(|setting| ["--set", setting]));
    slipfront(folder, &arguments).exits(0);
    folder.path().join("first")
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn slip_that_is_recorded_and_then_prescribed_gives_back_the_seismograms() {
    let folder = TempDir::new().unwrap();

    let model = [
        "time.end=8",
        "output.series=0",
        "station={ near.at = [5e3, 1e3], far.at = [-9e3, -6e3] }",
    ];
    let first = run_into(&folder, "tpv205", &[&model[..], &["output.interface=0"]].concat());
    let recorded = read_table(&first, "stations");
    // The largest misfit of any seismogram, in the root mean square and at its worst sample.
    let misfit = |file: &Path| {
        let prescribed = format!(
        "interface.fault.friction=unset
         interface.fault.imposed_slip_rate={{ file = '{}', column = 'slip_rate', along = ['x', 't'] }}",
        file.display()
    );
        let mut again = run_with("tpv205", &model, &prescribed);
        assert_budget_closes(&mut again);
        let (replayed, mut most) = (table(&mut again, "stations"), [0.0_f64; 2]);
        for (station, column) in ["near", "far"]
            .into_iter()
            .flat_map(|name| ["ux", "uy", "vx", "vy"].map(|column| (name, column)))
        {
            let [one, other] =
                [&replayed, &recorded].map(|table| table.named("station", station).floats(column));
            let errors: Vec<f64> = one.iter().zip(&other).map(|(a, b)| a - b).collect();
            let norm =
                |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>().sqrt();
            most = [
                most[0].max(norm(&errors) / norm(&other)),
                most[1].max(largest(errors) / largest(other)),
            ];
        }
        println!("{}: {:.1e} rms, {:.1e} at most", file.display(), most[0], most[1]);
        most
    };
    // The column `slip_rate` is a mean over two steps, which rounds off the sharpest peaks.
    assert!(misfit(&first.join("interface.parquet"))[0] < 0.01);

    let interface = read_table(&first, "interface");
    let [x, time, slip] = ["x", "time", "slip"].map(|column| interface.floats(column));
    let (pairs, mut text) = (interface.last_sample().rows(), "x,t,slip_rate\n".to_owned());
    for (row, next) in (pairs..x.len()).enumerate() {
        let rate = (slip[next] - slip[row]) / (time[next] - time[row]);
        let ends = [time[row], time[next]].into_iter().filter(|&end| end == 0.0 || end == 8.0);
        ends.chain([0.5 * (time[row] + time[next])])
            .for_each(|at| text += &format!("{},{at},{rate:e}\n", x[row]));
    }
    std::fs::write(first.join("differences.csv"), text).unwrap();
    assert!(misfit(&first.join("differences.csv"))[1] < 0.01);
}

#[test]
fn a_run_starts_from_the_tractions_and_the_state_that_another_left() {
    let folder = TempDir::new().unwrap();
    let model = ["constants.size=500", "time.end=3", "interface.fault.locked=abs(x + 9e3) < 1e3"];
    let first = run_into(&folder, "tpv101", &model);
    let from = |key: &str| {
        let file = first.join("interface.parquet");
        format!(
            "interface.fault.{key}={{ file = '{}', column = '{key}', along = 'x', where = {{ interface = 'fault', time = 'last' }} }}",
            file.display()
        )
    };
    let keys = ["shear_traction", "normal_traction", "state", "slip_rate"];
    let settings = keys.map(from).join("\n") + "\n time.end=0.1 \n interface.fault.shear_load=0";
    let mut second = run_with("tpv101", &model, &settings);
    let left = read_table(&first, "interface").last_sample().filter("state", f64::is_finite);
    let start = table(&mut second, "interface")
        .filter("step", |step| step == 0.0)
        .filter("state", f64::is_finite);
    assert!(largest(left.floats("slip")) > 0.5);
    for (a, b) in start.floats("state").iter().zip(left.floats("state")) {
        assert!((a / b).ln().abs() < 1e-12, "{a:e} and {b:e}");
    }
    let error = largest(
        start
            .floats("shear_traction")
            .iter()
            .zip(left.floats("shear_traction"))
            .map(|(a, b)| a / b - 1.0),
    );
    assert!(error < 0.01, "{error:e}");
    // The first run has no state where it was locked.
    let unlocked = slipfront_tests::refusal("tpv101", &[model[0], &from("state")]);
    assert_says(&unlocked, &["has an empty cell beside x = -9500"]);
}
