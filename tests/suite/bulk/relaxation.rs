//! A viscoelastic bulk against closed forms, with and without inertia.

use std::f64::consts::TAU;

use slipfront::glam::DVec2;
use slipfront_tests::{
    Frame, assert_close, assert_extends, assert_says, build, largest, refusal, run, table, warnings,
};

use super::{largest_error, residual_share};
use crate::slow::switching::{PUSHED, figures};

/// A column whose foot is shaken at 100 Hz, once the shaking has grown.
const COLUMN: &str = r#"
model.plane = "strain"
time = { end = 0.16, step = 4e-5 }
mesh = { x = [0, 0.2], y = [0, 130], size = 0.1, periodic = true }
material.solid = { density = 1000, cs = 1000, cp = 1500, relaxation = [[1.5e-3, 0.2], [3e-4, 0.1]] }
boundary.bottom = { kind = "velocity", x = 0, y = 0 }
station = { near.at = [0.1, 5], far.at = [0.1, 8] }
output = { series = 2e-4, overview = 1 }
"#;

const SOLID: [&str; 5] = [
    "model={ dimensions = 3 }",
    "mesh={ x = [0, 0.2], y = [0, 130], z = [0, 0.2], size = 0.1, periodic = ['x', 'z'] }",
    "station={ near.at = [0.1, 5, 0.1], far.at = [0.1, 8, 0.1] }",
    "boundary.bottom.z=0",
    "boundary.bottom.on=ymin",
];

/// The amplitude and the phase of a column over the last two periods.
fn phasor(rows: &Frame, column: &str) -> DVec2 {
    let rows = rows.filter("time", |time| time > 0.1401);
    let samples = rows.floats("time").into_iter().zip(rows.floats(column));
    samples.map(|(time, value)| value * DVec2::from_angle(-TAU * 100.0 * time)).sum()
}

#[test]
fn a_wave_has_the_speed_and_the_decay_of_the_complex_modulus() {
    let frequency = TAU * 100.0;
    let lag = |time: f64| DVec2::new(1.0, -frequency * time) / (1.0 + (frequency * time).powi(2));
    let modulus = DVec2::X - 0.2 * lag(1.5e-3) - 0.1 * lag(3e-4);
    let antiplane = [
        "model.plane=antiplane",
        "boundary.bottom={ kind = 'velocity' }",
        "material.solid.cp=unset",
    ];
    let cases: [(&[&str], _, _); 5] = [
        (&[], "x", 1000.0),
        (&[], "y", 1500.0),
        (&["mesh.cells=triangle"], "x", 1000.0),
        (&antiplane, "z", 1000.0),
        (&SOLID, "z", 1000.0),
    ];
    for (keys, axis, speed) in cases {
        let shaking =
            format!("boundary.bottom.{axis}=sin(200 * pi * t) * (1 - exp(-(t / 0.02)^2))");
        let mut simulation = run(COLUMN, &[keys, &[&shaking]].concat());
        let stations = table(&mut simulation, "stations");
        let at = |name, column: &str| phasor(&stations.named("station", name), column);
        let [near, far] = ["near", "far"].map(|name| at(name, &format!("v{axis}")));
        let number = DVec2::from_angle(-0.5 * modulus.to_angle()) * frequency
            / (speed * modulus.length().sqrt());
        let found = DVec2::new(far.angle_to(near), (far.length() / near.length()).ln()) / 3.0;
        println!("{keys:?}: {}", found / number - 1.0);
        assert_close("wavenumber", found.x, number.x, 5e-3);
        assert_close("decay", found.y, number.y, 5e-3);
        // A gauge sees that modulus too.
        let part = if axis == "z" { "yz".to_owned() } else { format!("{axis}y") };
        let [stress, strain] = ["stress", "strain"].map(|own| at("near", &format!("{own}_{part}")));
        let stiffness = 1000.0 * speed * speed * if axis == "y" { 1.0 } else { 2.0 };
        assert_close(
            "modulus",
            stress.length() / strain.length(),
            stiffness * modulus.length(),
            5e-3,
        );
        assert_close("its phase", strain.angle_to(stress), modulus.to_angle(), 5e-3);
        assert!(residual_share(&mut simulation, "relaxation_work") < 1e-3, "{keys:?}");
    }
}

/// Two blocks that stick together, 0.1 m high in all. Their shear modulus of 1e9 Pa relaxes by 0.4 in 2 s.
const STUCK: &str = r#"
model = { plane = "strain", regime = "quasi-dynamic" }
time.end = 20
mesh = { x = [0, 0.1], y = [-0.05, 0.05], size = 0.025, periodic = true }
material.solid = { density = 1000, cs = 1000, cp = 2000, relaxation = [[2, 0.4]] }
boundary.top = { kind = "traction", x = 1e5 }
boundary.bottom = { kind = "velocity", x = 0, y = 0 }
interface.fault = { normal_traction = 1e6, shear_traction = 0, friction = { law = "coulomb", f = 0.5 } }
station.gauge.at = [0.05, 0.025]
output.series = 0.25
"#;

