//! Walls that start apart.

use std::f64::consts::PI;

use slipfront_tests::{assert_close, assert_says, largest, refusal, run, table, warnings};

use super::BLOCKS;

/// Two large blocks, whose gap is that of a cylinder of radius 10 m on a plane.
const CYLINDER: &str = r#"
model = { plane = "strain", regime = "quasi-dynamic" }
time.end = 1
mesh = { x = [-0.1, 0.1], y = [-0.1, 0.1], size = 5e-4, fine = { x = [-0.015, 0.015], y = [-2e-3, 2e-3] }, periodic = true }
material.solid = { density = 1000, young = 3e9, poisson = 0.3 }
initial.equilibrium = true
boundary.top = { kind = "traction", y = -1e5 }
boundary.bottom = { kind = "velocity", x = 0, y = 0 }
interface.fault = { gap = "x^2 / 20", normal_traction = 0, shear_traction = 0, friction = { law = "coulomb", f = 0.5 } }
output = { series = 1, interface = 1 }
"#;

#[test]
fn a_parabolic_gap_gives_the_pressure_of_hertz() {
    let mut simulation = run(CYLINDER, &[]);
    let rows = table(&mut simulation, "interface").last_sample();
    let lengths = table(&mut simulation, "pairs").floats("length");
    let (x, pressure) = (rows.floats("x"), rows.floats("normal_traction"));
    let load: f64 = pressure.iter().zip(lengths).map(|(pressure, length)| pressure * length).sum();
    let half_width = (4.0 * load * 10.0 / (PI * 3e9 / (2.0 * (1.0 - 0.09)))).sqrt();
    let peak = 2.0 * load / (PI * half_width);
    let inside = x.iter().zip(&pressure).filter(|own| own.0.abs() < 0.9 * half_width);
    let error =
        largest(inside.map(|(x, own)| own / peak - (1.0 - (x / half_width).powi(2)).sqrt()));
    println!("half width {half_width:e}, error {error:e}");
    assert!(half_width > 5e-3 && error < 0.02);
    let outside = rows.filter("x", |x| x.abs() > 1.05 * half_width);
    assert!(largest(outside.floats("normal_traction")) == 0.0);
}

#[test]
fn without_a_load_the_opening_is_the_gap() {
    let keys = ["boundary.top={ kind = 'velocity', x = 0, y = 0 }", "mesh.size=2e-3"];
    let mut simulation = run(CYLINDER, &keys);
    let rows = table(&mut simulation, "interface");
    let gaps = rows.floats("opening").into_iter().zip(rows.floats("x"));
    assert!(largest(gaps.map(|(own, x)| own - x * x / 20.0)) < 1e-12);
    assert!(!warnings(&simulation).contains("open"), "{}", warnings(&simulation));
}

#[test]
fn a_block_that_falls_closes_the_gap_in_its_time_with_the_stress_of_an_impact() {
    let keys = [
        "interface.fault={ gap = 1e-3, normal_traction = 0, shear_traction = 0, friction = { law = 'coulomb', f = 0.5 } }",
        "initial.velocity=[0, '-0.1 * sign(y)']",
        "time.end=0.012",
        "mesh.size=0.25",
        "output.series=0",
    ];
    let series = table(&mut run(BLOCKS, &keys), "series");
    let between = |from: f64, to: f64| {
        series.filter("time", |time| time > from && time < to).floats("mean_normal_traction")
    };
    assert!(largest(between(0.0, 4.8e-3)) == 0.0);
    let pressed = between(6e-3, 0.012);
    let mean = pressed.iter().sum::<f64>() / pressed.len() as f64;
    assert_close("impact", mean, 1000.0 * 3e6_f64.sqrt() * 0.1, 0.01);
}

#[test]
fn a_gap_that_cannot_act_is_refused() {
    let law = "interface.fault.friction={ law = 'coulomb', f = 0.6 }";
    let shut = refusal(BLOCKS, &[law, "interface.fault.gap=1e-3", "interface.fault.opens=false"]);
    assert_says(&shut, &["`gap` needs walls that can part"]);
    assert_says(&refusal(BLOCKS, &[law, "interface.fault.gap=-1e-3"]), &["`gap` is negative"]);
}
