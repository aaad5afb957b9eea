//! Finding the cell that holds a point.

use glam::DVec2;

use crate::boxes::{BRANCHING, Boxes, bounding_box};
use crate::mesh::{Mesh, corner_count};

/// How far outside its cell a point may be, as a share of the cell's size.
const TOLERANCE: f64 = 1e-6;

impl Boxes {
    fn new(mesh: &Mesh) -> Self {
        let leaf = |first: usize| {
            let cells = first..mesh.cell_count().min(first + BRANCHING);
            let [low, high] = bounding_box(cells.flat_map(|cell| mesh.cell_corners(cell)));
            let slack = TOLERANCE * low.distance(high);
            [low - slack, high + slack]
        };
        let leaves: Vec<_> = (0..mesh.cell_count()).step_by(BRANCHING).map(leaf).collect();
        let parents = |level: &Vec<[DVec2; 2]>| {
            let parent = |boxes: &[[DVec2; 2]]| bounding_box(boxes.iter().flatten().copied());
            (level.len() > 1).then(|| level.chunks(BRANCHING).map(parent).collect())
        };
        Self(std::iter::successors(Some(leaves), parents).collect())
    }

    /// Visits the leaves that hold `point`, under the `parent`-th box above `level`.
    fn visit(&self, level: usize, parent: usize, point: DVec2, leaf: &mut impl FnMut(usize)) {
        let children = self.0[level].iter().enumerate().skip(parent * BRANCHING).take(BRANCHING);
        for (index, &[low, high]) in children {
            if point.cmpge(low).all() && point.cmple(high).all() {
                match level {
                    0 => leaf(index),
                    _ => self.visit(level - 1, index, point, leaf),
                }
            }
        }
    }
}

impl Mesh {
    /// The cell that holds a point, or `None` outside the mesh.
    ///
    /// A point a millionth of a cell outside the mesh counts as on its edge. Inside, the answer
    /// is the cell that the point is deepest in, so it is on the right side of an interface.
    pub fn locate(&self, point: DVec2) -> Option<u32> {
        let boxes = self.boxes.get_or_init(|| Boxes::new(self));
        let mut best = (-TOLERANCE, None);
        boxes.visit(boxes.0.len() - 1, 0, point, &mut |leaf| {
            for cell in leaf * BRANCHING..self.cell_count().min((leaf + 1) * BRANCHING) {
                let depth = self.depth(cell, point);
                if depth >= best.0 {
                    best = (depth, Some(cell as u32));
                }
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
