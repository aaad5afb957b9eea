//! Divides the nodes among ranks.

use slipfront_mesh::{Mesh, Split};

/// The rank of each node. Both nodes of a pair get the same.
pub(super) fn owners(mesh: &Mesh, split: &Split, ranks: usize) -> Result<Vec<u32>, String> {
    let nodes = mesh.positions().len();
    let mut owners: Vec<u32> = (0..nodes).map(|node| (node * ranks / nodes) as u32).collect();
    for pair in &split.pairs {
        owners[pair.plus as usize] = owners[pair.minus as usize];
    }
    Ok(owners)
}
