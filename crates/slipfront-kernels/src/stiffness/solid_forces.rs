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
    /// `-K u`.
    fn forces<N: Numbers>(
        constants: &[N; CONSTANTS],
        displacements: &[Point<N>; CORNERS],
    ) -> [Point<N>; CORNERS];
    /// The sponge's matrix times the displacements, if it can have one.
    #[inline(always)]
    fn sponge<N: Numbers>(
        _: &[N; CONSTANTS],
        _: &[Point<N>; CORNERS],
    ) -> Option<[Point<N>; CORNERS]> {
        None
    }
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

impl Element<8, 11> for Brick {
    fn constants(shape: &SolidShape, lame: Lame, sponge: Viscosity) -> Option<[f64; 11]> {
        let &SolidShape::Box(sides) = shape else { return None };
        let (volume, DVec3 { x, y, z }) = (sides.element_product(), 0.25 / sides);
        let [a, b] = sponge
            .impedance
            .map(|impedance| 0.25 * volume * impedance * sponge.lengths / (sides * sides));
        Some([x, y, z, -volume * lame.lambda, -volume * lame.mu, a.x, a.y, a.z, b.x, b.y, b.z])
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 11], u: &[Point<N>; 8]) -> [Point<N>; 8] {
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

    #[inline(always)]
    fn sponge<N: Numbers>(constants: &[N; 11], u: &[Point<N>; 8]) -> Option<[Point<N>; 8]> {
        let mut sums = [[N::splat(0.0); 3]; 8];
        for (bits, own) in BY_BITS.into_iter().enumerate() {
            let weights =
                three!(|c| three!(|axis| constants[if c == axis { 5 } else { 8 } + axis]));
            sums[own] = three!(|c| dot(
                weights[c],
                three!(|axis| u[BY_BITS[bits ^ 1 << axis]][c] - u[own][c])
            ));
        }
        Some(sums)
    }
}

/// Any other hexahedron, with two Gauss points along each axis. Its constants are the modes of its shape.
pub(super) struct Hexahedron;

impl Element<8, 23> for Hexahedron {
    fn constants(shape: &SolidShape, lame: Lame, _: Viscosity) -> Option<[f64; 23]> {
        let SolidShape::Hexahedron(corners) = shape else { return None };
        let (modes, mut constants) =
            (transform::<false, f64>(&corners.map(DVec3::into)), [0.0; 23]);
        constants[..21].copy_from_slice(modes[1..].as_flattened());
        // The modes are eight times too large, and the determinant has three of them.
        (constants[21], constants[22]) = (-lame.lambda / 512.0, -lame.mu / 512.0);
        Some(constants)
    }

    #[inline(always)]
    fn forces<N: Numbers>(constants: &[N; 23], u: &[Point<N>; 8]) -> [Point<N>; 8] {
        let (modes, mut forces) = (transform::<false, N>(u), [[N::splat(0.0); 3]; 8]);
        for point in 0..8 {
            let at = three!(|axis| N::splat(
                if point >> axis & 1 == 1 { 1.0 } else { -1.0 } / 3.0_f64.sqrt()
            ));
            // The three higher modes that vary along an axis, with their slopes along it.
            let higher = three!(|axis| {
                let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
                (
                    [1 << axis | 1 << next, 1 << axis | 1 << last, 7],
                    [at[next], at[last], at[next] * at[last]],
                )
            });
            macro_rules! slopes {
                (|$mode:ident, $c:ident| $value:expr) => {
                    three!(|axis| three!(|$c| {
                        let $mode = 1 << axis;
                        $value
                            + dot(
                                three!(|k| {
                                    let $mode = higher[axis].0[k];
                                    $value
                                }),
                                higher[axis].1,
                            )
                    }))
                };
            }
            let tangents = slopes!(|mode, c| constants[3 * (mode - 1) + c]);
            let cofactors =
                three!(|axis| cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]));
            let inverse = N::splat(1.0) / dot(tangents[0], cofactors[0]);
            let own = respond(
                slopes!(|mode, c| modes[mode][c]),
                cofactors,
                constants[21] * inverse,
                constants[22] * inverse,
            );
            for (axis, (modes, slopes)) in higher.into_iter().enumerate() {
                forces[1 << axis] = three!(|c| forces[1 << axis][c] + own[axis][c]);
                for k in 0..3 {
                    forces[modes[k]] =
                        three!(|c| own[axis][c].mul_add(slopes[k], forces[modes[k]][c]));
                }
            }
        }
        transform::<true, N>(&forces)
    }
}
