//! The pairs and the facets of a split solid.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::cell::SurfaceFace;
use super::mesh::SolidMesh;
use crate::face::Face;
use crate::joints::{Facet, Joints, NodePair};
use crate::mesh::NO_NODE;

pub(super) fn gather(mesh: &SolidMesh, faces: &[(u32, SurfaceFace)]) -> Joints {
    // By their lower node. Until the end, the normal is a sum of areas that points to the first node's side.
    let (mut pairs, mut joints) = (FxHashMap::<u32, NodePair>::default(), Joints::default());
    for &(interface, SurfaceFace { side, twin }) in faces {
        let (face, other, mut own_pairs) =
            (mesh.face(side), twin.map(|twin| mesh.face(twin)), [None; 4]);
        for (corner, (node, outward)) in face.shares().enumerate() {
            let facing = |other: Face| {
                (0..4)
                    .find(|&k| other.corners[k] == face.corners[corner])
                    .map_or(NO_NODE, |k| other.nodes[k])
            };
            let (across, cell) =
                other.map_or((node, face.cell), |other| (facing(other), other.cell));
            if across == node && other.is_some() {
                continue;
            }
            let new = NodePair {
                interface,
                nodes: [node, across],
                cells: [face.cell, cell],
                has_body: [true, other.is_some()],
                position: mesh.position(node),
                normal: DVec3::ZERO,
                strike: DVec3::ZERO,
                area: 0.0,
            };
            let pair = pairs.entry(node.min(across)).or_insert(new);
            pair.normal += if pair.nodes[0] == node { -outward } else { outward };
            own_pairs[corner] = Some(node.min(across));
        }
        joints.facets.push(Facet { interface, face, pairs: own_pairs });
        joints.outer.extend(other.is_none().then_some((interface, face)));
    }
    joints.pairs = pairs.into_values().collect();
    for pair in &mut joints.pairs {
        (pair.normal, pair.area) =
            (pair.normal / pair.normal.length() + DVec3::ZERO, pair.normal.length());
    }
    let lower = |pair: &NodePair| pair.nodes[0].min(pair.nodes[1]);
    joints.pairs.sort_unstable_by_key(|pair| (pair.interface, lower(pair)));
    let numbers: FxHashMap<u32, u32> = joints.pairs.iter().map(lower).zip(0..).collect();
    joints
        .facets
        .iter_mut()
        .flat_map(|facet| &mut facet.pairs)
        .flatten()
        .for_each(|pair| *pair = numbers[pair]);
    joints
}
