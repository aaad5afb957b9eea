//! Linear triangles (T3) and bilinear quadrilaterals (Q4).

use std::array::from_fn;

use glam::{DMat2, DVec2, DVec3};

use crate::form::{Form, Lame, MeanPoint, Unknowns, bound_spectrum, hash};
use crate::vector::Matrix;

/// Shapes this close, relative to their size, are one. It absorbs the rounding of coordinates in
/// generated meshes and in text files.
const TOLERANCE: f64 = 1e-9;

/// The form of an element, apart from its place. Corners run anticlockwise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shape {
    /// From the first corner to each other. A triangle's last is zero.
    offsets: [DVec2; 3],
}

/// A point of an element's quadrature.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct GaussPoint {
    /// The area that the point stands for, in m².
    pub weight: f64,
    /// The gradient of each corner's shape function, in 1/m. A triangle's last is zero.
    pub gradients: [DVec2; 4],
}

/// The corners of the reference square.
const SQUARE: [DVec2; 4] =
    [DVec2::new(-1.0, -1.0), DVec2::new(1.0, -1.0), DVec2::new(1.0, 1.0), DVec2::new(-1.0, 1.0)];

impl Shape {
    /// The shape with these three or four corners.
    #[inline]
    pub fn new(corners: &[DVec2]) -> Self {
        let offset = |k: usize| corners.get(k).map_or(DVec2::ZERO, |&corner| corner - corners[0]);
        Shape { offsets: [offset(1), offset(2), offset(3)] }
    }

    /// The number of corners.
    #[inline]
    pub fn corner_count(&self) -> usize {
        if self.offsets[2] == DVec2::ZERO { 3 } else { 4 }
    }

    /// The corners, measured from the first.
    #[inline]
    pub fn corners(&self) -> [DVec2; 4] {
        [DVec2::ZERO, self.offsets[0], self.offsets[1], self.offsets[2]]
    }

    /// The area, in m².
    pub(crate) fn area(&self) -> f64 {
        let [b, c, d] = self.offsets;
        0.5 * c.perp_dot(d - b)
    }

    /// The quadrature: one point for a triangle, two by two for a quadrilateral.
    pub fn gauss_points(&self) -> impl ExactSizeIterator<Item = GaussPoint> + use<> {
        let (shape, is_triangle) = (*self, self.corner_count() == 3);
        (0..if is_triangle { 1 } else { 4 }).map(move |k| match is_triangle {
            true => shape.mean_point(),
            false => shape.point_at(SQUARE[k] / 3.0_f64.sqrt()),
        })
    }

    /// The whole area, with the gradients' means over it.
    pub fn mean_point(&self) -> GaussPoint {
        let (corners, count, weight) = (self.corners(), self.corner_count(), self.area());
        let mut gradients = [DVec2::ZERO; 4];
        for k in 0..count {
            let across = corners[(k + count - 1) % count] - corners[(k + 1) % count];
            gradients[k] = across.perp() / (2.0 * weight);
        }
        GaussPoint { weight, gradients }
    }

    fn point_at(&self, at: DVec2) -> GaussPoint {
        let slopes = square_slopes(at);
        let jacobian = self.jacobian(&slopes);
        let to_gradient = jacobian.inverse().transpose();
        GaussPoint { weight: jacobian.determinant(), gradients: slopes.map(|s| to_gradient * s) }
    }

    fn jacobian(&self, slopes: &[DVec2; 4]) -> DMat2 {
        (self.corners().iter().zip(slopes))
            .map(|(&corner, &slope)| DMat2::outer(corner, slope))
            .sum()
    }

    /// The integral of each corner's shape function, in m²: its share of a lumped mass.
    pub(crate) fn corner_areas(&self) -> [f64; 4] {
        let area = self.area();
        if self.corner_count() == 3 {
            return [area / 3.0, area / 3.0, area / 3.0, 0.0];
        }
        // The Jacobian is linear, and `warp` is zero for a parallelogram.
        let [b, c, d] = self.offsets;
        let warp = c - b - d;
        let (along, across) = ((b + c - d).perp_dot(warp), warp.perp_dot(d + c - b));
        SQUARE.map(|corner| area / 4.0 + (corner.x * along + corner.y * across) / 48.0)
    }

