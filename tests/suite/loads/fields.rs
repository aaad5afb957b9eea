//! Named fields, random fields and special functions.

use std::fs;

use slipfront::glam::DVec3;
use slipfront::prelude::*;
use slipfront_tests::{assert_close, assert_says, build, refusal, run, scenario, table, warnings};

const FAULT: &str = "
model = { plane = 'antiplane', solver = 'spectral' }
time.end = 1e-3
mesh = { x = [0, 8], size = 1, periodic = true }
material.rock = { density = 1000, cs = 1000 }
interface.fault = { normal_traction = 1e6, shear_traction = 1e6, friction = { law = 'coulomb', f = 0.6 } }
";

fn load(expression: &str, keys: &[&str]) -> Field {
    let given = format!("interface.fault.shear_load={expression}");
    let read =
        scenario(FAULT, &[keys, &[&given]].concat()).read(&slipfront::default_plugins().keys());
    read.unwrap().table("interface.fault").get("shear_load").unwrap()
}

#[test]
fn the_special_functions_have_their_tabulated_values() {
    // From Abramowitz and Stegun (1964), tables 5.1 and 7.1, to the digits of SciPy.
    for (expression, value) in [
        ("erf(0.5)", 0.520_499_877_813_046_5),
        ("erfc(3)", 2.209_049_699_858_544e-5),
        ("expint(0.01)", 4.037_929_576_538_114),
        ("expint(2)", 0.048_900_510_708_061_12),
        ("expint(2.5)", 0.024_914_917_870_269_736),
        ("expint(20)", 9.835_525_290_649_882e-11),
    ] {
        assert_close(expression, load(expression, &[]).constant().unwrap(), value, 1e-13);
    }
}

#[test]
fn a_named_profile_serves_expressions_and_formulas() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("wear.csv");
    fs::write(&file, "x,wear\n0,0\n4,0.2\n8,0\n").unwrap();
    let named =
        format!("field.wear={{ file = '{}', column = 'wear', along = 'x' }}", file.display());
    for law in
        ["{ law = 'coulomb', f = '0.6 - wear' }", "{ law = 'formula', friction = '0.6 - wear' }"]
    {
        let mut simulation = run(FAULT, &[&named, &format!("interface.fault.friction={law}")]);
        assert_eq!(warnings(&simulation), "");
        let last = table(&mut simulation, "interface").last_sample();
        for (x, shear) in last.floats("x").into_iter().zip(last.floats("shear_traction")) {
            assert_close(law, shear, 0.4e6 + 0.05e6 * (x - 4.0).abs(), 1e-9);
        }
    }
    assert_says(&warnings(&build(FAULT, &[&named])), &["`field.wear` has no effect"]);
    assert_says(&refusal(FAULT, &[&named, "time.end=wear"]), &["cannot vary in space"]);
    assert_says(&refusal(FAULT, &[&named, "constants.wear=1"]), &["already has a meaning"]);
    let beyond = [&named, "mesh.x=[0, 16]", "interface.fault.cohesion=wear"];
    assert_says(&refusal(FAULT, &beyond), &["wear.csv", "covers x from 0 to 8"]);
}

#[test]
fn a_random_field_has_its_deviation_and_correlation_in_every_direction() {
    let of_seed = |seed: u32| {
        let random = format!(
            "field.noise.random={{ deviation = 2, correlation_length = 50, hurst = 0.5, seed = {seed} }}"
        );
        load("noise", &[&random, "model={ dimensions = 3 }"])
    };
    // The covariance at no distance, and at one and two correlation lengths along each axis.
    let lags = [DVec3::ZERO, 50.0 * DVec3::X, 50.0 * DVec3::Y, 100.0 * DVec3::Z];
    let (mut sums, count) = ([0.0; 4], 20 * 150);
    for field in (0..20).map(of_seed) {
        for point in (0..150).map(|k| f64::from(k) * DVec3::new(310.0, -270.0, 190.0)) {
            let at = |lag: DVec3| field.at_point(point + lag, 0.0).unwrap();
            sums.iter_mut().zip(lags).for_each(|(sum, lag)| *sum += at(DVec3::ZERO) * at(lag));
        }
    }
    for (sum, lag) in sums.into_iter().zip(lags) {
        let expected = 4.0 * (-lag.length() / 50.0).exp();
        assert!(
            (sum / f64::from(count) - expected).abs() < 0.3,
            "{} at {lag}",
            sum / f64::from(count)
        );
    }
}

#[test]
fn a_random_field_is_the_same_on_any_mesh() {
    let random = "interface.fault.shear_traction={ random = { deviation = 1e4, correlation_length = 2, hurst = 0.9, seed = 3, shortest_wavelength = 0.1 } }";
    let [coarse, fine] = ["mesh.size=1", "mesh.size=0.5"].map(|size| {
        let first =
            table(&mut run(FAULT, &[random, size]), "interface").filter("step", |step| step == 0.0);
        first.filter("x", |x| x.fract() == 0.0 && x > 0.0).floats("shear_traction")
    });
    assert_eq!(coarse.len(), 7);
    coarse
        .into_iter()
        .zip(fine)
        .for_each(|(coarse, fine)| assert_close("traction", coarse, fine, 1e-6));
    assert_says(
        &refusal(FAULT, &["field.a.random={ deviation = 1 }"]),
        &["needs `correlation_length`"],
    );
}