#[test]
fn a_held_stress_creeps() {
    // Heavy damping stops the dynamic run from ringing, and lags by about 1e-5 s.
    let dynamic = [
        "model.regime=dynamic",
        "damping.kelvin_voigt=1",
        "material.solid.relaxation=[[0.02, 0.4]]",
        "time.end=0.2",
        "output.series=0.02",
    ];
    for (keys, time) in [(&[][..], 2.0), (&dynamic[..], 0.02)] {
        let mut simulation = run(STUCK, keys);
        let gauge = table(&mut simulation, "stations").filter("time", |now| now > 0.0);
        let strain = |now: f64| 0.5e-4 * (1.0 - 0.4 * (-0.6 * now / time).exp()) / 0.6;
        let error = largest_error(&gauge, "strain_xy", strain) / 0.5e-4;
        println!("{keys:?}: {error:e}");
        assert!(error < 5e-3 && largest_error(&gauge, "stress_xy", |_| 1e5) < 500.0);
    }
    // Half of the work that the creep takes is stored.
    let series = table(&mut run(STUCK, &[]), "series");
    let lost = 0.01 * 0.5 * 1e5 * 1e-4 * (0.4 / 0.6) * (1.0 - (-12.0_f64).exp());
    assert_close("dissipation", series.last("relaxation_work"), lost, 5e-3);
}

#[test]
fn the_spring_of_a_machine_does_not_relax() {
    let top = "boundary.top={ kind = 'driven-spring', stiffness = 1e10, x = 1e-7 }";
    let mut simulation = run(STUCK, &[top]);
    // The spring is as stiff as the blocks. In series they relax by 0.25, in 2.5 s.
    let stress = |now: f64| 5e9 * 1e-7 * (0.75 * now + 0.25 * 2.5 * (1.0 - (-now / 2.5).exp()));
    for (name, column) in [("stations", "stress_xy"), ("series", "mean_shear_traction")] {
        let error = largest_error(&table(&mut simulation, name), column, stress) / stress(20.0);
        assert!(error < 1e-4, "{name}: {error:e}");
    }
    assert!(residual_share(&mut simulation, "external_work") < 2e-3);
}

#[test]
fn a_start_in_equilibrium_has_finished_creeping() {
    let gauge = table(&mut run(STUCK, &["initial.equilibrium=true"]), "stations");
    assert!(largest_error(&gauge, "strain_xy", |_| 0.5e-4 / 0.6) < 1e-10);
}

const TWO_MODULI: [&str; 2] = ["material.solid.relaxation=[[5e-3, 0.5]]", "time.end=0.05"];

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_switching_run_with_two_moduli_matches_a_dynamic_one() {
    let expected =
        figures(&mut run(PUSHED, &[&TWO_MODULI[..], &["model.regime=dynamic"]].concat()));
    let mut simulation = run(PUSHED, &TWO_MODULI);
    let found = figures(&mut simulation);
    println!("{found:?} against {expected:?}");
    found
        .into_iter()
        .zip(expected)
        .for_each(|(own, other)| assert_close("event", own, other, 0.01));
    let kinetic = table(&mut simulation, "series").floats("kinetic");
    assert!(kinetic[1] == 0.0 && largest(kinetic) > 0.0);
    assert!(residual_share(&mut simulation, "external_work") < 2e-3);
}

#[test]
fn the_memories_outlast_a_resume() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("stuck.toml");
    std::fs::write(&path, STUCK).unwrap();
    let sampled = ["output.interface=1", "output.overview=1", "time.step=0.5"];
    assert_extends(folder.path(), path.to_str().unwrap(), &sampled, [4.0, 8.0]);
}

#[test]
fn what_cannot_relax_is_refused() {
    let other = "material.other={ on = 'lower', density = 1000, cs = 1000, cp = 2000 }";
    for (key, says) in [
        ("material.solid.relaxation=[[1, 0.6], [2, 0.4]]", "must leave some stiffness"),
        ("material.solid.relaxation=[[0, 0.1]]", "a time must be positive"),
        (other, "relax"),
    ] {
        assert_says(&refusal(STUCK, &[key]), &[says]);
    }
}

#[test]
fn a_cyclic_load_dissipates_the_same_whatever_the_sampling() {
    let keys = ["boundary.top.x=1e5 * sin(2 * pi * t)", "material.solid.relaxation=[[0.1, 0.5]]"];
    // The compliance lags by 0.2 s, and the start is over long before 10 s.
    let loss = 0.2 * TAU / (1.0 + (0.2 * TAU).powi(2)) / 1e9;
    for sampling in ["output.series=0.05", "output.series=10"] {
        let series = table(&mut run(STUCK, &[keys[0], keys[1], sampling]), "series");
        let work = series.filter("time", |time| time > 9.999).floats("relaxation_work");
        let exact = 10.0 * 0.01 * 0.5 * TAU * 1e10 * loss;
        assert_close(sampling, work[work.len() - 1] - work[0], exact, 0.02);
    }
}

#[test]
fn an_absorbing_boundary_that_would_reflect_gets_a_warning() {
    let simulation = build(COLUMN, &["boundary.top.kind=absorbing"]);
    assert_says(&warnings(&simulation), &["reflects up to 9%"]);
}
