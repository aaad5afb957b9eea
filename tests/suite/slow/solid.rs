//! Slow time in 3D.

use std::f64::consts::PI;

use slipfront_tests::{
    assert_close, assert_extends, assert_same_tables, assert_says, full_size, largest, read_table,
    refusal, residual, run, slipfront, table,
};

use crate::friction::every_law;

const YEAR: f64 = 365.25 * 86_400.0;

/// A fault with cs = 1000 m/s, a shear modulus of 1 GPa and a Poisson's ratio of 0.25.
const FAULT: &str = "
constants.scale = 1
model = { dimensions = 3, solver = 'spectral', regime = 'quasi-dynamic' }
time.end = 10
mesh = { x = [-5, 5], z = [-5, 5], size = 1 }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
interface.fault = { normal_traction = 1e6, friction = { law = 'coulomb', f = 0 } }
";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_circular_crack_converges_to_its_static_slip_and_opening() {
    // The volumes under the ellipsoids of a crack of radius 4 m, for tractions of 0.1 MPa.
    let [of_slip, of_opening] =
        [8.0 / 1.75, 4.0].map(|factor| factor * 0.75 * 1e-4 * 64.0 * 2.0 / 3.0);
    let crack = "interface.fault={ locked = 'x^2 + z^2 > 16', normal_traction = 0, normal_load = -1e5, \
        shear_traction = 0.6e5, dip_shear_traction = -0.8e5, friction = { law = 'coulomb', f = 0.6 } }";
    let errors = if full_size() { [0.25, 0.125] } else { [0.5, 0.25] }.map(|size| {
        let pairs = table(
            &mut run(FAULT, &[crack, &format!("mesh.size={size}"), "time.end=1"]),
            "interface",
        )
        .last_sample();
        let volume = |column| pairs.floats(column).iter().sum::<f64>() * size * size;
        assert_close("rake", volume("dip_slip") / volume("slip"), -0.8 / 0.6, 1e-4);
        [volume("slip") / (0.6 * of_slip) - 1.0, volume("opening") / of_opening - 1.0]
    });
    println!("errors of the volumes of slip and opening: {errors:.4?}");
    assert!(largest(errors[1]) < 0.55 * largest(errors[0]) && largest(errors[1]) < 0.06);
}

