//! Finding the cell that holds a point.

use glam::DVec3;

use crate::boxes::{Boxes, bounding_box, solid_box};
use crate::face::Face;
use crate::mesh::Mesh;
use crate::storage::Storage;

/// How far outside its cell a point may be, as a share of the cell's size.
const TOLERANCE: f64 = 1e-6;

impl Mesh {
    /// The cell that holds a point, or `None` outside the mesh.
    ///
    /// A point a millionth of a cell outside the mesh counts as on its edge. Inside, the answer
    /// is the cell that the point is deepest in, so it is on the right side of an interface.
    pub fn locate(&self, point: DVec3) -> Option<u32> {
        let mut best = (TOLERANCE, None);
        let mut visit = |cell: usize| {
            let heights = self.cell_faces(cell).map(|face| height_above(&face, point));
            let height = heights.fold(f64::MIN, f64::max);
            if height <= best.0 {
                best = (height, Some(cell as u32));
            }
        };
        if let Storage::Lattice(lattice) = &self.storage {
            lattice.cells_near(point).for_each(|cell| visit(cell as usize));
        } else {
            let new = || Boxes::new(self.cell_count(), TOLERANCE, |cell| self.padded_corners(cell));
            self.boxes.get_or_init(new).visit(point, |cell| {
                if self.may_hold(cell, point) {
                    visit(cell);
                }
            });
        }
        best.1
    }

    /// Whether a point is near a cell's bounding box, which is far cheaper to find than its faces.
    #[inline]
    fn may_hold(&self, cell: usize, point: DVec3) -> bool {
        let [low, high] = match &self.storage {
            Storage::Plane(plane) => bounding_box(plane.corners(cell)).map(|end| end.extend(0.0)),
            _ => solid_box(self.padded_corners(cell)),
        };
        let slack = 1e-3 * (high - low).max_element();
        point.cmpge(low - slack).all() && point.cmple(high + slack).all()
    }

    /// As [`locate`](Self::locate), and faster if the answer is `cell` or soon after it. It gives `None` also
    /// for a point that is close to a face, and may thus be on an interface.
    pub fn locate_after(&self, cell: u32, point: DVec3) -> Option<u32> {
        let holds = |&cell: &u32| {
            self.cell_faces(cell as usize).all(|face| height_above(&face, point) < -1e-3)
        };
        (cell..self.cell_count() as u32)
            .take(6)
            .find(holds)
            .or_else(|| self.locate(point).filter(holds))
    }
}

/// How far a point is outside a face, as a share of the face's size.
#[inline]
fn height_above(face: &Face, point: DVec3) -> f64 {
    let outward = face.outward();
    if face.count() == 2 {
        return (point - face.corners[0]).dot(outward) / outward.length_squared();
    }
    let (normal, area) = outward.normalize_and_length();
    let height = (point - face.centre()).dot(normal);
    let warp = (face.corners[0] - face.centre()).dot(normal).abs();
    // Near a warped face, its own surface decides.
    if height.abs() < 2.0 * warp {
        return (point - face.interpolate(face.weights_near(point))).dot(normal) / area.sqrt();
    }
    height / area.sqrt()
}
