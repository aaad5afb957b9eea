//! The elastic solid against closed forms.

use std::f64::consts::PI;

use slipfront_tests::{assert_close, largest, run, table};

use super::{BLOCK, CELLS, MU, SIDES, misfit};

const GRADED: [&str; 2] = ["mesh.fine={ x = [-2, 3], y = [-1, 1], z = [0, 8] }", "mesh.growth=0.3"];

#[test]
fn a_uniform_strain_is_in_equilibrium_and_has_its_stress() {
    let gradient = [[3e-4, 1e-4, -2e-4], [0.5e-4, -2e-4, 4e-4], [1.5e-4, -1e-4, 2.5e-4]];
    let field = gradient.map(|[x, y, z]| format!("{x:e} * x + {y:e} * y + {z:e} * z"));
    let stress = |i: usize, j: usize| {
        let trace = gradient[0][0] + gradient[1][1] + gradient[2][2];
        MU * (gradient[i][j] + gradient[j][i] + if i == j { trace } else { 0.0 })
    };
    let axes = ["x", "y", "z"];
    let mut keys = vec![format!("initial.displacement={field:?}"), "output.fields=0.02".to_owned()];
    for (j, axis) in axes.into_iter().enumerate() {
        for (end, sign) in [("min", -1.0), ("max", 1.0)] {
            let [x, y, z] = [0, 1, 2].map(|i| sign * stress(i, j));
            keys.push(format!(
                "boundary.{axis}{end}={{ kind = 'traction', x = {x:e}, y = {y:e}, z = {z:e} }}"
            ));
        }
    }
    let keys: Vec<_> = keys.iter().map(String::as_str).collect();
    for cells in CELLS.into_iter().chain([&GRADED[..]]) {
        let mut simulation = run(BLOCK, &[&keys[..], cells].concat());
        let nodes = table(&mut simulation, "fields").last_sample();
        let speed = largest(["vx", "vy", "vz"].into_iter().flat_map(|name| nodes.floats(name)));
        assert!(speed < 1e-11, "{cells:?}: the nodes move at {speed:e} m/s");
        let elements = table(&mut simulation, "element_fields").last_sample();

        for (i, j) in (0..3).flat_map(|i| (0..3).map(move |j| (i, j))) {
            let column = format!("stress_{}{}", axes[i.min(j)], axes[i.max(j)]);
            for found in elements.floats(&column) {
                assert_close(&column, found, stress(i, j), 1e-9);
            }
        }
    }
}

#[test]
fn oblique_plane_waves_converge_at_second_order() {
    // The wave runs along the diagonal of x and z. The sides across y are rollers.
    for (speed, z_sign) in [(1000.0 * 3.0_f64.sqrt(), 1.0), (1000.0, -1.0)] {
        let (wave, frequency) = (PI / 8.0, PI / 8.0 * 2.0_f64.sqrt() * speed);
        for cells in [CELLS[0], CELLS[2]] {
            let [coarse, fine] = [1.0, 0.5].map(|size| {
                let shape = format!("1e-3 * sin({wave} * (x + z))");
                let keys = [
                    format!("mesh={{ x = [-8, 8], y = [0, {size}], z = [-8, 8], size = {size} }}"),
                    "mesh.periodic=['x', 'z']".to_owned(),
                    "boundary.rollers={ on = ['ymin', 'ymax'], kind = 'velocity', y = 0 }".into(),
                    format!("initial.displacement=['{shape}', 0, '{z_sign} * {shape}']"),
                    "station.a.at=[4, 0, 0]".to_owned(),
                    format!("time.step={:e}", 1e-4 * size),
                ];
                let keys = keys.each_ref().map(String::as_str);
                let rows = table(&mut run(BLOCK, &[&keys[..], cells].concat()), "stations");
                let exact = |time: &f64| 1e-3 * (frequency * time).cos();
                misfit(
                    &rows.floats("time").iter().map(exact).collect::<Vec<_>>(),
                    &rows.floats("ux"),
                )
            });
            println!("{cells:?} at {speed:.0} m/s: {coarse:.2e}, then {fine:.2e}");
            assert!((1.8..2.2).contains(&(coarse / fine).log2()));
        }
    }
}

#[test]
fn a_pulse_enters_through_one_absorbing_side_and_leaves_through_the_other() {
    for (axis, speed) in [("x", 1000.0), ("y", 1000.0 * 3.0_f64.sqrt()), ("z", 1000.0)] {
        let keys = [
            "mesh={ x = [0, 1], y = [0, 16], z = [0, 1], size = 0.25, periodic = ['x', 'z'] }",
            "time.end=0.06",
            "boundary.ymax.kind=absorbing",
            "boundary.ymin.kind=absorbing",
            &format!("boundary.ymin.incoming.{axis}=exp(-(t / 4e-3 - 4)^2)"),
            "station.a.at=[0.5, 8, 0.5]",
        ];
        let rows = table(&mut run(BLOCK, &keys), "stations");
        let exact = |time: &f64| (-((time - 8.0 / speed) / 4e-3 - 4.0).powi(2)).exp();
        let exact: Vec<_> = rows.floats("time").iter().map(exact).collect();
        let error = misfit(&exact, &rows.floats(&format!("v{axis}")));
        assert!(error < 1e-2, "along {axis}: {error:e}");
    }
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_point_force_gives_the_solution_of_stokes() {
    let (cp, cs, place) = (1000.0 * 3.0_f64.sqrt(), 1000.0, [6.0, 4.0, 8.0]);
    let force = |time: f64| 1e6 * (-(time / 6e-3 - 3.0).powi(2)).exp();
    let r = place.iter().map(|at: &f64| at * at).sum::<f64>().sqrt();
    let exact = |i: usize, time: f64| {
        let (both, same) = (place[i] * place[2] / (r * r), f64::from(i == 2));
        let width = (r / cs - r / cp) / 200.0;
        let delays = (0..200).map(|k| r / cp + (f64::from(k) + 0.5) * width);
        let near: f64 = delays.map(|delay| delay * force(time - delay) * width).sum();
        let far = both * force(time - r / cp) / (cp * cp)
            + (same - both) * force(time - r / cs) / (cs * cs);
        ((3.0 * both - same) * near / r.powi(3) + far / r) / (4.0 * PI * 1000.0)
    };
    let [coarse, fine] = [2.0, 1.0].map(|size| {
        let keys = [
            &format!("mesh={{ x = [-50, 50], y = [-50, 50], z = [-50, 50], size = {size} }}"),
            "mesh.fine={ x = [-12, 12], y = [-12, 12], z = [-12, 12] }",
            &format!("mesh.growth={}", 0.05 * size),
            &format!("boundary.far={{ {SIDES}, kind = 'absorbing' }}"),
            "time.end=0.045",
            "force.hammer={ at = [0, 0, 0], z = '1e6 * exp(-(t / 6e-3 - 3)^2)' }",
            "station.a.at=[6, 4, 8]",
        ];
        let rows = table(&mut run(BLOCK, &keys), "stations");
        let (ours, times) = (["ux", "uy", "uz"].map(|name| rows.floats(name)), rows.floats("time"));
        let theirs = [0, 1, 2].map(|i| times.iter().map(|&t| exact(i, t)).collect::<Vec<_>>());
        misfit(&theirs.concat(), &ours.concat())
    });
    println!("errors over the peak: {coarse:.2e}, then {fine:.2e}");
    assert!(fine < 0.02 && fine < coarse / 3.0);
}
