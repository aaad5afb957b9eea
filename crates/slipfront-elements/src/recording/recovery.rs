//! Finds the stress at a point from the mean stresses of the elements around it.
//!
//! Each node fits a plane through the values at the centres of the cells around it, as in Zienkiewicz and
//! Zhu's patch recovery, and the shape functions interpolate between the nodes. So a stress that varies
//! linearly is exact, on an edge too. A patch lies in one layer, and never reaches across an interface.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat3, DVec3};
use slipfront_kernels::Matrix;

use crate::geometry::Domain;
use crate::materials::Materials;

/// A patch is widened if its middle is further from its node than this fraction of its radius.
const LOPSIDED: f64 = 0.3;

/// The cells around some nodes.
struct Around(BTreeMap<u32, Vec<u32>>);

impl Around {
    /// Where two levels of a nested block each have a node at one place, both get the cells of both.
    fn new(domain: &Domain, nodes: &[u32]) -> Self {
        let wanted: BTreeSet<_> = nodes.iter().collect();
        let twins = domain.ties.iter().filter_map(|tie| {
            let (leader, _) = tie.leaders().next().filter(|_| tie.leaders().count() == 1)?;
            Some([tie.node, leader]).filter(|twins| twins.iter().any(|node| wanted.contains(node)))
        });
        let twins: Vec<_> = twins.collect();
        let mut cells = domain.cells_at(nodes.iter().chain(twins.as_flattened()).copied());
        for twins in twins {
            let both = twins.map(|node| cells[&node].clone()).concat();
            cells.extend(twins.map(|node| (node, both.clone())));
        }
        Self(cells)
    }

    fn cells(&self, nodes: impl IntoIterator<Item = u32>) -> BTreeSet<u32> {
        let mut cells = BTreeSet::new();
        nodes.into_iter().for_each(|node| cells.extend(&self.0[&node]));
        cells
    }
}

/// For each point, cells with their weights. A point is given by the nodes of its cell and theirs.
pub(super) fn cell_weights(
    domain: &Domain,
    materials: &Materials,
    points: &[Vec<(u32, f64)>],
) -> Vec<Vec<(usize, f64)>> {
    let nodes_of = |cells: BTreeSet<u32>| -> Vec<u32> {
        cells.into_iter().flat_map(|cell| domain.cell_nodes(cell as usize)).collect()
    };
    let corners: Vec<_> = points.iter().flatten().map(|&(node, _)| node).collect();
    if points.is_empty() {
        return Vec::new();
    }
    let around = Around::new(domain, &nodes_of(Around::new(domain, &corners).cells(corners)));
    let periods = domain.periods();
    let of_point = |corners: &Vec<(u32, f64)>| {
        let nodes = || corners.iter().map(|&(node, _)| node);
        let host = around
            .cells(nodes())
            .into_iter()
            .find(|&cell| domain.cell_nodes(cell as usize).eq(nodes()));
        let alike = |mut cells: BTreeSet<u32>| {
            cells.retain(|&cell| {
                host.is_none_or(|host| materials.share_a_layer(host as usize, cell as usize))
            });
            cells
        };
        let mut weights = BTreeMap::<u32, f64>::new();
        for &(node, weight) in corners.iter().filter(|(_, weight)| weight.abs() > 1e-12) {
            let origin = domain.position(node);
            let offsets = |cells: &BTreeSet<u32>| -> Vec<DVec3> {
                cells
                    .iter()
                    .map(|&cell| periods.image_near(domain.centre(cell as usize), origin) - origin)
                    .collect()
            };
            let mut patch = alike(around.cells([node]));
            if is_lopsided(&offsets(&patch)) {
                patch = alike(around.cells(nodes_of(patch)));
            }
            for (&cell, part) in patch.iter().zip(fit(&offsets(&patch))) {
                *weights.entry(cell).or_default() += weight * part;
            }
        }
        weights.into_iter().map(|(cell, weight)| (cell as usize, weight)).collect()
    };
    points.iter().map(of_point).collect()
}

fn mean(offsets: &[DVec3]) -> DVec3 {
    offsets.iter().sum::<DVec3>() / offsets.len() as f64
}

fn is_lopsided(offsets: &[DVec3]) -> bool {
    let radius = offsets.iter().map(|offset| offset.length()).sum::<f64>() / offsets.len() as f64;
    offsets.len() < 4 || mean(offsets).length() > LOPSIDED * radius
}

/// The weights that give the value at the origin of the least-squares plane through values at these points.
fn fit(offsets: &[DVec3]) -> impl Iterator<Item = f64> {
    let middle = mean(offsets);
    let spread: DMat3 =
        offsets.iter().map(|&offset| DMat3::outer(offset - middle, offset - middle)).sum();
    // Points on one line or in one plane give no slope across it.
    let floor =
        1e-9 * (spread.x_axis.x + spread.y_axis.y + spread.z_axis.z + middle.length_squared());
    let lever = if floor > 0.0 {
        (spread + DMat3::IDENTITY * floor).inverse() * middle
    } else {
        DVec3::ZERO
    };
    offsets.iter().map(move |&offset| 1.0 / offsets.len() as f64 - lever.dot(offset - middle))
}
