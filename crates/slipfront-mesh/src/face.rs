//! A face of a cell, in any number of dimensions.

use glam::{DVec2, DVec3};

use crate::boxes::solid_box;

/// What fills the list of nodes of a face or a cell that has fewer than the most.
pub const NO_NODE: u32 = u32::MAX;

/// An edge in the plane, or a triangle or a quadrilateral, anticlockwise from outside its cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Face {
    /// Its nodes, and then [`NO_NODE`].
    pub nodes: [u32; 4],
    /// Their true positions, in m.
    pub corners: [DVec3; 4],
    /// The cell that it bounds.
    pub cell: u32,
}

/// The corners of the reference square.
const SQUARE: [DVec2; 4] =
    [DVec2::new(-1.0, -1.0), DVec2::new(1.0, -1.0), DVec2::new(1.0, 1.0), DVec2::new(-1.0, 1.0)];

impl Face {
    /// The number of its nodes.
    #[inline]
    pub fn count(&self) -> usize {
        self.nodes.iter().filter(|&&node| node != NO_NODE).count()
    }

    /// The positions of its nodes, in m.
    pub fn points(&self) -> &[DVec3] {
        &self.corners[..self.count()]
    }

    /// What tells it from every other face.
    pub fn key(&self) -> (u32, [u32; 4]) {
        (self.cell, self.nodes)
    }

    /// The mean of its corners, in m.
    pub fn centre(&self) -> DVec3 {
        self.points().iter().sum::<DVec3>() / self.count() as f64
    }

    /// The outward normal times the area, or in the plane the length.
    pub fn outward(&self) -> DVec3 {
        let [a, b, c, d] = self.corners;
        match self.count() {
            2 => (a - b).truncate().perp().extend(0.0),
            3 => 0.5 * (b - a).cross(c - a),
            _ => 0.5 * (c - a).cross(d - b),
        }
    }

    /// A point that lies beyond its centre by a share of its size.
    pub fn beyond(&self, share: f64) -> DVec3 {
        self.centre() + share * self.size() * self.outward().normalize()
    }

    /// Each node, with the part of [`outward`](Self::outward) that it stands for.
    pub fn shares(&self) -> impl Iterator<Item = (u32, DVec3)> + use<> {
        let (count, [a, b, c, d]) = (self.count(), self.corners);
        let mean = self.outward() / count as f64;
        // The normal of a quadrilateral is linear, and `warp` is zero for a parallelogram.
        let warp = if count == 4 { (c - b) - (d - a) } else { DVec3::ZERO };
        let (along, across) = (((b - a) + (c - d)).cross(warp), warp.cross((d - a) + (c - b)));
        let share = move |corner: DVec2| mean + (corner.x * along + corner.y * across) / 48.0;
        self.nodes.into_iter().zip(SQUARE.map(share)).take(count)
    }

    /// Gauss points of the second order, each with the area that it gives to each node.
    pub fn gauss_points(&self) -> impl Iterator<Item = (DVec3, [f64; 4])> {
        let (count, area) = (self.count(), self.outward().length());
        (0..count).map(move |k| {
            let (values, weight) = match count {
                2 => {
                    let along = 0.5 + SQUARE[k].x / 12.0_f64.sqrt();
                    ([1.0 - along, along, 0.0, 0.0], 0.5 * area)
                }
                3 => (
                    [0, 1, 2, 3]
                        .map(|j| [1.0, 1.0, 1.0, 0.0][j] * if j == k { 4.0 } else { 1.0 } / 6.0),
                    area / 3.0,
                ),
                _ => {
                    let at = SQUARE[k] / 3.0_f64.sqrt();
                    let [along, across] = self.tangents(at);
                    (square_values(at), along.cross(across).length())
                }
            };
            (self.interpolate(values), values.map(|value| value * weight))
        })
    }

    /// The point with these values of the shape functions.
    pub fn interpolate(&self, values: [f64; 4]) -> DVec3 {
        self.corners[0]
            + (1..self.count())
                .map(|k| (self.corners[k] - self.corners[0]) * values[k])
                .sum::<DVec3>()
    }

    /// The shape functions at its point that is nearest to another.
    pub fn weights_near(&self, point: DVec3) -> [f64; 4] {
        let ([a, b, c, _], count) = (self.corners, self.count());
        let inside = match count {
            2 => None,
            3 => Some(least_squares([b - a, c - a], point - a))
                .map(|at| [1.0 - at.x - at.y, at.x, at.y, 0.0]),
            _ => {
                let step = |at: DVec2| {
                    at + least_squares(
                        self.tangents(at),
                        point - self.interpolate(square_values(at)),
                    )
                };
                Some(square_values((0..12).fold(DVec2::ZERO, |at, _| step(at))))
            }
        };
        let on_side = |k: usize| {
            let (next, mut values) = ((k + 1) % count, [0.0; 4]);
            let side = self.corners[next] - self.corners[k];
            values[next] =
                ((point - self.corners[k]).dot(side) / side.length_squared()).clamp(0.0, 1.0);
            values[k] = 1.0 - values[next];
            values
        };
        let miss = |values: &[f64; 4]| self.interpolate(*values).distance_squared(point);
        let inside = inside.filter(|values| values.iter().all(|&value| value >= 0.0));
        inside
            .or_else(|| (0..count).map(on_side).min_by(|a, b| miss(a).total_cmp(&miss(b))))
            .unwrap_or_default()
    }

    /// Whether it may have a point within a distance of another. This is quick.
    pub fn may_reach(&self, point: DVec3, distance: f64) -> bool {
        let [low, high] = solid_box(self.corners);
        point.clamp(low, high).distance_squared(point) <= distance * distance
    }

    /// Its longest side, in m.
    pub fn size(&self) -> f64 {
        let points = self.points();
        (0..points.len())
            .map(|k| points[k].distance(points[(k + 1) % points.len()]))
            .fold(0.0, f64::max)
    }

    fn tangents(&self, at: DVec2) -> [DVec3; 2] {
        let [a, b, c, d] = self.corners;
        [
            0.25 * ((b - a) * (1.0 - at.y) + (c - d) * (1.0 + at.y)),
            0.25 * ((d - a) * (1.0 - at.x) + (c - b) * (1.0 + at.x)),
        ]
    }
}

fn square_values(at: DVec2) -> [f64; 4] {
    SQUARE.map(|corner| 0.25 * (1.0 + corner.x * at.x) * (1.0 + corner.y * at.y))
}

/// The multiples of two vectors whose sum is nearest to `target`.
fn least_squares([u, v]: [DVec3; 2], target: DVec3) -> DVec2 {
    let normal = u.cross(v);
    DVec2::new(target.cross(v).dot(normal), u.cross(target).dot(normal)) / normal.length_squared()
}
