//! The static traction on a vertical plane from uniform slip or opening of a rectangle in that plane.
//!
//! These are the stresses of the displacements of Okada (1992), for a dip of 90° and on the fault's own plane.
//! Each is a sum over the corners of the rectangle, in which any term that depends on only one of a corner's
//! coordinates cancels, and is left out.

use std::f64::consts::TAU;

use glam::DVec2;

/// The tractions that drive each motion, for a unit jump and a unit shear modulus: along x from slip along x and
/// along z, then along z from the same two, then of opening from opening.
pub(crate) type Influence = [f64; 5];

/// A cell of some `size` along x and z, in a solid with `alpha = 1 - (cs / cp)²`.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub size: DVec2,
    pub alpha: f64,
}

impl Cell {
    /// In a whole space, at an `offset` from its centre that is not in line with a side.
    pub fn in_whole_space(&self, offset: DVec2) -> Influence {
        let alpha = self.alpha;
        self.over_corners(offset, |xi, eta| {
            let (steep, flat) = (eta / xi, xi / eta);
            [
                alpha * steep + 0.5 * flat,
                0.5 - alpha,
                0.5 - alpha,
                alpha * flat + 0.5 * steep,
                alpha * (steep + flat),
            ]
        })
    }

    /// Below a free surface, at a distance `along` x from its centre. The `depths` are those of the point and of
    /// the centre.
    pub fn in_half_space(&self, along: f64, depths: [f64; 2]) -> Influence {
        let alpha = self.alpha;
        let of_surface = self.over_corners(DVec2::new(along, depths[0] + depths[1]), |xi, eta| {
            let r = xi.hypot(eta);
            let (t, h, sine, cosine) = (xi / (r + eta), -depths[0] / r, xi / r, eta / r);
            let v = if xi > 0.0 { eta / (r + xi) } else { (r - xi) / eta };
            let (t3, of_t, of_v) = (t.powi(3), t * (t * t + 3.0), v * (v * v + 3.0));
            [
                (t3 + t) / (2.0 * alpha) - 0.5 * (t3 + 5.0 * t + v)
                    + alpha * (t - h * (2.0 * sine + h * of_t)),
                alpha - 1.5 - h * (1.0 + t * t + 2.0 * alpha * (cosine + h)),
                alpha - 0.5 - h * (1.0 + t * t - 2.0 * alpha * (1.0 + t * t + cosine + h)),
                0.5 * t + alpha * (v + h * (3.0 + 3.0 * v * v - 2.0 * sine + h * of_v)),
                (3.0 * t - t3) / (2.0 * alpha)
                    + 0.5 * (t3 - 11.0 * t)
                    + alpha * (5.0 * t + v + h * (3.0 + 3.0 * v * v + h * (of_t + of_v))),
            ]
        });
        let direct = self.in_whole_space(DVec2::new(along, depths[1] - depths[0]));
        std::array::from_fn(|k| direct[k] + of_surface[k])
    }

    /// Chinnery's sum of some terms over the distance.
    fn over_corners(&self, offset: DVec2, terms: impl Fn(f64, f64) -> Influence) -> Influence {
        let mut sums = [0.0; 5];
        for signs in [DVec2::ONE, DVec2::NEG_ONE, DVec2::new(1.0, -1.0), DVec2::new(-1.0, 1.0)] {
            let corner = offset + 0.5 * signs * self.size;
            let factor = -signs.element_product() / (TAU * corner.length());
            sums.iter_mut()
                .zip(terms(corner.x, corner.y))
                .for_each(|(sum, term)| *sum += factor * term);
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CELL: Cell = Cell { size: DVec2::new(1.0, 0.7), alpha: 0.62 };

    #[test]
    fn the_ground_has_no_shear_traction_along_z() {
        for along in [0.0, 1.0, -3.0] {
            let [own, _, from_x, from_z, _] = CELL.in_half_space(along, [0.0, 1.3]);
            assert!(from_x.abs() < 1e-14 && from_z.abs() < 1e-14 && own.abs() > 1e-3);
        }
    }

    #[test]
    fn small_cells_obey_bettis_reciprocity() {
        let cell = Cell { size: DVec2::splat(1e-3), ..CELL };
        let (there, back) =
            (cell.in_half_space(0.8, [0.4, 1.5]), cell.in_half_space(-0.8, [1.5, 0.4]));
        for (one, other) in [(0, 0), (1, 2), (2, 1), (3, 3), (4, 4)] {
            assert!((there[one] / back[other] - 1.0).abs() < 1e-4, "{one}: {there:?}, {back:?}");
        }
    }

    /// Below a free surface a screw dislocation has only its image, and an edge dislocation a further term.
    #[test]
    fn a_long_cell_is_a_pair_of_straight_dislocations() {
        let (cell, depth, centre) = (Cell { size: DVec2::new(1e5, 0.7), ..CELL }, 0.6, 2.0);
        let found = cell.in_half_space(0.0, [depth, centre]);
        let pair = |line: &dyn Fn(f64) -> f64| (line(centre - 0.35) - line(centre + 0.35)) / TAU;
        let screw = pair(&|c| 1.0 / (c - depth) + 1.0 / (c + depth));
        let edge =
            2.0 * CELL.alpha * (screw - pair(&|c| 2.0 * c * (c - depth) / (c + depth).powi(3)));
        for (found, expected) in [(found[0], screw), (found[3], edge), (found[4], edge)] {
            assert!((found / expected - 1.0).abs() < 1e-4, "{found} for {expected}");
        }
    }
}
