//! Kostrov's self-similar crack: tips forced to run at a constant speed, with a uniform stress drop.

use slipfront_tests::{run, table};

use super::{assert_budget_closes, largest};

/// The shear wave speed and modulus, with a Poisson's ratio of 0.25.
const CS: f64 = 3000.0;
const SHEAR_MODULUS: f64 = 2500.0 * CS * CS;
const STRESS_DROP: f64 = 10e6;
/// The half length of the crack at the end, in m.
const HALF_LENGTH: f64 = 10e3;

/// Friction is so strong ahead of the front that only the front can break it. No wave returns
/// from the edges in time. The tips are singular, so they ring on any mesh without damping.
const CRACK: &str = r#"
[constants]
share = 0.5
size = 100
[model]
plane = "strain"
[time]
end = "10e3 / (share * 3000)"
[mesh]
x = [-24e3, 24e3]
y = [-18e3, 18e3]
size = "size"
[material.rock]
density = 2500
cp = "3000 * sqrt(3)"
cs = 3000
[initial]
stress = { yy = -120e6, xy = 70e6 }
[interface.fault.friction]
law = "coulomb"
f = 10
[interface.fault.front]
at = [0.0, 0.0]
speed = "share * 3000"
friction = 0.5
[damping]
kelvin_voigt = 0.2
layers = 2
[output]
series = 0.1
interface = 100
"#;

/// The largest relative error of slip over the middle 80% of the crack. `factor` is Kostrov's for
/// tips that run at `share` of the shear wave speed.
fn slip_error(share: f64, factor: f64, size: f64) -> f64 {
    let settings = [format!("constants.share={share}"), format!("constants.size={size}")];
    let mut simulation = run(CRACK, &[&settings[0], &settings[1]]);
    assert_budget_closes(&mut simulation);

    let profile = table(&mut simulation, "interface").last_sample();
    let beyond = profile.filter("x", |x| x.abs() > HALF_LENGTH + size).floats("slip");
    assert!(beyond.iter().all(|slip| slip.abs() < 1e-9), "it slips ahead of the front");
    let middle = profile.filter("x", |x| x.abs() <= 0.8 * HALF_LENGTH);
    let errors = middle.floats("x").into_iter().zip(middle.floats("slip")).map(|(x, slip)| {
        let shape = (HALF_LENGTH.powi(2) - x * x).sqrt();
        slip / (2.0 * factor * STRESS_DROP * 0.75 / SHEAR_MODULUS * shape) - 1.0
    });
    largest(errors)
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn slip_converges_to_within_two_percent_of_the_closed_form_at_three_speeds() {
    for (share, factor) in [(0.5, 0.865136), (0.7, 0.798072), (0.8, 0.766190)] {
        let [coarse, fine] = [100.0, 50.0].map(|size| slip_error(share, factor, size));
        println!("at {share} of the shear wave speed: {coarse:.4} at 100 m, {fine:.4} at 50 m");
        assert!(fine < 0.02);
        // A tip is known to within an element, so the order is one.
        assert!(fine < 0.6 * coarse);
    }
}
