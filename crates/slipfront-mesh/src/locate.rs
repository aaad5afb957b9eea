//! Finding the cell that holds a point.

use glam::DVec2;

use crate::boxes::Boxes;
use crate::mesh::{Mesh, corner_count};

/// How far outside its cell a point may be, as a share of the cell's size.
const TOLERANCE: f64 = 1e-6;

impl Mesh {
    /// The cell that holds a point, or `None` outside the mesh.
    ///
    /// A point a millionth of a cell outside the mesh counts as on its edge. Inside, the answer
    /// is the cell that the point is deepest in, so it is on the right side of an interface.
    pub fn locate(&self, point: DVec2) -> Option<u32> {
        let corners = |cell| self.cell_corners(cell).map(|corner| corner.extend(0.0));
        let boxes = self.boxes.get_or_init(|| Boxes::new(self.cell_count(), TOLERANCE, corners));
        let mut best = (-TOLERANCE, None);
        boxes.visit(point.extend(0.0), |cell| {
            let depth = self.depth(cell, point);
            if depth >= best.0 {
                best = (depth, Some(cell as u32));
            }
        });
        best.1
    }

    /// As [`locate`](Self::locate), and faster if the answer is `cell` or soon after it. It gives `None` also
    /// for a point that is close to a side, and may thus be on an interface.
    pub fn locate_after(&self, cell: u32, point: DVec2) -> Option<u32> {
        let holds = |&cell: &u32| self.depth(cell as usize, point) > 1e-3;
        (cell..self.cell_count() as u32)
            .take(6)
            .find(holds)
            .or_else(|| self.locate(point).filter(holds))
    }

    /// The least distance of a point inside the sides of a cell, in lengths of that side.
    fn depth(&self, cell: usize, point: DVec2) -> f64 {
        let (corners, count) = (self.cell_corners(cell), corner_count(&self.cells[cell]));
        let inside = |corner: usize| {
            let side = corners[(corner + 1) % count] - corners[corner];
            side.perp_dot(point - corners[corner]) / side.length_squared()
        };
        (0..count).map(inside).fold(f64::INFINITY, f64::min)
    }
}
