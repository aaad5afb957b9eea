//! Finds the stress at a point from the mean stresses of the elements around it.
//!
//! Each node fits a plane through the values at the centres of the cells around it, as in Zienkiewicz and
//! Zhu's patch recovery, and the shape functions interpolate between the nodes. So a stress that varies
//! linearly is exact, on an edge too. A patch has one material, and never reaches across an interface.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DMat2, DVec2};
use slipfront_kernels::Matrix;

use crate::body::Materials;
use crate::geometry::Geometry;

/// A patch is widened if its middle is further from its node than this fraction of its radius.
const LOPSIDED: f64 = 0.3;

/// The cells around some nodes.
struct Around(BTreeMap<u32, Vec<usize>>);

impl Around {
    fn new(geometry: &Geometry, nodes: impl Iterator<Item = u32>) -> Self {
        let mut is_wanted = vec![false; geometry.positions().len()];
        nodes.for_each(|node| is_wanted[node as usize] = true);
        let mut around = BTreeMap::<u32, Vec<usize>>::default();
        for cell in 0..geometry.cell_count() {
            for node in geometry.cell_nodes(cell).filter(|&node| is_wanted[node as usize]) {
                around.entry(node).or_default().push(cell);
            }
        }
        Self(around)
    }

    fn cells(&self, nodes: impl IntoIterator<Item = u32>) -> BTreeSet<usize> {
        nodes.into_iter().flat_map(|node| &self.0[&node]).copied().collect()
    }
}

/// For each point, cells with their weights. A point is given by the nodes of its cell and theirs.
pub(super) fn cell_weights(
    geometry: &Geometry,
    materials: &Materials,
    points: &[Vec<(u32, f64)>],
) -> Vec<Vec<(usize, f64)>> {
    let nodes_of =
        |cells: BTreeSet<usize>| cells.into_iter().flat_map(|cell| geometry.cell_nodes(cell));
    let corners = points.iter().flatten().map(|&(node, _)| node);
    let around =
        Around::new(geometry, nodes_of(Around::new(geometry, corners.clone()).cells(corners)));
    let periods = geometry.periods();
    let of_point = |corners: &Vec<(u32, f64)>| {
        let nodes = || corners.iter().map(|&(node, _)| node);
        let host =
            around.cells(nodes()).into_iter().find(|&cell| geometry.cell_nodes(cell).eq(nodes()));
        let alike = |mut cells: BTreeSet<usize>| {
            cells.retain(|&cell| host.is_none_or(|host| materials.share_a_table(host, cell)));
            cells
        };
        let mut weights = BTreeMap::<usize, f64>::new();
        for &(node, weight) in corners.iter().filter(|(_, weight)| weight.abs() > 1e-12) {
            let origin = geometry.positions()[node as usize];
            let offsets = |cells: &BTreeSet<usize>| -> Vec<DVec2> {
                cells
                    .iter()
                    .map(|&cell| periods.image_near(geometry.centre(cell), origin) - origin)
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
        weights.into_iter().collect()
    };
    points.iter().map(of_point).collect()
}

fn mean(offsets: &[DVec2]) -> DVec2 {
    offsets.iter().sum::<DVec2>() / offsets.len() as f64
}

fn is_lopsided(offsets: &[DVec2]) -> bool {
    let radius = offsets.iter().map(|offset| offset.length()).sum::<f64>() / offsets.len() as f64;
    offsets.len() < 4 || mean(offsets).length() > LOPSIDED * radius
}

/// The weights that give the value at the origin of the least-squares plane through values at these points.
fn fit(offsets: &[DVec2]) -> impl Iterator<Item = f64> {
    let middle = mean(offsets);
    let spread: DMat2 =
        offsets.iter().map(|&offset| DMat2::outer(offset - middle, offset - middle)).sum();
    // Points on one line give no slope across it.
    let floor = 1e-9 * (spread.x_axis.x + spread.y_axis.y + middle.length_squared());
    let lever = if floor > 0.0 {
        (spread + DMat2::IDENTITY * floor).inverse() * middle
    } else {
        DVec2::ZERO
    };
    offsets.iter().map(move |&offset| 1.0 / offsets.len() as f64 - lever.dot(offset - middle))
}
