//! Ruptures and friction.

use slipfront_tests::{assert_close, largest, residual, run, table};

use super::{PAPER, UNIT};
use crate::friction::{BLOCKS, every_law, interpolate};
use crate::spectral::figures;

const SPECTRAL: &str = "model.solver=spectral";

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_self_similar_crack_converges_to_within_one_and_a_half_percent() {
    // The second number is the reciprocal of the elliptic integral.
    for (share, factor) in [(0.5, 0.8257), (0.8, 0.7052)] {
        let [coarse, fine] = [100, 50].map(|size| {
            let keys = [format!("constants.share={share}"), format!("constants.size={size}")];
            let mut simulation = run("antiplane-crack", &[&keys[0], &keys[1]]);

            let profile = table(&mut simulation, "interface").last_sample();
            assert!(profile.floats("normal_traction").iter().all(|&normal| normal == 120e6));
            let middle = profile.filter("x", |x| x.abs() <= 8e3);
            let exact = |x: f64| 2.0 * 10e6 / 22.5e9 * factor * (1e8 - x * x).sqrt();
            let rows = middle.floats("x").into_iter().zip(middle.floats("slip"));
            largest(rows.map(|(x, slip)| slip / exact(x) - 1.0))
        });
        println!("at {share} of the shear wave speed: {coarse:.4} at 100 m, {fine:.4} at 50 m");
        assert!(fine < 0.015 && fine < 0.6 * coarse);
    }
}

/// The tips ring at the mesh's own frequencies, whose energy a step at the limit measures poorly.
/// The limit in the plane is half as long.
#[test]
fn the_budget_of_the_crack_closes_at_second_order_in_the_step() {
    let [long, short] = ["time.courant=0.98", "time.courant=0.49"]
        .map(|step| residual(&mut run("antiplane-crack", &["constants.size=100", step])));
    println!("energy residual: {long:.1e} of the friction work, and {short:.1e} at half the step");
    assert!(short < 1e-3 && short < 0.25 * long);
}

#[test]
fn the_budget_of_the_papers_rupture_closes() {
    let residual = residual(&mut run("rupture-vws", &PAPER));
    println!("energy residual: {residual:.1e} of the friction work");
    assert!(residual < 1e-5);
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_elements_and_the_spectral_solver_agree_on_the_papers_rupture() {
    let spectral = figures("rupture-vws", &[&PAPER[..], &[SPECTRAL]].concat());
    assert!(spectral[2] > 1e-2, "it has not ruptured");
    for cells in ["mesh.cells=quad", "mesh.cells=triangle"] {
        let elements = figures("rupture-vws", &[&PAPER[..], &[cells]].concat());
        for (found, expected) in elements.into_iter().zip(spectral) {
            assert_close(cells, found, expected, 5e-3);
        }
    }
}

/// The slip of a frictionless mode under a step of load is `2 Int_0^t J0`, since the transform of
/// the impedance is `sqrt(s^2 + 1) / 2`.
#[test]
fn a_frictionless_mode_slips_at_a_bessel_function() {
    for solver in ["model.solver=finite-element", SPECTRAL] {
        let keys = [
            solver,
            "mesh={ x = [0, '2 * pi'], y = [-7, 7], size = 'pi / 64', periodic = true }",
            "time.end=12",
            "interface.fault={ normal_traction = 1, shear_traction = 'cos(x)' }",
            "interface.fault.friction={ law = 'coulomb', f = 0 }",
            "probe.origin.at=[0, 0]",
            "output.series=0",
        ];
        let probe = table(&mut run(UNIT, &keys), "probes");
        for time in [1.0, 3.0, 7.0, 11.0] {
            let step = time / 1000.0;
            let integral: f64 = (0..1000).map(|k| libm::j0((f64::from(k) + 0.5) * step)).sum();
            let slip = interpolate(&probe, "time", time, "slip");
            assert_close(solver, slip, 2.0 * integral * step, 3e-3);
        }
    }
}

/// A fault that slips all at once sends out plane shear waves, in whichever direction it slips.
#[test]
fn uniform_slip_is_the_same_as_in_the_plane_under_every_law() {
    let uniform = [
        "mesh={ x = [0, 1], y = [-8, 8], size = 0.25, periodic = true }",
        "time={ end = 0.012, step = 5e-5 }",
        "probe.middle.at=[0.5, 0]",
        "interface.fault.shear_load=1e6 * sin(pi / 2 * min(t / 5e-3, 1))^2",
        "interface.fault.pressurisation={ half_width = 4e-4, thermal_diffusivity = 1e-6, \
         hydraulic_diffusivity = 1e-5, heat_capacity = 2.5e6, coefficient = 1e5 }",
    ];
    let slow = "material.slow={ on = 'lower', density = 1500, young = 1e9, poisson = 0.25 }";
    let bulks = [SPECTRAL, slow, "damping.kelvin_voigt=0.1"];
    for [law, rate] in &every_law() {
        for bulk in bulks {
            let [plane, antiplane] = ["model.plane=strain", "model.plane=antiplane"].map(|plane| {
                table(
                    &mut run(BLOCKS, &[&uniform[..], &[law, rate, bulk, plane]].concat()),
                    "probes",
                )
            });
            assert!(plane.last("slip") > 1e-3 && plane.last("pore_pressure") > 1e4);
            for name in ["slip", "slip_rate", "shear_traction", "pore_pressure"] {
                let (one, other) = (plane.floats(name), antiplane.floats(name));
                let gap = largest(one.iter().zip(other).map(|(a, b)| a - b)) / largest(one);
                assert!(gap < 1e-8, "{name} with {law} and {bulk}: {gap:e}");
            }
        }
    }
}

#[test]
fn the_upper_block_moves_to_plus_z_in_positive_slip() {
    let keys = [
        "time.end=0.5",
        "initial.stress={ yy = -1, yz = 0.7 }",
        "interface.fault.friction={ law = 'coulomb', f = 0.5 }",
        "station={ above = { at = [0.5, 0.1] }, below = { at = [0.5, -0.1] } }",
        "mesh.size=0.01",
    ];
    let mut simulation = run(UNIT, &keys);
    assert_close("slip", table(&mut simulation, "series").last("mean_slip"), 0.2, 1e-2);
    let stations = table(&mut simulation, "stations");
    for (name, sign) in [("above", 1.0), ("below", -1.0)] {
        assert_close(name, stations.named("station", name).last("uz"), sign * 0.08, 1e-2);
    }
}
