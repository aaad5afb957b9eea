//! A boundary's faces, lumped on their nodes.

use std::collections::BTreeMap;

use glam::DVec3;
use slipfront_core::NodeIndex;
use slipfront_kernels::Matrix;
use slipfront_medium::Space;
use slipfront_mesh::Face;

use crate::geometry::{Domain, NodePlace};
use crate::materials::Materials;

/// A node of one boundary.
#[derive(Clone, Copy)]
pub(super) struct FaceNode {
    /// The number of the boundary's table, in the order of the file.
    pub boundary: usize,
    /// Its number in the mesh.
    pub number: u32,
    /// `None` if another rank owns it.
    pub row: Option<NodeIndex>,
    pub place: NodePlace,
    /// The area of the boundary that it stands for, or in 2D the length.
    pub area: f64,
}

/// The nodes of all ranks, in the order of their numbers. None of them follows others.
pub(super) fn lump(boundary: usize, faces: &[Face], domain: &Domain) -> Vec<FaceNode> {
    let mut areas = BTreeMap::<u32, f64>::new();
    faces
        .iter()
        .flat_map(|face| domain.shares(face))
        .for_each(|(node, outward)| *areas.entry(node).or_default() += outward.length());
    let node = |(number, area)| FaceNode {
        boundary,
        number,
        row: domain.row(number),
        place: domain.place_of(number),
        area,
    };
    areas.into_iter().map(node).collect()
}

/// The Gauss points of a face, with the area that each gives to each of our nodes.
pub(super) fn gauss_samples(
    face: &Face,
    domain: &Domain,
) -> impl Iterator<Item = (DVec3, Vec<(NodeIndex, f64)>)> {
    face.gauss_points().map(|(point, weights)| {
        let nodes = face.nodes.into_iter().zip(weights).take(face.count());
        let nodes = nodes.flat_map(|(node, area)| {
            domain.carriers(node).map(move |(node, weight)| (node, weight * area))
        });
        (point, nodes.filter_map(|(node, weight)| Some((domain.row(node)?, weight))).collect())
    })
}

/// Lysmer and Kuhlemeyer's dashpots, which match the impedance of waves at normal incidence: the
/// viscosity that each face gives to each of our nodes.
pub(super) fn dashpots<S: Space>(
    faces: &[Face],
    domain: &Domain,
    materials: &Materials,
) -> Vec<(u32, S::Matrix)> {
    let mut dashpots = Vec::new();
    for face in faces {
        let Some(material) = materials.of_cell(face.cell as usize) else { continue };
        let normal = S::across(face.outward().normalize());
        let across = S::Matrix::outer(normal, normal);
        let speeds =
            across * material.fastest_wave() + (S::Matrix::IDENTITY - across) * material.cs();
        let ours = domain.shares(face).filter(|&(node, _)| domain.row(node).is_some());
        dashpots.extend(
            ours.map(|(node, outward)| (node, speeds * (outward.length() * material.density))),
        );
    }
    dashpots
}
