//! Numbering nodes so that neighbours are close in memory.

use glam::DVec2;

use crate::cell::{Side, count};
use crate::storage::Plane;

/// For each node, the edges that leave it.
struct Incidence {
    starts: Vec<u32>,
    sides: Vec<Side>,
}

impl Incidence {
    fn new(mesh: &Plane) -> Self {
        let mut starts = vec![0u32; mesh.positions.len() + 1];
        for nodes in &mesh.cells {
            for &node in &nodes[..count(nodes)] {
                starts[node as usize] += 1;
            }
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sides = vec![Side::new(0, 0); total as usize];
        for (cell, nodes) in mesh.cells.iter().enumerate().rev() {
            for (corner, &node) in nodes[..count(nodes)].iter().enumerate() {
                starts[node as usize] -= 1;
                sides[starts[node as usize] as usize] = Side::new(cell, corner);
            }
        }
        Self { starts, sides }
    }

    fn at(&self, node: u32) -> &[Side] {
        &self.sides[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}

/// From the start of an edge to its end.
fn vector(mesh: &Plane, side: Side) -> DVec2 {
    let (cell, corner) = (side.cell as usize, usize::from(side.face));
    let corners = mesh.corners(cell);
    corners[(corner + 1) % count(&mesh.cells[cell])] - corners[corner]
}

/// The nodes that cells use, in their new order: row by row if they form rows, which gives
/// neighbours constant offsets, and otherwise by reverse Cuthill-McKee.
pub(super) fn node_order(mesh: &Plane) -> Vec<u32> {
    let incidence = Incidence::new(mesh);
    let used: Vec<u32> =
        (0..mesh.positions.len() as u32).filter(|&node| !incidence.at(node).is_empty()).collect();
    let sample = mesh.cells.len() / 2;
    let turned = (0..3).map(|corner| vector(mesh, Side::new(sample, corner)).normalize());
    [DVec2::X, DVec2::Y]
        .into_iter()
        .chain(turned)
        .find_map(|direction| by_rows(mesh, &incidence, &used, direction))
        .unwrap_or_else(|| reverse_cuthill_mckee(mesh, &incidence, &used))
}

fn by_rows(mesh: &Plane, incidence: &Incidence, used: &[u32], along: DVec2) -> Option<Vec<u32>> {
    let (mut in_rows, mut sampled, mut shortest) = (0, 0, f64::INFINITY);
    for &node in used.iter().step_by(1 + used.len() / 1000) {
        let vectors = || incidence.at(node).iter().map(|&side| vector(mesh, side));
        sampled += 1;
        in_rows += usize::from(vectors().any(|v| v.perp_dot(along).abs() < 1e-6 * v.length()));
        shortest = vectors().map(DVec2::length).fold(shortest, f64::min);
    }
    if in_rows * 10 < sampled * 9 {
        return None;
    }
    let place = |&node: &u32| {
        let position = mesh.positions[node as usize];
        (along.perp_dot(position), along.dot(position), node)
    };
    let mut places: Vec<_> = used.iter().map(place).collect();
    places.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    for row in places.chunk_by_mut(|a, b| b.0 - a.0 < 1e-3 * shortest) {
        row.sort_unstable_by(|a, b| a.1.total_cmp(&b.1).then(a.2.cmp(&b.2)));
    }
    Some(places.into_iter().map(|place| place.2).collect())
}

fn reverse_cuthill_mckee(mesh: &Plane, incidence: &Incidence, used: &[u32]) -> Vec<u32> {
    let mut seen = vec![false; mesh.positions.len()];
    let mut order = Vec::with_capacity(used.len());
    for &start in used {
        if seen[start as usize] {
            continue;
        }
        // A first search finds a node at the far end of the body, from which fronts are short.
        let first = order.len();
        breadth_first(mesh, incidence, start, &mut seen, &mut order);
        let far = order[order.len() - 1];
        for node in order.drain(first..) {
            seen[node as usize] = false;
        }
        breadth_first(mesh, incidence, far, &mut seen, &mut order);
    }
    order.reverse();
    order
}

/// Appends the nodes connected to `start`, breadth first, those with fewest cells first.
fn breadth_first(
    mesh: &Plane,
    incidence: &Incidence,
    start: u32,
    seen: &mut [bool],
    order: &mut Vec<u32>,
) {
    let mut head = order.len();
    seen[start as usize] = true;
    order.push(start);
    while let Some(&node) = order.get(head) {
        head += 1;
        let first = order.len();
        for side in incidence.at(node) {
            let nodes = &mesh.cells[side.cell as usize];
            for &neighbour in &nodes[..count(nodes)] {
                if !std::mem::replace(&mut seen[neighbour as usize], true) {
                    order.push(neighbour);
                }
            }
        }
        order[first..].sort_by_key(|&neighbour| incidence.at(neighbour).len());
    }
}
