//! Interfaces in any direction, their ends, and their junctions.

use std::f64::consts::{PI, TAU};

use slipfront_tests::{Frame, assert_close, refusal, residual, run, table};

use super::ROCK;
use super::grid::{Curve, Grid};

/// A fault with Coulomb friction that is 1 MPa too weak, in unstructured triangles.
fn overloaded(points: &[[f64; 2]], rest: &str) -> String {
    format!(
        "{ROCK}mesh = {{ x = [-4e3, 4e3], y = [-4e3, 4e3], size = 100, cells = 'unstructured', \
         distortion = 0, curve.fault.points = {points:?} }}\n{rest}\n\
         [interface.fault]\nshear_traction = 61e6\nnormal_traction = 120e6\n\
         friction = {{ law = 'coulomb', f = 0.5 }}"
    )
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn horizontal_vertical_and_circular_interfaces_need_no_up_vector() {
    let on_circle = |k: u32| (f64::from(k % 180) * TAU / 180.0).sin_cos();
    let circle: Vec<_> =
        (0..=180).map(on_circle).map(|(sin, cos)| [3e3 * cos, 3e3 * sin]).collect();
    // A point on the fault, a station 30 m from it, and how right-lateral slip moves that.
    let cases = [
        (vec![[3e3, 0.0], [-3e3, 0.0]], [0.0, 0.0], [0.0, 30.0], ("ux", 1.0)),
        (vec![[0.0, -3e3], [0.0, 3e3]], [0.0, 0.0], [30.0, 0.0], ("uy", -1.0)),
        (circle.clone(), [0.0, 3e3], [0.0, 3030.0], ("ux", 1.0)),
        (circle, [0.0, -3e3], [0.0, -3030.0], ("ux", -1.0)),
    ];
    for (points, probe, station, (column, sign)) in cases {
        let rest = format!("time.end = 0.3\nprobe.p.at = {probe:?}\nstation.s.at = {station:?}");
        let mut simulation = run(&overloaded(&points, &rest), &[]);
        // Until the ends are felt, each side radiates a shear wave. On a circle the waves are
        // cylindrical, and the series of I1/I2 + K1/K2 adds 5/16 (cs t / radius)^2.
        let curvature: f64 = if points.len() > 2 { 1.0 / 3e3 } else { 0.0 };
        let plane = 2.0 * 1e6 * 0.3 / (2670.0 * 3464.0);
        let slip = plane * (1.0 + 5.0 / 16.0 * (3464.0 * 0.3 * curvature).powi(2));
        let found = table(&mut simulation, "probes").last("slip");
        println!("at {probe:?} the slip is off by {:.1e}", found / slip - 1.0);
        assert_close("slip", found, slip, 0.01);
        assert!(sign * table(&mut simulation, "stations").last(column) > 0.3 * slip);
    }
}

#[test]
fn a_buried_fault_is_held_by_tips_that_nobody_named() {
    let rest = "time.end = 4\nboundary.far = { on = ['top', 'bottom', 'left', 'right'], kind = 'absorbing' }";
    let scenario = overloaded(&[[-600.0, -800.0], [600.0, 800.0]], rest);
    let rupture = table(&mut run(&scenario, &[]), "rupture");
    assert_eq!(rupture.rows(), 19);
    // The static crack has a mean slip of (pi/2) (1 - nu) stress_drop half_length / mu, which a
    // crack that cannot slip backwards overshoots by up to a third.
    let at_rest = 0.5 * PI * 0.75 * 1e6 * 1e3 / (2670.0 * 3464.0_f64.powi(2));
    let slip = rupture.floats("slip");
    let mean = slip.iter().sum::<f64>() / 20.0;
    assert!((1.0..1.35).contains(&(mean / at_rest)), "{}", mean / at_rest);
    assert!(slip[0] < 0.5 * slip[9] && slip[18] < 0.5 * slip[9]);
}

#[test]
fn a_fault_that_reaches_the_surface_is_not_pinned_there() {
    let scenario = overloaded(&[[0.0, 4e3], [1200.0, 2400.0]], "time.end = 1");
    let rupture = table(&mut run(&scenario, &[]), "rupture");
    assert_eq!(rupture.rows(), 20);
    let at_surface = rupture.filter("y", |y| y == 4e3).last("slip");
    assert!(rupture.floats("slip").iter().all(|&slip| slip > 0.0 && slip < 1.2 * at_surface));
}

#[test]
fn a_fault_of_one_segment_is_refused_with_its_coordinates_and_gmsh_tag() {
    let (scenario, _folder) =
        Grid { curves: &[("fault", &[[0, 0], [1, 0]])], ..Grid::default() }.scenario("");
    let message = refusal(&scenario, &[]);
    for part in ["single segment", "from (0, 0) to (100, 0)", "Gmsh tag 994", "test.toml"] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn two_interfaces_on_one_edge_are_refused_with_its_coordinates_and_gmsh_tag() {
    let curves: &[Curve] = &[("a", &[[-5, 0], [1, 0]]), ("b", &[[0, 0], [5, 0]])];
    let (scenario, _folder) = Grid { curves, ..Grid::default() }.scenario("");
    let message = refusal(&scenario, &[]);
    for part in ["`b` overlaps `a`", "(100, 0)", "Gmsh tag"] {
        assert!(message.contains(part), "{message}");
    }
}

/// Ruptures curves under equal tractions. Every pair must slip, and the budget must close.
fn rupture(curves: &[Curve]) -> Frame {
    let grid = Grid { curves, ..Grid::default() };
    let (scenario, _folder) = grid.scenario("shear_traction = 78e6\nnormal_traction = 120e6");
    let mut simulation = run(&scenario, &[]);
    let error = residual(&mut simulation);
    assert!(error < 1e-3, "{curves:?}: the energy residual is {error:e}");
    let rupture = table(&mut simulation, "rupture");
    assert!(rupture.floats("arrival_time").iter().all(|time| time.is_finite()), "{curves:?}");
    rupture
}

#[test]
fn at_t_y_and_x_junctions_one_line_runs_through_and_the_rest_end() {
    let (across, upright): (Curve, Curve) =
        (("across", &[[-8, 0], [8, 0]]), ("upright", &[[0, -8], [0, 8]]));
    let (stem, trunk): (Curve, Curve) =
        (("stem", &[[0, 0], [0, -8]]), ("trunk", &[[-8, 0], [0, 0]]));
    let limb: Curve = ("limb", &[[0, 0], [8, 8]]);
    let cases: [(&[Curve], &str, usize); 6] = [
        (&[stem, across], "across", 22),
        (&[stem, trunk, ("onward", &[[0, 0], [8, 0]])], "trunk", 22),
        // Both ways to the limb turn by 45 degrees, so the order decides.
        (&[stem, trunk, limb], "stem", 22),
        (&[trunk, stem, limb], "trunk", 22),
        (&[across, upright], "across", 29),
        (&[upright, across], "upright", 29),
    ];
    for (curves, through, pairs) in cases {
        let rupture = rupture(curves);
        let junction = rupture.filter("x", |x| x == 0.0).filter("y", |y| y == 0.0);
        assert_eq!((junction.texts("interface"), rupture.rows()), (vec![through.into()], pairs));
    }
}

#[test]
fn a_triangle_with_all_its_corners_on_a_kinked_fault_goes_with_its_side() {
    // The triangle (1, 0), (1, 1), (0, 0) lies in the kink.
    assert_eq!(rupture(&[("fault", &[[-8, 0], [1, 0], [1, 8]])]).rows(), 16);
}
