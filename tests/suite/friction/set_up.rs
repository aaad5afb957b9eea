//! Initial values, probes, and what a doubtful or impossible scenario is told.

use slipfront_tests::{assert_close, assert_says, build, refusal, run, table};

use super::{BLOCKS, every_law, interpolate, warnings};

const COULOMB: &str = "interface.fault.friction={ law = 'coulomb', f = 0.6 }";
const SMALL: &str = "constants.height=0.016";

#[test]
fn no_steady_rate_for_the_traction_is_an_error_with_the_range() {
    let text = refusal("rupture-vws", &[SMALL, "initial.stress.xy=0.3e6"]);
    assert_says(&text, &["slip_rate = \"steady\"", "0.300000", "0.344"]);
    for [law, _] in every_law() {
        let text = refusal(
            BLOCKS,
            &[&law, "interface.fault.slip_rate=steady", "interface.fault.shear_traction=5e6"],
        );
        assert_says(&text, &["no steady slip rate", "5.000000", "the law gives"]);
    }
}

#[test]
fn an_initial_state_that_cannot_be_is_refused_with_its_cause() {
    let cases: [(&[&str], &str); 5] = [
        (&["interface.fault.state=-1"], "not defined for the state"),
        (&["interface.fault.state2=1"], "has no meaning"),
        (&["interface.fault.slip_rate=0"], "no steady state at rest"),
        (
            &["interface.fault.slip_rate=-1e-6", "interface.fault.state=unset"],
            "with the sign of the shear traction",
        ),
        (&["initial.stress.yy=1e6"], "Compression is positive"),
    ];
    for (overrides, cause) in cases {
        assert_says(&refusal("rupture-vws", &[&[SMALL], overrides].concat()), &[cause]);
    }
}

#[test]
fn a_mesh_four_times_too_coarse_is_warned_of_with_the_size_needed() {
    // mu / (1 - nu) * dc / (sigma * (static - dynamic)) is 0.75 m.
    let law = "interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 1.125e-4 }";
    let coarse = build(BLOCKS, &[law]);
    assert_close("cohesive zone", coarse.summary().facts["cohesive_zone"], 0.75, 1e-4);
    assert_says(&warnings(&coarse), &["too coarse", "2.50e-1 m or less"]);
    assert_eq!(warnings(&build(BLOCKS, &[law, "mesh.size=0.2"])), "");
    assert_says(&warnings(&build("rupture-vws", &[SMALL, "mesh.size=8e-3"])), &["too coarse"]);
}

#[test]
fn megapascals_given_as_pascals_and_a_wrong_sign_are_warned_of() {
    let warned = |assignment| warnings(&build(BLOCKS, &[COULOMB, assignment]));
    assert_says(&warned("interface.fault.normal_traction=12"), &["1.200e1", "1.0e2 to 1.0e8"]);
    assert_says(&warned("interface.fault.shear_traction=70"), &["7.000e1", "1.0e2 to 1.0e8"]);
    assert_says(&warned("interface.fault.normal_traction=-1e6"), &["in tension"]);
}

#[test]
fn different_materials_without_regularisation_are_warned_of() {
    let soft = "material.soft={ on = 'upper', density = 1000, young = 2e9, poisson = 0.25 }";
    assert_says(
        &warnings(&build(BLOCKS, &[COULOMB, soft])),
        &["ill-posed", "[interface.fault.regularisation]"],
    );
    assert_eq!(
        warnings(&build(BLOCKS, &[COULOMB, soft, "interface.fault.regularisation.length=1e-3"])),
        ""
    );
}

#[test]
fn an_undamped_front_on_constant_friction_is_warned_of() {
    let front = "interface.fault.front={ at = [0, 0], speed = 300, friction = 0.4 }";
    let warned = |other: &str| warnings(&build(BLOCKS, &[COULOMB, front, other]));
    assert_says(&warned("damping.kelvin_voigt=0"), &["singular tips", "[damping]"]);
    assert_says(&warned("title=undamped"), &["singular tips"]);
    assert_eq!(warned("damping.kelvin_voigt=0.2") + &warned(&every_law()[1][0]), "");
}

