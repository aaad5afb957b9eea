//! Interfaces on the outer edge of the mesh. They have a body on one side, so no node is split.

use glam::DVec2;
use rustc_hash::{FxHashMap, FxHashSet};

use super::parts::{Heading, Segment, Split, SplitPair};
use crate::error::{Error, Result};
use crate::mesh::{Edge, Mesh, Side};

/// The sides of cells that such interfaces follow, each with its interface.
pub(super) fn sides(mesh: &Mesh, interfaces: &[(u32, &String)]) -> Result<Vec<(u32, Side)>> {
    let mut owners = FxHashMap::default();
    for &(interface, name) in interfaces {
        let checked = mesh.boundary(name).and_then(|_| mesh.curves.get(name));
        let help = "only an interface on the outer edge is `against` something";
        for edge in checked.map_err(|error| error.with_help(help).of_interface(interface))? {
            let (first, other) = *owners.entry(edge.side).or_insert((interface, name));
            if first != interface {
                let place = mesh.describe_side(edge.side);
                let message =
                    format!("the curve `{name}` overlaps `{other}`, of another interface, {place}");
                return Err(Error::new(message).of_interface(interface));
            }
        }
    }
    let mut sides: Vec<_> =
        owners.into_iter().map(|(side, (interface, _))| (interface, side)).collect();
    sides.sort_unstable();
    Ok(sides)
}

/// Gives each node of these sides a pair, and takes them out of the mesh's outer edges.
pub(super) fn add(mesh: &mut Mesh, sides: &[(u32, Side)], split: &mut Split) {
    let taken: FxHashSet<Side> = sides.iter().map(|&(_, side)| side).collect();
    mesh.outer.retain(|side| !taken.contains(side));
    let mut edges: Vec<_> =
        sides.iter().map(|&(interface, side)| (interface, mesh.edge(side))).collect();
    // A chain starts at an end if it has one, and else at its lowest and leftmost node.
    let ends: FxHashSet<u32> = edges.iter().map(|(_, edge)| edge.nodes[1]).collect();
    let order = |edge: &Edge| {
        (ends.contains(&edge.nodes[0]), mesh.positions[edge.nodes[0] as usize].to_array())
    };
    edges
        .sort_by(|a, b| order(&a.1).partial_cmp(&order(&b.1)).unwrap_or(std::cmp::Ordering::Equal));
    let mut leaving: FxHashMap<u32, _> =
        edges.iter().map(|&each| (each.1.nodes[0], each)).collect();
    for (_, edge) in &edges {
        let first = leaving.remove(&edge.nodes[0]);
        let chain: Vec<_> =
            std::iter::successors(first, |(_, last)| leaving.remove(&last.nodes[1])).collect();
        if !chain.is_empty() {
            add_chain(mesh, chain, split);
        }
    }
    split.outer = edges;
}

/// The edges follow each other, with the body on their left.
fn add_chain(mesh: &Mesh, mut chain: Vec<(u32, Edge)>, split: &mut Split) {
    let vector = |(_, edge): &(u32, Edge)| edge.ends[1] - edge.ends[0];
    let is_reversed = Heading::of(chain.iter().map(vector)).is_backwards();
    if is_reversed {
        chain.reverse();
        for (_, edge) in &mut chain {
            edge.nodes.reverse();
            edge.ends.reverse();
        }
    }
    let (heading, count, first) =
        (Heading::of(chain.iter().map(vector)), chain.len(), split.pairs.len());
    let is_closed = chain[0].1.nodes[0] == chain[count - 1].1.nodes[1];
    let nodes = count + usize::from(!is_closed);
    for index in 0..nodes {
        let before =
            if index > 0 { chain.get(index - 1) } else { chain.last().filter(|_| is_closed) };
        let arms = [before, chain.get(index)];
        let (edge, interface) =
            (chain[index.min(count - 1)].1, arms.iter().flatten().map(|arm| arm.0).min());
        let node = edge.nodes[usize::from(index == count)];
        let vectors = arms.map(|arm| arm.map_or(DVec2::ZERO, vector));
        split.pairs.push(SplitPair {
            plus: node,
            minus: node,
            cells: [edge.cell; 2],
            has_body: [!is_reversed, is_reversed],
            ..SplitPair::new(
                interface.unwrap_or(0),
                mesh.positions[node as usize],
                vectors,
                heading,
            )
        });
    }
    split.segments.extend(chain.iter().enumerate().map(|(index, &(interface, edge))| Segment {
        interface,
        pairs: [index, (index + 1) % nodes].map(|index| Some((first + index) as u32)),
        ends: edge.ends,
    }));
}
