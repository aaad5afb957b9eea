//! The rake, the hanging wall and the strike, and walls that stay together.

use slipfront::glam::DVec2;
use slipfront_tests::{assert_close, assert_says, largest, refusal, run, table};

/// An endless fault, which radiates 0.5 MPa for each m/s.
const ENDLESS: &str = "
model.dimensions = 3
time.end = 4e-3
mesh = { x = [0, 2], y = [-8, 8], z = [0, 2], size = 1, periodic = ['x', 'z'] }
material.rock = { density = 1000, young = 2.5e9, poisson = 0.25 }
interface.fault = { normal_traction = 1e6, friction = { law = 'coulomb', f = 0.6 } }
";

const SPECTRAL: [&[&str]; 2] =
    [&["model.solver=spectral"], &["model.solver=spectral", "model.regime=quasi-dynamic"]];

/// The last slip rate and shear traction, along strike and up dip.
fn last(keys: &[&[&str]]) -> [DVec2; 2] {
    let series = table(&mut run(ENDLESS, &keys.concat()), "series");
    ["slip_rate", "shear_traction"].map(|name| {
        DVec2::new(series.last(&format!("mean_{name}")), series.last(&format!("mean_dip_{name}")))
    })
}

#[test]
fn a_rake_of_zero_is_left_lateral_and_ninety_is_reverse() {
    for (rake, direction) in
        [(0.0, -DVec2::X), (90.0, DVec2::Y), (-150.0, DVec2::from_angle(-30.0_f64.to_radians()))]
    {
        for key in ["shear_traction=0.7e6", "shear_load=0.7e6 * (t >= 0)", "imposed_slip_rate=0.2"]
        {
            let keys =
                [&*format!("interface.fault.rake={rake}"), &format!("interface.fault.{key}")];
            for model in SPECTRAL {
                assert!(last(&[model, &keys])[0].distance(0.2 * direction) < 1e-6, "{keys:?}");
            }
            let rupture = table(&mut run(ENDLESS, &keys), "rupture");
            assert!((rupture.last("rake") - rake).abs() < 1e-6);
            assert_close("slip", rupture.last("total_slip"), 0.2 * 4e-3, 0.1);
        }
    }
}

#[test]
fn under_a_fixed_rake_only_the_traction_along_it_counts() {
    let keys = [
        "initial.stress={ xy = 0.7e6, yz = 5e6 }",
        "interface.fault.rake=180",
        "interface.fault.fixed_rake=true",
    ];
    for model in SPECTRAL {
        let [rate, shear] = last(&[model, &keys]);
        assert!(
            rate.distance(0.2 * DVec2::X) < 1e-6 && shear.distance(DVec2::new(0.6e6, 5e6)) < 1.0
        );
    }
    let rupture = table(&mut run(ENDLESS, &keys), "rupture");
    assert!(largest(rupture.floats("dip_slip")) < 1e-15 && rupture.last("slip") > 7e-4);
}

#[test]
fn walls_that_stay_together_carry_tension_and_keep_their_cohesion() {
    let keys = ["normal_load=-3e6", "shear_traction=0.2e6", "cohesion=1e5", "opens=false"]
        .map(|key| format!("interface.fault.{key}"));
    for model in SPECTRAL.into_iter().chain([&[][..]]) {
        let keys = [model, &keys.each_ref().map(String::as_str)].concat();
        let rows = table(&mut run(ENDLESS, &keys), "interface");
        assert!(largest(rows.floats("opening")) < 1e-15, "{model:?}");
        assert_close("normal", rows.last("normal_traction"), -2e6, 1e-9);
        assert_close("shear", rows.last("shear_traction"), 1e5, 1e-9);
    }
}

#[test]
fn the_hanging_wall_and_the_strike_can_be_chosen_and_the_table_of_pairs_has_them() {
    let keys = [
        "interface.fault={ imposed_slip_rate = 1, imposed_dip_slip_rate = 2, hanging_wall = [0.3, -1, 0], strike_direction = [0, 2, 1] }",
        "station={ foot = { at = [1, 0, 1], side = 'upper' }, hanging = { at = [1, 0, 1], side = 'lower' } }",
    ];
    let mut simulation = run(ENDLESS, &keys);
    let (pairs, stations) = (table(&mut simulation, "pairs"), table(&mut simulation, "stations"));
    let columns = [
        "area",
        "normal_x",
        "normal_y",
        "normal_z",
        "strike_x",
        "strike_y",
        "strike_z",
        "shear_modulus",
    ];
    assert_eq!(columns.map(|name| pairs.last(name)), [1.0, 0.0, -1.0, 0.0, 0.0, 0.0, 1.0, 1e9]);
    let jump = |name| {
        stations.named("station", "hanging").last(name)
            - stations.named("station", "foot").last(name)
    };
    assert_close("along strike", jump("uz"), 4e-3, 1e-9);
    // Up dip is the strike crossed with the normal.
    assert_close("up dip", jump("ux"), 8e-3, 1e-9);
}

#[test]
fn directions_that_mean_nothing_are_refused() {
    for (keys, cause) in [
        (&["interface.fault.hanging_wall=[1, 0, 0]"][..], "neither wall"),
        (&["interface.fault.hanging_wall=[0, 0, 0]"], "cannot be zero"),
        (&["interface.fault.strike_direction=[0, 1, 0]"], "nearly normal"),
        (&["interface.fault.fixed_rake=true"], "needs a `rake`"),
        (&["interface.fault.rake=10"], "has no effect"),
        (&["interface.fault.rake=10", "interface.fault.dip_shear_load=1"], "no `dip_shear_load`"),
    ] {
        assert_says(&refusal(ENDLESS, keys), &[cause]);
    }
}

#[test]
fn right_lateral_slip_has_a_rake_that_does_not_wrap_round() {
    let keys = [
        "interface.fault.imposed_slip_rate=1",
        "interface.fault.imposed_dip_slip_rate=0.01 * cos(pi * x)",
    ];
    let rakes = table(&mut run(ENDLESS, &keys), "rupture").floats("rake");
    assert!(
        rakes.iter().any(|&rake| rake > 180.1)
            && largest(rakes.iter().map(|rake| rake - 180.0)) < 0.6
    );
}

#[test]
fn the_ground_tells_the_two_walls_of_a_trace_apart() {
    let keys = ["mesh.periodic=true", "interface.fault={ imposed_slip_rate = 1 }"];
    let trace = table(&mut run(ENDLESS, &keys), "ground").filter("y", |y| y == 0.0);
    let sides: Vec<_> = trace.floats("side_y").into_iter().zip(trace.floats("ux")).collect();
    assert!(
        sides.len() >= 4
            && sides.iter().all(|(side, moved)| side.abs() > 0.7 && side * moved > 0.0),
        "{sides:?}"
    );
}
