//! Plasticity that cannot be run as it is written.

use slipfront_tests::{build, refusal};

use super::ELEMENT;

#[test]
fn an_initial_stress_outside_the_yield_surface_is_refused_with_its_place() {
    let stress = "initial.stress.xy='if(x > 0.5 && y < 0.5, 9e5, 8.9e5)'";
    let message = refusal(ELEMENT, &["mesh.size=0.5", stress]);
    for part in ["outside the yield surface", "(0.75, 0.25)", "9.0000e5", "8.9443e5", "test.toml"] {
        assert!(message.contains(part), "{message}");
    }
    assert!(refusal(ELEMENT, &["initial.stress.zz=1e6"]).contains("zz = 1.0000e6"));
    build(ELEMENT, &["initial.stress.xy='2e6 / sqrt(5)'"]);
}

#[test]
fn what_plasticity_cannot_model_is_refused_with_the_cause() {
    let cases: [(&[&str], &str); 5] = [
        (&["model.plane=stress"], "needs `model.plane = \"strain\"`"),
        (&["plasticity.rock.dilatancy=0.45"], "above the sine of the friction angle, 0.4472"),
        (&["plasticity.rock.cohesion='1e6 - 4e6 * x'"], "cohesion"),
        (&["mesh.y=[-1, 1]", "plasticity.rock.on=uper"], "Did you mean `upper`?"),
        (
            &["mesh.y=[-1, 1]", "plasticity.b={ on = 'upper', cohesion = 1e6, friction = 0 }"],
            "`plasticity.rock` already covers the element at (0.5, 0.5)",
        ),
    ];
    for (overrides, cause) in cases {
        let message = refusal(ELEMENT, overrides);
        assert!(message.contains(cause), "{message}");
    }
    let plastic = "plasticity.rock={ cohesion = 1e9, friction = 0 }";
    for name in ["rupture-vws", "velocity-steps"] {
        let solver = if name == "rupture-vws" { "spectral" } else { "slider" };
        let message = refusal(name, &[plastic, &format!("model.solver={solver}")]);
        assert!(message.contains("finite-element"), "{message}");
    }
}

#[test]
fn rock_beside_a_fault_that_has_no_initial_stress_gets_a_warning() {
    let keys = ["constants.size=1000", "plasticity.rock={ cohesion = 5e6, friction = 0.85 }"];
    let warnings = build("tpv14", &keys).summary().warnings.join("\n");
    assert!(warnings.contains("starts unconfined"), "{warnings}");
}
