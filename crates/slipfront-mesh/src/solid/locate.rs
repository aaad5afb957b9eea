//! Finding the cell that holds a point.

use glam::DVec3;

use super::mesh::{SolidMesh, Storage};
use crate::face::Face;

/// How far outside its cell a point may be, as a fraction of the cell's size.
pub(super) const TOLERANCE: f64 = 1e-9;

impl SolidMesh {
    /// The cell that holds a point, which may be on its surface.
    pub fn locate(&self, point: DVec3) -> Option<u32> {
        let mut best = (f64::INFINITY, 0);
        let mut visit = |cell: usize| {
            let excess = excess(self.cell_faces(cell), point);
            if excess < best.0 {
                best = (excess, cell as u32);
            }
        };
        match &self.storage {
            Storage::Lattice(lattice) => {
                lattice.cells_near(point).for_each(|cell| visit(cell as usize))
            }
            Storage::Listed(listed) => listed.boxes.visit(point, visit),
        }
        (best.0 <= TOLERANCE).then_some(best.1)
    }
}

/// How far a point is outside the cell with these faces, as a fraction of a face's size; negative inside.
fn excess(faces: impl Iterator<Item = Face>, point: DVec3) -> f64 {
    let beyond = |face: Face| {
        let ((normal, area), centre) = (face.outward().normalize_and_length(), face.centre());
        let (height, warp) =
            ((point - centre).dot(normal), (face.corners[0] - centre).dot(normal).abs());
        // Near a warped face, its own surface decides.
        let height = if height.abs() < 2.0 * warp {
            (point - face.interpolate(face.weights_near(point))).dot(normal)
        } else {
            height
        };
        height / area.sqrt()
    };
    faces.map(beyond).fold(f64::MIN, f64::max)
}
