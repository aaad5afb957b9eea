//! Two states, and laws as tables, on a rigid slider.

use slipfront_tests::{Frame, assert_says, build, refusal, run, table, warnings};

use crate::bulk::largest_error;

const STEP: [&str; 2] = ["slider.load_rate=[[0, 1e-6], [1, 1e-5]]", "time.end=6"];

/// The probe after the step from 1 to 10 µm/s at 1 s.
fn after_the_step(law: &str, more: &[&str]) -> Frame {
    let law = format!("interface.fault.friction={{ {law} }}");
    let mut simulation = run("velocity-steps", &[&STEP[..], &[&law], more].concat());
    table(&mut simulation, "probes").filter("time", |time| time > 1.001)
}

#[test]
fn each_of_two_states_evolves_over_its_own_slip() {
    let law = "law = 'rate-state-2', form = 'log', f0 = 0.6, a = 0.01, b = 0.004, dc = 2e-6, b2 = 0.008, dc2 = 2e-5, v_ref = 1e-6";
    for evolution in ["ageing", "slip"] {
        let state = |time: f64, dc: f64| {
            let left = (-1e-5 * (time - 1.0) / dc).exp();
            if evolution == "slip" { (left - 1.0) * 10_f64.ln() } else { (0.1 + 0.9 * left).ln() }
        };
        let exact = |t| 0.6 + 0.01 * 10_f64.ln() + 0.004 * state(t, 2e-6) + 0.008 * state(t, 2e-5);
        let rows = after_the_step(&format!("{law}, evolution = '{evolution}'"), &[]);
        assert!(largest_error(&rows, "friction", exact) < 1e-8, "{evolution}");
    }
}

#[test]
fn a_table_of_slip_is_followed() {
    let rows = after_the_step(
        "law = 'slip-table', table = [[0, 0.6], [1e-5, 0.7], [3e-5, 0.4]]",
        &["interface.fault.state=0"],
    );
    let exact = |time: f64| {
        let slip = 1e-6 + 1e-5 * (time - 1.0);
        (0.6 + 1e4 * slip).min(0.7 - 1.5e4 * (slip - 1e-5)).max(0.4)
    };
    assert!(largest_error(&rows, "friction", exact) < 1e-8);
}

#[test]
fn a_table_of_rates_gives_the_steady_friction_after_the_direct_effect() {
    let rows = after_the_step(
        "law = 'rate-table', a = 0.01, dc = 1e-5, table = [[1e-6, 0.6], [1e-4, 0.5]]",
        &[],
    );
    let exact = |time: f64| 0.55 + (0.05 + 0.01 * 10_f64.ln()) * (1.0 - time).exp();
    assert!(largest_error(&rows, "friction", exact) < 1e-8);
}

#[test]
fn a_table_out_of_order_is_refused() {
    let law = "interface.fault.friction={ law = 'slip-table', table = [[1, 0.6], [0.5, 0.4]] }";
    assert_says(&refusal("velocity-steps", &[law]), &["must increase", "0.5 follows 1"]);
}

#[test]
fn a_steep_segment_anywhere_in_a_table_needs_a_fine_mesh() {
    for (rows, is_steep) in
        [("[1e-5, 0.7], [1, 0.4]", true), ("[1, 0.5], [1.00001, 0.4]", true), ("[1, 0.4]", false)]
    {
        let law = format!(
            "interface.fault.friction={{ law = 'slip-table', table = [[0, 0.6], {rows}] }}"
        );
        assert_eq!(
            warnings(&build(super::BLOCKS, &[&law])).contains("too coarse"),
            is_steep,
            "{rows}"
        );
    }
}

#[test]
fn a_slider_that_starts_past_its_table_gets_a_warning() {
    let law = "interface.fault.friction={ law = 'slip-table', table = [[0, 0.6], [1e-5, 0.4]] }";
    assert_says(&warnings(&build("velocity-steps", &[law])), &["`state = 0`"]);
}
