//! A periodic seam is nowhere special.

use std::fmt::Write;

use slipfront_tests::{assert_close, assert_says, build, largest, notes, run, table, warnings};

use super::ROCK;

#[test]
fn a_forced_front_does_not_stop_at_the_seam() {
    for solver in [&[][..], &["model.solver=spectral", "damping=unset"]] {
        let rupture = |start| {
            table(&mut run("front-periodic-seam.toml", &[solver, &[start]].concat()), "rupture")
        };
        let (middle, shifted) = (rupture("constants.x0=0"), rupture("constants.x0=7500"));
        assert!(largest(middle.floats("slip")) > 1.1);
        for column in ["slip", "peak_slip_rate"] {
            let mut expected = middle.floats(column);
            expected.rotate_right(60);
            let gaps = shifted.floats(column).into_iter().zip(&expected).map(|(a, b)| a - b);
            assert!(largest(gaps) < 1e-8 * largest(expected), "{column}, {solver:?}");
        }
    }
}

#[test]
fn a_forced_front_does_not_cross_edges_that_are_not_joined() {
    let open = ["mesh.periodic=false", "time.end=1"];
    let rupture = table(&mut run("front-periodic-seam.toml", &open), "rupture");
    assert!(largest(rupture.filter("x", |x| x > 6e3).floats("slip")) > 0.1);
    assert_eq!(largest(rupture.filter("x", |x| x < -6e3).floats("slip")), 0.0);
}

/// A square of 32 by 32 cells of 100 m that repeats along `axis`, with a fault along that axis.
fn repeating(axis: usize) -> String {
    let tag = |along: usize, across: usize| 1 + along + 33 * across;
    let (mut nodes, mut elements, mut links) = (String::new(), Vec::new(), String::new());
    for (along, across) in (0..=32).flat_map(|along| (0..=32).map(move |across| (along, across))) {
        let [s, n] = [100.0 * along as f64, 100.0 * across as f64 - 1600.0];
        let [x, y] = if axis == 0 { [s, n] } else { [-n, s] };
        writeln!(nodes, "{} {x} {y} 0", tag(along, across)).unwrap();
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| tag(along + i, across + j));
        elements.extend((along < 32 && across < 32).then(|| format!("3 2 1 1 {a} {b} {c} {d}")));
        elements.extend((along < 32 && across == 16).then(|| format!("1 2 2 2 {a} {b}")));
        if along == 0 {
            writeln!(links, "{} {a}", tag(32, across)).unwrap();
        }
    }
    let lines: String = (1..).zip(&elements).map(|(tag, line)| format!("{tag} {line}\n")).collect();
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n1089\n{nodes}$EndNodes\n$Elements\n{}\n{lines}\
         $EndElements\n$Periodic\n1\n1 1 2\n33\n{links}$EndPeriodic\n",
        elements.len()
    )
}

#[test]
fn a_seam_across_y_is_like_one_across_x() {
    let folder = tempfile::tempdir().unwrap();
    let [along_x, along_y] = [0, 1].map(|axis| {
        let path = folder.path().join(format!("{axis}.msh"));
        std::fs::write(&path, repeating(axis)).unwrap();
        let (s, at) = (["x", "y"][axis], |s: f64| if axis == 0 { [s, 0.0] } else { [0.0, s] });
        // The patch ends on the seam, and the front and the probe are beside it.
        let text = format!(
            "{ROCK}time.end = 0.4\nmesh.file = '{}'\nprobe.seam.at = {:?}\n[interface.fault]\non = 2\n\
             normal_traction = 120e6\nshear_traction = 'if({s} > 2800, 72e6, 70e6)'\n\
             friction = {{ law = 'slip-weakening', static = 0.677, dynamic = 0.525, dc = 0.1 }}\n\
             front = {{ at = {:?}, speed = 2000, friction = 0.525 }}",
            path.display(),
            at(3170.0),
            at(2900.0)
        );
        let mut simulation = run(&text, &[]);
        let joined = ["from (0, -1600) to (0, 1600) m is joined", "from (-1600, 0) to (1600, 0) m is joined"];
        assert_says(&notes(&simulation, "periodic"), &[joined[axis]]);
        let rupture = table(&mut simulation, "rupture").filter(s, |s| s == 0.0);
        let start = table(&mut simulation, "interface").filter(s, |s| s == 0.0).floats("shear_traction")[0];
        assert_close("the edge of the patch", start, 71e6, 1e-9);
        [rupture.last("arrival_time"), rupture.last("front_speed"), table(&mut simulation, "probes").last("slip")]
    });
    along_y.into_iter().zip(along_x).for_each(|(y, x)| assert_close("along y", y, x, 1e-8));
}

#[test]
fn a_mesh_in_millimetres_is_not_told_to_scale_from_kilometres() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("block.msh");
    std::fs::write(&path, repeating(0)).unwrap();
    let text =
        format!("{ROCK}time.end = 1\nmesh = {{ file = '{}', scale = 1e-3 }}", path.display());
    assert_eq!(warnings(&build(&text, &[])), "");
}
