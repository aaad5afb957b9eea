//! The spring slider, against closed forms, another code and a laboratory test.

use std::f64::consts::{PI, TAU};

use slipfront_tests::{
    Frame, assert_close, assert_extends, assert_says, build, largest, notes, reference_data,
    refusal, run, table,
};

/// The friction of `velocity-steps`.
const A: f64 = 0.005;
const B: f64 = 0.021375;
const DC: f64 = 5e-7;
const NORMAL: f64 = 1e6;

const COULOMB: &str = r#"
model.solver = "slider"
time.end = 1.0
slider = { stiffness = 1e8, mass = 1e4, load_rate = [[0, 0]] }
output.series = 0
[interface.fault]
normal_traction = 1e6
shear_traction = 0
friction = { law = "coulomb", f = 0.1 }
[probe.slider]
"#;

fn set(source: &str, overrides: &[String]) -> slipfront::Simulation {
    run(source, &overrides.iter().map(String::as_str).collect::<Vec<_>>())
}

fn probe(source: &str, overrides: &[&str]) -> Frame {
    table(&mut run(source, overrides), "probes")
}

#[test]
fn rigid_velocity_steps_follow_the_closed_form() {
    let probe = probe("velocity-steps", &[]);
    assert_eq!(probe.rows(), 3501);
    for (time, shear) in probe.floats("time").into_iter().zip(probe.floats("shear_traction")) {
        let (mut rate, mut state) = (2.22e-6, DC / 2.22e-6);
        for (from, to, next) in [(1.0, 2.0, 22.2e-6), (2.0, 7.0, 1e-6)] {
            if time > from {
                rate = next;
                state =
                    DC / rate + (state - DC / rate) * (-rate * (time.min(to) - from) / DC).exp();
            }
        }
        let friction = 0.285 + A * (rate / 1e-7).ln() + B * (state / 3.3e-4).ln();
        assert_close(&format!("traction at {time} s"), shear, NORMAL * friction, 1e-12);
    }
}

/// The growth per cycle and the frequency of small oscillations about steady sliding.
fn oscillation(stiffness: f64, mass: f64) -> (f64, f64) {
    let mut simulation = set(
        "velocity-steps",
        &[
            format!("slider={{ stiffness = {stiffness}, mass = {mass}, tolerance = 1e-11 }}"),
            "slider.load_rate=[[0, 1e-6], [0.1, 1.001e-6]]".into(),
            "time.end=20".into(),
            "output.series=0.01".into(),
        ],
    );
    let series = table(&mut simulation, "series").filter("time", |time| time > 5.0);
    let (times, rates) = (series.floats("time"), series.floats("mean_slip_rate"));
    let is_peak = |&row: &usize| rates[row] > rates[row - 1] && rates[row] >= rates[row + 1];
    let peaks: Vec<_> = (1..rates.len() - 1).filter(is_peak).collect();
    let (first, last, cycles) = (peaks[0], peaks[peaks.len() - 1], (peaks.len() - 1) as f64);
    let growth = ((rates[last] - 1.001e-6) / (rates[first] - 1.001e-6)).ln();
    (growth / cycles, TAU * cycles / (times[last] - times[first]))
}

#[test]
fn steady_sliding_loses_stability_at_the_critical_stiffness() {
    let frequency = ((B - A) / A).sqrt() * 1.001e-6 / DC;
    for mass in [0.0, 1e9] {
        let critical = NORMAL * (B - A) / DC + mass * frequency * frequency;
        let (softer, stiffer) =
            (oscillation(0.99 * critical, mass), oscillation(1.01 * critical, mass));
        assert!(softer.0 > 0.0 && stiffer.0 < 0.0, "{softer:?}, {stiffer:?}");
        let neutral = 0.99 + 0.02 * softer.0 / (softer.0 - stiffer.0);
        println!("mass {mass}: neutral at {neutral} of the critical stiffness");
        assert_close("critical stiffness", neutral, 1.0, 1e-3);
        assert_close("frequency", 0.5 * (softer.1 + stiffer.1), frequency, 2e-3);
    }
}

