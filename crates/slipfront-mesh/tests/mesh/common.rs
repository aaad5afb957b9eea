//! Meshes to test on, and the invariants that every mesh must keep.

use glam::{DVec2, DVec3};
use slipfront_mesh::{Group, Joints, Mesh, MeshData, NO_NODE};

pub fn names(interfaces: &[&[&str]]) -> Vec<Vec<String>> {
    interfaces.iter().map(|curves| curves.iter().map(ToString::to_string).collect()).collect()
}

/// A grid of `n` by `n` unit squares, cut along rising diagonals, with curves through grid points.
pub fn grid(n: u32, curves: &[(&str, &[[u32; 2]])]) -> MeshData {
    let node = |[i, j]: [u32; 2]| j * (n + 1) + i;
    let mut data = MeshData::default();
    for (i, j) in (0..=n).flat_map(|j| (0..=n).map(move |i| (i, j))) {
        data.positions.push(DVec2::new(i.into(), j.into()));
        if i < n && j < n {
            let [a, b, c, d] = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(node);
            data.cells.extend([[a, b, c, NO_NODE], [a, c, d, NO_NODE]]);
        }
    }
    data.tags = (101..).take(data.cells.len()).collect();
    for (name, points) in curves {
        let edges = points.windows(2).map(|ends| [node(ends[0]), node(ends[1])]).collect();
        data.curves.push(Group::new(*name, edges));
    }
    data
}

pub fn corners(mesh: &Mesh, cell: usize) -> Vec<DVec2> {
    mesh.cell_corners(cell).map(DVec3::truncate).collect()
}

/// Every cell is convex and anticlockwise, every node is used, and the areas add up.
pub fn assert_sound(mesh: &Mesh) {
    let mut used = vec![false; mesh.plane_positions().len()];
    let mut area = 0.0;
    for cell in 0..mesh.cell_count() {
        let corners = corners(mesh, cell);
        for k in 0..corners.len() {
            let [a, b, c] = [0, 1, 2].map(|step| corners[(k + step) % corners.len()]);
            assert!((b - a).perp_dot(c - b) > 0.0, "{}", mesh.describe_cell(cell));
            area += 0.5 * (a - corners[0]).perp_dot(b - corners[0]);
            used[mesh.padded_nodes(cell)[k] as usize] = true;
        }
    }
    assert!(used.iter().all(|&used| used));
    assert!((area / mesh.volume - 1.0).abs() < 1e-9, "{area} against {}", mesh.volume);
}

/// The divergence theorem at each node: its cells' sides close, but for outer edges and pairs.
/// At a junction the branch's two faces cancel, so this holds there too.
pub fn assert_closed(mesh: &Mesh, split: &Joints) {
    let mut sums = vec![DVec2::ZERO; mesh.plane_positions().len()];
    for cell in 0..mesh.cell_count() {
        let corners = corners(mesh, cell);
        for k in 0..corners.len() {
            let chord =
                corners[(k + 1) % corners.len()] - corners[(k + corners.len() - 1) % corners.len()];
            sums[mesh.padded_nodes(cell)[k] as usize] += 0.5 * chord.perp();
        }
    }
    for edge in mesh.outer_faces() {
        for (node, outward) in edge.shares() {
            sums[node as usize] += outward.truncate();
        }
    }
    for pair in &split.pairs {
        assert_eq!(mesh.plane_positions()[pair.nodes[0] as usize], pair.position.truncate());
        assert_eq!(mesh.plane_positions()[pair.nodes[1] as usize], pair.position.truncate());
        assert!(mesh.padded_nodes(pair.cells[0] as usize).contains(&pair.nodes[0]));
        assert!(mesh.padded_nodes(pair.cells[1] as usize).contains(&pair.nodes[1]));
        sums[pair.nodes[0] as usize] -= pair.normal.truncate() * pair.area;
        sums[pair.nodes[1] as usize] += pair.normal.truncate() * pair.area;
    }
    for (sum, position) in sums.iter().zip(mesh.plane_positions()) {
        assert!(sum.length() < 1e-9 * mesh.volume.sqrt(), "{sum} is left at {position}");
    }
}

/// Jointss a mesh and checks all that holds for any split.
pub fn split(mesh: &mut Mesh, interfaces: &[&[&str]]) -> Joints {
    let nodes = mesh.plane_positions().len();
    let split = mesh.split(&names(interfaces), |_| false).unwrap();
    assert_eq!(mesh.plane_positions().len(), nodes + split.pairs.len());
    assert!(split.pairs.is_sorted_by_key(|pair| pair.interface));
    assert_sound(mesh);
    assert_closed(mesh, &split);
    split
}