    /// The shape functions at a point measured from the first corner.
    pub(crate) fn weights_at(&self, point: DVec2) -> [f64; 4] {
        if self.corner_count() == 3 {
            let [_, b, c, _] = self.mean_point().gradients.map(|gradient| gradient.dot(point));
            return [1.0 - b - c, b, c, 0.0];
        }
        let values = |at: DVec2| SQUARE.map(|c| 0.25 * (1.0 + c.x * at.x) * (1.0 + c.y * at.y));
        let mut at = DVec2::ZERO;
        for _ in 0..20 {
            let reached: DVec2 = self.corners().iter().zip(values(at)).map(|(&c, w)| c * w).sum();
            let step = self.jacobian(&square_slopes(at)).inverse() * (point - reached);
            at += step;
            if step.length_squared() < 1e-24 {
                break;
            }
        }
        values(at)
    }

    /// The blocks of the stiffness matrix that give the force at one corner, in Pa.
    pub fn stiffness_row(&self, unknowns: Unknowns, lame: Lame, corner: usize) -> [DMat2; 4] {
        let mut row = [DMat2::ZERO; 4];
        self.gauss_points()
            .for_each(|point| point.add_stiffness_row(unknowns, lame, corner, &mut row));
        row
    }
}

impl Form for Shape {
    const DIMENSIONS: usize = 2;
    type Rows = [u32; 4];

    #[inline]
    fn from_offsets(offsets: &[DVec3]) -> Self {
        Shape {
            offsets: [1, 2, 3]
                .map(|k| offsets.get(k).map_or(DVec2::ZERO, |offset| offset.truncate())),
        }
    }

    #[inline]
    fn is_alike(&self, other: &Shape) -> bool {
        let near = |k: usize| {
            (self.offsets[k] - other.offsets[k]).length_squared()
                <= TOLERANCE * TOLERANCE * self.offsets[k].length_squared()
        };
        near(0) & near(1) & near(2)
    }

    /// The corners are rounded to about a millionth of the size.
    fn outline(&self) -> u64 {
        // The odd factors keep round numbers away from the edges of the rounding.
        let size = (1.37 * self.offsets[0].abs().max_element()).to_bits() >> 52;
        let unit = f64::from_bits(size << 52) * 1.13e-6;
        let rounded = self.corners().map(|corner| (corner / unit).round());
        hash(size, rounded.iter().flat_map(DVec2::to_array).map(|number| number as i64 as u64))
    }

    fn sides(&self) -> DVec3 {
        let [b, c, d] = self.offsets;
        DVec3::new(0.5 * (b + c - d).length(), 0.5 * (d + c - b).length(), f64::INFINITY)
    }

    #[inline]
    fn corner_volumes(&self) -> [f64; 8] {
        bytemuck::cast([self.corner_areas(), [0.0; 4]])
    }

    #[inline]
    fn mean(&self) -> MeanPoint {
        let GaussPoint { weight, gradients } = self.mean_point();
        MeanPoint {
            volume: weight,
            gradients: from_fn(|k| {
                gradients.get(k).map_or(DVec3::ZERO, |gradient| gradient.extend(0.0))
            }),
        }
    }

    fn shape_functions(&self, point: DVec3) -> [f64; 8] {
        bytemuck::cast([self.weights_at(point.truncate()), [0.0; 4]])
    }

    fn highest_frequency_squared(&self, unknowns: Unknowns, lame: Lame, density: f64) -> f64 {
        let masses = self.corner_areas().map(|area| density * area);
        let uniform = self.mean_point().highest_frequency_squared(unknowns, lame, &masses);
        if self.corner_count() == 3 {
            return uniform;
        }
        // Hourglass stiffness can only raise it.
        let mut stiffness = [[DMat2::ZERO; 4]; 4];
        for point in self.gauss_points() {
            (0..4).for_each(|k| point.add_stiffness_row(unknowns, lame, k, &mut stiffness[k]));
        }
        bound_spectrum::<8>(
            uniform,
            from_fn(|i| masses[i / 2]),
            from_fn(|i| from_fn(|j| stiffness[i / 2][j / 2].col(j % 2)[i % 2])),
        )
    }
}

impl GaussPoint {
    /// The strain `[xx, yy, xy]` (a tensor component) for these corner displacements.
    #[inline]
    pub fn strain(&self, displacements: &[DVec2; 4]) -> [f64; 3] {
        let gradient: DMat2 = (1..4)
            .map(|k| DMat2::outer(displacements[k] - displacements[0], self.gradients[k]))
            .sum();
        [gradient.x_axis.x, gradient.y_axis.y, 0.5 * (gradient.x_axis.y + gradient.y_axis.x)]
    }

    fn add_stiffness_row(
        &self,
        unknowns: Unknowns,
        Lame { lambda, mu }: Lame,
        corner: usize,
        row: &mut [DMat2; 4],
    ) {
        let own = self.weight * self.gradients[corner];
        for (block, &other) in row.iter_mut().zip(&self.gradients) {
            let straight = own.dot(other) * DMat2::IDENTITY;
            *block += match unknowns {
                Unknowns::Coupled => {
                    lambda * DMat2::outer(own, other) + mu * (DMat2::outer(other, own) + straight)
                }
                Unknowns::Antiplane => mu * straight,
            };
        }
    }

