//! What happens at one node of an interface: a tip, a pair, or a junction.

use super::parts::Faces;
use crate::mesh::{Mesh, Side};

/// The corners around a node that splits, divided between its two copies.
pub(super) struct Fan {
    pub node: u32,
    /// The faces that leave the node along the line that runs through it: two inside the mesh,
    /// one on its outer edge.
    pub arms: (Side, Option<Side>),
    /// The corners anticlockwise of the first arm, and the rest.
    pub halves: [Vec<Side>; 2],
}

impl Fan {
    /// Divides all the corners at one node, or returns `None` at a tip.
    pub fn new(mesh: &Mesh, faces: &Faces, corners: &[Side]) -> Option<Self> {
        let turn = |corner: &Side| {
            let arriving = mesh.previous(*corner);
            corners.iter().copied().find(|&other| mesh.are_twins(arriving, other))
        };
        let mut arms: Vec<Side> =
            corners.iter().copied().filter(|c| faces.contains_key(c)).collect();
        // Ties are broken by direction, so that the numbering of the mesh does not matter.
        let key =
            |arm: &Side| (faces[arm].curve, (mesh.vector(*arm).to_angle().abs() * 1e6) as i64);
        arms.sort_by_key(|arm| (key(arm), mesh.vector(*arm).y < 0.0));

        let is_interior = corners.iter().all(|corner| turn(corner).is_some());
        let arms = if is_interior {
            let (first, second) = way_through(mesh, faces, &arms)?;
            (first, Some(second))
        } else {
            (*arms.first()?, None)
        };
        let next = |corner: &Side| turn(corner).filter(|&c| c != arms.0 && Some(c) != arms.1);
        let left: Vec<Side> =
            std::iter::successors(Some(arms.0), next).take(corners.len()).collect();
        let right: Vec<Side> = corners.iter().copied().filter(|c| !left.contains(c)).collect();
        // Where bodies touch at this node alone, the curve may divide nothing.
        let divides = right.contains(&mesh.next(faces[&arms.0].twin));
        divides.then(|| Self { node: mesh.node(arms.0), arms, halves: [left, right] })
    }
}

/// The two arms that stay connected: those of the first curve that has two, else the straightest.
fn way_through(mesh: &Mesh, faces: &Faces, arms: &[Side]) -> Option<(Side, Side)> {
    let ways =
        arms.iter().enumerate().flat_map(|(i, &a)| arms[i + 1..].iter().map(move |&b| (a, b)));
    ways.min_by_key(|(a, b)| {
        let curve = if faces[a].curve == faces[b].curve { faces[a].curve } else { u32::MAX };
        let bend = mesh.vector(*a).normalize().dot(mesh.vector(*b).normalize());
        (curve, (bend * 1e6).round() as i64)
    })
}