#[test]
fn a_coulomb_oscillator_loses_the_same_amplitude_in_each_swing_and_then_sticks() {
    // The strength is 1.5e5 Pa, so the spring swings from 8e5 to -5e5, 2e5 and 1e5 Pa.
    for sign in [1.0, -1.0] {
        let start = format!("interface.fault.shear_traction={}", sign * 8e5);
        let mut simulation = run(COULOMB, &[&start, "interface.fault.cohesion=5e4"]);
        let series = table(&mut simulation, "series");
        assert_close("traction", series.last("mean_shear_traction"), sign * 1e5, 1e-6);
        assert_close("slip", series.last("mean_slip"), sign * 7e-3, 1e-6);
        assert_close("work", series.last("friction_work"), 1.5e5 * (13e-3 + 7e-3 + 1e-3), 1e-6);
        let moving = series.filter("max_slip_rate", |rate| rate > 1e-12);
        assert_close("time of the stop", moving.last("time"), 3.0 * PI / 100.0, 1e-4);
    }
}

#[test]
fn slip_weakening_without_mass_slips_faster_than_the_load_by_the_stiffnesses() {
    let friction = r#"interface.fault.friction={ law = "slip-weakening", static = 0.2, dynamic = 0.1, dc = 2e-3 }"#;
    let overrides =
        [friction, "slider.mass=0", "slider.load_rate=[[0, 1e-2]]", "output.series=0.013"];
    let probe = probe(COULOMB, &overrides);
    for (time, slip) in probe.floats("time").into_iter().zip(probe.floats("slip")) {
        let expected = (2e-2 * (time - 0.2)).min(1e-2 * (time - 0.1)).max(0.0);
        assert!((slip - expected).abs() < 1e-9, "{slip} m at {time} s");
    }
    assert_close("peak rate", largest(probe.floats("slip_rate")), 2e-2, 1e-5);
}

#[test]
fn a_short_pulse_of_load_is_not_stepped_over() {
    // 3e5 Pa for a quarter of a period, against a strength of 1e5 Pa.
    let pulse = "interface.fault.shear_load=if(t > 0.6 && t < 0.6 + pi / 200, 3e5, 0)";
    let probe = probe(COULOMB, &[pulse, "output.series=1"]);
    // It leaves at 2e-3 m and 0.2 m/s, swings about -1e-3 m, and back about 1e-3 m.
    let furthest = -1e-3 + 13e-6_f64.sqrt();
    assert_close("slip", probe.last("slip"), 2e-3 - furthest, 1e-6);
}

const HOLD_AND_SLIP: [&str; 3] = [
    "slider={ stiffness = 1e9, mass = 100, load_rate = [[0, 1e-6], [1e-3, 0], [3600, 1e-5]] }",
    "time.end=3660",
    "output.series=0",
];

#[test]
fn an_hours_hold_and_a_milliseconds_slip_fit_in_one_run() {
    let series = table(&mut run("velocity-steps", &HOLD_AND_SLIP), "series");
    assert!(series.rows() < 5000, "{} steps", series.rows());
    assert!(series.floats("time").contains(&3600.0));
    let first_slip = series.filter("max_slip_rate", |rate| rate > 0.01).floats("time");
    let duration = largest(first_slip.iter().map(|time| time - first_slip[0]).filter(|&t| t < 0.1));
    // Half a period of the block on its spring.
    assert_close("duration of slip", duration, PI * (100.0_f64 / 1e9).sqrt(), 0.1);
    let residual = largest(series.floats("energy_residual")) / series.last("friction_work");
    println!("{} steps, residual {residual:e}", series.rows());
    assert!(residual < 1e-6, "{residual:e}");
}

#[test]
fn sampling_does_not_change_the_sliders_solution() {
    let last = |interval| {
        let probe = probe("velocity-steps", &[HOLD_AND_SLIP[0], HOLD_AND_SLIP[1], interval]);
        assert!(probe.floats("time").is_sorted_by(|a, b| a < b));
        ["time", "slip", "slip_rate", "shear_traction", "state"].map(|column| probe.last(column))
    };
    assert_eq!(last("output.series=0"), last("output.series=0.7"));
    assert_eq!(last("output.series=0"), last("output.series=1e4"));
}

