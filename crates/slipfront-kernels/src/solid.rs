//! Linear tetrahedra (T4) and trilinear hexahedra (H8), with their corners in the order of Gmsh and VTK.

use std::array::from_fn;
use std::sync::Arc;

use glam::{DMat3, DVec3};

use crate::form::{Form, Lame, MeanPoint, Unknowns, bound_spectrum, hash};
use crate::vector::Matrix;

/// The corner whose steps along x, y and z are the bits of an index. The map is its own inverse.
pub(crate) const BY_BITS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The form of an element in 3D.
#[derive(Debug, Clone, PartialEq)]
pub enum SolidShape {
    /// A hexahedron along the axes, with these sides.
    Box(DVec3),
    /// From the first corner to each other.
    Tetrahedron([DVec3; 3]),
    /// From the first corner to each corner. In a *wedge*, one edge along x has fallen on its neighbour along y.
    Hexahedron(Arc<[DVec3; 8]>),
}

/// A corner of the reference cube.
fn cube(corner: usize) -> DVec3 {
    DVec3::from([0, 1, 2].map(|axis| if BY_BITS[corner] >> axis & 1 == 1 { 1.0 } else { -1.0 }))
}

fn cube_values(at: DVec3) -> [f64; 8] {
    from_fn(|k| 0.125 * (1.0 + cube(k) * at).element_product())
}

fn cube_slopes(at: DVec3) -> [DVec3; 8] {
    from_fn(|k| {
        let DVec3 { x, y, z } = 1.0 + cube(k) * at;
        0.125 * cube(k) * DVec3::new(y * z, x * z, x * y)
    })
}

impl SolidShape {
    /// The number of corners.
    pub fn corner_count(&self) -> usize {
        if matches!(self, Self::Tetrahedron(_)) { 4 } else { 8 }
    }

    /// The corners, measured from the first.
    pub(crate) fn corners(&self) -> [DVec3; 8] {
        match self {
            Self::Box(sides) => from_fn(|k| 0.5 * (1.0 + cube(k)) * sides),
            Self::Tetrahedron(edges) => {
                from_fn(|k| if (1..4).contains(&k) { edges[k - 1] } else { DVec3::ZERO })
            }
            Self::Hexahedron(corners) => **corners,
        }
    }

    /// If it is a box, or a wedge that is half of one: the sides of the box, and the ends along y and z of the edge
    /// that a wedge lacks.
    pub(crate) fn as_prism(&self) -> Option<(DVec3, Option<[usize; 2]>)> {
        let corners = match self {
            Self::Box(sides) => return Some((*sides, None)),
            Self::Hexahedron(own) if own[0] == own[3] || own[4] == own[7] => &**own,
            _ => return None,
        };
        let (sides, missing) =
            ((corners[2] - corners[4]).abs(), usize::from(corners[4] == corners[7]));
        let place = |k: usize| {
            let flip = if BY_BITS[k] >> 1 == 3 * missing { -1.0 } else { 1.0 };
            0.5 * (1.0 + cube(k) * DVec3::new(1.0, flip, 1.0)) * sides
        };
        (0..8).all(|k| corners[k] == place(k) - place(0)).then_some((sides, Some([missing; 2])))
    }

    /// Each corner of a wedge that has fallen on another, with that other.
    fn twins(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let (corners, is_hexahedron) = (self.corners(), matches!(self, Self::Hexahedron(_)));
        let edges = [[0, 3], [1, 2], [6, 5], [7, 4]].into_iter();
        edges.filter(move |&[one, other]| is_hexahedron && corners[one] == corners[other])
    }

    fn jacobian(&self, slopes: &[DVec3; 8]) -> DMat3 {
        self.corners().iter().zip(slopes).map(|(&corner, &slope)| DMat3::outer(corner, slope)).sum()
    }

    /// The quadrature: one point for a tetrahedron, and two along each axis of a hexahedron. Each has the
    /// values of the shape functions.
    fn gauss_points(&self) -> impl Iterator<Item = (MeanPoint, [f64; 8])> {
        let is_tetrahedron = self.corner_count() == 4;
        (0..if is_tetrahedron { 1 } else { 8 }).map(move |k| {
            let (at, zero) = (cube(k) / 3.0_f64.sqrt(), DVec3::ZERO);
            let (weight, slopes, values) = match is_tetrahedron {
                true => (
                    1.0 / 6.0,
                    [-DVec3::ONE, DVec3::X, DVec3::Y, DVec3::Z, zero, zero, zero, zero],
                    from_fn(|k| if k < 4 { 0.25 } else { 0.0 }),
                ),
                false => (1.0, cube_slopes(at), cube_values(at)),
            };
            let jacobian = self.jacobian(&slopes);
            let to_gradient = jacobian.inverse().transpose();
            (
                MeanPoint {
                    volume: weight * jacobian.determinant(),
                    gradients: slopes.map(|slope| to_gradient * slope),
                },
                values,
            )
        })
    }

