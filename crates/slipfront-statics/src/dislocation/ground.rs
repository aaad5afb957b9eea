//! What frees the ground of traction, once a point source has its mirror image.
//!
//! The two leave a normal traction on z = 0. Boussinesq's solution takes that off, with a harmonic potential `φ` whose
//! second derivative along z equals it:
//!
//! ```text
//! -2 pi φ = (1 - α) (M_zz ψ - M_ab ∂_ab χ₂) + α c M : ∇∇ χ₁
//! ψ = 1 / R        χ₁ = -ln(R + w)        χ₂ = w ln(R + w) - R
//! ```
//!
//! Here `M` is the image's moment tensor, `c` its height, `R` the distance from it and `w` the depth below it. The
//! indices `a` and `b` are horizontal. Each of `χ₂`, `χ₁` and `ψ` is the derivative along z of the one before.

use std::f64::consts::TAU;

use glam::DVec3;
use slipfront_kernels::Numbers;

use super::triple::Triple;

/// A derivative of the potential along z, with its horizontal gradient and its xx, yy and xy derivatives.
struct Slopes<N> {
    value: N,
    first: [N; 2],
    second: [N; 3],
}

/// The potential is `A + L B + Q C`. `L` is linear in the horizontal offset and `Q` is quadratic. `A`, `B` and `C`
/// depend only on `w` and on `s`, half the square of that offset.
struct Potential<N> {
    offset: [N; 2],
    /// The factors of `ψ` and of its derivative along z in `A`, and `α c`.
    weights: [N; 3],
    alpha: f64,
    /// The coefficients of `L`, and the xx and xy ones of `Q`, which has no trace.
    linear: [N; 2],
    quadratic: [N; 2],
    /// The derivatives of `χ₂`: along z by row, and with `s` by column. Those that are not needed are zero.
    table: [[N; 5]; 6],
}

impl<N: Numbers> Potential<N> {
    /// For a source at `at`, with some slip on an area that is given as a vector.
    #[inline(always)]
    fn new([at, area]: [Triple<N>; 2], slip: DVec3, point: DVec3, alpha: f64) -> Self {
        let (Triple([x, y, _]), zero) = (Triple::splat(point) - at, N::splat(0.0));
        let (w, one) = (zero - at.0[2] - N::splat(point.z), N::splat(1.0));
        let distance = (x * x + y * y + w * w).sqrt();
        let (i, e) = (one / distance, one / (distance + w));

        let (i2, ei) = (i * i, e * i);
        let mut psi = [i; 5];
        for order in 1..5 {
            psi[order] = psi[order - 1] * i2.times(1.0 - 2.0 * order as f64);
        }
        let mut table = [[zero; 5]; 6];
        table[0][2] = e * ei;
        table[0][3] = zero - table[0][2] * (ei.times(2.0) + i2);
        table[0][4] = table[0][2] * (ei * (ei + i2).times(6.0) + i2 * i2.times(3.0));
        table[1][2] = ei * (ei + i2);
        table[1][3] = zero - ei * (ei * ei.times(2.0) + i2 * (ei + i2).times(3.0));
        table[1][4] =
            ei * (ei * ei * (ei + i2.times(2.0)).times(6.0) + i2 * i2 * (ei + i2).times(15.0));
        table[2] = psi;
        for order in 0..4 {
            table[3][order] = zero - w * psi[order + 1];
        }
        for order in 0..3 {
            table[4][order] = psi[order + 1] + w * w * psi[order + 2];
        }
        for order in 0..2 {
            table[5][order] = zero - w * (psi[order + 2].times(3.0) + w * w * psi[order + 3]);
        }

        let slip = Triple::splat(slip / -TAU);
        let swelling = slip.dot(area).times((2.0 * alpha - 1.0) / (1.0 - alpha));
        let [along_x, along_y] = [slip.0[0] * area.0[0], slip.0[1] * area.0[1]];
        let (level, upright) =
            (swelling + along_x + along_y, swelling + slip.both_ways(area, [2, 2]));
        let height = at.0[2].times(-alpha);
        Self {
            offset: [x, y],
            weights: [(upright + level).times(1.0 - alpha), height * (upright - level), height],
            alpha,
            linear: [
                slip.both_ways(area, [0, 2]).times(-2.0),
                slip.both_ways(area, [1, 2]).times(-2.0),
            ],
            quadratic: [along_x - along_y, slip.both_ways(area, [0, 1])],
            table,
        }
    }

    /// `A`, `B` and `C`, after some derivatives along z and with `s`.
    #[inline(always)]
    fn parts(&self, down: usize, order: usize) -> [N; 3] {
        let (Self { table, .. }, [of_psi, of_slope, height]) = (self, self.weights);
        [
            of_psi * table[2 + down][order] + of_slope * table[3 + down][order],
            height * table[2 + down][order + 1],
            height * table[1 + down][order + 2] - table[down][order + 2].times(1.0 - self.alpha),
        ]
    }

    /// After `down` derivatives along z. The table lacks the `second` ones of the second.
    #[inline(always)]
    fn slopes(&self, down: usize) -> Slopes<N> {
        let ([x, y], [lx, ly], [xx, xy]) = (self.offset, self.linear, self.quadratic);
        let [qx, qy] = [xx * x + xy * y, xy * x - xx * y];
        let (l, q) = (lx * x + ly * y, qx * x + qy * y);
        let ([a0, b0, c0], [a1, b1, c1]) = (self.parts(down, 0), self.parts(down, 1));
        let [a2, b2, c2] = self.parts(down, 2);
        let (once, twice) = (a1 + l * b1 + q * c1, a2 + l * b2 + q * c2);
        let (value, c0, c1) = (a0 + l * b0 + q * c0, c0 + c0, c1 + c1);
        let [gx, gy] = [lx * b1 + qx * c1, ly * b1 + qy * c1];
        Slopes {
            value,
            first: [x * once + lx * b0 + qx * c0, y * once + ly * b0 + qy * c0],
            second: [
                once + x * (x * twice + gx + gx) + xx * c0,
                once + y * (y * twice + gy + gy) - xx * c0,
                x * (y * twice + gy) + y * gx + xy * c0,
            ],
        }
    }
}

/// The stress for a unit shear modulus, or else the displacement and three zeros.
#[inline(always)]
pub(super) fn correction<N: Numbers, const IS_STRESS: bool>(
    source: [Triple<N>; 2],
    slip: DVec3,
    point: DVec3,
    alpha: f64,
) -> [N; 6] {
    let potential = Potential::new(source, slip, point, alpha);
    let (own, once, twice) = (potential.slopes(0), potential.slopes(1), potential.slopes(2));
    // One less twice Poisson's ratio.
    let (z, zero, slack) = (point.z, N::splat(0.0), (1.0 - alpha) / alpha);
    if !IS_STRESS {
        let x = once.first[0].times(0.5 * z) + own.first[0].times(0.5 * slack);
        let y = once.first[1].times(0.5 * z) + own.first[1].times(0.5 * slack);
        return [
            x,
            y,
            twice.value.times(0.5 * z) - once.value.times(0.5 / alpha),
            zero,
            zero,
            zero,
        ];
    }
    let ([xx, yy, xy], [xxz, yyz, xyz]) = (own.second, once.second);
    [
        xxz.times(z) + xx + yy.times(1.0 - slack),
        yyz.times(z) + yy + xx.times(1.0 - slack),
        xx + yy - (xxz + yyz).times(z),
        xyz.times(z) + xy.times(slack),
        twice.first[0].times(z),
        twice.first[1].times(z),
    ]
}
