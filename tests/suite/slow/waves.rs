//! Switching under the spectral solver.

use slipfront::Simulation;
use slipfront_tests::{
    assert_close, assert_extends, assert_says, build, full_size, largest, notes, run, scenario,
    table, warnings,
};

use super::{assert_budget_closes, events};

/// A fault of 18 m that is loaded for 0.3 s, and then breaks from end to end in 0.02 s.
const CRACK: &str = r#"
model = { plane = "strain", solver = "spectral", regime = "switching" }
time.end = 0.4
mesh = { x = [-10, 10], size = 0.125 }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
output = { series = 0.1, interface = 0.2 }
[interface.fault]
locked = "abs(x) > 9"
normal_traction = 1e6
shear_traction = 0.56e6
shear_load = "5e4 * exp(-((x - 2) / 3)^2) * min(t / 0.35, 1)^2"
friction = { law = "slip-weakening", static = 0.6, dynamic = 0.5, dc = 2e-4 }
"#;

const AT_ONCE: [&str; 2] = [
    "interface.fault.shear_load=1e5 * exp(-((x - 2) / 3)^2) * min(t / 0.01, 1)^2",
    "time.end=0.05",
];

const SOFT: [&str; 2] = [
    "material.soft={ on = 'lower', density = 900, young = 1.5e9, poisson = 0.3 }",
    "interface.fault.regularisation={ length = 2e-4, time = 2e-3 }",
];

const ROUND: [&str; 4] = [
    "model={ dimensions = 3, solver = 'spectral', regime = 'switching' }",
    "mesh={ x = [-10, 10], z = [-10, 10], size = 0.5 }",
    "interface.fault.locked=x^2 + z^2 > 81",
    "interface.fault.shear_load=1.5e5 * exp(-((x - 2)^2 + (z - 1)^2) / 16) * min(t / 0.01, 1)^2",
];

/// The moment, the greatest slip, and the time of the greatest slip rate.
fn figures(simulation: &mut Simulation) -> [f64; 3] {
    let pairs = table(simulation, "rupture").filter("total_slip", |slip| slip > 0.0);
    let slips = pairs.floats("total_slip");
    [slips.iter().sum(), largest(slips), largest(pairs.floats("arrival_time"))]
}

#[track_caller]
fn assert_matches(keys: &[&str], expected: [f64; 3]) {
    let mut simulation = run(CRACK, keys);
    let found = figures(&mut simulation);
    println!("{keys:?}: {:.5?}", [0, 1, 2].map(|k| found[k] / expected[k] - 1.0));
    (0..3).for_each(|k| assert_close(&format!("{keys:?}"), found[k], expected[k], 0.005));
    assert_budget_closes(&mut simulation, 2e-3);
}