    /// The stiffness matrix, in N/m. Its index is three times the corner, plus the component.
    pub fn stiffness(&self, Lame { lambda, mu }: Lame) -> [[f64; 24]; 24] {
        let mut matrix = [[0.0; 24]; 24];
        for (MeanPoint { volume, gradients }, _) in self.gauss_points() {
            for (i, j) in (0..8).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let (own, other) = (volume * gradients[i], gradients[j]);
                let block = lambda * DMat3::outer(own, other)
                    + mu * (DMat3::outer(other, own) + own.dot(other) * DMat3::IDENTITY);
                let entries = block.to_cols_array().into_iter().enumerate();
                entries.for_each(|(k, entry)| matrix[3 * i + k % 3][3 * j + k / 3] += entry);
            }
        }
        for (i, j) in (0..24).flat_map(|i| (0..i).map(move |j| (i, j))) {
            matrix[j][i] = matrix[i][j];
        }
        matrix
    }
}

impl Form for SolidShape {
    const DIMENSIONS: usize = 3;
    type Rows = [u32; 8];

    #[inline]
    fn from_offsets(offsets: &[DVec3]) -> Self {
        let Ok(&corners) = <&[DVec3; 8]>::try_from(offsets) else {
            return Self::Tetrahedron([offsets[1], offsets[2], offsets[3]]);
        };
        let as_box = Self::Box(corners[6]);
        if corners[6].min_element() > 0.0 && as_box.corners() == corners {
            as_box
        } else {
            Self::Hexahedron(Arc::new(corners))
        }
    }

    /// Only equal shapes are alike. A rank sees a part of the mesh, so the first of a class that it meets need
    /// not be that of the others.
    #[inline]
    fn is_alike(&self, other: &Self) -> bool {
        self == other
    }

    fn outline(&self) -> u64 {
        hash(0, self.corners().iter().flat_map(DVec3::to_array).map(f64::to_bits))
    }

    fn sides(&self) -> DVec3 {
        let Self::Hexahedron(corners) = self else { return self.corners()[6].abs() };
        let edges = |axis: usize| (0..8).map(|k| cube(k)[axis] * corners[k]).sum::<DVec3>();
        [0, 1, 2].map(|axis| 0.25 * edges(axis).length()).into()
    }

    fn corner_volumes(&self) -> [f64; 8] {
        if let Self::Box(sides) = self {
            return [0.125 * sides.element_product(); 8];
        }
        self.gauss_points()
            .fold([0.0; 8], |sums, (point, values)| from_fn(|k| sums[k] + point.volume * values[k]))
    }

    fn mean(&self) -> MeanPoint {
        if let Self::Box(sides) = self {
            return MeanPoint {
                volume: sides.element_product(),
                gradients: from_fn(|k| 0.25 * cube(k) / sides),
            };
        }
        let (volume, sums) =
            self.gauss_points().fold((0.0, [DVec3::ZERO; 8]), |(volume, sums), (point, _)| {
                (volume + point.volume, from_fn(|k| sums[k] + point.volume * point.gradients[k]))
            });
        MeanPoint { volume, gradients: sums.map(|sum| sum / volume) }
    }

    fn shape_functions(&self, point: DVec3) -> [f64; 8] {
        if self.corner_count() == 4 {
            let mut values = self.mean().gradients.map(|gradient| gradient.dot(point));
            values[0] += 1.0;
            return values;
        }
        let mut at = DVec3::ZERO;
        for _ in 0..20 {
            let reached: DVec3 = self
                .corners()
                .iter()
                .zip(cube_values(at))
                .map(|(&corner, value)| corner * value)
                .sum();
            let step = self.jacobian(&cube_slopes(at)).inverse() * (point - reached);
            // On the edge of a wedge the step has no value, or is made of rounding.
            if (point - reached).length_squared() < 1e-24 * self.sides().length_squared()
                || !step.is_finite()
            {
                break;
            }
            at += step;
        }
        cube_values(at)
    }

