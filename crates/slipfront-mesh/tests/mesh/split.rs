//! Tips, junctions and orientation of interfaces.

use glam::DVec2;
use slipfront_mesh::{Joints, NO_NODE};

use crate::common::{grid, names, split};

type Curves<'a> = &'a [(&'a str, &'a [[u32; 2]])];

const ACROSS: &[[u32; 2]] = &[[1, 3], [2, 3], [3, 3], [4, 3], [5, 3]];
const UPRIGHT: &[[u32; 2]] = &[[3, 1], [3, 2], [3, 3], [3, 4], [3, 5]];

fn split_grid(curves: Curves, interfaces: &[&[&str]]) -> Joints {
    split(&mut grid(6, curves).into_mesh().unwrap(), interfaces)
}

fn refusal(curves: Curves, interfaces: &[&[&str]]) -> String {
    grid(6, curves)
        .into_mesh()
        .unwrap()
        .split(&names(interfaces), |_| false)
        .unwrap_err()
        .to_string()
}

fn places(split: &Joints, interface: u32) -> Vec<[u32; 2]> {
    let pairs = split.pairs.iter().filter(|pair| pair.interface == interface);
    pairs.map(|pair| pair.position.truncate().to_array().map(|value| value as u32)).collect()
}

#[test]
fn buried_ends_are_tips_and_surface_ends_split() {
    let buried = split_grid(&[("f", ACROSS)], &[&["f"]]);
    assert_eq!(places(&buried, 0), ACROSS[1..4]);
    assert_eq!(
        buried.facets.iter().map(|facet| facet.pairs.iter().flatten().count()).sum::<usize>(),
        6
    );

    let dipping = split_grid(&[("f", &[[5, 6], [4, 5], [3, 4]])], &[&["f"]]);
    assert_eq!(places(&dipping, 0), [[4, 5], [5, 6]]);
    assert_eq!(dipping.pairs[1].arms, [-DVec2::ONE, DVec2::ZERO]);
}

#[test]
fn a_single_buried_segment_is_refused_with_its_place() {
    let message = refusal(&[("f", &[[2, 3], [3, 3]])], &[&["f"]]);
    assert!(
        ["(2, 3)", "(3, 3)", "Gmsh tag"].iter().all(|part| message.contains(part)),
        "{message}"
    );
}

#[test]
fn misplaced_curves_are_refused() {
    assert!(refusal(&[("f", &[[0, 0], [1, 0]])], &[&["f"]]).contains("outside"));
    assert!(refusal(&[("f", &[[1, 1], [3, 2]])], &[&["f"]]).contains("does not follow"));
    assert!(refusal(&[("f", ACROSS)], &[&["g"]]).contains("no curve `g`"));
    assert!(refusal(&[("f", ACROSS), ("g", &ACROSS[1..])], &[&["f"], &["g"]]).contains("overlaps"));
}

#[test]
fn the_way_a_fault_is_drawn_changes_nothing() {
    let bent: &[[u32; 2]] = &[[0, 1], [1, 1], [2, 2], [2, 3], [3, 3], [4, 4]];
    let plain = split_grid(&[("f", bent)], &[&["f"]]);
    let mut data = grid(6, &[("f", bent)]);
    data.curves[0].members.swap(0, 3);
    data.curves[0].members[1..4].iter_mut().for_each(|edge| edge.reverse());
    data.cells.reverse();
    data.cells.iter_mut().for_each(|nodes| nodes.swap(0, 1));
    assert_eq!(split(&mut data.into_mesh().unwrap(), &[&["f"]]).pairs, plain.pairs);
}

#[test]
fn a_closed_curve_has_its_plus_side_outside() {
    // Two of its kinks hold a triangle with all three corners on the curve.
    let ring: &[[u32; 2]] =
        &[[2, 2], [3, 2], [4, 2], [4, 3], [4, 4], [3, 4], [2, 4], [2, 3], [2, 2]];
    let split = split_grid(&[("f", ring)], &[&["f"]]);
    assert_eq!(split.pairs.len(), 8);
    for pair in &split.pairs {
        assert!(pair.normal.distance((pair.position - 3.0).with_z(0.0).normalize()) < 1e-15);
    }
}