    /// For uniform strain the eigenproblem has a closed form in the principal axes of
    /// `sum(gradient gradient^T / mass)`.
    fn highest_frequency_squared(
        &self,
        unknowns: Unknowns,
        Lame { lambda, mu }: Lame,
        masses: &[f64; 4],
    ) -> f64 {
        let corners = self.gradients.iter().zip(masses).filter(|(_, mass)| **mass > 0.0);
        let spread: DMat2 =
            corners.map(|(&g, mass)| DMat2::outer(g, g) * (self.weight / mass)).sum();
        let (trace, product) = (spread.x_axis.x + spread.y_axis.y, spread.determinant());
        let (sum, determinant) = match unknowns {
            Unknowns::Coupled => (lambda + 2.0 * mu, mu * (lambda + mu) * 4.0),
            Unknowns::Antiplane => (mu, mu * mu),
        };
        let half = 0.5 * sum * trace;
        half + (half * half - determinant * product).max(0.0).sqrt()
    }
}

fn square_slopes(at: DVec2) -> [DVec2; 4] {
    SQUARE.map(|c| 0.25 * DVec2::new(c.x * (1.0 + c.y * at.y), c.y * (1.0 + c.x * at.x)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAME: Lame = Lame { lambda: 2.0, mu: 1.5 };

    fn shapes() -> [Shape; 2] {
        let corners = [[0.0, 0.0], [2.0, 0.3], [1.6, 1.9], [-0.2, 0.8]].map(DVec2::from);
        [Shape::new(&corners[..3]), Shape::new(&corners)]
    }

    #[test]
    fn a_square_rings_highest_in_dilatation() {
        let square = Shape::new(&SQUARE);
        let exact = 8.0 * (LAME.lambda + LAME.mu) / (3.0 * square.area());
        assert!(
            (square.highest_frequency_squared(Unknowns::Coupled, LAME, 3.0) / exact - 1.0).abs()
                < 1e-8
        );
    }

    #[test]
    fn the_frequency_bound_is_just_above_power_iteration() {
        for (shape, unknowns) in shapes()
            .into_iter()
            .flat_map(|shape| [(shape, Unknowns::Coupled), (shape, Unknowns::Antiplane)])
        {
            let (count, masses) = (shape.corner_count(), shape.corner_areas());
            let mut mode = [[1.0, 0.2], [-0.7, 0.4], [0.1, -1.0], [0.3, 0.5]].map(DVec2::from);
            let mut growth = 0.0;
            for _ in 0..2000 {
                let mut next = [DVec2::ZERO; 4];
                for k in 0..count {
                    let row = shape.stiffness_row(unknowns, LAME, k);
                    next[k] = (0..count).map(|j| row[j] * mode[j]).sum::<DVec2>() / masses[k];
                }
                growth = next.iter().map(|u| u.length_squared()).sum::<f64>().sqrt();
                mode = next.map(|u| u / growth);
            }
            let ratio = shape.highest_frequency_squared(unknowns, LAME, 1.0) / growth;
            assert!((1.0 - 1e-9..1.015).contains(&ratio), "{ratio}");
        }
    }

    #[test]
    fn corner_areas_have_the_centroid_of_the_element() {
        let quad = shapes()[1];
        let [a, b, c, d] = quad.corners();
        let moment = |t: [DVec2; 3]| Shape::new(&t).area() * (t[0] + t[1] + t[2]) / 3.0;
        let lumped: DVec2 = quad.corner_areas().iter().zip([a, b, c, d]).map(|(&w, p)| w * p).sum();
        assert!(lumped.abs_diff_eq(moment([a, b, c]) + moment([a, c, d]), 1e-14));
    }

    #[test]
    fn linear_fields_are_reproduced() {
        let field = |p: DVec2| DVec2::new(3.0 * p.x + p.y, 0.5 * p.x - 2.0 * p.y);
        for shape in shapes() {
            let values = shape.corners().map(field);
            for point in shape.gauss_points().chain([shape.mean_point()]) {
                let [xx, yy, xy] = point.strain(&values);
                assert!((xx - 3.0).abs() + (yy + 2.0).abs() + (xy - 0.75).abs() < 1e-13);
            }
            let at = DVec2::new(1.3, 0.7);
            let found: DVec2 = shape.weights_at(at).iter().zip(values).map(|(&w, u)| w * u).sum();
            assert!(found.abs_diff_eq(field(at), 1e-13));
        }
    }
}
