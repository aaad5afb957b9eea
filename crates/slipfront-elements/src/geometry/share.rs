//! One rank's part of the mesh.

use std::collections::{BTreeMap, BTreeSet};

use slipfront_kernels::NO_NODE;

use slipfront_mesh::Mesh;

/// A rank owns some nodes, holds every cell that touches one of them or a follower of one, and keeps copies of those
/// cells' other nodes. So it forms its own nodes' forces exactly as one process would.
pub(crate) struct Share {
    /// The node in each row: those owned, then the copies, each in the mesh's order.
    pub nodes: Vec<u32>,
    pub owned: u32,
    /// The row of each node of the mesh, or `NO_NODE`. It is empty if the owned nodes are consecutive.
    rows: Vec<u32>,
    pub cells: Vec<u32>,
    pub neighbours: Vec<Neighbour>,
}

/// The rows that this rank and another exchange, in an order that both agree on.
#[derive(Clone)]
pub(crate) struct Neighbour {
    pub rank: usize,
    pub send: Vec<u32>,
    pub receive: Vec<u32>,
}

/// The nodes of a cell, and those that they follow.
pub(super) fn with_leaders(mesh: &Mesh, cell: usize) -> impl Iterator<Item = u32> + Clone {
    let ties = mesh.cell_nodes(cell).filter_map(|node| mesh.tie_of(node));
    mesh.cell_nodes(cell).chain(ties.flat_map(|tie| tie.leaders().map(|(leader, _)| leader)))
}

impl Share {
    /// Takes the nodes of a rank in order, the cells that may touch them in order, and the rank of any node.
    pub fn new(
        mesh: &Mesh,
        mut nodes: Vec<u32>,
        near: impl Iterator<Item = u32>,
        owner: impl Fn(u32) -> u32,
    ) -> Self {
        let (rank, owned) = (owner(nodes[0]), nodes.len() as u32);
        let mut exchanged: BTreeMap<u32, [BTreeSet<u32>; 2]> = BTreeMap::new();
        let mut cells = Vec::new();
        for cell in near {
            let corners = with_leaders(mesh, cell as usize);
            let ours = corners.clone().filter(|&node| owner(node) == rank);
            if ours.clone().next().is_some() {
                cells.push(cell);
                for other in corners.filter(|&node| owner(node) != rank) {
                    let [send, receive] = exchanged.entry(owner(other)).or_default();
                    send.extend(ours.clone());
                    receive.insert(other);
                }
            }
        }
        let is_consecutive = nodes[owned as usize - 1] - nodes[0] + 1 == owned;
        nodes.extend(exchanged.values().flat_map(|[_, receive]| receive));
        nodes[owned as usize..].sort_unstable();
        let mut rows = vec![NO_NODE; if is_consecutive { 0 } else { mesh.node_count() }];
        (0..)
            .zip(&nodes)
            .filter(|_| !is_consecutive)
            .for_each(|(row, &node)| rows[node as usize] = row);

        let share = Share { nodes, owned, rows, cells, neighbours: Vec::new() };
        let to_rows = |nodes: &BTreeSet<u32>| nodes.iter().map(|&node| share.row(node)).collect();
        let neighbour = |(&rank, [send, receive]): (&u32, &[BTreeSet<u32>; 2])| Neighbour {
            rank: rank as usize,
            send: to_rows(send),
            receive: to_rows(receive),
        };
        Share { neighbours: exchanged.iter().map(neighbour).collect(), ..share }
    }

    /// The row of a node of the mesh, or `NO_NODE` if this rank does not hold it.
    #[inline]
    pub fn row(&self, node: u32) -> u32 {
        match node.wrapping_sub(self.nodes[0]) {
            _ if !self.rows.is_empty() => self.rows[node as usize],
            row if row < self.owned => row,
            _ => self.nodes[self.owned as usize..]
                .binary_search(&node)
                .map_or(NO_NODE, |copy| self.owned + copy as u32),
        }
    }
}
