//! The pairs and the facets of a mesh whose nodes have been split.

use glam::{DVec2, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::joints::{Facet, Joints, NodePair};
use crate::cell::Facing;
use crate::face::{Face, NO_NODE};
use crate::mesh::Mesh;

/// The node of a face's twin that lies at one of its corners. An edge's twin may be a periodic image.
fn node_across(face: &Face, twin: &Face, corner: usize) -> u32 {
    let same_place = || (0..4).find(|&other| twin.corners[other] == face.corners[corner]);
    let other = if face.count() == 2 { Some(1 - corner) } else { same_place() };
    other.map_or(NO_NODE, |other| twin.nodes[other])
}

/// Makes a facet of each face, in order. The plus side of a pair is that of its first facet's cell.
///
/// A node that follows others has no pair, and its area goes to theirs. Nor has a node on the `rim` of a finite fault.
pub(super) fn gather(mesh: &Mesh, faces: &[(u32, Facing)], rim: &FxHashSet<u32>) -> Joints {
    let (mut numbers, mut joints) = (FxHashMap::default(), Joints::default());
    for &(interface, Facing { side, twin }) in faces {
        let (face, twin) = (mesh.face(side), twin.map(|twin| mesh.face(twin)));
        let mut at_nodes = Vec::new();
        for (corner, (node, outward)) in face.shares().enumerate() {
            let across = twin.map_or(node, |twin| node_across(&face, &twin, corner));
            for ((node, weight), (across, _)) in mesh.carriers(node).zip(mesh.carriers(across)) {
                if across == node && twin.is_some() || rim.contains(&node) {
                    continue;
                }
                let number = *numbers.entry(node.min(across)).or_insert_with(|| {
                    joints.pairs.push(NodePair {
                        interface,
                        nodes: [node, across],
                        cells: [face.cell, twin.unwrap_or(face).cell],
                        has_body: [true, twin.is_some()],
                        position: mesh.position(node),
                        normal: DVec3::ZERO,
                        strike: DVec3::ZERO,
                        area: 0.0,
                        arms: [DVec2::ZERO; 2],
                        runs_upwards: false,
                    });
                    joints.pairs.len() - 1
                });
                let pair = &mut joints.pairs[number];
                pair.normal += if pair.nodes[0] == node { -outward } else { outward } * weight;
                at_nodes.push((node, number as u32));
            }
        }
        let pair_at = |node: u32| at_nodes.iter().find(|own| own.0 == node).map(|own| own.1);
        let facet = |face: Face| Facet { interface, face, pairs: face.nodes.map(pair_at) };
        joints.facets.extend(mesh.conforming(&face).map(facet));
        joints.outer.extend(twin.is_none().then_some((interface, face)));
    }
    // With this projected area, a uniform stress gives its exact traction at a kink too.
    for pair in &mut joints.pairs {
        pair.area = pair.normal.length();
        // Adding zero turns -0 into 0, and dividing keeps an axis exact.
        pair.normal = pair.normal / pair.area + DVec3::ZERO;
    }
    let mut order: Vec<_> = numbers.into_iter().collect();
    order.sort_unstable();
    joints.reorder(order.into_iter().map(|(_, number)| number as u32).collect());
    joints
}
