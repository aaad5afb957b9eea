//! The periodic seams of a mesh in the plane.

use glam::DVec2;

use crate::boxes::extremes;
use crate::mesh::Mesh;
use crate::storage::Storage;

impl Mesh {
    /// Each period that joins edges, with the two ends of the stretch that it moves.
    pub fn seams(&self) -> Vec<(DVec2, [DVec2; 2])> {
        let Storage::Plane(plane) = &self.storage else { return Vec::new() };
        let mut moved = vec![Vec::new(); plane.shifts.len()];
        let corners = plane.cells.as_flattened().iter().zip(plane.images.as_flattened());
        for (&node, &image) in corners.filter(|(_, image)| **image > 0) {
            moved[usize::from(image)].push(plane.positions[node as usize]);
        }
        let seam = |(&period, nodes): (&DVec2, &Vec<DVec2>)| {
            Some((period, extremes(nodes.iter().copied(), period.perp()).filter(|[a, b]| a != b)?))
        };
        plane.shifts.iter().zip(&moved).filter_map(seam).collect()
    }
}
