//! A rupture between different materials, which is well posed only with regularisation.

use slipfront_tests::{build, full_size, run, table};

use super::{assert_budget_closes, interpolate, largest, rupture_at};

const UNREGULARISED: &str = "interface.fault.regularisation=unset";

/// The rms change of the final slip with each halving of the elements, over the rms slip.
fn changes_under_refinement(overrides: &[&str]) -> Vec<f64> {
    let sizes = &[200, 100, 50, 25][..if full_size() { 4 } else { 3 }];
    let profile = |size: &i32| {
        let size = format!("constants.size={size}");
        let rupture = table(&mut run("bimaterial", &[overrides, &[&size]].concat()), "rupture");
        let (x, slip) = (rupture.floats("x"), rupture.floats("slip"));
        (-75..=75).map(|node| interpolate(&x, &slip, 200.0 * f64::from(node))).collect()
    };
    let profiles: Vec<Vec<f64>> = sizes.iter().map(profile).collect();
    let change = |pair: &[Vec<f64>]| {
        let squares: f64 = pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).powi(2)).sum();
        (squares / pair[1].iter().map(|slip| slip * slip).sum::<f64>()).sqrt()
    };
    let changes = profiles.windows(2).map(change).collect();
    println!("{overrides:?}: {changes:.4?}");
    changes
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_regularised_rupture_converges() {
    let changes = changes_under_refinement(&[]);
    assert!(changes.windows(2).all(|pair| pair[1] < pair[0] / 2.0));
    assert!(changes[1] < 0.01);
}

/// Shows that the scenario is a case which needs the regularisation.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_unregularised_rupture_does_not_converge() {
    assert!(changes_under_refinement(&[UNREGULARISED]).iter().all(|&change| change > 0.05));
}

#[test]
fn only_different_materials_without_regularisation_are_warned_of() {
    let warnings = |overrides: &[&str]| {
        let overrides = [overrides, &["constants.size=200"]].concat();
        build("bimaterial", &overrides).summary().warnings.join("\n")
    };
    let warning = warnings(&[UNREGULARISED]);
    assert!(warning.contains("ill-posed") && warning.contains("[interface.fault.regularisation]"));
    assert_eq!(warnings(&[]), "");
    assert_eq!(warnings(&[UNREGULARISED, "constants.contrast=1"]), "");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_front_that_runs_the_way_the_slower_rock_moves_is_faster_and_sharper() {
    let mut simulation = run("bimaterial", &[]);
    let mut at_probes = |column| [-7e3, 7e3].map(|x| rupture_at(&mut simulation, column, x));
    let (arrivals, peaks) = (at_probes("arrival_time"), at_probes("peak_slip_rate"));
    assert!(arrivals[1] < arrivals[0] && peaks[1] > peaks[0], "{arrivals:?}, {peaks:?}");
    assert_budget_closes(&mut simulation);
}

#[test]
fn swapping_the_rocks_mirrors_the_rupture() {
    let slip = |overrides: &[&str]| {
        let overrides = [overrides, &["constants.size=200"]].concat();
        table(&mut run("bimaterial", &overrides), "rupture").floats("slip")
    };
    let (given, swapped) = (slip(&[]), slip(&["material.slow.on=lower", "material.fast.on=upper"]));
    let peak = largest(given.iter().copied());
    assert!(largest(given.iter().zip(swapped.iter().rev()).map(|(a, b)| a - b)) < 1e-9 * peak);
    assert!(largest(given.iter().zip(&swapped).map(|(a, b)| a - b)) > 0.1 * peak);
}
