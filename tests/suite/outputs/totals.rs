//! Forces on boundaries, the moment of an interface, and fracture energy.

use slipfront_tests::{assert_close, largest, run, table};

use crate::bulk::{CELLS, largest_error};
use crate::loads::{COLUMN, run_with};

const BLOCK: &str = r#"
model.plane = "strain"
time.end = 2e-3
mesh = { x = [0, 1], y = [0, 0.5], size = 0.05 }
material.solid = { density = 1000, cp = 2000, cs = 1000 }
initial.stress = { xx = -5e6, yy = -7e6, xy = 1e6 }
output.series = 0
"#;

#[test]
fn the_forces_on_a_block_in_uniform_strain_are_its_stresses_without_the_prestress() {
    for cells in CELLS {
        let settings = format!(
            "mesh.cells={cells} \n initial.velocity=[0, '-0.2 * y'] \n boundary.top={{ kind = 'velocity', y = -0.1 }}
             boundary.bottom={{ kind = 'velocity', y = 0 }} \n boundary.left={{ kind = 'velocity', x = 0 }}
             boundary.right={{ kind = 'traction', x = '-2e9 * 0.2 * t' }}"
        );
        let boundaries = table(&mut run_with(BLOCK, &[], &settings), "boundaries");
        for (name, column, rate) in [
            ("top", "fy", -8e8),
            ("bottom", "fy", 8e8),
            ("left", "fx", 2e8),
            ("right", "fx", -2e8),
            ("top", "uy", -0.1),
            ("left", "uy", -0.05),
        ] {
            let error =
                largest_error(&boundaries.named("boundary", name), column, |time| rate * time);
            assert!(error < 1e-10 * rate.abs(), "{cells}, {column} of {name}: {error:e}");
        }
        assert_eq!(largest(boundaries.named("boundary", "top").floats("fx")), 0.0);
    }
}

#[test]
fn the_forces_on_all_kinds_of_boundary_together_accelerate_the_centre_of_mass() {
    let settings = "mesh.size=0.25 \n output.fields=1e-9 \n boundary.top={ kind = 'velocity', x = 't * x', y = 0 }
                    boundary.left={ kind = 'velocity', x = 0 } \n boundary.bottom={ kind = 'absorbing', incoming.x = 'sin(4e3 * t)' }
                    boundary.right={ kind = 'driven-spring', stiffness = 1e9, x = -1 }";
    let mut simulation = run_with(BLOCK, &[], settings);
    let step = simulation.summary().time_step.unwrap();
    let nodes = table(&mut simulation, "nodes");
    let (fields, boundaries) =
        (table(&mut simulation, "fields"), table(&mut simulation, "boundaries"));
    let half_on = |value: f64, end: f64| if value == 0.0 || value == end { 0.5 } else { 1.0 };
    let masses = nodes
        .floats("x")
        .into_iter()
        .zip(nodes.floats("y"))
        .map(|(x, y)| 62.5 * half_on(x, 1.0) * half_on(y, 0.5));
    let masses: Vec<f64> = masses.collect();
    for axis in ["x", "y"] {
        let moment = |at: f64| -> f64 {
            fields
                .filter("step", |step| step == at)
                .floats(&format!("u{axis}"))
                .iter()
                .zip(&masses)
                .map(|(u, m)| u * m)
                .sum()
        };
        let force: f64 =
            boundaries.filter("step", |step| step == 10.0).floats(&format!("f{axis}")).iter().sum();
        assert_close(
            axis,
            force,
            (moment(11.0) - 2.0 * moment(10.0) + moment(9.0)) / (step * step),
            1e-9,
        );
    }
}

#[test]
fn the_moment_is_of_magnitudes_with_the_moduli_of_both_sides_in_series() {
    let settings = "interface.fault.friction=unset \n interface.fault.imposed_slip_rate=if(x > 5 && x < 25, 2, -2) * t
                    material.soft={ on = 'upper', density = 2000, cp = 1000, cs = 500 }";
    let sources =
        table(&mut run_with(COLUMN, &[], settings), "sources").filter("step", |step| step > 0.0);
    assert!(sources.texts("interface").iter().all(|name| name == "fault"));
    let modulus = 2.0 / (1.0 / 2e9 + 1.0 / 0.5e9);
    assert!(largest_error(&sources, "potency", |time| 40.0 * time * time) < 1e-9);
    assert!(
        largest_error(&sources, "moment", |time| modulus * 40.0 * time * time) < 1e-9 * modulus
    );
    assert!(largest_error(&sources, "moment_rate", |time| modulus * 80.0 * time) < 1e-9 * modulus);
    let slider = table(&mut run("velocity-steps", &[]), "sources");
    assert!(slider.last("potency") > 0.0 && slider.last("moment").is_nan());
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_fracture_energy_under_slip_weakening_is_the_area_of_its_triangle() {
    let exact = (0.677 - 0.525) * 120e6 * 0.4 / 2.0;
    let spectral = "model.solver=spectral \n mesh.periodic=true \n damping=unset \n boundary.outside.on=['top', 'bottom']";
    let reversed = "constants={ size = 100, background = -70e6, middle = -81.6e6, left = -78e6, right = -62e6 }";
    for settings in ["", spectral, reversed] {
        let rupture = table(&mut run_with("tpv205", &[], settings), "rupture");
        let broken = rupture.filter("slip", |slip| slip.abs() > 0.5);
        let error =
            largest(broken.floats("fracture_energy").iter().map(|energy| energy / exact - 1.0));
        println!("{settings}: {error:.1e}");
        assert!(broken.rows() > 280 && error < 0.01);
        assert!(
            rupture
                .filter("x", |x| x.abs() > 15e3)
                .floats("fracture_energy")
                .iter()
                .all(|energy| energy.is_nan())
        );
    }
}

#[test]
fn the_fracture_energy_of_a_step_in_speed_under_the_slip_law_is_b_sigma_dc_times_its_logarithm() {
    let settings = "interface.fault.friction.evolution=slip \n slider.load_rate=[[0, 1e-6], [1, 1e-4]] \n time.end=1.1
                    output={ series = 1e-4, arrival_slip_rate = 1e-5 }";
    let energy =
        table(&mut run_with("velocity-steps", &[], settings), "rupture").last("fracture_energy");
    // The slip before the step, at a traction above the final one, counts too.
    let before = 1e6 * (0.021375 - 0.005) * 100_f64.ln() * 1e-6;
    assert_close("fracture energy", energy - before, 0.021375 * 1e6 * 5e-7 * 100_f64.ln(), 1e-3);
}

/// Under ageing, a sudden jump to the speed `V` takes
/// `b sigma dc ln(V state / dc)² / 2`.
#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn the_fracture_energy_under_ageing_is_that_of_the_front_and_not_of_the_ringing_behind_it() {
    let mut simulation = run("tpv101", &["time.end=6"]);
    let far = table(&mut simulation, "rupture").filter("x", |x| (6e3..12e3).contains(&x));
    for (energy, speed) in
        far.floats("fracture_energy").into_iter().zip(far.floats("peak_slip_rate"))
    {
        assert_close(
            "fracture energy",
            energy,
            0.012 * 120e6 * 0.02 * (speed * 1.606e9 / 0.02).ln().powi(2) / 2.0,
            0.1,
        );
    }
}
