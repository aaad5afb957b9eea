//! Cuts off what lies above the ground, z = 0.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::patchwork::{Patchwork, Ring};

/// A node that is within this share of a side from the ground slides there, so that the cut leaves no sliver.
const SLIDE: f64 = 0.35;

/// Where the line between two points meets the ground.
fn crossing(from: DVec3, to: DVec3) -> DVec3 {
    from.lerp(to, from.z / (from.z - to.z)).with_z(0.0)
}

impl Patchwork {
    pub fn clip(&mut self) {
        self.slide_to_ground();
        let (points, mut added) = (&mut self.points, FxHashMap::default());
        self.patches.retain_mut(|patch| {
            let mut kept = Ring::new();
            for [a, b] in patch.sides() {
                let [from, to] = [a, b].map(|node| points[node as usize]);
                kept.extend((from.z <= 0.0).then_some(a));
                if from.z * to.z < 0.0 {
                    kept.push(*added.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                        points.push(crossing(from, to));
                        points.len() as u32 - 1
                    }));
                }
            }
            patch.nodes = kept;
            patch.nodes.iter().any(|&node| points[node as usize].z < 0.0)
        });
    }

    /// The shortest slides come first. A side with an end on the ground crosses it no more.
    fn slide_to_ground(&mut self) {
        let mut slides = Vec::new();
        for [a, b] in self.patches.iter().flat_map(|patch| patch.sides()) {
            for [node, other] in [[a, b], [b, a]].map(|ends| ends.map(|end| end as usize)) {
                let (from, to) = (self.points[node], self.points[other]);
                if from.z.abs() < 1e-6 * from.distance(to) {
                    self.points[node].z = 0.0;
                } else if from.z * to.z < 0.0 && from.z / (from.z - to.z) < SLIDE {
                    slides.push((from.distance(crossing(from, to)), node, other));
                }
            }
        }
        slides.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, node, other) in slides {
            let (from, to) = (self.points[node], self.points[other]);
            if from.z * to.z < 0.0 {
                self.points[node] = crossing(from, to);
            }
        }
    }
}
