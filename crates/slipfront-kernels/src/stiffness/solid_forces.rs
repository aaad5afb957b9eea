//! The force of one element in 3D on its corners, without a matrix. Each lane has an element.
//!
//! A hexahedron works on the modes of its displacement: the coefficients of 1, ξ, η, ξη, ζ and so on,
//! whose index has a bit for each axis.

use glam::DVec3;

use crate::form::{Form, Lame, MeanPoint, Viscosity};
use crate::lanes::{Numbers, three};
use crate::solid::{BY_BITS, SolidShape};

pub(super) type Point<N> = [N; 3];

/// A kind of element, with `CORNERS` corners and `CONSTANTS` numbers of its own.
pub(super) trait Element<const CORNERS: usize, const CONSTANTS: usize> {
    /// Its numbers, if a shape is of this kind.
    fn constants(shape: &SolidShape, lame: Lame, sponge: Viscosity) -> Option<[f64; CONSTANTS]>;
    /// `-K u`, where `K` is its stiffness or its viscosity.
    fn forces<N: Numbers>(
        constants: &[N; CONSTANTS],
        displacements: &[Point<N>; CORNERS],
    ) -> [Point<N>; CORNERS];
}

#[inline(always)]
fn dot<N: Numbers>(a: Point<N>, b: Point<N>) -> N {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

#[inline(always)]
fn cross<N: Numbers>(a: Point<N>, b: Point<N>) -> Point<N> {
    three!(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

/// Hooke's law, on the gradient of each component.
#[inline(always)]
fn hooke<N: Numbers>(slopes: [Point<N>; 3], lambda: N, mu: N) -> [Point<N>; 3] {
    let (pressure, twice) = (lambda * (slopes[0][0] + slopes[1][1] + slopes[2][2]), mu + mu);
    let [xx, yy, zz] = three!(|k| twice.mul_add(slopes[k][k], pressure));
    let [xy, yz, zx] = three!(|k| mu * (slopes[k][(k + 1) % 3] + slopes[(k + 1) % 3][k]));
    [[xx, xy, zx], [xy, yy, yz], [zx, yz, zz]]
}

/// The force that goes with each of three vectors whose products with `gradients` sum to the gradient of the
/// displacement. The moduli include the volume and the sign.
#[inline(always)]
fn respond<N: Numbers>(
    vectors: [Point<N>; 3],
    gradients: [Point<N>; 3],
    lambda: N,
    mu: N,
) -> [Point<N>; 3] {
    let stress = hooke(
        three!(|c| three!(|axis| dot(three!(|k| vectors[k][c]), three!(|k| gradients[k][axis])))),
        lambda,
        mu,
    );
    three!(|k| three!(|c| dot(stress[c], gradients[k])))
}

pub(super) struct Tetrahedron;

impl Element<4, 11> for Tetrahedron {
    fn constants(shape: &SolidShape, lame: Lame, _: Viscosity) -> Option<[f64; 11]> {
        let MeanPoint { volume, gradients: [_, a, b, c, ..] } =
            Some(shape).filter(|shape| shape.corner_count() == 4)?.mean();
        Some([
            a.x,
            a.y,
            a.z,
            b.x,
            b.y,
            b.z,
            c.x,
            c.y,
            c.z,
            -volume * lame.lambda,
            -volume * lame.mu,
        ])
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 11], u: &[Point<N>; 4]) -> [Point<N>; 4] {
        let (edges, gradients) = (
            three!(|k| three!(|c| u[k + 1][c] - u[0][c])),
            three!(|k| three!(|axis| constants[3 * k + axis])),
        );
        let [a, b, c] = respond(edges, gradients, constants[9], constants[10]);
        [three!(|k| N::splat(0.0) - a[k] - b[k] - c[k]), a, b, c]
    }
}

/// Takes the corners to eight times the modes, or with `BACK` the forces on those to the corners.
#[inline(always)]
fn transform<const BACK: bool, N: Numbers>(given: &[Point<N>; 8]) -> [Point<N>; 8] {
    let mut values = *given;
    for c in 0..3 {
        let mut own = [given[0][c]; 8];
        for k in 0..8 {
            own[k] = given[if BACK { k } else { BY_BITS[k] }][c];
        }
        for (low, bit) in [
            (0, 1),
            (2, 1),
            (4, 1),
            (6, 1),
            (0, 2),
            (1, 2),
            (4, 2),
            (5, 2),
            (0, 4),
            (1, 4),
            (2, 4),
            (3, 4),
        ] {
            let (a, b) = (own[low], own[low + bit]);
            (own[low], own[low + bit]) = if BACK { (a - b, a + b) } else { (a + b, b - a) };
        }
        for k in 0..8 {
            values[if BACK { BY_BITS[k] } else { k }][c] = own[k];
        }
    }
    values
}

/// A hexahedron along the axes. Its modes are orthogonal, so it needs no quadrature.
pub(super) struct Brick;

impl Element<8, 5> for Brick {
    fn constants(shape: &SolidShape, lame: Lame, _: Viscosity) -> Option<[f64; 5]> {
        let &SolidShape::Box(sides) = shape else { return None };
        let (volume, DVec3 { x, y, z }) = (sides.element_product(), 0.25 / sides);
        Some([x, y, z, -volume * lame.lambda, -volume * lame.mu])
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 5], u: &[Point<N>; 8]) -> [Point<N>; 8] {
        let (modes, zero) = (transform::<false, N>(u), N::splat(0.0));
        let mut forces = [[zero; 3]; 8];
        // Each monomial of the strain, with its mean square.
        macro_rules! add {
            ($($monomial:literal $weight:literal),*) => {$(
                let slopes = three!(|c| three!(|axis| if $monomial >> axis & 1 == 0 { modes[$monomial | 1 << axis][c] * constants[axis] } else { zero }));
                let stress = hooke(slopes, constants[3].times(1.0 / $weight), constants[4].times(1.0 / $weight));
                for axis in 0..3 {
                    if $monomial >> axis & 1 == 0 {
                        let sum = &mut forces[$monomial | 1 << axis];
                        *sum = three!(|c| stress[c][axis].mul_add(constants[axis], sum[c]));
                    }
                }
            )*};
        }
        add!(0 1.0, 1 3.0, 2 3.0, 4 3.0, 3 9.0, 5 9.0, 6 9.0);
        transform::<true, N>(&forces)
    }
}

/// The sponge in a hexahedron of a block: a dashpot along each edge.
pub(super) struct Sponge;

impl Element<8, 6> for Sponge {
    fn constants(shape: &SolidShape, _: Lame, sponge: Viscosity) -> Option<[f64; 6]> {
        let sides = (sponge.lengths != DVec3::ZERO).then(|| shape.sides())?;
        let volume = shape.mean().volume;
        let [a, b] = sponge
            .impedance
            .map(|impedance| 0.25 * volume * impedance * sponge.lengths / (sides * sides));
        Some([a.x, a.y, a.z, b.x, b.y, b.z])
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 6], u: &[Point<N>; 8]) -> [Point<N>; 8] {
        let mut sums = [[N::splat(0.0); 3]; 8];
        for (bits, own) in BY_BITS.into_iter().enumerate() {
            let weights =
                three!(|c| three!(|axis| constants[if c == axis { 0 } else { 3 } + axis]));
            sums[own] = three!(|c| dot(
                weights[c],
                three!(|axis| u[BY_BITS[bits ^ 1 << axis]][c] - u[own][c])
            ));
        }
        sums
    }
}

