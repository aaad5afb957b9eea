//! The size of the triangles at each place.

use std::f64::consts::TAU;

use glam::DVec2;

use super::plan::{HEIGHT, Unstructured};
use crate::boxes::bounding_box;
use crate::group::Group;

/// Segments are searched in runs of this many, so that a rough fault costs little.
const RUN: usize = 32;

pub(super) struct Sizing<'a> {
    plan: &'a Unstructured,
    /// The segments of the faults and of their periodic images.
    segments: Vec<[DVec2; 2]>,
    /// The bounding box of each run of segments.
    boxes: Vec<[DVec2; 2]>,
    length: f64,
    faults: usize,
}

/// How far along a segment its nearest point to `point` is, from 0 to 1, and the distance to it.
pub(super) fn project(point: DVec2, [start, end]: [DVec2; 2]) -> (f64, f64) {
    let share =
        (point - start).dot(end - start) / start.distance_squared(end).max(f64::MIN_POSITIVE);
    let share = share.clamp(0.0, 1.0);
    (share, point.distance(start + share * (end - start)))
}

impl<'a> Sizing<'a> {
    pub fn new(plan: &'a Unstructured, faults: &[Group<DVec2>]) -> Self {
        let mut segments: Vec<[DVec2; 2]> =
            faults.iter().flat_map(|fault| fault.members.array_windows().copied()).collect();
        let length = segments.iter().map(|[start, end]| start.distance(*end)).sum();
        if plan.periodic {
            let period = DVec2::new(plan.x[1] - plan.x[0], 0.0);
            let images = |by: DVec2| segments.iter().map(move |ends| ends.map(|end| end + by));
            segments = [DVec2::ZERO, period, -period].into_iter().flat_map(images).collect();
        }
        let boxes =
            segments.chunks(RUN).map(|run| bounding_box(run.iter().flatten().copied())).collect();
        Self { plan, segments, boxes, length, faults: faults.len() }
    }

    /// No triangle should be wider than half the rectangle.
    pub fn largest(&self) -> f64 {
        let narrowest = (self.plan.high() - self.plan.low()).min_element();
        self.plan.max_size.min(0.5 * narrowest).max(self.plan.size)
    }

    fn at_distance(&self, distance: f64) -> f64 {
        let beyond = (distance - self.plan.fine_width).max(0.0);
        (self.plan.size + self.plan.growth * beyond).min(self.largest())
    }

    pub fn at(&self, point: DVec2) -> f64 {
        if self.plan.max_size <= self.plan.size {
            return self.plan.size;
        }
        let runs = self.segments.chunks(RUN);
        let mut nearest =
            runs.clone().map(|run| point.distance(run[0][0])).fold(f64::INFINITY, f64::min);
        for (run, &[low, high]) in runs.zip(&self.boxes) {
            if point.distance(point.clamp(low, high)) < nearest {
                nearest = run.iter().map(|&ends| project(point, ends).1).fold(nearest, f64::min);
            }
        }
        self.at_distance(nearest)
    }

    /// How many triangles fill `area`, if bands around the faults neither overlap nor leave it.
    pub fn triangles(&self, mut area: f64) -> f64 {
        let (mut distance, mut count) = (0.0, 0.0);
        loop {
            let size = self.at_distance(distance);
            let width = size.max(self.plan.fine_width - distance);
            let girth = 2.0 * self.length + self.faults as f64 * TAU * (distance + 0.5 * width);
            let band = if size < self.largest() { area.min(girth * width) } else { area };
            count += band / (0.5 * HEIGHT * size * size);
            (area, distance) = (area - band, distance + width);
            if area <= 0.0 || !count.is_finite() {
                return count;
            }
        }
    }
}
