//! What 3D refuses, and what `check` says of it.

use slipfront_tests::{assert_says, refusal, slipfront};

use super::BLOCK;
use crate::friction::BLOCKS;

#[test]
fn keys_of_the_other_dimension_are_refused() {
    for (key, phrase) in [
        ("model.plane=strain", "plane"),
        ("mesh.z=unset", "`z`"),
        ("mesh.cells=triangle", "tetrahedron"),
        ("station.a.at=[0, 0]", "at"),
        ("initial.velocity=[0, 0]", "velocity"),
        ("model.regime=quasi-dynamic", "3D"),
        ("mesh.periodic=['y']", "periodic"),
    ] {
        assert_says(&refusal(BLOCK, &[key]), &[phrase]);
    }
    let law = "interface.fault.friction={ law = 'coulomb', f = 0.6 }";
    for (key, phrase) in [
        ("mesh.z=[0, 1]", "model.dimensions = 3"),
        ("mesh.cells=hexahedron", "model.dimensions = 3"),
        ("interface.fault.dip_shear_traction=1e5", "dip_shear_traction"),
        ("interface.fault.cohesion=abs(z)", "`z`"),
        ("probe.a.at=[0, 0, 0]", "at"),
    ] {
        assert_says(&refusal(BLOCKS, &[law, key]), &[phrase]);
    }
}

#[test]
fn a_model_that_would_not_fit_is_refused_at_once() {
    let folder = tempfile::tempdir().unwrap();
    for command in ["check", "run"] {
        slipfront(&folder, &[command, "tpv5", "--set", "constants.size=0.5"]).exits(2).says("size");
    }
    if cfg!(target_os = "linux") {
        assert_says(&refusal("tpv5", &["constants.size=14"]), &["GB of memory"]);
    }
}

#[test]
fn the_slider_has_no_third_dimension_and_says_so() {
    assert_says(
        &refusal("velocity-steps", &["model.dimensions=3"]),
        &["slider", "does not support"],
    );
}
