//! One rank's part of the mesh.

use std::collections::{BTreeMap, BTreeSet};

use slipfront_kernels::NO_NODE;
use slipfront_mesh::Mesh;

/// A rank owns some nodes, holds every cell that touches one of them, and keeps copies of those
/// cells' other nodes. So it forms its own nodes' forces exactly as one process would.
pub(crate) struct Share {
    /// The node in each row: those owned, then the copies, each in the mesh's order.
    pub nodes: Vec<u32>,
    pub owned: u32,
    /// The row of each node of the mesh, or `NO_NODE`.
    pub rows: Vec<u32>,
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

impl Share {
    pub fn new(mesh: &Mesh, owners: &[u32], rank: u32) -> Self {
        let is_ours = |node: &u32| owners[*node as usize] == rank;
        let mut exchanged: BTreeMap<u32, [BTreeSet<u32>; 2]> = BTreeMap::new();
        let mut cells = Vec::new();
        for (cell, corners) in mesh.cells().iter().enumerate() {
            let corners = || corners.iter().copied().filter(|&node| node != NO_NODE);
            if corners().any(|node| is_ours(&node)) {
                cells.push(cell as u32);
                for other in corners().filter(|node| !is_ours(node)) {
                    let [send, receive] = exchanged.entry(owners[other as usize]).or_default();
                    send.extend(corners().filter(is_ours));
                    receive.insert(other);
                }
            }
        }
        let mut nodes: Vec<u32> = (0..owners.len() as u32).filter(is_ours).collect();
        let owned = nodes.len() as u32;
        nodes.extend(exchanged.values().flat_map(|[_, receive]| receive).collect::<BTreeSet<_>>());
        let mut rows = vec![NO_NODE; owners.len()];
        nodes.iter().enumerate().for_each(|(row, &node)| rows[node as usize] = row as u32);

        let to_rows =
            |nodes: &BTreeSet<u32>| nodes.iter().map(|&node| rows[node as usize]).collect();
        let neighbour = |(&rank, [send, receive]): (&u32, &[BTreeSet<u32>; 2])| Neighbour {
            rank: rank as usize,
            send: to_rows(send),
            receive: to_rows(receive),
        };
        Share { neighbours: exchanged.iter().map(neighbour).collect(), nodes, owned, rows, cells }
    }
}
