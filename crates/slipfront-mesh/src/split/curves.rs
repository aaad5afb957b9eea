//! In the plane, pairs are numbered along their curves, and the plus side is on the left of that direction.

use glam::DVec2;

use super::joints::Joints;
use crate::cell::Facing;
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// A facet, walked in one of its two directions.
#[derive(Clone, Copy, PartialEq)]
struct Leg {
    facet: usize,
    /// The corner at which it starts. From corner 0, the facet's own cell is on the left.
    start: usize,
}

impl Leg {
    fn reversed(self) -> Self {
        Self { start: 1 - self.start, ..self }
    }
}

/// Legs that follow each other.
struct Curve {
    legs: Vec<Leg>,
    is_closed: bool,
    runs_upwards: bool,
}

struct Network<'a> {
    mesh: &'a Mesh,
    joints: &'a Joints,
    /// The legs that start at each pair.
    leaving: Vec<Vec<Leg>>,
}

impl Network<'_> {
    fn first_pair(&self, leg: Leg) -> Option<u32> {
        self.joints.facets[leg.facet].pairs[leg.start]
    }

    fn vector(&self, leg: Leg) -> DVec2 {
        let corners = &self.joints.facets[leg.facet].face.corners;
        (corners[1 - leg.start] - corners[leg.start]).truncate()
    }

    fn next(&self, leg: Leg) -> Option<Leg> {
        let onward = &self.leaving[self.first_pair(leg.reversed())? as usize];
        // Where bodies touch at one node, four legs leave it. They are joined two by two.
        onward.get(onward.iter().position(|&other| other == leg.reversed())? ^ 1).copied()
    }

    /// A leg and those that follow it, up to an end or once round.
    fn follow(&self, first: Leg) -> Vec<Leg> {
        std::iter::successors(Some(first), |&last| self.next(last).filter(|&next| next != first))
            .collect()
    }

    /// A place by which curves are ordered, rounded so that noise in x does not outweigh y.
    fn rank(&self, leg: Leg) -> [i64; 4] {
        let grain = 1e-9 * self.mesh.bounds[0].distance(self.mesh.bounds[1]);
        let start =
            self.mesh.position(self.joints.facets[leg.facet].face.nodes[leg.start]).truncate();
        let end = start + self.vector(leg);
        [start.x, start.y, end.x, end.y].map(|value| (value / grain).round() as i64)
    }

    /// The whole curve of a facet. It runs to the right, or else upwards, or else clockwise.
    fn curve_through(&self, facet: usize) -> Curve {
        let ahead = self.follow(Leg { facet, start: 0 });
        let mut legs = self.follow(ahead[ahead.len() - 1].reversed());
        let (mut span, mut length, mut area) = (DVec2::ZERO, 0.0, 0.0);
        for vector in legs.iter().map(|&leg| self.vector(leg)) {
            area += span.perp_dot(vector);
            span += vector;
            length += vector.length();
        }
        let [right, up] =
            span.to_array().map(|part| if part.abs() > 1e-7 * length { part } else { 0.0 });
        if [right, up, -area] <= [0.0; 3] {
            legs = legs.iter().rev().map(|leg| leg.reversed()).collect();
        }
        let is_closed = self.next(legs[legs.len() - 1]).is_some();
        if is_closed {
            let first = (0..legs.len()).min_by_key(|&index| self.rank(legs[index]));
            legs.rotate_left(first.unwrap_or(0));
        }
        Curve { legs, is_closed, runs_upwards: right == 0.0 && up != 0.0 }
    }

    fn curves(&self, faces: &[(u32, Facing)]) -> Vec<Curve> {
        let (mut curves, mut is_seen) = (Vec::new(), vec![false; faces.len()]);
        for facet in 0..faces.len() {
            if !is_seen[facet] {
                let curve = self.curve_through(facet);
                curve.legs.iter().for_each(|leg| is_seen[leg.facet] = true);
                curves.push(curve);
            }
        }
        // On the outer edge, open curves come first, by the end from which the body is on the left.
        curves.sort_by_key(|Curve { legs, is_closed, .. }| {
            let is_outer = faces[legs[0].facet].1.twin.is_none();
            let from_end = is_outer && legs[0].start == 1;
            (
                is_outer && *is_closed,
                self.rank(if from_end { legs[legs.len() - 1].reversed() } else { legs[0] }),
            )
        });
        curves
    }
}

/// Orders and orients the pairs, and finds their arms. `faces` are those of the facets.
pub(super) fn follow(mesh: &Mesh, faces: &[(u32, Facing)], joints: &mut Joints) -> Result<()> {
    let mut leaving = vec![Vec::new(); joints.pairs.len()];
    for (index, facet) in joints.facets.iter().enumerate() {
        if facet.pairs == [None; 4] {
            let place = mesh.describe_face(&facet.face);
            return Err(Error::new(format!(
                "an interface cannot slip {place}: it is a single segment between two tips"
            ))
            .with_help("tips are welded, so mesh it with at least two segments")
            .of_interface(facet.interface));
        }
        for (start, pair) in facet.pairs.iter().enumerate() {
            pair.iter().for_each(|&pair| leaving[pair as usize].push(Leg { facet: index, start }));
        }
    }
    let (mut pairs, mut order) = (joints.pairs.clone(), Vec::new());
    let network = Network { mesh, joints, leaving };
    for Curve { legs, is_closed, runs_upwards } in network.curves(faces) {
        let ends = legs.last().filter(|_| !is_closed).map(|&last| (last, last.reversed()));
        // Each pair takes its cells from the leg after it, or at an end from the leg before.
        for (leg, outward) in legs.iter().map(|&leg| (leg, leg)).chain(ends) {
            let Some(number) = network.first_pair(outward) else { continue };
            let pair = &mut pairs[number as usize];
            if pair.arms != [DVec2::ZERO; 2] {
                continue;
            }
            let (face, (_, facing)) = (&joints.facets[leg.facet].face, faces[leg.facet]);
            if (pair.nodes[0] == face.nodes[outward.start]) != (leg.start == 0) {
                pair.turn_over();
            }
            pair.cells = [face.cell, facing.twin.map_or(face.cell, |twin| twin.cell)];
            pair.cells.rotate_left(leg.start);
            let other_arm =
                network.next(outward.reversed()).map_or(DVec2::ZERO, |other| network.vector(other));
            let arm = network.vector(outward);
            pair.arms = if leg == outward { [other_arm, arm] } else { [arm, other_arm] };
            pair.runs_upwards = runs_upwards;
            order.push(number);
        }
    }
    joints.pairs = pairs;
    joints.reorder(order);
    Ok(())
}