#[test]
fn a_dashpot_relaxes_the_spring_exponentially() {
    let overrides = ["slider.mass=0", "slider.damping=5e7", "interface.fault.shear_traction=3e5"];
    let series = table(&mut run(COULOMB, &overrides), "series");
    assert_close("slip", series.last("mean_slip"), 2e-3 * (1.0 - (-2.0_f64).exp()), 1e-7);
    assert_close("work", series.last("dashpot_work"), 200.0 * (1.0 - (-4.0_f64).exp()), 1e-6);
}

#[test]
fn an_unstable_slider_without_mass_stops_and_says_why() {
    let error = build("velocity-steps", &["slider.stiffness=1e9"]).run().unwrap_err().to_string();
    assert!(error.contains("t = 1.") && error.contains("`mass`"), "{error}");
}

#[test]
fn the_slider_refuses_what_it_cannot_model() {
    for (assignment, cause) in [
        ("slider.load_rate=[[1, 1e-6]]", "must start at time 0"),
        ("slider.load_rate=[[0, 1e-6], [2, 0], [1, 1e-6]]", "must increase"),
        ("slider.mass=1", "rigid slider"),
        ("interface.fault.shear_load=1e3", "rigid slider"),
        ("interface.fault.normal_traction=-1e6", "pressed down"),
        ("station.far.at=[0, 1]", "`station.far.at`"),
        ("output.fields=1", "`output.fields`"),
        ("time.courant=0.5", "its own steps"),
    ] {
        let message = refusal("velocity-steps", &[assignment]);
        assert!(message.contains(cause), "{assignment}: {message}");
    }
}

