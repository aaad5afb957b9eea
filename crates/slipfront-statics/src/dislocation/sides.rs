//! The field of a loop of straight dislocations in a whole space.
//!
//! Burgers' formula for the displacement and Peach and Koehler's for the stress (Hirth and Lothe, chapter 4) need only
//! the mean of `1 / R` along each side, with its first two derivatives. In terms of the two ends those are singular on
//! the side itself, and nowhere else.

use std::f64::consts::PI;

use glam::DVec3;
use slipfront_kernels::Numbers;

use super::triple::{PARTS, Triple};

/// One side, as a point sees it.
struct Side<N> {
    along: Triple<N>,
    /// The unit vectors from its two ends to the point, and those distances.
    ways: [Triple<N>; 2],
    distances: [N; 2],
    /// `1 / (|a| |c| + a · c)`, for the vectors from its ends to the point.
    nearness: N,
}

impl<N: Numbers> Side<N> {
    #[inline(always)]
    fn new([from, to]: [Triple<N>; 2], point: DVec3) -> Self {
        let (point, one) = (Triple::splat(point), N::splat(1.0));
        let (a, c, along) = (point - from, point - to, to - from);
        let distances = [a.dot(a).sqrt(), c.dot(c).sqrt()];
        let (product, dot, across) = (distances[0] * distances[1], a.dot(c), a.cross(along));
        // Beside the side that sum cancels, so it is written as a quotient there.
        let zero = N::splat(0.0);
        let nearness = dot.if_above(zero, one, product - dot)
            / dot.if_above(zero, product + dot, across.dot(across));
        let ways = [a * (one / distances[0]), c * (one / distances[1])];
        Self { along, ways, distances, nearness }
    }
}

/// The stress from one side in each lane, for a unit shear modulus.
#[inline(always)]
pub(super) fn stress<N: Numbers>(
    ends: [Triple<N>; 2],
    slip: DVec3,
    point: DVec3,
    alpha: f64,
) -> [N; 6] {
    let Side { along, ways: [a, c], distances: [from, to], nearness } = Side::new(ends, point);
    let (slip, between) = (Triple::splat(slip), a + c);
    let (pull, twist) = (between * nearness, slip.cross(along));
    let screw = pull.cross(slip) * N::splat(0.25 / PI);
    let edge = twist * N::splat(0.5 * alpha / PI);
    // The weights of the three dyads in the second derivative.
    let (of_a, of_c) = (edge.dot(a) * nearness, edge.dot(c) * nearness);
    let of_between = of_a * from * nearness * (from + to);
    let pressure = of_a + of_c - edge.dot(pull).times(2.0);
    let mut stress = [N::splat(0.0); 6];
    for (part, [i, j]) in PARTS.into_iter().enumerate() {
        let dyads = of_a * a.0[i] * a.0[j]
            + of_c * c.0[i] * c.0[j]
            + of_between * between.0[i] * between.0[j];
        let sum = screw.both_ways(along, [i, j]) + edge.both_ways(pull, [i, j]) - dyads;
        stress[part] = if i == j { sum + pressure } else { sum };
    }
    stress
}

/// The displacement from a whole loop.
pub(super) fn displacement(corners: &[DVec3; 4], slip: DVec3, point: DVec3, alpha: f64) -> DVec3 {
    let normal = (corners[2] - corners[0]).cross(corners[3] - corners[1]).normalize();
    // The solid angle is a sum of spherical triangles about this pole.
    let pole = normal * normal.dot(point - corners.iter().sum::<DVec3>() / 4.0).signum();
    let of_side = |(from, to): (DVec3, DVec3)| {
        let side = Side::<f64>::new([from, to].map(Triple::splat), point);
        let ([a, c], [near, far]) = (side.ways.map(|way| DVec3::from(way.0)), side.distances);
        let (length, twist) = (from.distance(to), slip.cross(to - from));
        let cosines = 1.0 / (side.nearness * near * far) + pole.dot(a + c);
        let angle = 2.0 * (pole.dot((to - from).cross(a)) / far).atan2(cosines);
        let potential = (length * (near + far + length) * side.nearness).ln_1p() / length;
        slip * angle
            + (1.0 - alpha) * potential * twist
            + alpha * near * twist.dot(a) * side.nearness * (a + c)
    };
    let sides = (0..4).map(|side| (corners[side], corners[(side + 1) % 4]));
    sides.filter(|(from, to)| from != to).map(of_side).sum::<DVec3>() / (4.0 * PI)
}
