//! SCEC's TPV12 and TPV13. There is no reference result, so they are checked by refinement.

use slipfront_tests::{full_size, run, table};

/// What is left after 8 s.
struct Outcome {
    /// At each probe from the top down, in m.
    slips: Vec<f64>,
    mean_slip: f64,
    /// The largest at each probe, in m/s.
    slip_rates: Vec<f64>,
}

/// Runs a scenario, whose budget must close.
fn outcome(name: &str, size: f64, overrides: &[&str]) -> Outcome {
    let mut simulation = run(name, &[&[&*format!("constants.size={size}")], overrides].concat());
    let (series, probes) = (table(&mut simulation, "series"), table(&mut simulation, "probes"));
    let residual = slipfront_tests::residual(&mut simulation);
    let (slips, mean_slip) = (probes.last_sample().floats("slip"), series.last("mean_slip"));
    println!("{name} at {size} m: residual {residual:.1e}, slips {slips:.3?}, mean {mean_slip:.3}");
    assert!(series.last("energy_residual").abs() < 1e-3 * series.last("friction_work"));
    // The largest falls with the size of the elements.
    assert!(residual < 1e-5 * size, "{name} at {size} m: {residual:e}");
    let peak =
        |name: &String| slipfront_tests::largest(probes.named("probe", name).floats("slip_rate"));
    let slip_rates = probes.last_sample().texts("probe").iter().map(peak).collect();
    Outcome { slips, mean_slip, slip_rates }
}

fn is_less(one: &[f64], other: &[f64]) -> bool {
    one.iter().zip(other).all(|(less, more)| less < more)
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn both_converge_and_tpv13_slips_less_than_tpv12_near_the_ground() {
    let sizes = if full_size() { [100.0, 50.0, 25.0] } else { [300.0, 150.0, 75.0] };
    let [elastic, plastic] = ["tpv12", "tpv13"].map(|name| {
        let [coarse, middle, fine] = sizes.map(|size| outcome(name, size, &[]));
        let change = |one: &Outcome, other: &Outcome| {
            slipfront_tests::largest(one.slips.iter().zip(&other.slips).map(|(a, b)| a / b - 1.0))
        };
        let (first, second) = (change(&coarse, &middle), change(&middle, &fine));
        println!("{name}: the slip changes by {first:.1e}, then by {second:.1e}");
        assert!(second < if full_size() { 0.01 } else { 0.03 }, "{name}: {second:e}");
        // The mean must settle. The slip at the very trace, where flow localises, need not.
        let (first, second) =
            (middle.mean_slip - coarse.mean_slip, fine.mean_slip - middle.mean_slip);
        assert!(second.abs() < 0.7 * first.abs(), "{name}: {first} m, then {second} m");
        fine
    });
    // Down to 3 km for the slip, and all the way from the nucleation patch for its rate.
    assert!(is_less(&plastic.slips[..3], &elastic.slips));
    assert!(is_less(&plastic.slip_rates[..5], &elastic.slip_rates));
}

/// Flow around the fault's lower end lengthens the crack in effect, and so adds slip at depth.
#[test]
fn tpv13_slips_less_than_tpv12_on_the_mean_if_its_lower_end_cannot_yield() {
    let size = if full_size() { 50.0 } else { 150.0 };
    let plastic = outcome("tpv13", size, &["plasticity.rock.cohesion='if(y > -10e3, 5e6, 1e12)'"]);
    assert!(plastic.mean_slip < outcome("tpv12", size, &[]).mean_slip);
}
