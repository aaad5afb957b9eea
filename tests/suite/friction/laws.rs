//! What must hold under every law.

use slipfront_kernels::{AgeingBatch, Instructions};
use slipfront_tests::{Frame, assert_close, residual, run, table};

use super::{BLOCKS, IMPEDANCE, every_law, largest};

/// A patch of load that drives slip forwards and then backwards.
const REVERSING: &str =
    "1.2e6 * exp(-(x / (5 * scale))^2) * (sin(pi * t / (0.01 * scale)) - t / (0.03 * scale))";

fn reversal(law: &[String; 2], sign: f64, scale: f64) -> Frame {
    let rate = law[1].replace('=', if sign < 0.0 { "=-" } else { "=" });
    let overrides = [
        format!("constants.scale={scale:e}"),
        format!("interface.fault.shear_traction={:e}", sign * 0.5e6),
        format!("interface.fault.shear_load={sign} * {REVERSING}"),
    ];
    table(
        &mut run(BLOCKS, &[&law[0], &rate, &overrides[0], &overrides[1], &overrides[2]]),
        "interface",
    )
}

#[track_caller]
fn assert_proportional(one: &[f64], other: &[f64], factor: f64, what: &str) {
    assert_eq!(one.len(), other.len());
    let error =
        largest(one.iter().zip(other).map(|(a, b)| a - b / factor)) / largest(one.iter().copied());
    assert!(error < 1e-7, "{what}: {error:e}");
}

#[test]
fn a_fault_at_rest_does_not_move_whatever_its_direct_effect() {
    let friction = "{ law = 'strong-weakening', f0 = 0.6, a = '1e-4 * 500^((x + 16) / 31)', b = 0.014, dc = 0.4, v_ref = 1e-6, f_w = 0.2, v_w = 0.1 }";
    let friction = format!("interface.fault.friction={friction}");
    let tractions =
        ["interface.fault.shear_traction=40e6", "interface.fault.normal_traction=120e6"];
    let mut simulation = run(
        BLOCKS,
        &[&friction, tractions[0], tractions[1], "interface.fault.slip_rate=1e-16", "time.end=0.2"],
    );
    let profiles = table(&mut simulation, "interface");
    assert!(largest(profiles.floats("slip_rate").iter().map(|rate| rate / 1e-16 - 1.0)) < 1e-6);
    assert!(largest(profiles.floats("slip")) < 2.1e-17);
    assert!(
        largest(profiles.floats("friction").iter().map(|friction| friction - 1.0 / 3.0)) < 1e-12
    );
    assert!(largest(profiles.floats("state")).is_finite());
}

#[test]
fn a_reversed_load_gives_the_mirrored_result() {
    for law in every_law() {
        let (forwards, backwards) = (reversal(&law, 1.0, 1.0), reversal(&law, -1.0, 1.0));
        let rates = forwards.floats("slip_rate");
        assert!(
            rates.iter().any(|&rate| rate > 0.1) && rates.iter().any(|&rate| rate < -0.1),
            "{law:?}"
        );
        for (column, factor) in
            [("slip", -1.0), ("slip_rate", -1.0), ("shear_traction", -1.0), ("friction", 1.0)]
        {
            assert_proportional(
                &forwards.floats(column),
                &backwards.floats(column),
                factor,
                &law[0],
            );
        }
    }
}

#[test]
fn millimetres_and_kilometres_give_the_same_scaled_answer() {
    for law in every_law() {
        let (small, large) = (reversal(&law, 1.0, 1e-3), reversal(&law, 1.0, 1e3));
        for (column, factor) in [("slip", 1e6), ("slip_rate", 1.0), ("shear_traction", 1.0)] {
            assert_proportional(&small.floats(column), &large.floats(column), factor, &law[0]);
        }
    }
}

#[test]
fn extreme_initial_slip_rates_stay_finite() {
    for [law, _] in every_law() {
        for rate in [0.0, 1e-300, -1.0, 100.0] {
            let rate = format!("interface.fault.slip_rate={rate:e}");
            let state = if law.contains("coulomb") {
                "constants.scale=1"
            } else {
                "interface.fault.state=0.5"
            };
            let profiles = table(&mut run(BLOCKS, &[&law, &rate, state]), "interface");
            for column in ["slip", "slip_rate", "shear_traction", "friction"] {
                assert!(
                    profiles.floats(column).iter().all(|value| value.is_finite()),
                    "{column}, {law}, {rate}"
                );
            }
            assert!(
                !law.contains("rate-state")
                    || profiles.floats("state").iter().all(|&age| age > 0.0)
            );
        }
    }
}

