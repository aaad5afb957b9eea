//! Keys that belong to the other space.

use slipfront_tests::{assert_says, build, refusal, warnings};

use super::{PAPER, UNIT};

#[test]
fn a_key_for_the_wrong_direction_is_refused_with_the_cause() {
    let cases = [
        "boundary.top={ kind = 'traction', x = 1 }",
        "boundary.top={ kind = 'velocity', y = 0, z = 0 }",
        "force.push={ at = [0.5, 0.5], y = 1, z = 1 }",
    ];
    for case in cases {
        assert_says(&refusal(UNIT, &[case]), &["model.plane"]);
    }
    let cases = [
        "boundary.top={ kind = 'traction', x = 1, z = 1 }",
        "force.push={ at = [0.2, 0.1], x = 1, z = 1 }",
        "initial.stress.yz=1e5",
    ];
    for case in cases {
        assert_says(&refusal("rupture-vws", &["mesh.size=0.05", case]), &["model.plane"]);
    }
    assert_says(&refusal(UNIT, &["initial.velocity=[1, 0]"]), &["one value, along z"]);
    assert_says(&refusal("rupture-vws", &["mesh.size=0.05", "initial.velocity=1"]), &["[x, y]"]);
}

#[test]
fn shear_in_the_plane_is_not_taken_for_shear_out_of_it() {
    for solver in ["model.solver=finite-element", "model.solver=spectral"] {
        let small = [solver, "mesh.size=0.05"];
        assert_says(&refusal("rupture-vws", &[&small[..], &PAPER[..1]].concat()), &["yz"]);
        let both = build("rupture-vws", &[&small[..], &[PAPER[0], PAPER[2]]].concat());
        assert_says(&warnings(&both), &["in the plane"]);
    }
}

#[test]
fn dilatancy_needs_the_bulk_modulus_and_the_plane_needs_cp() {
    let rock = "plasticity.rock={ cohesion = 1, friction = 0.5, dilatancy = 0.1 }";
    assert_says(&refusal(UNIT, &[rock]), &["cp"]);
    assert_says(&refusal(UNIT, &["model.plane=strain"]), &["cp"]);
}
