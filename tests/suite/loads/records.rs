//! A slider that a measured record drives.

use std::fmt::Write;

use slipfront_tests::{assert_close, assert_says, largest, refusal, table};
use tempfile::TempDir;

use super::{assert_budget_closes, run_with};
use crate::bulk::largest_error;

const SLIDER: &str = r#"
model.solver = "slider"
time.end = 2.0
slider = { stiffness = 1e8, damping = 1e7 }
output.series = 0.01
probe.p = {}
[interface.fault]
normal_traction = 1e6
shear_traction = 0
friction = { law = "coulomb", f = 0 }
"#;

/// Saves a record, and returns the setting that reads its column `value` as a key of the slider.
fn record(folder: &TempDir, key: &str, text: &str) -> String {
    let path = folder.path().join("record.txt");
    std::fs::write(&path, text).unwrap();
    format!("slider.{key}={{ file = '{}', column = 'value', along = 't' }}", path.display())
}

#[test]
fn a_recorded_rate_is_linear_between_its_rows() {
    let folder = TempDir::new().unwrap();
    let ramp = record(&folder, "load_rate", "t,value\n-1,-1e-3\n0.7,0.7e-3\n2,2e-3\n");
    let mut damped = run_with(SLIDER, &[&ramp], "");
    let exact = |time: f64| 1e-3 * (time - 0.1 * (1.0 - (-time / 0.1).exp()));
    assert!(largest_error(&table(&mut damped, "probes"), "slip_rate", exact) < 1e-9);
    assert_budget_closes(&mut damped);
    let mut rigid = run_with(SLIDER, &[&ramp], "slider.stiffness=unset \n slider.damping=0");
    assert!(
        largest_error(&table(&mut rigid, "probes"), "slip", |time| 0.5e-3 * time * time) < 1e-15
    );
}

#[test]
fn a_recorded_displacement_gives_what_the_same_steps_in_speed_give() {
    let folder = TempDir::new().unwrap();
    // As a data logger writes it, from an offset of its own.
    let mut text = "\u{feff}Test 12\r\nTime;value;Load\r\ns;m;kN\r\n".to_owned();
    for row in 0..=70 {
        let time = f64::from(row) / 10.0;
        let travel = 2.22e-6 * time.min(1.0)
            + 22.2e-6 * (time - 1.0).clamp(0.0, 1.0)
            + 1e-6 * (time - 2.0).max(0.0);
        write!(text, "{}\r\n", format!("{time:.1};{:.12};3", 8.5e-3 + travel).replace('.', ","))
            .unwrap();
    }
    let settings =
        ["slider.stiffness=1e11", "slider.load_rate=unset", &record(&folder, "load_point", &text)];
    let [recorded, stepped] = [&settings[..], &settings[..1]].map(|settings| {
        let mut simulation = run_with("velocity-steps", settings, "");
        assert_budget_closes(&mut simulation);
        table(&mut simulation, "probes")
    });
    let error = largest(
        recorded.floats("friction").iter().zip(stepped.floats("friction")).map(|(a, b)| a - b),
    );
    assert!(error < 1e-6, "{error:e}");
    assert_close("slip", recorded.last("slip"), stepped.last("slip"), 1e-6);
}

#[test]
fn a_record_that_is_short_doubled_or_no_record_is_refused() {
    let folder = TempDir::new().unwrap();
    let short = record(&folder, "load_point", "t,value\n0,0\n1,1e-3\n");
    assert_says(&refusal(SLIDER, &[&short]), &["covers t from 0 to 1 s", "from 0 to 2 s"]);
    assert_says(&refusal(SLIDER, &[&short, "slider.load_rate=[[0, 1]]"]), &["not both"]);
    assert_says(&refusal(SLIDER, &["slider.load_point=t^2"]), &["must be a profile along `t`"]);
    assert_says(&refusal(SLIDER, &[]), &["needs `load_rate`"]);
}
