//! Finds the cells that may hold a point.

use glam::DVec3;

use crate::face::Face;

/// The boxes that each box holds.
const BRANCHES: usize = 16;

/// Boxes around runs of consecutive cells, around runs of those boxes, and so on.
#[derive(Clone, Debug, Default)]
pub(super) struct Boxes {
    levels: Vec<Vec<[DVec3; 2]>>,
    cells: usize,
}

/// The lowest and the highest corner of the box around some points.
pub(super) fn bounds(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    points
        .into_iter()
        .fold([DVec3::INFINITY, DVec3::NEG_INFINITY], |[low, high], at| [low.min(at), high.max(at)])
}

impl Boxes {
    pub fn new(cells: usize, corners: impl Fn(usize) -> [DVec3; 8]) -> Self {
        let around = |first: usize| {
            let [low, high] = bounds((first..cells.min(first + BRANCHES)).flat_map(&corners));
            let slack = 1e-9 * low.distance(high);
            [low - slack, high + slack]
        };
        let next = |level: &Vec<[DVec3; 2]>| {
            (level.len() > BRANCHES).then(|| {
                level
                    .chunks(BRANCHES)
                    .map(|boxes| bounds(boxes.iter().flatten().copied()))
                    .collect()
            })
        };
        let first = (0..cells).step_by(BRANCHES).map(around).collect();
        Self { levels: std::iter::successors(Some(first), next).collect(), cells }
    }

    pub fn cells_near(&self, point: DVec3) -> impl Iterator<Item = u32> {
        let mut near: Vec<usize> = (0..BRANCHES).collect();
        for level in self.levels.iter().rev() {
            let holds = |&index: &usize| {
                level.get(index).is_some_and(|&[low, high]| point.clamp(low, high) == point)
            };
            near = near
                .into_iter()
                .filter(holds)
                .flat_map(|index| BRANCHES * index..BRANCHES * (index + 1))
                .collect();
        }
        near.into_iter().filter(|&cell| cell < self.cells).map(|cell| cell as u32)
    }
}

/// How far a point is outside the cell with these faces, as a fraction of a face's size; negative inside.
pub(super) fn excess(faces: impl Iterator<Item = Face>, point: DVec3) -> f64 {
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