#[test]
fn a_pair_on_the_edge_of_a_patch_gets_the_mean_of_both_sides() {
    for patch in ["if(abs(x) < 4, 3e5, 1e5)", "if(abs(x) <= 4, 3e5, 1e5)"] {
        for (key, base) in [("shear_traction", "0"), ("shear_load", "0 * t")] {
            let value = format!("interface.fault.{key}={base} + {patch}");
            let mut simulation =
                run(BLOCKS, &[COULOMB, "interface.fault.shear_traction=0", &value]);
            let profile = table(&mut simulation, "interface").last_sample();
            for (x, expected) in [(-4.0, 2e5), (3.0, 3e5), (4.0, 2e5), (5.0, 1e5)] {
                assert_close(
                    &value,
                    interpolate(&profile, "x", x, "shear_traction"),
                    expected,
                    1e-12,
                );
            }
        }
    }
}

#[test]
fn the_two_bodies_start_at_plus_and_minus_half_the_slip_rate() {
    let stations = "station={ above = { at = [0.0, 7.0] }, below = { at = [3.0, -2.5] } }";
    let overrides = [
        COULOMB,
        stations,
        "interface.fault.slip_rate=-0.2",
        "interface.fault.shear_traction=-0.6e6",
    ];
    let stations = table(&mut run(BLOCKS, &overrides), "stations");
    for (name, velocity) in [("above", -0.1), ("below", 0.1)] {
        assert_close(name, stations.named("station", name).last("ux"), 0.02 * velocity, 1e-9);
    }
}

#[test]
fn probes_interpolate_also_across_the_periodic_seam_and_must_be_on_an_interface() {
    let probes = "probe={ inside = { at = [2.25, 0.0] }, seam = { at = [15.5, 0.0] }, end = { at = [16.0, 0.0] } }";
    let mut simulation =
        run(BLOCKS, &[COULOMB, probes, "interface.fault.shear_load=4e5 + 1e5 * sin(pi * x / 16)"]);
    let slip = table(&mut simulation, "interface").last_sample().floats("slip");
    let expected = [
        ("inside", 0.75 * slip[18] + 0.25 * slip[19]),
        ("seam", 0.5 * (slip[31] + slip[0])),
        ("end", slip[0]),
    ];
    for (name, expected) in expected {
        assert_close(
            name,
            table(&mut simulation, "probes").named("probe", name).last("slip"),
            expected,
            1e-12,
        );
    }
    assert_says(
        &refusal(BLOCKS, &[COULOMB, "probe.off.at=[2.0, 0.5]"]),
        &["`off` is not on an interface", "x = 2 m"],
    );
}

#[test]
fn the_steady_friction_table_follows_the_closed_form() {
    let curve = table(&mut run("rupture-vws", &[SMALL, "time.end=1e-5"]), "steady_friction")
        .named("probe", "left");
    assert!(curve.rows() > 100);
    for (rate, friction) in curve.floats("slip_rate").into_iter().zip(curve.floats("friction")) {
        let expected =
            0.285 + 0.005 * (rate / 1e-7).ln_1p() + 0.021375 * (5e-7 / rate / 3.3e-4).ln_1p();
        assert_close("friction", friction, expected, 1e-12);
    }
}

#[test]
fn absorbing_edges_do_not_brake_steady_sliding() {
    let edges = "boundary.ends={ on = ['top', 'bottom'], kind = 'absorbing' }";
    let sliding = ["interface.fault.slip_rate=0.2", "interface.fault.shear_traction=0.6e6"];
    let series = table(&mut run(BLOCKS, &[COULOMB, edges, sliding[0], sliding[1]]), "series");
    assert_close("the slip rate", series.last("mean_slip_rate"), 0.2, 1e-9);
}

#[test]
fn the_stress_drop_is_positive_in_either_sense_of_slip() {
    for traction in
        ["interface.fault.shear_traction=0.7e6", "interface.fault.shear_traction=-0.7e6"]
    {
        let rupture = table(&mut run(BLOCKS, &[COULOMB, traction, "time.end=0.01"]), "rupture");
        assert_close(traction, rupture.last("stress_drop"), 0.1e6, 1e-9);
    }
}

#[test]
fn the_slip_at_a_probe_falls_to_zero_at_a_tip() {
    let buried = "mesh={ x = [-16, 16], y = [-8, 8], size = 1, cells = 'unstructured', curve.fault.points = [[-4, 0], [4, 0]] }";
    let probes = "probe={ pair = { at = [3, 0] }, near = { at = [3.75, 0] } }";
    let probes = table(
        &mut run(BLOCKS, &[COULOMB, buried, probes, "interface.fault.shear_traction=0.7e6"]),
        "probes",
    );
    let [pair, near] = ["pair", "near"].map(|name| probes.named("probe", name).last("slip"));
    assert!(pair > 1e-5);
    assert_close("a quarter of the way from the tip", near, 0.25 * pair, 1e-9);
}