#[test]
fn a_uniform_load_slides_at_the_rate_that_radiation_allows_with_cohesion() {
    for law in every_law() {
        let load = "interface.fault.shear_load=1e6 * sin(pi / 2 * min(t / 5e-3, 1))^2";
        let overrides = [
            &*law[0],
            &law[1],
            load,
            "interface.fault.cohesion=2e4",
            "mesh.size=0.25",
            "mesh.x=[0, 1]",
            "time.end=0.012",
        ];
        let mut simulation = run(BLOCKS, &overrides);
        let end = table(&mut simulation, "interface").last_sample();
        let strength = 2e4 + 1e6 * end.last("friction");
        assert_close(&law[0], end.last("shear_traction"), strength, 1e-9);
        assert_close(&law[0], end.last("slip_rate"), (1.5e6 - strength) / IMPEDANCE, 5e-3);
        assert!(residual(&mut simulation) < 1e-3, "{law:?}");
    }
}

#[test]
fn interfaces_with_different_output_intervals_have_the_same_solution() {
    for law in every_law() {
        let load = format!("interface.fault.shear_load={REVERSING}");
        let end = |output: &str| {
            table(&mut run(BLOCKS, &[&law[0], &law[1], &load, output]), "interface").last_sample()
        };
        end("output={ series = 0, interface = 0 }")
            .assert_same(&end("output={ series = 1, interface = 1 }"), &law[0]);
    }
}

#[test]
fn the_vectorised_solve_gives_the_rupture_of_the_general_one() {
    // A front that cannot lower friction changes nothing, but needs the general solve.
    let idle = "interface.fault.front={ at = [0, 0], speed = 1e9, friction = 100, start = -1 }";
    for name in ["rupture-vws", "rupture-vw"] {
        let small = ["mesh.size=4e-3", "constants.height=0.2", "time.end=1.1e-3"];
        let [vectorised, general] = ["title=plain", idle].map(|front| {
            table(&mut run(name, &[&small[..], &[front]].concat()), "interface").last_sample()
        });
        assert!(largest(general.floats("slip_rate")) > 0.01);
        let slips = vectorised.floats("slip").into_iter().zip(general.floats("slip"));
        slips.clone().for_each(|(found, expected)| assert_close(name, found, expected, 1e-5));
        assert!(slips.into_iter().all(|(found, expected)| found != expected), "one solve did both");
    }
}

#[test]
fn the_vectorised_solve_accepts_nearly_every_pair_of_a_rupture() {
    let small = ["mesh.size=4e-3", "constants.height=0.2", "time.end=1.5e-3", "output.interface=0"];
    let mut simulation = run("rupture-vws", &small);
    let (pairs, step) = (simulation.summary().pairs, simulation.clock().time_step());
    let profiles = table(&mut simulation, "interface");
    let [rates, ages, shears] =
        ["slip_rate", "state", "shear_traction"].map(|name| profiles.floats(name));

    // Each step is posed again, with the impedance of a pair on square elements.
    let (law, impedance) = (
        slipfront_kernels::AgeingLaw {
            f0: 0.285,
            a: 0.005,
            b: 0.021375,
            shift: 1.0,
            per_dc: 2e6,
            per_v_ref: 1e7,
            per_age_ref: 1.0 / 3.3e-4,
        },
        1200.0 * 4e-3 / (4.0 * step) * 16.0 / 9.0,
    );
    let mut batch = AgeingBatch::new(Instructions::best());
    let mut accepted = 0;
    for row in pairs..rates.len() {
        batch.set(
            0,
            &law,
            [shears[row] + impedance * rates[row], impedance, 1e6],
            rates[row - pairs],
            ages[row - pairs],
        );
        batch.advance(step);
        if let Some((rate, _)) = batch.get(0) {
            assert_close("the slip rate", rate, rates[row], 1e-4);
            accepted += 1;
        }
    }
    assert!(accepted as f64 > 0.95 * (rates.len() - pairs) as f64, "{accepted} of {}", rates.len());
}
