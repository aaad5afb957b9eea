//! The elastodynamic kernels of two identical half spaces (Geubelle and Rice, 1995).
//!
//! A jump in displacement `D(t) exp(ikx)` changes the traction that resists it by
//! `-(mu |k| / 2) M(s) D`, in Laplace's variable `s` for the time `T = |k| cs t`. With
//! `eta = cp / cs`, `ad = sqrt(1 + s² / eta²)` and `as = sqrt(1 + s²)`,
//!
//! ```text
//! M(s) = ((2 + s²)² - 4 ad as) / (s² as)     for slip
//! M(s) = ((2 + s²)² - 4 ad as) / (s² ad)     for opening
//! M(s) = as                                  for antiplane slip
//! ```
//!
//! `M` is a radiation term, `s` or `eta s`, plus the transform of a kernel `C(T)`. The solver
//! convolves the rate of the jump with `K(T)`, the integral of `C` from 0 to `T`.

use libm::{j0, j1};

/// The direction of the jump in displacement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    Slip,
    Opening,
    Antiplane,
}

/// The table's spacing, in radians of the faster wave. Cubics then interpolate to 3e-7.
const SPACING: f64 = 0.1;

/// `K(T)` from a table of its values and slopes.
pub(crate) struct Kernel {
    spacing: f64,
    table: Vec<[f64; 2]>,
    /// The limit of `K`: the static stiffness over `mu |k| / 2`.
    pub limit: f64,
}

impl Kernel {
    /// Tabulates the kernel for the ratio of wave speeds `eta`, up to `T = reach`.
    pub fn new(motion: Motion, eta: f64, reach: f64) -> Self {
        let spacing = SPACING / eta;
        let (mut shear, mut pressure) = (Wave::new(spacing), Wave::new(SPACING));
        let row = |index: usize| {
            let (s, p) = (shear.next(), pressure.next());
            let time = index as f64 * spacing;
            let square = eta * eta;
            let coupling = 4.0 * (p.moment / square - s.moment);
            let coupling_slope = 4.0 * time * (p.w - s.w);
            match motion {
                Motion::Antiplane => [1.0 - s.w, s.jinc],
                Motion::Slip => [
                    1.0 - s.w + 3.0 * s.area - 4.0 / square * p.area + coupling,
                    s.jinc + 3.0 * s.j0 - 4.0 / eta * p.j0 + coupling_slope,
                ],
                Motion::Opening => [
                    square * (1.0 - p.w) + (4.0 - square) * p.area - 4.0 * s.area - coupling,
                    eta * (square * p.jinc + (4.0 - square) * p.j0) - 4.0 * s.j0 - coupling_slope,
                ],
            }
        };
        let table = (0..(reach / spacing) as usize + 3).map(row).collect();
        Self {
            spacing,
            table,
            limit: if motion == Motion::Antiplane { 1.0 } else { 2.0 - 2.0 / (eta * eta) },
        }
    }

    /// `K(time)`, for a time within the table's reach.
    pub fn at(&self, time: f64) -> f64 {
        let place = time / self.spacing;
        let index = place as usize;
        let u = place - index as f64;
        let ([left, left_slope], [right, right_slope]) = (self.table[index], self.table[index + 1]);
        let rise = right - left;
        let bend = (1.0 - u) * (left_slope * self.spacing - rise)
            - u * (right_slope * self.spacing - rise);
        left + u * (rise + (1.0 - u) * bend)
    }

    /// `C(0)`, the slope of `K` at the start.
    pub fn initial_slope(&self) -> f64 {
        self.table[0][1]
    }
}

/// The Bessel functions of one wave, and their integrals from 0, at a phase `x`.
struct Bessel {
    j0: f64,
    /// `J1(x) / x`.
    jinc: f64,
    /// The integral of `J0`.
    area: f64,
    /// `W(x)`: one less the integral of `J1(x) / x`.
    w: f64,
    /// The integral of `x W(x)`.
    moment: f64,
}

/// Walks along equally spaced phases, integrating `J0`. The other integrals follow from that one.
struct Wave {
    spacing: f64,
    index: usize,
    area: f64,
}

impl Wave {
    fn new(spacing: f64) -> Self {
        Self { spacing, index: 0, area: 0.0 }
    }

    fn next(&mut self) -> Bessel {
        let x = self.index as f64 * self.spacing;
        let (zeroth, first, area) = (j0(x), j1(x), self.area);
        let w = 1.0 - area + first;
        // Three-point Gauss quadrature. `moment` multiplies its error by x², so it must be tiny.
        let (middle, offset) = (x + 0.5 * self.spacing, 0.15_f64.sqrt() * self.spacing);
        let sides = j0(middle - offset) + j0(middle + offset);
        self.area += self.spacing * (8.0 * j0(middle) + 5.0 * sides) / 18.0;
        self.index += 1;
        Bessel {
            j0: zeroth,
            jinc: if x > 0.0 { first / x } else { 0.5 },
            area,
            w,
            moment: 0.5 * (x * x * w + area - x * zeroth),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The radiation term plus `s` times the Laplace transform of `K`, by Simpson's rule.
    fn transform(motion: Motion, eta: f64, s: f64) -> f64 {
        let (reach, intervals) = (30.0 / s, 80_000);
        let (kernel, step) = (Kernel::new(motion, eta, reach), reach / intervals as f64);
        let term = |index: usize| {
            let time = index as f64 * step;
            (2 + 2 * (index % 2)) as f64 * kernel.at(time) * (-s * time).exp()
        };
        let radiation = if motion == Motion::Opening { eta * s } else { s };
        radiation + s * step / 3.0 * (1..intervals).map(term).sum::<f64>()
    }

    #[test]
    fn the_kernel_has_the_known_laplace_transform_for_a_poisson_solid() {
        for (s, expected) in [(0.5, 1.4588226), (1.0, 1.7451589), (2.0, 2.4973971)] {
            let found = transform(Motion::Slip, 3.0_f64.sqrt(), s);
            assert!((found - expected).abs() < 1e-7, "{found} at s = {s}");
        }
    }

    #[test]
    fn the_antiplane_kernel_has_its_laplace_transform() {
        for s in [0.05_f64, 0.5, 3.0] {
            let error = transform(Motion::Antiplane, 1.0, s) / s.hypot(1.0) - 1.0;
            assert!(error.abs() < 1e-6, "s {s}: {error:e}");
        }
    }

    #[test]
    fn both_kernels_have_their_laplace_transforms_for_any_poissons_ratio() {
        for poisson in [-0.9_f64, 0.0, 0.33, 0.45, 0.495] {
            let eta = ((2.0 - 2.0 * poisson) / (1.0 - 2.0 * poisson)).sqrt();
            for s in [0.05_f64, 0.5, 3.0] {
                let (pressure, shear) = ((s / eta).hypot(1.0), s.hypot(1.0));
                let rayleigh = ((2.0 + s * s).powi(2) - 4.0 * pressure * shear) / (s * s);
                for (motion, root) in [(Motion::Slip, shear), (Motion::Opening, pressure)] {
                    let error = transform(motion, eta, s) * root / rayleigh - 1.0;
                    assert!(error.abs() < 3e-6, "{motion:?}, nu {poisson}, s {s}: {error:e}");
                }
            }
        }
    }
}
