//! Scenarios that would run, and give a number that their author did not mean.

use slipfront_tests::{assert_close, assert_says, build, refusal, run, slipfront, table, warnings};

use super::BLOCKS;

#[test]
fn a_law_without_evolution_does_not_start_out_of_balance() {
    let [none, slight] = ["0", "1e-9"]
        .map(|b| refusal("no-evolution.toml", &[&format!("interface.fault.friction.b={b}")]));
    assert_says(&none, &["no state makes friction carry"]);
    assert_eq!(none, slight);

    let balanced = ["initial.stress.xy=0.62e6", "interface.fault.slip_rate=steady"];
    let probe = table(&mut run("no-evolution.toml", &balanced), "probes");
    assert_close("the rate", probe.last("slip_rate"), 1e-6 * 2.0_f64.exp(), 1e-6);
}

#[test]
fn arrivals_that_would_all_be_zero_get_a_warning() {
    let case = "arrival-below-initial-rate.toml";
    assert_says(&warnings(&build(case, &[])), &["201 of 201 pairs", "`output.arrival_slip_rate`"]);
    assert!(!warnings(&build(case, &["output.arrival_slip_rate=1e-2"])).contains("arrival"));
}

#[test]
fn a_stop_before_the_nucleation_gets_a_warning() {
    let case = "stop-before-front.toml";
    let load = ["interface.fault.front=unset", "interface.fault.shear_load=2e7 * (t > 0.5)"];
    let push = [
        "interface.fault.front=unset",
        "boundary.top={ kind = 'traction', x = '2e7 * (t > 0.5)' }",
    ];
    for (overrides, cause) in
        [(&[][..], "fault.front`"), (&load, "shear_load`"), (&push, "`boundary.top.x`")]
    {
        assert_says(
            &warnings(&build(case, overrides)),
            &["can end the run", cause, "`stop.after`"],
        );
        assert!(!warnings(&build(case, &[overrides, &["stop.after=1"]].concat())).contains("stop"));
    }
}

#[test]
fn a_cohesive_zone_that_cannot_be_checked_gets_a_warning() {
    let overrides = [
        "interface.fault={ friction = { law = 'slip-weakening', static = 0.6, dynamic = 0.4, dc = 1e-3 } }",
        "boundary.top={ kind = 'traction', y = '-1e8 * t' }",
    ];
    // mu / (1 - nu) over the weakening per slip, for three elements of 1 m.
    assert_says(&warnings(&build(BLOCKS, &overrides)), &["cannot be checked", "2.22e6 Pa"]);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn input_that_has_no_effect_gets_a_warning() {
    let cases = [
        ("rupture-vws", "slider.mass=1", "`slider.mass` has no effect"),
        ("rupture-vws", "spectral.history=64", "`spectral.history` has no effect"),
        ("rupture-vws", "mesh.seed=3", "`mesh.seed` has no effect"),
        ("rupture-vws", "initial.stress.zz=-1e6", "`initial.stress.zz` has no effect"),
        (
            "velocity-steps",
            "mesh={ size = 1, cells = 'quad' }",
            "`mesh.size`, `mesh.cells` have no effect",
        ),
        ("lamb", "output.interface=0.1", "`output.interface` has no effect"),
        (
            "lamb",
            "material.all={ on = 'lower', density = 2000, cp = 3000, cs = 1500 }",
            "fill the whole mesh",
        ),
        ("stop-before-front.toml", "interface.fault.front.start=3", "before `time.end`"),
    ];
    for (source, assignment, warning) in cases {
        assert_says(&warnings(&build(source, &[assignment])), &[warning]);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn no_built_in_scenario_has_input_without_effect() {
    for name in slipfront::example_names() {
        // As in `check`, a large model in 3D is built only in part.
        let said = slipfront(".", &["check", name]);
        // `two-faults` keeps the cells of its reference, and a few are 3% too long.
        let is_known = |line: &&str| name == "two-faults" && line.contains("too coarse");
        assert_eq!(said.exits(0).stderr.lines().find(|line| !is_known(line)), None, "{name}");
    }
}
