//! A boundary's edges, lumped on their nodes.

use std::collections::BTreeMap;

use glam::DVec2;
use slipfront_core::NodeIndex;
use slipfront_kernels::Matrix;
use slipfront_medium::Space;
use slipfront_mesh::Edge;

use crate::body::Materials;
use crate::geometry::{Geometry, NodePlace};

/// A node of one boundary.
#[derive(Clone, Copy)]
pub(super) struct EdgeNode {
    /// The number of the boundary's table, in the order of the file.
    pub boundary: usize,
    /// Its number in the mesh.
    pub number: u32,
    /// `None` if another rank owns it.
    pub row: Option<NodeIndex>,
    pub place: NodePlace,
    /// The length of the boundary that it stands for, in m.
    pub length: f64,
}

/// The nodes of all ranks, in the order of their numbers.
pub(super) fn lump(boundary: usize, edges: &[Edge], geometry: &Geometry) -> Vec<EdgeNode> {
    let mut lengths = BTreeMap::<u32, f64>::new();
    for edge in edges {
        edge.nodes
            .into_iter()
            .for_each(|node| *lengths.entry(node).or_default() += 0.5 * edge.outward().length());
    }
    let node = |(number, length)| EdgeNode {
        boundary,
        number,
        row: geometry.row(number),
        place: geometry.place_of(number),
        length,
    };
    lengths.into_iter().map(node).collect()
}

/// The two Gauss points of an edge, with the length that each gives to each of our nodes.
pub(super) fn gauss_samples(
    edge: &Edge,
    geometry: &Geometry,
) -> [(DVec2, Vec<(NodeIndex, f64)>); 2] {
    let half = 0.5 * edge.outward().length();
    [-1.0, 1.0].map(|side: f64| {
        let along = 0.5 + side / 12.0_f64.sqrt();
        let weights = edge.nodes.into_iter().zip([half * (1.0 - along), half * along]);
        let ours = weights.filter_map(|(node, weight)| Some((geometry.row(node)?, weight)));
        (edge.ends[0].lerp(edge.ends[1], along), ours.collect())
    })
}

/// Lysmer and Kuhlemeyer's dashpots, which match the impedance of waves at normal incidence: the
/// viscosity that each edge gives to each of our nodes, in N s/m².
pub(super) fn dashpots<S: Space>(
    edges: &[Edge],
    geometry: &Geometry,
    materials: &Materials,
) -> Vec<(u32, S::Matrix)> {
    let mut dashpots = Vec::new();
    for edge in edges {
        let Some(material) = materials.of_cell(edge.cell as usize) else { continue };
        let (normal, length) = edge.outward().normalize_and_length();
        let across = S::Matrix::outer(S::across(normal), S::across(normal));
        let speeds =
            across * material.fastest_wave() + (S::Matrix::IDENTITY - across) * material.cs();
        let ours = edge.nodes.into_iter().filter(|&node| geometry.row(node).is_some());
        dashpots.extend(ours.map(|node| (node, speeds * (0.5 * length * material.density))));
    }
    dashpots
}