/// Where the Gauss points are along each axis of the reference cube, up to their sign.
const GAUSS: f64 = 0.577_350_269_189_625_8;

/// A vector on each of the four lines along an axis that pass through the Gauss points. The first bit of the index
/// is the step along the next axis, and the second that along the last.
type OnLines<N> = [Point<N>; 4];

/// The modes that vary along an axis: alone, with the next axis, with the last, and with both.
const fn modes_along(axis: usize) -> [usize; 4] {
    let (own, next, last) = (1 << axis, 1 << ((axis + 1) % 3), 1 << ((axis + 2) % 3));
    [own, own | next, own | last, 7]
}

/// The slopes along an axis, which are constant on each of its lines.
#[inline(always)]
fn slopes<N: Numbers>(modes: &[Point<N>; 8], axis: usize) -> OnLines<N> {
    let ([own, next, last, both], [back, on]) =
        (modes_along(axis), [N::splat(-GAUSS), N::splat(GAUSS)]);
    let mut lines = [modes[own]; 4];
    for (half, step) in [back, on].into_iter().enumerate() {
        let mean = three!(|c| modes[last][c].mul_add(step, modes[own][c]));
        let tilt = three!(|c| modes[both][c].mul_add(step, modes[next][c]));
        lines[2 * half] = three!(|c| tilt[c].mul_add(back, mean[c]));
        lines[2 * half + 1] = three!(|c| tilt[c].mul_add(on, mean[c]));
    }
    lines
}

