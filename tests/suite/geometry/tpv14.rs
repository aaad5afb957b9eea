//! The branching fault of SCEC's TPV14 against SeisSol (Pelties and Nerger, 2012, fifth order).

use slipfront_tests::{reference_data, residual, run, table};

/// The probe, the time in s at which SeisSol's slip rate passes 1 mm/s, and its slip in m at 12 s.
const SEISSOL: [(&str, f64, f64); 7] = [
    ("main_minus_2", 2.0519, 7.0136),
    ("main_2", 3.4297, 5.9450),
    ("main_5", 4.4570, 5.4991),
    ("main_9", 5.8071, 3.7967),
    ("branch_2", 3.4472, 1.9170),
    ("branch_5", 4.4912, 2.8678),
    ("branch_9", 5.8593, 2.8271),
];

fn assert_matches_seissol(overrides: &[&str]) {
    let mut simulation = run("tpv14", overrides);
    let probes = table(&mut simulation, "probes");
    let errors = SEISSOL.map(|(name, arrival, slip)| {
        let probe = probes.named("probe", name);
        let slipping = probe.filter("slip_rate", |rate| rate.abs() > 1e-3);
        (name, slipping.floats("time")[0] - arrival, probe.last("slip") / slip - 1.0)
    });
    let is_close = |&(_, delay, slip): &(&str, f64, f64)| delay.abs() < 0.1 && slip.abs() < 0.15;
    let error = residual(&mut simulation);
    println!("delay and share of slip: {errors:.3?}; residual {error:.1e}");
    assert!(errors.iter().all(is_close), "{errors:.3?}");
    assert!(error < 1e-3, "the energy residual is {error:e}");
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn tpv14_on_the_built_in_mesh_matches_seissol() {
    assert_matches_seissol(&[]);
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn tpv14_on_another_groups_mesh_matches_seissol() {
    let file = format!("mesh.file='{}'", reference_data("meshes/farms_tpv14_2d.msh").display());
    assert_matches_seissol(&[
        "mesh=unset",
        &file,
        "interface.main.on='180'",
        "interface.branch.on='30'",
    ]);
}
