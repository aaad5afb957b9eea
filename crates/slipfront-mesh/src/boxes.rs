//! Bounding boxes, and a tree of them.

use glam::DVec2;

pub(crate) const BRANCHING: usize = 16;

/// A tree of bounding boxes, leaves first. Cells that are close in number are close in space, so
/// boxes around runs of consecutive cells are tight, and nothing has to be sorted.
#[derive(Clone, Debug)]
pub(crate) struct Boxes(pub Vec<Vec<[DVec2; 2]>>);

pub(crate) fn bounding_box(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    let empty = [DVec2::INFINITY, DVec2::NEG_INFINITY];
    points.into_iter().fold(empty, |[low, high], point| [low.min(point), high.max(point)])
}

/// The first and the last of some points along a direction, the lower or left one first.
pub fn extremes(
    points: impl Iterator<Item = DVec2> + Clone,
    direction: DVec2,
) -> Option<[DVec2; 2]> {
    let direction = direction * direction.dot(DVec2::new(1.0, 0.618)).signum();
    let order = |a: &DVec2, b: &DVec2| a.dot(direction).total_cmp(&b.dot(direction));
    Some([points.clone().min_by(order)?, points.max_by(order)?])
}