/// The transpose of [`slopes`]: adds the forces on the lines of an axis to those on the modes.
#[inline(always)]
fn add_to_modes<N: Numbers>([a, b, c, d]: &OnLines<N>, axis: usize, modes: &mut [Point<N>; 8]) {
    let ([own, next, last, both], on) = (modes_along(axis), N::splat(GAUSS));
    for k in 0..3 {
        let (sums, tilts) = ([a[k] + b[k], c[k] + d[k]], [b[k] - a[k], d[k] - c[k]]);
        modes[own][k] = sums[0] + sums[1];
        modes[last][k] = (sums[1] - sums[0]).mul_add(on, modes[last][k]);
        modes[next][k] = (tilts[0] + tilts[1]).mul_add(on, modes[next][k]);
        modes[both][k] = (tilts[1] - tilts[0]).mul_add(N::splat(GAUSS * GAUSS), modes[both][k]);
    }
}

/// The axis along which the corners of a box have moved, if that is y or z alone.
fn axis_of_moves(corners: &[DVec3; 8]) -> Option<usize> {
    let is_straight = |axis: usize| {
        (0..8).all(|k| corners[k][axis] == corners[6][axis] * (BY_BITS[k] >> axis & 1) as f64)
    };
    [1, 2].into_iter().find(|&axis| is_straight(0) && is_straight(3 - axis))
}

/// Which of the [lines](OnLines) along each axis pass through a Gauss point.
#[inline(always)]
fn lines_through(point: usize) -> [usize; 3] {
    three!(|axis| (point >> ((axis + 1) % 3) & 1) + 2 * (point >> ((axis + 2) % 3) & 1))
}

/// The forces on the corners, from those on the lines along each axis.
#[inline(always)]
fn to_corners<N: Numbers>(on_lines: &[OnLines<N>; 3]) -> [Point<N>; 8] {
    let mut forces = [[N::splat(0.0); 3]; 8];
    three!(|axis| add_to_modes(&on_lines[axis], axis, &mut forces));
    transform::<true, N>(&forces)
}

/// A [`Hexahedron`] whose corners have moved along one `AXIS` alone, as beside a rough fault or under a hill. Most of its
/// Jacobian is then zero, which halves the work.
///
/// Its constants are the modes of that one coordinate, then one over the linear mode of x and of the third axis, and
/// then the moduli.
pub(super) struct Bent<const AXIS: usize>;