#[test]
fn an_extended_slider_run_ends_where_an_unbroken_one_does() {
    let folder = tempfile::tempdir().unwrap();
    let overrides = ["slider.stiffness=5e10", "output.interface=0.5"];
    assert_extends(folder.path(), "velocity-steps", &overrides, [1.5, 3.0]);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_slider_matches_rsfmodel_with_ageing_and_slip() {
    let vectors = std::fs::read(reference_data("lab/rsfmodel_vectors.json")).unwrap();
    let vectors: serde_json::Value = serde_json::from_slice(&vectors).unwrap();
    for (case, evolution) in
        [("TestDeiterichOneStateVar", "ageing"), ("TestRuinaOneStateVar", "slip")]
    {
        // Its lengths are in µm, and its stiffness is in friction per µm.
        let value = |name: &str| vectors[case]["params"][name].as_f64().unwrap();
        let (f0, a, b, dc) =
            (value("mu0"), value("a"), value("state1.b"), 1e-6 * value("state1.Dc"));
        let overrides = [
            format!(
                "interface.fault.friction={{ law = 'rate-state', form = 'log', evolution = '{evolution}', \
                 f0 = {f0}, a = {a}, b = {b}, dc = {dc}, v_ref = 1e-6 }}"
            ),
            format!("slider.stiffness={}", 1e6 * NORMAL * value("k")),
            "slider.load_rate=[[0, 1e-6], [10, 1e-5]]".into(),
            "time.end=40".into(),
            "output.series=1".into(),
        ];
        let ours = table(&mut set("velocity-steps", &overrides), "probes").floats("friction");
        let theirs = vectors[case]["friction"].as_array().unwrap();
        assert_eq!(ours.len(), theirs.len());
        let error =
            largest(ours.iter().zip(theirs).map(|(ours, theirs)| ours - theirs.as_f64().unwrap()));
        println!("{evolution}: {error:e}");
        assert!(error < 1e-6, "{evolution}: {error:e}");
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_slider_follows_a_measured_velocity_step_on_basalt() {
    // Giacomel et al. (2024) sampled every 0.1 s. The parameters are a least-squares fit.
    const WINDOW: [f64; 2] = [11642.5, 11690.8];
    let text =
        std::fs::read_to_string(reference_data("lab/velstep4_BRAVA_expb819_basalt.txt")).unwrap();
    let overrides = [
        "interface.fault.friction={ law = 'rate-state', form = 'log', f0 = 0.60775, a = 0.00911, \
         b = 0.00921, dc = 6.42e-6, v_ref = 3e-6 }"
            .into(),
        "interface.fault.normal_traction=20e6".into(),
        "slider.stiffness=0.00682e6 * 20e6".into(),
        format!("slider.load_rate=[[0, 3e-6], [{}, 1e-5]]", 11676.359 - WINDOW[0]),
        format!("time.end={}", WINDOW[1] - WINDOW[0]),
        "output.series=0.1".into(),
    ];
    let ours = table(&mut set("velocity-steps", &overrides), "probes").floats("friction");
    let numbers = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let rows = text.lines().skip(1).map(numbers).filter(|row: &Vec<f64>| !row.is_empty());
    let misses: Vec<f64> = (rows.filter(|row| (WINDOW[0]..=WINDOW[1]).contains(&row[0])))
        .map(|row| ours[(10.0 * (row[0] - WINDOW[0])).round() as usize] - row[2])
        .collect();
    assert!(misses.len() > 480);
    let rms = (misses.iter().map(|miss| miss * miss).sum::<f64>() / misses.len() as f64).sqrt();
    println!("{} samples, {rms:e} rms", misses.len());
    assert!(rms < 1e-3, "{rms:e}");
}

#[test]
fn the_slider_does_not_step_over_a_pulse() {
    let peak = |overrides: &[&str]| {
        table(&mut run("slider-misses-pulse.toml", overrides), "rupture").last("peak_slip_rate")
    };
    let pulses = [
        "{ file = 'pulse.csv', column = 'load', along = 't' }",
        "2e5 * max(0, 1 - 2 * abs(t - 1013.5))",
        "2e5 * exp(-((t - 1013.5) / 0.2)^2)",
        "if(t > 1013 && t < 1014, 3e4, 0)",
    ];
    for pulse in pulses {
        let load = format!("interface.fault.shear_load={pulse}");
        // Steps this short cannot miss it.
        let resolved = peak(&[&load, "time.end=1020", "time.step=0.05"]);
        assert!(resolved > 1e-5);
        assert_close(pulse, peak(&[&load]), resolved, 2e-2);
    }
    assert_close("the tabulated pulse", peak(&[]), 4.63e-5, 1e-2);
}

#[test]
fn check_says_that_a_slip_weakening_slider_starts_weakened() {
    let law = "interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 1e-3 }";
    let common = [law, "slider.load_rate=[[0, 1e-3]]"];
    let mut steady =
        run(COULOMB, &[&common[..], &["interface.fault.shear_traction=unset"]].concat());
    assert_says(&notes(&steady, "start"), &["steady sliding", "fully weakened", "4.0000e5 Pa"]);
    assert_eq!(table(&mut steady, "probes").floats("friction")[0], 0.4);
    let mut fresh = run(COULOMB, &common);
    assert_says(&notes(&fresh, "start"), &["at rest", "state [0.0]"]);
    assert_eq!(table(&mut fresh, "probes").floats("friction")[0], 0.6);
}

#[test]
fn a_record_whose_first_difference_is_noise_gets_a_warning_and_a_way_to_start() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("record.csv");
    let row = |k: u32| format!("{k},{}\n", 1e-6 * (f64::from(k) + if k == 0 { 3.6 } else { 0.0 }));
    std::fs::write(&file, "t,u\n".to_owned() + &(0..=100).map(row).collect::<String>()).unwrap();
    let record = format!(
        "slider={{ stiffness = 1e11, load_point = {{ file = '{}', column = 'u', along = 't' }} }}",
        file.display()
    );
    let keys = [&*record, "time.end=100"];
    let noisy = slipfront_tests::warnings(&slipfront_tests::build("velocity-steps", &keys));
    slipfront_tests::assert_says(&noisy, &["-2.600e-6 m/s", "slip_rate"]);
    let mut started =
        run("velocity-steps", &[&keys[..], &["interface.fault.slip_rate=1e-6"]].concat());
    assert_eq!(slipfront_tests::warnings(&started), "");
    assert_close(
        "the first rate",
        table(&mut started, "series").floats("mean_slip_rate")[0],
        1e-6,
        1e-9,
    );
}
