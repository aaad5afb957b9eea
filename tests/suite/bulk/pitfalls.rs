//! What tends to go wrong where faults meet edges, with the step, and with stations.

use std::fmt::Write;

use slipfront_tests::{assert_close, build, refusal, table};

use super::{BLOCK, largest, lines, residual_share, run_with};

/// A fault across the whole block, which a smooth load breaks from the middle.
const FAULT: &str = "mesh.size=0.00625
    initial.stress={ yy = -1e6, xy = 0.55e6 }
    interface.fault.friction={ law = 'slip-weakening', static = 0.6, dynamic = 0.45, dc = 3e-5 }
    interface.fault.shear_load=2e5 * exp(-((x - 0.5) / 0.2)^2) * sin(pi / 2 * min(t / 3e-4, 1))^2";

#[test]
fn a_fault_that_ends_on_any_kind_of_edge_closes_its_budget() {
    // The slip of the end pairs, where the edge decides it.
    let edges = [
        ("free", "kind = 'traction', x = 0", None),
        ("absorbing", "kind = 'absorbing'", None),
        ("fixed", "kind = 'velocity', x = 0, y = 0", Some(0.0)),
        ("on rollers", "kind = 'velocity', y = 0", None),
        ("held along the fault", "kind = 'velocity', x = 0", Some(0.0)),
        ("driven", "kind = 'velocity', x = '(10 + 100 * y) * t', y = '5 * t'", Some(0.0)),
    ];
    for cells in ["quad", "unstructured"] {
        for (name, condition, end_slip) in edges {
            let keys = format!(
                "{FAULT}\ntime.end=2e-3\nmesh.cells={cells}
                boundary.ends={{ on = ['left', 'right'], {condition} }}"
            );
            let mut simulation = run_with(BLOCK, &keys);
            let residual = residual_share(&mut simulation, "friction_work");
            println!("{name}, {cells}: residual {residual:.1e}");
            assert!(residual < 1e-3, "{name}, {cells}: {residual:e}");
            let profile = table(&mut simulation, "interface").last_sample();
            let (slip, opening) = (profile.floats("slip"), profile.floats("opening"));
            assert!(slip[slip.len() / 2] > 3e-5, "{name}, {cells}: no rupture");
            assert!(opening.iter().all(|&gap| gap > -1e-15), "{name}, {cells}: overlap");
            assert!(largest(profile.floats("shear_traction")).is_finite(), "{name}, {cells}");
            for end in [slip[0], slip[slip.len() - 1]] {
                let is_right = end_slip.map_or(end > 1e-6, |slip| (end - slip).abs() < 1e-15);
                assert!(is_right, "{name}, {cells}: an end has slipped {end:e} m");
            }
        }
    }
}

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

#[test]
fn all_stations_outside_the_mesh_are_listed_before_the_run() {
    let keys =
        "station.west.at=[-0.001, 0]\nstation.inside.at=[0.5, 0.1]\nstation.north.at=[0.5, 3]";
    let message = refusal(BLOCK, &lines(keys));
    assert!(message.contains("station.west") && message.contains("station.north"), "{message}");
    assert!(!message.contains("station.inside") && message.contains("-0.25 to 0.25"), "{message}");
}

#[test]
fn stations_on_an_edge_a_corner_or_a_node_are_kept() {
    let places =
        [[0.0, 0.013], [0.31, 0.25], [1.0, -0.25], [0.5, 0.0], [0.15, 0.1], [0.777, -0.03]];
    for mesh in ["mesh.cells=quad", "mesh.distortion=0.2", "mesh.cells=unstructured"] {
        let mut keys = format!("{mesh}\ninitial.velocity=['1 - 3 * y', '2 + 3 * x']");
        for (number, at) in places.iter().enumerate() {
            write!(keys, "\nstation.s{number}.at={at:?}").unwrap();
        }
        let stations = table(&mut run_with(BLOCK, &keys), "stations").last_sample();
        assert_eq!(stations.rows(), places.len());
        for (number, [x, y]) in places.into_iter().enumerate() {
            let station = stations.named("station", &format!("s{number}"));
            assert_close(mesh, station.last("vx"), 1.0 - 3.0 * y, 1e-10);
            assert_close(mesh, station.last("uy"), 1e-3 * (2.0 + 3.0 * x), 1e-10);
        }
    }
}

#[test]
fn stations_a_hair_from_the_fault_stay_on_their_side() {
    for cells in ["quad", "unstructured"] {
        let keys = format!(
            "{FAULT}\nmesh.size=0.025\nmesh.cells={cells}
            station.above.at=[0.513, 1e-10]
            station.below.at=[0.513, -1e-10]
            probe.between.at=[0.513, 0]"
        );
        let mut simulation = run_with(BLOCK, &keys);
        let (stations, slip) =
            (table(&mut simulation, "stations"), table(&mut simulation, "probes").last("slip"));
        let [above, below] = ["above", "below"].map(|s| stations.named("station", s).last("ux"));
        assert!(slip > 1e-5);
        assert_close(cells, above - below, slip, 1e-7);
    }
}