#[test]
fn a_periodic_wave_of_slip_has_the_stiffness_of_modes_two_and_three() {
    let wave = "1e5 * cos(2 * pi * (x + 2 * z) / 10)";
    let load = format!("interface.fault.shear_load={wave}");
    let pairs = table(
        &mut run(FAULT, &["mesh.periodic=['x', 'z']", &load, "time.end=1", "time.tolerance=1e-6"]),
        "interface",
    )
    .last_sample();
    let (at, compliance) = (
        pairs.filter("x", |x| x == 0.0).filter("z", |z| z == 0.0),
        2e-4 / (0.2 * PI * 5_f64.sqrt()),
    );
    assert_close("slip", at.last("slip"), compliance * (0.75 * 0.2 + 0.8), 1e-5);
    assert_close("dip slip", at.last("dip_slip"), compliance * (0.75 - 1.0) * 0.4, 1e-4);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn under_every_law_loading_along_dip_transposes_loading_along_strike_and_the_budget_closes() {
    for [law, rate] in every_law() {
        let [along, up] = ["", "dip_"].map(|prefix| {
            let keys = [
                law.clone(),
                rate.replace("fault.", &format!("fault.{prefix}")),
                format!("interface.fault.{prefix}shear_traction=0.5e6"),
                format!("interface.fault.{prefix}plate_rate=1e-3"),
                "mesh.size=2".into(),
            ];
            let mut simulation = run(FAULT, &keys.each_ref().map(String::as_str));
            let error = residual(&mut simulation);
            println!("{law}: residual {error:e}");
            assert!(error < 1e-4);
            table(&mut simulation, "rupture")
        });
        let transposed = |column| {
            (0..25).map(|pair| up.floats(column)[pair % 5 * 5 + pair / 5]).collect::<Vec<_>>()
        };
        let most = largest(along.floats("slip"));
        assert!(most > 5e-3 && largest(along.floats("dip_slip")) > 1e-4 * most, "{law}");
        for (column, turned) in [("slip", "dip_slip"), ("dip_slip", "slip")] {
            let error =
                largest(along.floats(column).iter().zip(transposed(turned)).map(|(a, b)| a - b));
            assert!(error < 1e-4 * most, "{column} under {law}: {error:e}");
        }
    }
}

#[test]
fn friction_turns_with_the_slip_in_a_long_step() {
    // One Coulomb cell that is dragged sideways has a traction that turns as tanh of the distance.
    let keys = [
        "mesh={ x = [0, 2], z = [0, 2], size = 1 }",
        "interface.fault={ normal_traction = 1e6, shear_traction = 0.6e6, \
         locked = 'x > 1 || z > 1', friction = { law = 'coulomb', f = 0.6 } }",
        "interface.fault.dip_plate_rate=if(x < 1 && z < 1, 1e-9, 0)",
        "time.end=1e6",
    ];
    let mut simulation = run(FAULT, &keys);
    // Okada's stiffness of a square cell.
    let stiffness = 1e9 / PI * 8_f64.sqrt() * (2.0 / 3.0 + 0.5);
    let pair = table(&mut simulation, "interface").last_sample().filter("pair", |pair| pair == 0.0);
    assert_close(
        "dip traction",
        pair.last("dip_shear_traction"),
        0.6e6 * (stiffness * 1e-3 / 0.6e6).tanh(),
        1e-4,
    );
    assert!(simulation.clock().step() < 3000);
}

/// Two other codes have 234.27 years and then every 235.36, from a start with more traction in the patch.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn bp5_has_the_onsets_of_other_codes_from_their_start_and_their_interval_from_its_own() {
    let onsets = |excess| {
        let mut simulation =
            run("bp5", &[excess, if full_size() { "stop.events=8" } else { "stop.events=3" }]);
        // The stress at the centre of a cell is not quite reciprocal.
        assert!(residual(&mut simulation) < 1e-4);
        let events = table(&mut simulation, "events");
        assert!(events.floats("magnitude").iter().all(|magnitude| (7.4..7.5).contains(magnitude)));
        events.floats("start_time").iter().map(|time| time / YEAR).collect::<Vec<_>>()
    };
    let [theirs, own] = ["constants.excess=3.469e6", "constants.excess=0"].map(onsets);
    println!("{theirs:.2?} and {own:.2?}");
    assert_eq!([theirs.len(), own.len()], [if full_size() { 8 } else { 3 }; 2]);
    assert_close("second event", theirs[1], 234.27, 0.005);
    own[1..].windows(2).for_each(|pair| assert_close("interval", pair[1] - pair[0], 235.36, 0.005));
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_cycle_has_the_same_bits_on_any_threads_and_after_a_checkpoint_and_is_mapped() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    let keys = ["output.series=1e6", "output.interface=1e8"];
    assert_extends(path, "bp5", &keys, [30.0, 1e5]);
    let mut arguments = vec!["run", "bp5", "--out=one", "--threads=1", "--set=time.end=1e5"];
    arguments.extend(keys.iter().flat_map(|key| ["--set", key]));
    slipfront(path, &arguments).exits(0);
    assert_same_tables(path.join("whole"), path.join("one"));
    assert_eq!(read_table(path.join("one"), "events").rows(), 1);
    slipfront(path, &["report", "one"]).exits(0);
    let page = std::fs::read_to_string(path.join("one/report.html")).unwrap();
    assert_says(&page, &["Event 1, at", "Magnitude of each event", "Contours of slip"]);
    slipfront(path, &["export", "one"]).exits(0);
    let file = std::fs::read_to_string(path.join("one/scec/x0_d0.txt")).unwrap();
    let last: Vec<f64> =
        file.lines().last().unwrap().split_whitespace().map(|n| n.parse().unwrap()).collect();
    let probe = read_table(path.join("one"), "probes").named("probe", "x0_d0");
    assert_close("slip down dip", last[2], -probe.last("dip_slip"), 1e-6);
}

#[test]
fn what_slow_time_cannot_do_in_3d_is_refused() {
    for (key, cause) in [
        ("mesh.periodic=true", "one axis only"),
        ("spectral.free_surface=left", "antiplane shear"),
        ("spectral.width=10", "in 2D"),
        ("probe.beyond.at=[0, 0, 5.2]", "not on an interface"),
    ] {
        assert_says(&refusal(FAULT, &[key]), &[cause]);
    }
}
