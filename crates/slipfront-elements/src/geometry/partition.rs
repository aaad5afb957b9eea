//! Divides the nodes among ranks.
//!
//! A block in 3D is cut into slabs along z. Any other mesh goes to METIS,
//! which sees bundles of consecutive rows, not single nodes. That keeps the graph small, and keeps the runs of
//! the stencil path whole.

use slipfront_mesh::NodePair;

use super::share::Share;
use slipfront_mesh::Mesh;

/// The share of one of some ranks.
pub(super) fn share(
    mesh: &Mesh,
    pairs: &[NodePair],
    rank: usize,
    ranks: usize,
) -> Result<Share, String> {
    let too_small =
        || format!("a mesh of {} nodes is too small for {ranks} ranks", mesh.node_count());
    let Some(starts) = mesh.divide(ranks) else {
        let owners =
            if mesh.is_solid_block() { slabs(mesh, ranks) } else { owners(mesh, pairs, ranks)? };
        let mut is_used = vec![false; ranks];
        owners.iter().for_each(|&owner| is_used[owner as usize] = true);
        if is_used.contains(&false) {
            return Err(too_small());
        }
        let own = (0..owners.len() as u32)
            .filter(|&node| owners[node as usize] as usize == rank)
            .collect();
        return Ok(Share::new(mesh, own, 0..mesh.cell_count() as u32, |node| {
            owners[node as usize]
        }));
    };
    if !starts.is_sorted_by(|a, b| a < b) {
        return Err(too_small());
    }
    let own = starts[rank]..starts[rank + 1];
    let near = mesh.cells_near_nodes(own.clone()).into_iter().flatten().flatten();
    Ok(Share::new(mesh, own.collect(), near, |node| {
        starts.partition_point(|&start| start <= node) as u32 - 1
    }))
}

/// The rank of each node of a block whose nodes are listed. A rank gets whole planes, which keeps each row whole.
fn slabs(mesh: &Mesh, ranks: usize) -> Vec<u32> {
    let heights = || {
        (0..mesh.node_count() as u32)
            .map(|node| (mesh.position(node) - mesh.move_of(node)).z as f32)
    };
    let mut sorted: Vec<_> = heights().collect();
    sorted.sort_by(f32::total_cmp);
    let bottoms: Vec<_> = (1..ranks).map(|rank| sorted[sorted.len() * rank / ranks]).collect();
    heights().map(|z| bottoms.partition_point(|&bottom| bottom <= z) as u32).collect()
}

/// A share that has just the nodes of the pairs, and of a thousand cells spread over the mesh. It serves `check`.
pub(super) fn survey(mesh: &Mesh, pairs: &[NodePair]) -> Share {
    let spread = (0..mesh.cell_count())
        .step_by(1 + mesh.cell_count() / 997)
        .flat_map(|cell| mesh.cell_nodes(cell));
    let around = mesh.cells_at(pairs.iter().flat_map(|pair| pair.nodes).chain(spread));
    let mut cells: Vec<u32> = around.values().flatten().copied().collect();
    cells.sort_unstable();
    cells.dedup();
    let own: rustc_hash::FxHashSet<u32> = around.keys().copied().collect();
    Share::new(mesh, around.into_keys().collect(), cells.into_iter(), |node| {
        u32::from(!own.contains(&node))
    })
}

/// The rank of each node. Both nodes of a pair get the same. Every rank finds the same answer.
#[cfg(feature = "partition")]
fn owners(mesh: &Mesh, pairs: &[NodePair], ranks: usize) -> Result<Vec<u32>, String> {
    /// Enough bundles to balance the ranks within a fraction of a percent.
    const BUNDLES_PER_RANK: usize = 1024;
    const LONGEST_BUNDLE: usize = 256;
    /// What a pair costs in a step, in nodes.
    const PAIR_COST: i32 = 100;

    let nodes = mesh.node_count();
    let length = (nodes / (ranks * BUNDLES_PER_RANK)).clamp(1, LONGEST_BUNDLE);
    let mut bundle: Vec<u32> = (0..nodes).map(|node| (node / length) as u32).collect();
    let mut weights = vec![0; nodes.div_ceil(length)];
    for [plus, minus] in pairs.iter().map(|pair| pair.nodes.map(|node| node as usize)) {
        bundle[plus] = bundle[minus];
        weights[bundle[minus] as usize] += PAIR_COST;
    }
    bundle.iter().for_each(|&bundle| weights[bundle as usize] += 1);

    let (starts, neighbours, strengths) = graph(mesh, &bundle, weights.len());
    let mut parts = vec![0; weights.len()];
    let graph = metis::Graph::new(1, ranks as i32, &starts, &neighbours).map_err(|e| e.to_string());
    let cut = graph?.set_vwgt(&weights).set_adjwgt(&strengths).part_recursive(&mut parts);
    cut.map_err(|cause| format!("METIS cannot divide the mesh: {cause}"))?;

    Ok(bundle.into_iter().map(|bundle| parts[bundle as usize] as u32).collect())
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
    for cell in 0..mesh.cell_count() {
        let corners = super::share::with_leaders(mesh, cell).map(|node| bundle[node as usize]);
        for (a, b) in corners.clone().zip(corners.cycle().skip(1)) {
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
fn owners(_: &Mesh, _: &[NodePair], _: usize) -> Result<Vec<u32>, String> {
    Err("this build cannot divide a mesh; build with `--features mpi`".into())
}
