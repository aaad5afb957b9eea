//! How a fault was drawn, turned or grouped must not show in the result.

use slipfront_tests::{run, table};

use super::grid::{Curve, Grid};

/// It is kinked, starts at a buried tip and ends on the free edge.
const KINKED: &[Curve] = &[("fault", &[[-12, -2], [-6, -2], [-4, 0], [16, 0]])];

const COLUMNS: [(&str, f64); 4] =
    [("slip", 1.0), ("slip_rate", 1.0), ("shear_traction", 1e7), ("normal_traction", 1e7)];

/// Each pair's grid point and its last values, in the order of the grid points.
fn profile(grid: Grid) -> Vec<([i64; 2], [f64; 4])> {
    let (scenario, _folder) = grid.scenario("");
    let mut simulation = run(&scenario, &[]);
    assert!(slipfront_tests::residual(&mut simulation) < 1e-2);
    let rows = table(&mut simulation, "interface").last_sample();
    let back = Grid { degrees: -grid.degrees, ..grid };
    let (x, y) = (rows.floats("x"), rows.floats("y"));
    let columns = COLUMNS.map(|(name, _)| rows.floats(name));
    let place =
        |row: usize| back.turn([x[row], y[row]]).map(|metres| (metres / 100.0).round() as i64);
    let mut profile: Vec<_> =
        (0..rows.rows()).map(|row| (place(row), columns.each_ref().map(|c| c[row]))).collect();
    profile.sort_by_key(|(place, _)| *place);
    profile
}

#[track_caller]
fn assert_same_profiles(plain: Grid, others: &[Grid]) {
    let expected = profile(plain);
    assert!(expected.iter().filter(|(_, values)| values[0] > 0.1).count() >= 20, "no rupture");
    for (case, &other) in others.iter().enumerate() {
        let found = profile(other);
        assert_eq!(found.len(), expected.len());
        for ((place, values), (other_place, others)) in expected.iter().zip(found) {
            assert_eq!(*place, other_place);
            for (k, (name, scale)) in COLUMNS.into_iter().enumerate() {
                let error = (values[k] - others[k]).abs() / scale;
                assert!(error < 1e-8, "case {case}: {name} differs by {error:e} at {place:?}");
            }
        }
    }
}

#[test]
fn slip_does_not_flip_with_a_fault_drawn_backwards_or_shuffled() {
    let plain = Grid { curves: KINKED, ..Grid::default() };
    assert_same_profiles(
        plain,
        &[Grid { is_backwards: true, ..plain }, Grid { is_shuffled: true, ..plain }],
    );
}

#[test]
fn slip_and_tractions_do_not_change_when_the_model_is_turned() {
    let plain = Grid { curves: KINKED, ..Grid::default() };
    assert_same_profiles(plain, &[37.0, 90.0, 180.0].map(|degrees| Grid { degrees, ..plain }));
}

#[test]
fn a_fault_cut_into_two_groups_is_not_pinned_where_they_meet() {
    let west: Curve = ("west", &[[-12, -2], [-6, -2], [-4, 0], [3, 0]]);
    let east: Curve = ("east", &[[16, 0], [3, 0]]);
    let [whole, west_first, east_first] = [KINKED, &[west, east], &[east, west]];
    let grid = |curves| Grid { curves, ..Grid::default() };
    assert_same_profiles(grid(whole), &[grid(west_first), grid(east_first)]);
}

/// Positive slip moves the upper side to +z, or the right side of an upright fault. So where a
/// turn swaps the sides, the opposite stress gives the same slip.
#[test]
fn antiplane_slip_takes_its_sign_from_the_upper_or_the_right_side() {
    const STRAIGHT: &[Curve] = &[("fault", &[[-12, 0], [16, 0]])];
    for curves in [KINKED, STRAIGHT] {
        let turned =
            |degrees, sign| Grid { curves, degrees, antiplane: Some(sign), ..Grid::default() };
        let plain = turned(0.0, 1.0);
        let backwards = Grid { is_backwards: true, ..turned(90.0, -1.0) };
        let others = [
            turned(37.0, 1.0),
            turned(90.0, -1.0),
            turned(180.0, -1.0),
            turned(270.0, 1.0),
            backwards,
        ];
        assert_same_profiles(plain, &others);
    }
}

#[test]
fn an_antiplane_rupture_takes_a_branch_and_its_mirror_image_alike() {
    let slip = |side: i32| {
        let branch = [[4, 0], [12, 8 * side]];
        let curves = [("fault", &[[-12, 0], [16, 0]][..]), ("branch", &branch)];
        let grid = Grid { curves: &curves, antiplane: Some(1.0), ..Grid::default() };
        let (scenario, _folder) = grid.scenario("");
        let mut simulation = run(&scenario, &["interface.branch.shear_traction=80e6"]);
        assert!(slipfront_tests::residual(&mut simulation) < 1e-2);
        let rows = table(&mut simulation, "interface").last_sample();
        ["fault", "branch"]
            .map(|name| rows.named("interface", name).floats("slip").iter().sum::<f64>())
    };
    for (up, down) in slip(1).into_iter().zip(slip(-1)) {
        assert!(up > 0.5, "no rupture");
        slipfront_tests::assert_close("slip", down, up, 1e-8);
    }
}