    /// For uniform strain the eigenproblem is small in the principal axes of `sum(gradient gradient^T / mass)`.
    /// The other modes of a box are all slower.
    fn highest_frequency_squared(&self, _: Unknowns, lame: Lame, density: f64) -> f64 {
        let mut masses = self.corner_volumes().map(|volume| density * volume);
        let MeanPoint { volume, mut gradients } = self.mean();
        // A twin hands over all that it has. It keeps its mass too, which does no harm without a stiffness.
        for [one, other] in self.twins() {
            masses[other] += masses[one];
            let own = std::mem::take(&mut gradients[one]);
            gradients[other] += own;
        }
        let spread = eigenvalues(
            (0..self.corner_count())
                .map(|k| DMat3::outer(gradients[k], gradients[k]) * (volume / masses[k]))
                .sum(),
        );
        let roots = spread.map(|value| value.max(0.0).sqrt());
        let stretching = eigenvalues(
            lame.lambda * DMat3::outer(roots, roots) + 2.0 * lame.mu * DMat3::from_diagonal(spread),
        );
        let uniform = stretching.x.max(lame.mu * (spread.x + spread.y));
        match self {
            Self::Hexahedron(_) => {
                let mut matrix = self.stiffness(lame);
                for [one, other] in
                    self.twins().flat_map(|twins| (0..3).map(move |c| twins.map(|k| 3 * k + c)))
                {
                    let row = std::mem::replace(&mut matrix[one], [0.0; 24]);
                    matrix[other].iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry);
                    matrix.iter_mut().for_each(|row| row[other] += std::mem::take(&mut row[one]));
                }
                bound_spectrum(uniform, from_fn(|i| masses[i / 3]), matrix)
            }
            // Equal eigenvalues lose half their digits.
            _ => uniform * (1.0 + 1e-7),
        }
    }
}

/// Those of a symmetric matrix, from the greatest down, by the trigonometric solution of the cubic.
fn eigenvalues(matrix: DMat3) -> DVec3 {
    let mean = (matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z) / 3.0;
    let deviator = matrix - mean * DMat3::IDENTITY;
    let size =
        (deviator.to_cols_array().iter().map(|entry| entry * entry).sum::<f64>() / 6.0).sqrt();
    if size <= 1e-14 * mean.abs() {
        return DVec3::splat(mean);
    }
    let angle = (0.5 * (deviator / size).determinant()).clamp(-1.0, 1.0).acos() / 3.0;
    DVec3::new(0.0, -1.0, 1.0)
        .map(|turn| mean + 2.0 * size * (angle + turn * std::f64::consts::TAU / 3.0).cos())
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAME: Lame = Lame { lambda: 2.0, mu: 1.5 };

    fn shapes() -> [SolidShape; 4] {
        let brick = SolidShape::Box(DVec3::new(1.0, 2.5, 0.7));
        let bent: [_; 8] = from_fn(|k| {
            brick.corners()[k]
                + 0.15 * DVec3::new(1.3, 2.9, 4.1).map(|turn| (turn * k as f64).sin())
        });
        let tetrahedron = SolidShape::from_offsets(&[bent[0], bent[1], bent[2], bent[6]]);
        [SolidShape::Box(DVec3::ONE), brick, SolidShape::from_offsets(&bent), tetrahedron]
    }

    #[test]
    fn the_frequency_bound_is_just_above_power_iteration() {
        for (shape, lambda) in shapes()
            .into_iter()
            .flat_map(|shape| [2.0, 0.0, -0.9].map(|lambda| (shape.clone(), lambda)))
        {
            let lame = Lame { lambda, ..LAME };
            let (matrix, masses, count) =
                (shape.stiffness(lame), shape.corner_volumes(), 3 * shape.corner_count());
            let (mut mode, mut growth): (Vec<_>, _) =
                ((0..count).map(|i| (1.7 * (i * i) as f64).sin()).collect(), 0.0);
            for _ in 0..3000 {
                let next: Vec<f64> = (0..count)
                    .map(|i| crate::dot(&matrix[i][..count], &mode) / masses[i / 3])
                    .collect();
                growth = crate::dot(&next, &next).sqrt();
                mode = next.iter().map(|part| part / growth).collect();
            }
            let ratio = shape.highest_frequency_squared(Unknowns::Coupled, lame, 1.0) / growth;
            assert!((1.0 - 1e-9..1.03).contains(&ratio), "{ratio} for {shape:?} and {lambda}");
        }
    }

    #[test]
    fn linear_fields_are_reproduced() {
        let slope = DMat3::from_cols_array(&from_fn(|k| (k * k) as f64 - 7.0));
        for shape in shapes() {
            let values = shape.corners().map(|corner| slope * corner);
            let mean: DMat3 = values
                .iter()
                .zip(shape.mean().gradients)
                .map(|(&u, gradient)| DMat3::outer(u, gradient))
                .sum();
            assert!(mean.abs_diff_eq(slope, 1e-12));
            let at = DVec3::new(0.6, 0.4, 0.1);
            let found: DVec3 =
                shape.shape_functions(at).iter().zip(values).map(|(&weight, u)| weight * u).sum();
            assert!(found.abs_diff_eq(slope * at, 1e-12));
        }
    }
}