#[test]
fn at_a_junction_one_line_runs_through() {
    let tee = split_grid(&[("main", ACROSS), ("stem", &UPRIGHT[..3])], &[&["stem"], &["main"]]);
    assert_eq!((places(&tee, 0), places(&tee, 1)), (vec![[3, 2]], ACROSS[1..4].to_vec()));

    let cross: Curves = &[("a", ACROSS), ("b", UPRIGHT)];
    assert_eq!(places(&split_grid(cross, &[&["a"], &["b"]]), 1), [[3, 2], [3, 4]]);
    assert_eq!(places(&split_grid(cross, &[&["b"], &["a"]]), 1), [[2, 3], [4, 3]]);

    let fork: Curves =
        &[("a", &ACROSS[..3]), ("b", &UPRIGHT[..3]), ("c", &[[3, 3], [4, 4], [5, 5]])];
    let fork = split_grid(fork, &[&["a"], &["b"], &["c"]]);
    assert_eq!(places(&fork, 0), [[2, 3], [3, 3]]);
    assert_eq!(fork.pairs[1].arms, [-DVec2::X, DVec2::ONE]);

    let vee: Curves = &[("a", &[[3, 0], [3, 1], [3, 2]]), ("b", &[[3, 0], [4, 1], [5, 2]])];
    let vee = split_grid(vee, &[&["b"], &["a"]]);
    assert_eq!((places(&vee, 0), places(&vee, 1)), (vec![[3, 0], [4, 1]], vec![[3, 1]]));
}

#[test]
fn adjoining_groups_split_as_one_fault() {
    let whole = split_grid(&[("f", ACROSS)], &[&["f"]]);
    let mut parts = split_grid(&[("a", &ACROSS[..3]), ("b", &ACROSS[2..])], &[&["a"], &["b"]]);
    assert_eq!(places(&parts, 1), [[4, 3]]);
    parts.pairs.iter_mut().for_each(|pair| pair.interface = 0);
    assert_eq!(parts.pairs, whole.pairs);
}

#[test]
fn a_doubly_periodic_mesh_has_no_outer_edge() {
    let mut data = grid(2, &[("f", &[[0, 1], [1, 1], [2, 1]])]);
    data.periodic = (0..3).flat_map(|k| [[3 * k + 2, 3 * k], [k, 6 + k]]).collect();
    let mut mesh = data.into_mesh().unwrap();
    assert_eq!((mesh.plane_positions().len(), mesh.outer_faces().len()), (4, 0));
    assert_eq!(places(&split(&mut mesh, &[&["f"]]), 0), [[0, 1], [1, 1]]);
}

#[test]
fn a_shuffled_and_turned_grid_is_numbered_row_by_row() {
    let mut data = grid(20, &[]);
    let shuffle = |node: u32| if node == NO_NODE { node } else { node * 100 % 441 };
    for (node, position) in (0..).zip(data.positions.clone()) {
        data.positions[shuffle(node) as usize] = DVec2::from_angle(0.6).rotate(position);
    }
    data.cells.iter_mut().for_each(|nodes| *nodes = nodes.map(shuffle));
    let mesh = data.into_mesh().unwrap();
    let mut offsets: Vec<_> = (0..mesh.cell_count())
        .map(|cell| mesh.padded_nodes(cell))
        .map(|n| (n[1] - n[0], n[2] - n[0]))
        .collect();
    offsets.sort_unstable();
    offsets.dedup();
    assert_eq!(offsets.len(), 2, "{offsets:?}");
}

#[test]
fn broken_cells_are_refused_with_their_tags() {
    let mut flat = grid(2, &[]);
    flat.cells[3] = [0, 1, 2, NO_NODE];
    assert!(flat.into_mesh().unwrap_err().to_string().contains("(Gmsh tag 104) has no area"));
    let mut folded = grid(3, &[]);
    folded.positions[5].x = 2.5;
    assert!(folded.into_mesh().unwrap_err().to_string().contains("overlaps"));
}