impl<const AXIS: usize> Element<8, 11> for Bent<AXIS> {
    fn constants(shape: &SolidShape, lame: Lame, _: Viscosity) -> Option<[f64; 11]> {
        let SolidShape::Hexahedron(corners) = shape else { return None };
        (axis_of_moves(corners) == Some(AXIS)).then_some(())?;
        let [_, a, b, c, d, e, f, g] =
            transform::<false, f64>(&corners.map(DVec3::into)).map(|mode| mode[AXIS]);
        let sides = [0, 3 - AXIS].map(|axis| 4.0 * corners[6][axis]);
        let scale = -sides[0] * sides[1] / 512.0;
        Some([
            a,
            b,
            c,
            d,
            e,
            f,
            g,
            sides[0].recip(),
            sides[1].recip(),
            scale * lame.lambda,
            scale * lame.mu,
        ])
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 11], u: &[Point<N>; 8]) -> [Point<N>; 8] {
        let (modes, zero) = (transform::<false, N>(u), [N::splat(0.0); 3]);
        let mut shape = [zero; 8];
        for mode in 1..8 {
            shape[mode][0] = constants[mode - 1];
        }
        let (tilts, all_slopes) =
            (three!(|axis| slopes(&shape, axis)), three!(|axis| slopes(&modes, axis)));
        let (mut on_lines, level) = ([[zero; 4]; 3], [(0, constants[7]), (3 - AXIS, constants[8])]);
        macro_rules! add {
            ($($point:literal)*) => {$(
                let lines = lines_through($point);
                let height = tilts[AXIS][lines[AXIS]][0];
                let inverse = N::splat(1.0) / height;
                let along = three!(|c| all_slopes[AXIS][lines[AXIS]][c] * inverse);
                let mut gradient = [along; 3];
                for (axis, scale) in level {
                    let (tilt, own) = (N::splat(0.0) - tilts[axis][lines[axis]][0], all_slopes[axis][lines[axis]]);
                    gradient[axis] = three!(|c| along[c].mul_add(tilt, own[c]) * scale);
                }
                let stress = hooke(gradient, constants[9], constants[10]);
                let mut rest = three!(|c| on_lines[AXIS][lines[AXIS]][c] + stress[AXIS][c]);
                for (axis, scale) in level {
                    let (tilt, sum) = (N::splat(0.0) - tilts[axis][lines[axis]][0], &mut on_lines[axis][lines[axis]]);
                    let own = three!(|c| stress[axis][c] * scale);
                    *sum = three!(|c| own[c].mul_add(height, sum[c]));
                    rest = three!(|c| own[c].mul_add(tilt, rest[c]));
                }
                on_lines[AXIS][lines[AXIS]] = rest;
            )*};
        }
        add!(0 1 2 3 4 5 6 7);
        to_corners(&on_lines)
    }
}

/// Any other hexahedron, or a wedge, with two Gauss points along each axis. Its constants are the modes of its shape.
pub(super) struct Hexahedron;

impl Element<8, 23> for Hexahedron {
    fn constants(shape: &SolidShape, lame: Lame, _: Viscosity) -> Option<[f64; 23]> {
        let SolidShape::Hexahedron(corners) = shape else { return None };
        axis_of_moves(corners).is_none().then_some(())?;
        let (modes, mut constants) =
            (transform::<false, f64>(&corners.map(DVec3::into)), [0.0; 23]);
        constants[..21].copy_from_slice(modes[1..].as_flattened());
        // The modes are eight times too large, and the determinant has three of them.
        (constants[21], constants[22]) = (-lame.lambda / 512.0, -lame.mu / 512.0);
        Some(constants)
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 23], u: &[Point<N>; 8]) -> [Point<N>; 8] {
        let (modes, zero) = (transform::<false, N>(u), [N::splat(0.0); 3]);
        let mut shape = [zero; 8];
        shape[1..].as_flattened_mut().copy_from_slice(&constants[..21]);
        let (all_tangents, all_slopes) =
            (three!(|axis| slopes(&shape, axis)), three!(|axis| slopes(&modes, axis)));
        let mut on_lines = [[zero; 4]; 3];
        for point in 0..8 {
            let lines = lines_through(point);
            let tangents = three!(|axis| all_tangents[axis][lines[axis]]);
            let cofactors =
                three!(|axis| cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]));
            let inverse = N::splat(1.0) / dot(tangents[0], cofactors[0]);
            let slopes = three!(|axis| all_slopes[axis][lines[axis]]);
            let own = respond(slopes, cofactors, constants[21] * inverse, constants[22] * inverse);
            for axis in 0..3 {
                let sum = &mut on_lines[axis][lines[axis]];
                *sum = three!(|c| sum[c] + own[axis][c]);
            }
        }
        to_corners(&on_lines)
    }
}
