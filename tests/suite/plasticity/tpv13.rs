//! SCEC's TPV12 and TPV13. There is no reference result, so they are checked by refinement.

use slipfront_tests::{full_size, run, table};

/// The slip at each probe after 8 s, in m. The budget must close.
fn slips(name: &str, size: f64) -> Vec<f64> {
    let mut simulation = run(name, &[&format!("constants.size={size}")]);
    let series = table(&mut simulation, "series");
    let residual = (series.last("energy_residual") / series.last("friction_work")).abs();
    let slips = table(&mut simulation, "probes").last_sample().floats("slip");
    println!("{name} at {size} m: residual {residual:.1e}, slips {slips:.3?}");
    assert!(residual < 1e-3, "{name} at {size} m: {residual:e}");
    slips
}

#[test]
fn tpv13_slips_less_than_tpv12_and_both_converge() {
    let sizes = if full_size() { [100.0, 50.0, 25.0] } else { [300.0, 150.0, 75.0] };
    let [elastic, plastic] = ["tpv12", "tpv13"].map(|name| {
        let [coarse, middle, fine] = sizes.map(|size| slips(name, size));
        let change = |one: &[f64], other: &[f64]| {
            one.iter().zip(other).map(|(a, b)| (a / b - 1.0).abs()).fold(0.0, f64::max)
        };
        let (first, second) = (change(&coarse, &middle), change(&middle, &fine));
        println!("{name}: the slip changes by {first:.1e}, then by {second:.1e}");
        assert!(second < 0.7 * first && second < 0.03, "{name}: {first:e}, {second:e}");
        fine
    });
    assert!(plastic.iter().zip(&elastic).all(|(less, more)| 1.0 < *less && less < more));
}
