//! Bounding boxes, and a tree of them.

use std::ops::Range;

use glam::{DVec2, DVec3};

/// The boxes or cells that each box holds.
const BRANCHING: usize = 16;

/// A tree of bounding boxes. Cells that are close in number are close in space, so boxes around
/// runs of consecutive cells are tight, and nothing has to be sorted.
#[derive(Clone, Debug)]
pub struct Boxes {
    /// Leaves first.
    levels: Vec<Vec<[DVec3; 2]>>,
    cells: usize,
}

impl Boxes {
    /// Each leaf is widened by `slack` times its diagonal.
    pub fn new<const N: usize>(
        cells: usize,
        slack: f64,
        corners: impl Fn(usize) -> [DVec3; N],
    ) -> Self {
        let leaf = |first: usize| {
            let [low, high] = solid_box((first..cells.min(first + BRANCHING)).flat_map(&corners));
            let slack = slack * low.distance(high);
            [low - slack, high + slack]
        };
        let leaves: Vec<_> = (0..cells).step_by(BRANCHING).map(leaf).collect();
        let parents = |level: &Vec<[DVec3; 2]>| {
            let parent = |boxes: &[[DVec3; 2]]| solid_box(boxes.iter().flatten().copied());
            (level.len() > 1).then(|| level.chunks(BRANCHING).map(parent).collect())
        };
        Self { levels: std::iter::successors(Some(leaves), parents).collect(), cells }
    }

    /// Visits the cells that may hold `point`, in order.
    pub fn visit(&self, point: DVec3, mut cell: impl FnMut(usize)) {
        let top = self.levels.len() - 1;
        self.descend(top, 0..self.levels[top].len(), point, &mut cell);
    }

    fn descend(
        &self,
        level: usize,
        boxes: Range<usize>,
        point: DVec3,
        cell: &mut impl FnMut(usize),
    ) {
        for (index, &[low, high]) in boxes.clone().zip(&self.levels[level][boxes]) {
            if point.cmpge(low).all() && point.cmple(high).all() {
                let children = |count: usize| index * BRANCHING..count.min((index + 1) * BRANCHING);
                match level.checked_sub(1) {
                    None => children(self.cells).for_each(&mut *cell),
                    Some(below) => {
                        self.descend(below, children(self.levels[below].len()), point, cell)
                    }
                }
            }
        }
    }
}

/// Boxes in any order, sorted into a tree.
pub struct Scattered {
    boxes: Vec<[DVec3; 2]>,
    order: Vec<usize>,
    tree: Boxes,
}

impl Scattered {
    /// From the lowest and the highest corner of each.
    pub fn new(boxes: Vec<[DVec3; 2]>) -> Self {
        let (mut order, centre) =
            (Vec::from_iter(0..boxes.len()), |own: usize| boxes[own][0] + boxes[own][1]);
        let mut waiting = vec![&mut order[..]];
        while let Some(part) = waiting.pop() {
            let [low, high] = solid_box(part.iter().map(|&own| centre(own)));
            let (axis, middle) = ((high - low).max_position(), part.len().next_power_of_two() / 2);
            if part.len() > BRANCHING {
                part.select_nth_unstable_by(middle, |&a, &b| {
                    centre(a)[axis].total_cmp(&centre(b)[axis])
                });
                waiting.extend(<[_; 2]>::from(part.split_at_mut(middle)));
            }
        }
        Self { tree: Boxes::new(boxes.len(), 0.0, |place| boxes[order[place]]), boxes, order }
    }

    /// Visits the number of each that holds a point.
    pub fn visit(&self, point: DVec3, mut each: impl FnMut(usize)) {
        self.tree.visit(point, |place| {
            let [low, high] = self.boxes[self.order[place]];
            if point.cmpge(low).all() && point.cmple(high).all() {
                each(self.order[place]);
            }
        });
    }
}

/// The lowest and the highest corner of the box around some points.
pub(crate) fn solid_box(points: impl IntoIterator<Item = DVec3>) -> [DVec3; 2] {
    let empty = [DVec3::INFINITY, DVec3::NEG_INFINITY];
    points.into_iter().fold(empty, |[low, high], point| [low.min(point), high.max(point)])
}

/// The same in the plane.
pub(crate) fn bounding_box(points: impl IntoIterator<Item = DVec2>) -> [DVec2; 2] {
    solid_box(points.into_iter().map(|point| point.extend(0.0))).map(DVec3::truncate)
}

/// The first and the last of some points along a direction, the lower or left one first.
pub fn extremes(
    points: impl Iterator<Item = DVec2> + Clone,
    direction: DVec2,
) -> Option<[DVec2; 2]> {
    let direction = direction * direction.dot(ONWARDS).signum();
    let order = |a: &DVec2, b: &DVec2| a.dot(direction).total_cmp(&b.dot(direction));
    Some([points.clone().min_by(order)?, points.max_by(order)?])
}

/// No period is at right angles to this direction. Of two periodic images, the original is the one that is less far along it.
pub const ONWARDS: DVec2 = DVec2::new(1.0, 0.618);
