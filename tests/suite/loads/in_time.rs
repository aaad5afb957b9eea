//! Loads that an adaptive step could pass over.

use slipfront_tests::{assert_close, assert_says, largest, refusal, run, table, try_build};

const YEAR: f64 = 365.25 * 86_400.0;
const TIDE: &str = "tide-drifts-boundary.toml";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_tide_does_not_drift_the_boundary() {
    let spring =
        "boundary.top={ kind = 'driven-spring', stiffness = 1e12, z = '0.01 * w * cos(w * t)' }";
    for variant in [&[][..], &[spring], &["model.regime=switching"], &["time.tolerance=1e-3"]] {
        // The samples do not land on the tide's period, and a thousandth of the run holds several.
        let keys = [
            &["time.end=4 * year", "output={ series = 'year', interface = 'year', slip_step = 1 }"],
            variant,
        ];
        let mut simulation = run(TIDE, &keys.concat());
        let top = table(&mut simulation, "boundaries").named("boundary", "top");
        for (time, moved) in top.floats("time").into_iter().zip(top.floats("uz")) {
            let exact = 0.01 * (std::f64::consts::TAU / 44_712.0 * time).sin();
            assert!((moved - exact).abs() < 2e-7, "{variant:?}: {moved} at {time} s");
        }
        assert_eq!(largest(table(&mut simulation, "series").floats("mean_slip")), 0.0);
    }
}

#[test]
fn a_pulse_at_a_boundary_gives_all_of_its_travel() {
    let pulses = [
        ("0.01 / 100 * exp(-t / 100)", 0.01),
        ("0.01 / sqrt(pi) * exp(-(t - 7 * year)^2)", 0.01),
        ("0.01 / pi / (1 + (t - 7 * year)^2)", 0.01),
        ("0.01 / 2 * (1 - tanh(t - 7 * year)^2)", 0.01),
        (
            "0.01 * max(0, sin(2 * pi * t / (10 * year)) - 1 + 1e-6)^0.5",
            0.01 * 10.0 * 10.0 * YEAR * 1e-6 / 8.0_f64.sqrt(),
        ),
    ];
    for (velocity, travel) in pulses {
        let keys = [&*format!("boundary.top.z={velocity}"), "interface.fault.friction.f=1e3"];
        let top = table(&mut run(TIDE, &keys), "boundaries").named("boundary", "top");
        assert_close(velocity, top.last("uz"), travel, 1e-4);
    }
}

#[test]
fn repeated_slip_is_not_skipped() {
    for output in ["output={}", "output={ series = '450 * year', interface = '450 * year' }"] {
        let mut simulation = run("repeated-slip-skipped.toml", &[output]);
        assert_close("slip", table(&mut simulation, "series").last("mean_slip"), 15.0, 1e-5);
        assert_eq!(table(&mut simulation, "events").rows(), 5);
    }
}

#[test]
fn a_repeated_pulse_of_pressure_is_not_skipped_under_any_output() {
    for output in [
        "output.series=5 * year",
        "output=unset",
        "output={ series = '150 * year', interface = '150 * year' }",
    ] {
        let mut simulation = run("slow-repeated-pulse-skipped.toml", &[output, "stop.events=1"]);
        assert_close(
            output,
            table(&mut simulation, "events").floats("start_time")[0] / YEAR,
            5.01,
            1e-3,
        );
    }
}

const STUCK: &str = "
model.solver = 'slider'
time.end = 1e6
slider = { stiffness = 1e9, damping = 1e3, load_rate = [[0, 0]] }
output = { series = 1e6, interface = 1e6 }
interface.fault = { normal_traction = 1e6, friction = { law = 'coulomb', f = 0.6 } }
";

#[test]
fn the_slider_feels_every_one_of_a_train_of_pulses() {
    // Each pulse is 0.1 MPa higher than the last, and lasts a second.
    let load = "interface.fault.shear_load=(6e5 + 1e5 * floor(t / 1e5)) * (abs(mod(t, 1e5) - 31_415) < 0.5)";
    let slip = table(&mut run(STUCK, &[load]), "series").last("mean_slip");
    // After a pulse the spring pulls the block back, as far as friction lets it.
    assert_close("slip", slip, 6e-4, 1e-6);
}

#[test]
fn the_peak_of_a_smooth_load_is_not_cut_off() {
    let load =
        "interface.fault.shear_load=6.01e5 * 4 * t / 0.83e6 * (1 - t / 0.83e6) * (t < 0.83e6)";
    assert_close("slip", table(&mut run(STUCK, &[load]), "series").last("mean_slip"), 1e-6, 1e-3);
}

#[test]
fn the_series_is_sampled_at_exactly_the_listed_times() {
    let times = "output={ times = [3e5, 0.1, 'pi', 0.1, 2e6] }";
    let sampled = [0.0, 0.1, std::f64::consts::PI, 3e5, 1e6];
    assert_eq!(table(&mut run(STUCK, &[times]), "series").floats("time"), sampled);
    let mut slow = run("repeated-slip-skipped.toml", &[times, "time.end=1e6"]);
    assert_eq!(table(&mut slow, "series").floats("time"), sampled);
    assert_says(&refusal("tpv205", &[times]), &["fixed step", "output.series = 0"]);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_that_would_pass_the_limit_of_steps_stops_early() {
    let keys = [
        "interface.fault.imposed_slip_rate=1e-9 * sin(t)",
        "mesh.x=[0, 2e3]",
        "output={ slip_step = 1 }",
    ];
    let mut simulation = try_build("repeated-slip-skipped.toml", &keys).unwrap();
    assert_says(&simulation.run().unwrap_err().to_string(), &["past the limit of 1e10"]);
    assert!(simulation.clock().step() < 3_000_000);
}

#[test]
fn a_jump_at_an_output_time_loses_no_imposed_slip() {
    let keys = [
        "interface.fault={ normal_traction = 1e8, imposed_slip_rate = '1e-6 * (mod(t, 100) > 50)' }",
        "time.end=1000",
        "output={ series = 50 }",
    ];
    let series = table(&mut run("repeated-slip-skipped.toml", &keys), "series");
    assert_close("slip", series.last("mean_slip"), 5e-4, 1e-9);
    assert!((0..=20).all(|k| series.floats("time").contains(&(50.0 * f64::from(k)))));
}

#[test]
fn a_smooth_pulse_late_in_a_run_does_not_stall_the_slider() {
    let keys = ["interface.fault.shear_load=7e5 * exp(-(t - 1e8)^2)", "time.end=2e8"];
    let mut simulation = slipfront_tests::build(STUCK, &keys);
    (0..20_000).for_each(|_| _ = simulation.step().unwrap());
    assert!(simulation.clock().is_last());
    assert_close("slip", table(&mut simulation, "series").last("mean_slip"), 1e-4, 1e-3);
}

#[test]
fn the_spectral_solver_does_not_ignore_an_incoming_wave() {
    let keys = ["model.solver=spectral", "boundary.outside.incoming={ x = 'sin(t)' }"];
    assert_says(&refusal("tpv205", &keys), &["an incoming wave"]);
}
