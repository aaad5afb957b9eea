//! What limits the time step, and what is said of it.

use std::fmt::Write;

use slipfront_tests::{build, refusal, table};

use super::{BLOCK, largest, run_with};

#[test]
fn a_step_above_the_stable_one_is_refused_naming_the_element() {
    let stable = build(BLOCK, &[]).summary().facts["stable_step"];
    for key in [format!("time.step={:e}", 1.001 * stable), "time.courant=1.001".into()] {
        let message = refusal(BLOCK, &[&key]);
        assert!(message.contains("unstable") && message.contains(&format!("{stable:.4e}")));
        assert!(message.contains("set by the") && message.contains(" at ("), "{message}");
    }
}

#[test]
fn a_step_that_damping_makes_unstable_is_refused_naming_the_damping() {
    let stable = build(BLOCK, &[]).summary().facts["stable_step"];
    let step = format!("time.step={:e}", 0.5 * stable);
    build(BLOCK, &[&step, "damping.kelvin_voigt=1.4"]);
    let message = refusal(BLOCK, &[&step, "damping.kelvin_voigt=1.6"]);
    assert!(message.contains("unstable") && message.contains("Kelvin-Voigt"), "{message}");
}

/// Ten by ten unit squares cut into triangles, and below them a sliver with the tag 999.
fn mesh_with_a_sliver() -> String {
    let mut text = String::from("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n122\n");
    for node in 0..121 {
        writeln!(text, "{} {} {} 0", node + 1, node % 11, node / 11).unwrap();
    }
    text += "122 4.5 -0.001 0\n$EndNodes\n$Elements\n201\n999 2 2 1 1 5 122 6\n";
    for square in 0..100 {
        let (tag, node) = (2 * square + 1, square / 10 * 11 + square % 10 + 1);
        writeln!(text, "{tag} 2 2 1 1 {node} {} {}", node + 1, node + 12).unwrap();
        writeln!(text, "{} 2 2 1 1 {node} {} {}", tag + 1, node + 12, node + 11).unwrap();
    }
    text + "$EndElements\n"
}

#[test]
fn one_sliver_that_limits_the_step_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sliver.msh");
    std::fs::write(&path, mesh_with_a_sliver()).unwrap();
    let mesh = format!("mesh={{ file = '{}' }}", path.display());

    let message = refusal(BLOCK, &[&mesh, "time.step=1e-4"]);
    assert!(message.contains("999") && message.contains("(4.5"), "{message}");
    let warnings = build(BLOCK, &[&mesh]).summary().warnings.join("\n");
    assert!(warnings.contains("999") && warnings.contains("cuts the stable step"), "{warnings}");

    let keys = format!("{mesh}\ntime.end=0.01\ninitial.velocity=['sin(y)', 'cos(x + 1e3 * y)']");
    let kinetic = table(&mut run_with(BLOCK, &keys), "series").floats("kinetic");
    assert!(largest(kinetic.iter().copied()) < 1.01 * kinetic[0]);
}
