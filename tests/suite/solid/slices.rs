//! A model that is uniform along z is a model in 2D.

use slipfront_tests::{assert_close, largest, run, table};

use super::misfit;
use crate::friction::{BLOCKS, every_law};

const LOAD: &str = "1.2e6 * exp(-(x / 5)^2) * (sin(pi * t / 0.01) - t / 0.03)";
const SOLID: [&str; 4] =
    ["model.plane=unset", "model.dimensions=3", "mesh.z=[0, 3]", "mesh.periodic=['x', 'z']"];

/// Runs some keys in 2D and in 3D. There, antiplane shear is along dip, which is +z.
pub fn assert_same_slice(plane: &str, keys: &[&str]) {
    let load = format!("interface.fault.shear_load={LOAD}");
    let flat = [&["time.step=2.5e-4", &load], keys].concat();
    let mut slice = run(BLOCKS, &[&flat[..], &[&format!("model.plane={plane}")]].concat());

    let prefix = if plane == "antiplane" { "dip_" } else { "" };
    let mut solid = vec!["interface.fault.shear_traction=0".to_owned()];
    let turned = ["interface.fault.shear_traction=0.5e6"].iter().chain(&flat).map(|key| {
        key.replace("fault.shear_", &format!("fault.{prefix}shear_"))
            .replace("fault.slip_rate", &format!("fault.{prefix}slip_rate"))
    });
    solid.extend(turned.chain(SOLID.map(str::to_owned)));
    let mut solid = run(BLOCKS, &solid.iter().map(String::as_str).collect::<Vec<_>>());

    let theirs = table(&mut slice, "interface");
    let ours = table(&mut solid, "interface").filter("z", |z| z == 1.0);
    assert!(largest(theirs.floats("slip_rate")) > 0.1);
    for column in ["slip", "slip_rate", "shear_traction", "normal_traction"] {
        let own = if column.starts_with('s') { format!("{prefix}{column}") } else { column.into() };
        let error = misfit(&theirs.floats(column), &ours.floats(&own));
        // In 3D the spectral history of mode III is fitted for shorter steps than in antiplane shear.
        let is_refitted = plane == "antiplane" && keys.contains(&"model.solver=spectral");
        assert!(
            error < if is_refitted { 1e-7 } else { 1e-9 },
            "{column} in {plane} with {keys:?}: {error:e}"
        );
    }
    let [theirs, ours] = [&mut slice, &mut solid].map(|run| table(run, "series"));
    for term in ["kinetic", "elastic", "friction_work", "plastic_work", "damping_work"] {
        if theirs.has(term) && !theirs.last(term).is_nan() {
            assert_close(term, ours.last(term), 3.0 * theirs.last(term), 1e-8);
        }
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn every_law_gives_plane_strain_along_x_and_antiplane_shear_along_z() {
    for [law, rate] in every_law() {
        assert_same_slice("strain", &[&law, &rate]);
        assert_same_slice("antiplane", &[&law, &rate]);
    }
}

#[test]
fn so_do_the_other_options() {
    let formula = "interface.fault.friction={ law = 'formula', \
        friction = '0.6 - 0.2 * min(path / 2e-3, 1)', states.path = { rate = 'speed' } }";
    let formula = [formula, "interface.fault.state=0"];
    let options: [&[&str]; 6] = [
        &["damping={ kelvin_voigt = 0.1, layers = 2 }", "interface.fault.cohesion=5e4"],
        &["interface.fault.front={ time = 'abs(x) / 800', duration = 2e-3, friction = 0.3 }"],
        &["interface.fault.pressurisation={ half_width = 1e-3, thermal_diffusivity = 1e-6, \
           hydraulic_diffusivity = 1e-4, heat_capacity = 2.7e6, coefficient = 1e5 }"],
        &[
            "material.soft={ on = 'lower', density = 900, cp = 1500, cs = 800 }",
            "interface.fault.regularisation={ time = 1e-3 }",
        ],
        &[
            "initial.stress={ xx = -1e6, yy = -1e6, zz = -1e6 }",
            "plasticity.rock={ cohesion = 1e4, friction = 0.3, relaxation_time = 1e-3 }",
        ],
        &["mesh.fine={ y = [-2, 2] }", "mesh.growth=0.3", "mesh.sponge=0"],
    ];
    for option in options {
        assert_same_slice("strain", &[&formula[..], option].concat());
        assert_same_slice("antiplane", &[&formula[..], option].concat());
    }
    assert_same_slice(
        "strain",
        &[formula[0], formula[1], "interface.fault.normal_load=-1.5e6 * exp(-(x / 3)^2)"],
    );
}
