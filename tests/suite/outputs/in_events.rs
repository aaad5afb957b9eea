//! Further samples while an event lasts.

use slipfront_tests::{assert_says, run, table, warnings};

/// Blocks on which friction heals, so that they stick and slip.
const REPEATING: &str = r#"
model = { plane = "antiplane", regime = "switching" }
time.end = 60
mesh = { x = [0, 0.02], y = [-0.05, 0.05], size = 0.01, periodic = true }
material.solid = { density = 1000, cs = 1000 }
boundary.top = { kind = "velocity", z = 1e-6 }
boundary.bottom = { kind = "velocity", z = 0 }
damping.kelvin_voigt = 0.3
output = { series = 10, interface = 10, overview = 60, fields = 60 }
[interface.fault]
normal_traction = 1e6
shear_traction = 5e5
friction = { law = "slip-weakening", static = 0.6, dynamic = 0.5, dc = 1e-6, healing_time = 0.1 }
"#;

#[test]
fn only_the_chosen_event_is_filmed_and_the_run_is_the_same() {
    let keys = "output.in_events={ events = [2], series = 2e-5, interface = 2e-5, overview = 2e-5, fields = 2e-5 }";
    let (mut plain, mut filmed) = (run(REPEATING, &[]), run(REPEATING, &[keys]));
    let events = table(&mut filmed, "events");
    events.assert_same(&table(&mut plain, "events"), "events");
    let (start, duration) = (events.floats("start_time"), events.floats("duration"));
    assert!(start.len() >= 3);
    for name in ["series", "interface", "overview", "fields"] {
        let [before, after] = [&mut plain, &mut filmed].map(|own| {
            let mut times = table(own, name).floats("time");
            times.dedup();
            times
        });
        let added: Vec<_> = after.iter().filter(|time| !before.contains(time)).collect();
        assert!(added.iter().all(|time| (0.0..duration[1] + 1e-3).contains(&(*time - start[1]))));
        let during: Vec<_> =
            after.iter().filter(|&&t| t > start[1] && t < start[1] + duration[1]).collect();
        let longest = during.array_windows().map(|[a, b]| *b - *a).fold(0.0, f64::max);
        assert!(
            during[0] - start[1] < 1.5e-5 && during.len() > 3 && longest < 3e-5,
            "{name}: {during:?}"
        );
    }
}

#[test]
fn an_event_that_never_comes_gets_a_warning() {
    let simulation =
        run(REPEATING, &["output.in_events={ events = [9], series = 0 }", "time.end=5"]);
    assert_says(&warnings(&simulation), &["before event 9"]);
}