fn dynamic(keys: &[&str]) -> [f64; 3] {
    figures(&mut run(CRACK, &[keys, &["model.regime=dynamic"]].concat()))
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_slowly_loaded_crack_breaks_as_in_a_dynamic_run_whatever_the_thresholds_and_the_padding() {
    let expected = dynamic(&[]);
    for key in [
        "switching.threshold=0.01",
        "switching.threshold=0.03",
        "switching.threshold=0.0033",
        "switching.quiet=0.06",
        "spectral.padding=12",
    ] {
        assert_matches(&[key], expected);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_crack_matches_a_dynamic_run_in_each_space_with_two_materials_and_when_it_opens() {
    let pull = "interface.fault.normal_load=-1.5e6 * exp(-x^2 / 9) * exp(-((t - 0.02) / 0.005)^2)";
    let antiplane = ["model.plane=antiplane"];
    let mut cases = vec![
        antiplane.to_vec(),
        SOFT.to_vec(),
        [&SOFT[..], &antiplane].concat(),
        vec![pull],
        ROUND.to_vec(),
    ];
    cases.extend(full_size().then(|| [&ROUND[..], &SOFT].concat()));
    for keys in cases {
        let keys = [&AT_ONCE[..], &keys].concat();
        assert_matches(&keys, dynamic(&keys));
    }
}

#[test]
fn in_antiplane_shear_the_ground_is_an_exact_mirror() {
    let keys = [
        "model.plane=antiplane",
        "mesh.size=0.25",
        "time.end=0.04",
        "interface.fault.shear_load=1e5 * exp(-((abs(x) - 4) / 3)^2) * min(t / 0.01, 1)^2",
    ];
    let half = [&keys[..], &["mesh.x=[0, 10]", "spectral.free_surface=left"]].concat();
    let [whole, half] = [&keys[..], &half]
        .map(|keys| table(&mut run(CRACK, keys), "rupture").filter("x", |x| x > 0.0));
    let error = largest(whole.floats("slip").iter().zip(half.floats("slip")).map(|(a, b)| a - b));
    assert!(error < 1e-4 * largest(whole.floats("slip")), "{error:e}");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn in_3d_the_mirror_image_stands_for_the_ground_under_strike_slip_and_dip_slip_is_warned_of() {
    const SHALLOW: &str = r#"
model = { dimensions = 3, solver = "spectral", regime = "switching" }
time.end = 0.05
mesh = { x = [-10, 10], z = [-10, 0], size = "size" }
spectral.free_surface = "zmax"
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
[interface.fault]
normal_traction = 1e6
locked = "abs(x) > 9.5 || z < -9.5"
shear_traction = "0.57e6 - 0.4e6 * min(1, ((x^2 + z^2) / 81)^3)"
shear_load = "1e5 * exp(-(x^2 + (z + 4)^2) / 6) * min(t / 0.005, 1)^2"
friction = { law = "slip-weakening", static = 0.6, dynamic = 0.5, dc = 1.5e-4 }
"#;
    let elements = [
        "model={ dimensions = 3 }",
        "spectral=unset",
        "mesh={ x = [-50, 50], y = [-50, 50], z = [-50, 0], size = 'size', grading = 'nested' }",
        "mesh.fine={ x = [-10, 10], y = [-1.5, 1.5], z = [-10, 0] }",
        "boundary.far={ on = ['xmin', 'xmax', 'ymin', 'ymax', 'zmin'], kind = 'absorbing' }",
    ];
    let (size, slack) =
        if full_size() { ("constants.size=0.125", 1.0) } else { ("constants.size=0.25", 2.0) };
    for (rake, tolerance) in [(180, 0.005), (90, 0.04)] {
        let rake_key = format!("interface.fault.rake={rake}");
        let [mut mirrored, mut meshed] =
            [&[][..], &elements].map(|keys| run(SHALLOW, &[keys, &[size, &rake_key]].concat()));
        let [found, expected] = [&mut mirrored, &mut meshed].map(|own| events(own, "moment")[0]);
        println!("rake {rake}: the moment is out by {:.4}", found / expected - 1.0);
        assert_close("moment", found, expected, slack * tolerance);
        assert_says(&notes(&mirrored, "ground"), &["approximated"]);
        assert_eq!(warnings(&mirrored).contains("slips along dip"), rake == 90);
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_run_with_waves_goes_on_from_either_phase_with_the_same_bits_on_any_threads() {
    let opening = "interface.fault.normal_load=-1.2e6 * exp(-x^2) * min(t / 0.2, 1)";
    for (keys, ends) in [
        (vec![opening], [0.1, 0.35]),
        ([&ROUND[..], &SOFT, &["mesh.size=2"]].concat(), [0.002, 0.02]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("crack.toml"), CRACK).unwrap();
        for end in ends {
            let place = tempfile::tempdir_in(&folder).unwrap();
            assert_extends(place.path(), "../crack.toml", &keys, [end, 0.5]);
        }
    }
    let scenario =
        scenario("bp7", &["model.regime=switching", "time.end=0.7", "constants.size=16"]);
    let [one, three] = [1, 3].map(|threads| {
        let mut simulation = Simulation::builder(&scenario).threads(threads).build().unwrap();
        simulation.run().unwrap();
        table(&mut simulation, "series")
    });
    one.assert_same(&three, "series");
}

#[test]
fn stations_say_that_they_have_no_waves_and_a_padding_without_effect_is_not_passed_over() {
    assert_says(&warnings(&build(CRACK, &["station.near.at=[0, 3]"])), &["no waves"]);
    for key in ["model.regime=quasi-dynamic", "model.regime=dynamic", "mesh.periodic=true"] {
        assert_says(
            &warnings(&build(CRACK, &[key, "spectral.padding=3"])),
            &["padding", "no effect"],
        );
    }
}

#[test]
fn in_3d_a_square_fault_slips_alike_along_strike_and_along_dip() {
    let square = [
        "mesh.size=2.5",
        "interface.fault.locked=false",
        "interface.fault.shear_load=1e5",
        "time.end=0.03",
    ];
    let [along, up] = [180, 90].map(|rake| {
        figures(&mut run(
            CRACK,
            &[&ROUND[..], &square, &[&format!("interface.fault.rake={rake}")]].concat(),
        ))[0]
    });
    assert_close("slip", along, up, 1e-4);
}

#[test]
fn waves_that_ring_for_ever_add_nothing_to_the_radiated_energy() {
    let keys = [
        "mesh={ x = [-10, 10], size = 2.5, periodic = true }",
        "spectral.width=20",
        "interface.fault={ normal_traction = 1e6, shear_traction = 1e5, friction = { law = 'coulomb', f = 0 } }",
        "time.end=5",
    ];
    let series = table(&mut run(CRACK, &keys), "series");
    assert!(largest(series.floats("energy_residual")) < 1e-6 * series.last("radiated_energy"));
}

#[test]
fn two_materials_without_regularisation_and_a_slip_rate_that_would_radiate_are_warned_of() {
    assert_says(&warnings(&build(CRACK, &SOFT[..1])), &["ill-posed"]);
    let law = "interface.fault.friction={ law = 'rate-state', form = 'asinh', f0 = 0.5, a = 0.01, b = 0.005, dc = 1e-3, v_ref = 1e-6 }";
    for (rate, regime) in [(0.5, "switching"), (0.5, "dynamic"), (1e-6, "switching")] {
        let keys =
            [law, &format!("interface.fault.slip_rate={rate}"), &format!("model.regime={regime}")];
        assert_eq!(warnings(&build(CRACK, &keys)).contains("radiates"), rate > 0.1);
    }
}
