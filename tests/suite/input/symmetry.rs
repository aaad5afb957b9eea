//! What a half model cannot have, and materials that only seem to differ.

use slipfront_tests::{assert_close, assert_says, build, refusal, run, table, warnings};

const HALF: &str = "mirror-with-plasticity.toml";

#[test]
fn a_mirror_with_plasticity_is_refused() {
    assert_says(
        &refusal(HALF, &["mesh.size=1000"]),
        &["plasticity breaks the symmetry", "both sides"],
    );
}

#[test]
fn a_mirror_with_rock_that_ignores_pressure_equals_the_whole() {
    let keys = [
        "mesh.size=500",
        "plasticity.rock={ cohesion = 72e6, friction = 0, relaxation_time = 0.02 }",
    ];
    let whole = [&keys[..], &["mesh.y=[-12e3, 12e3]", "interface.fault.against=unset"]].concat();
    let [half, whole] = [&keys[..], &whole].map(|keys| table(&mut run(HALF, keys), "series"));
    assert!(whole.last("plastic_work") > 0.0);
    assert_close("slip", half.last("mean_slip"), whole.last("mean_slip"), 1e-6);
}

#[test]
fn a_mirror_with_friction_off_its_plane_is_refused() {
    let keys = [
        "mesh.size=1000",
        "plasticity=unset",
        "interface.base={ on = 'top', against = 'rigid', friction = { law = 'coulomb', f = 0.6 } }",
    ];
    assert_says(&refusal(HALF, &keys), &["`base` off its plane of symmetry"]);
}

#[test]
fn a_dipping_fault_in_rock_that_varies_with_depth_has_one_material() {
    const THRUST: &str = "
        model.plane = 'strain'
        time.end = 1
        mesh = { x = [-8e3, 8e3], y = [-8e3, 0], size = 500, cells = 'unstructured', curve.fault.points = [[0, 0], [-5e3, -5e3]] }
        material.rock = { density = 2670, cp = 7000, cs = '2000 - 0.2 * y + 300 * (y < -2000)' }
        interface.fault = { normal_traction = 50e6, friction = { law = 'coulomb', f = 0.6 } }
    ";
    assert_eq!(warnings(&build(THRUST, &[])), "");
    let across = warnings(&build(THRUST, &["material.rock.cs=2000 + 300 * (y > x)"]));
    assert_says(&across, &["the materials differ"]);
}
