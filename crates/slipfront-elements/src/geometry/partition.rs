//! Divides the nodes among ranks, with METIS.
//!
//! METIS sees bundles of consecutive rows, not single nodes. That keeps the graph small, and keeps
//! the runs of the stencil path whole.

use slipfront_mesh::{Mesh, Split};

/// The rank of each node. Both nodes of a pair get the same. Every rank finds the same answer.
#[cfg(feature = "partition")]
pub(crate) fn owners(mesh: &Mesh, split: &Split, ranks: usize) -> Result<Vec<u32>, String> {
    /// Enough bundles to balance the ranks within a fraction of a percent.
    const BUNDLES_PER_RANK: usize = 1024;
    const LONGEST_BUNDLE: usize = 256;
    /// What a pair costs in a step, in nodes.
    const PAIR_COST: i32 = 100;

    let nodes = mesh.positions().len();
    let length = (nodes / (ranks * BUNDLES_PER_RANK)).clamp(1, LONGEST_BUNDLE);
    let mut bundle: Vec<u32> = (0..nodes).map(|node| (node / length) as u32).collect();
    let mut weights = vec![0; nodes.div_ceil(length)];
    for pair in &split.pairs {
        bundle[pair.plus as usize] = bundle[pair.minus as usize];
        weights[bundle[pair.minus as usize] as usize] += PAIR_COST;
    }
    bundle.iter().for_each(|&bundle| weights[bundle as usize] += 1);

    let (starts, neighbours, strengths) = graph(mesh, &bundle, weights.len());
    let mut parts = vec![0; weights.len()];
    let graph = metis::Graph::new(1, ranks as i32, &starts, &neighbours).map_err(|e| e.to_string());
    let cut = graph?.set_vwgt(&weights).set_adjwgt(&strengths).part_recursive(&mut parts);
    cut.map_err(|cause| format!("METIS cannot divide the mesh: {cause}"))?;

    let mut is_used = vec![false; ranks];
    for owner in &mut bundle {
        *owner = parts[*owner as usize] as u32;
        is_used[*owner as usize] = true;
    }
    if is_used.contains(&false) {
        return Err(format!("a mesh of {nodes} nodes is too small for {ranks} ranks"));
    }
    Ok(bundle)
}

/// The bundles' neighbours in compressed rows, with the number of cell edges that join them.
#[cfg(feature = "partition")]
fn graph(mesh: &Mesh, bundle: &[u32], count: usize) -> (Vec<i32>, Vec<i32>, Vec<i32>) {
    let mut links: Vec<Vec<(i32, i32)>> = vec![Vec::new(); count];
    let mut join = |from: u32, to: u32| {
        let links = &mut links[from as usize];
        match links.iter_mut().rfind(|link| link.0 == to as i32) {
            Some(link) => link.1 += 1,
            None => links.push((to as i32, 1)),
        }
    };
    for cell in mesh.cells() {
        let corners = if cell[3] == slipfront_kernels::NO_NODE { 3 } else { 4 };
        for k in 0..corners {
            let (a, b) = (bundle[cell[k] as usize], bundle[cell[(k + 1) % corners] as usize]);
            if a != b {
                join(a, b);
                join(b, a);
            }
        }
    }
    let mut starts = vec![0];
    links.iter().for_each(|row| starts.push(starts[starts.len() - 1] + row.len() as i32));
    let (neighbours, strengths) = links.into_iter().flatten().unzip();
    (starts, neighbours, strengths)
}

#[cfg(not(feature = "partition"))]
pub(crate) fn owners(_: &Mesh, _: &Split, _: usize) -> Result<Vec<u32>, String> {
    Err("this build cannot divide a mesh; build with `--features mpi`".into())
}
