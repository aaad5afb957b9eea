//! The facets between the centres of the cells, on which values are interpolated and fluid flows.
//!
//! The centres around each node make a polygon. At an edge it goes on to the middles of the outer sides, each of which
//! takes the values of its cell. So it does at a junction, where all faults then share those middles.

use std::f64::consts::PI;

use glam::DVec3;

use super::patchwork::{Patchwork, Side};

/// The cell whose values a corner takes, and its position.
pub(super) type Corner = (u32, DVec3);

/// A node is a corner of its polygon if the edge turns there by more than this, in radians.
const BEND: f64 = 0.35;

/// A polygon with more corners is a fan about its node.
const MOST_CORNERS: usize = 24;

impl Patchwork {
    /// Each has three or four corners. The patches must have been turned alike.
    pub fn facets(&self) -> Vec<Vec<Corner>> {
        let (neighbours, mut facets) = (self.neighbours(false), Vec::new());
        let count = |patch: usize| self.patches[patch].nodes.len();
        let across = |(patch, side): Side| {
            let [from, to] = self.patches[patch].side(side);
            neighbours[patch][side]
                .filter(|&(other, side)| self.patches[other].side(side) == [to, from])
        };
        let before = |(patch, corner): Side| (patch, (corner + count(patch) - 1) % count(patch));
        let middle = |(patch, side): Side| {
            let [from, to] = self.patches[patch].side(side).map(|node| self.points[node as usize]);
            (patch as u32, from.midpoint(to))
        };
        let corners =
            (0..self.patches.len()).flat_map(|patch| (0..count(patch)).map(move |k| (patch, k)));
        let mut is_seen = vec![[false; 4]; self.patches.len()];
        // A fan that starts at an edge comes before any that closes.
        for first in corners.clone().filter(|&corner| across(corner).is_none()).chain(corners) {
            let fan = std::iter::successors(Some(first), |&corner| across(before(corner)));
            let is_new = |&(patch, k): &Side| !std::mem::replace(&mut is_seen[patch][k], true);
            let fan: Vec<_> = fan.take_while(is_new).collect();
            let Some(&last) = fan.last() else { continue };
            let node = (first.0 as u32, self.points[self.patches[first.0].nodes[first.1] as usize]);
            let faces = || fan.iter().map(|own| self.face(&self.patches[own.0]));
            let mut polygon: Vec<_> =
                fan.iter().zip(faces()).map(|(own, face)| (own.0 as u32, face.centre())).collect();
            if across(first).is_none() {
                polygon.insert(0, middle(first));
                polygon.push(middle(before(last)));
                let angle = |&own: &Side| {
                    (middle(own).1 - node.1).angle_between(middle(before(own)).1 - node.1)
                };
                let is_corner = (fan.iter().map(angle).sum::<f64>() - PI).abs() > BEND;
                polygon.extend(is_corner.then_some(node));
            }
            let normal = faces().map(|face| face.outward()).sum::<DVec3>().normalize_or_zero();
            facets.extend(divide(&polygon, normal).unwrap_or_else(|| {
                let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
                let triangles = sides.map(|(&from, &to)| vec![from, to, node]);
                triangles
                    .filter(|own| quality([own[0], own[1], own[2]], normal).abs() > 1e-6)
                    .collect()
            }));
        }
        facets.sort_by_key(|facet| facet[0].0);
        facets
    }
}

/// One for an equilateral triangle, and negative for one that is turned over.
fn quality(corners: [Corner; 3], normal: DVec3) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.1);
    let squares = a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a);
    12_f64.sqrt() * (b - a).cross(c - a).dot(normal) / squares
}

/// A sound quadrilateral, or else the triangles whose worst is best, unless that too is flat.
fn divide(polygon: &[Corner], normal: DVec3) -> Option<Vec<Vec<Corner>>> {
    let count = Some(polygon.len()).filter(|count| (3..=MOST_CORNERS).contains(count))?;
    let of = |corners: [usize; 3]| quality(corners.map(|corner| polygon[corner % count]), normal);
    if count == 4 && (0..4).all(|first| of([first, first + 1, first + 2]) > 0.3) {
        return Some(vec![polygon.to_vec()]);
    }
    // For the part from one corner to a later one: its worst triangle, and the apex over their chord.
    let mut best = vec![vec![(f64::INFINITY, 0); count]; count];
    for (first, last) in
        (2..count).flat_map(|span| (span..count).map(move |last| (last - span, last)))
    {
        let with = |apex: usize| {
            (of([first, apex, last]).min(best[first][apex].0).min(best[apex][last].0), apex)
        };
        best[first][last] = (first + 1..last).map(with).max_by(|a, b| a.0.total_cmp(&b.0))?;
    }
    let (mut triangles, mut waiting) = (Vec::new(), vec![(0, count - 1)]);
    while let Some((first, last)) = waiting.pop() {
        let apex = best[first][last].1;
        triangles.push([first, apex, last].map(|corner| polygon[corner]).to_vec());
        waiting
            .extend([(first, apex), (apex, last)].into_iter().filter(|(from, to)| to - from > 1));
    }
    (best[0][count - 1].0 > 1e-3).then_some(triangles)
}
