//! The elastodynamic kernels of half spaces (Geubelle and Rice, 1995), as sums of decaying waves.
//!
//! A displacement `D(t) exp(ikx)` of the face of a half space is resisted by the traction `mu |k| M(s) D`, in
//! Laplace's variable `s` for the time `T = |k| cs t`. With `eta = cp / cs`, `ad = sqrt(1 + s² / eta²)`,
//! `as = sqrt(1 + s²)` and `w = s² / (ad as - 1)`,
//!
//! ```text
//! M(s) = as       across the wave vector
//! M(s) = ad w     along it
//! M(s) = as w     normal to the face
//! M(s) = 2 - w    between those two
//! ```
//!
//! Where two like half spaces meet, slip leaves the normal traction as it is, and opening the shear traction.
//! Each face then takes half of the jump, and is free in the other direction.
//!
//! `M` is a radiation term, `s` or `eta s`, plus `s` times the transform of a kernel `K(T)`. The solver
//! convolves the rate of `D` with `K`. That rings at the frequencies 1 and `eta` on its way to a limit, so waves
//! of those two frequencies, with a range of decays, fit it closely.

use num_complex::Complex64;
use slipfront_kernels::Wave;

use crate::least_squares::least_squares;

/// The direction of a motion, for one wave vector.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Motion {
    /// Along it: mode II.
    Slip,
    /// Across it: mode III.
    Antiplane,
    Opening,
}

/// One of the functions `M`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stiffness {
    /// Of a face that is free in the other direction, and of one that is held there.
    Free(Motion),
    Held(Motion),
    Coupling,
}

impl Stiffness {
    fn at(self, eta: f64, s: Complex64) -> Complex64 {
        let root = |s: Complex64| (s + Complex64::I).sqrt() * (s - Complex64::I).sqrt();
        let (pressure, shear) = (root(s / eta), root(s));
        // This form of `w` has no cancellation near `s = 0`, and the other none near the roots of its denominator.
        let w = match s.norm() < 1.0 {
            true => eta * eta * (pressure * shear + 1.0) / (s * s + 1.0 + eta * eta),
            false => s * s / (pressure * shear - 1.0),
        };
        let (along, normal, coupling) = (pressure * w, shear * w, 2.0 - w);
        match self {
            Self::Free(Motion::Antiplane) | Self::Held(Motion::Antiplane) => shear,
            Self::Free(Motion::Slip) => along - coupling * coupling / normal,
            Self::Free(Motion::Opening) => normal - coupling * coupling / along,
            Self::Held(Motion::Slip) => along,
            Self::Held(Motion::Opening) => normal,
            Self::Coupling => coupling,
        }
    }

    /// The factor of `s` in the radiation term, and `K(0)`.
    fn start(self, eta: f64) -> [f64; 2] {
        match self {
            Self::Free(Motion::Opening) | Self::Held(Motion::Opening) => [eta, 0.0],
            Self::Coupling => [0.0, 2.0 - eta],
            _ => [1.0, 0.0],
        }
    }

    /// The speed of Rayleigh waves over `cs`, which is where the stiffness of a free face vanishes.
    fn rayleigh(eta: f64) -> f64 {
        let halve = |[low, high]: [f64; 2], _| {
            let middle = 0.5 * (low + high);
            let is_stiff = Self::Free(Motion::Opening).at(eta, Complex64::I * middle).re > 0.0;
            if is_stiff { [middle, high] } else { [low, middle] }
        };
        (0..60).fold([0.0, 1.0], halve)[0]
    }
}

/// `K(T)`.
pub(crate) struct Kernel {
    /// `K` less its limit.
    pub waves: Vec<Wave>,
    /// The static stiffness over `mu |k|`.
    pub limit: f64,
    /// `K(0)`, and the slope there.
    start: [f64; 2],
    /// The size of `K(0)` of any coupling that acts beside it.
    coupling: f64,
}

impl Kernel {
    /// Fits the kernel for the ratio of wave speeds `eta`. Its ringing dies away over about this many `periods`.
    pub fn new(stiffness: Stiffness, eta: f64, periods: f64) -> Self {
        let slowest = 0.192 / periods;
        // A sharp fit is 100 times closer, but may have a spurious wave that grows. Only a free face can be tested
        // for that by itself.
        let can_test = matches!(stiffness, Stiffness::Free(Motion::Slip | Motion::Opening));
        let sharp = can_test.then(|| Self::fit(stiffness, eta, slowest, true));
        let sound = sharp.filter(|kernel| kernel.is_stable(stiffness, eta, slowest));
        sound.unwrap_or_else(|| Self::fit(stiffness, eta, slowest, false))
    }

    /// The fitted `M(s) / s`.
    fn impedance(&self, stiffness: Stiffness, eta: f64, s: Complex64) -> Complex64 {
        let complex = |[re, im]: [f64; 2]| Complex64::new(re, im);
        let waves = self
            .waves
            .iter()
            .map(|wave| transform_of_wave(complex(wave.amplitude), complex(wave.rate), s));
        self.limit / s + stiffness.start(eta)[0] + waves.sum::<Complex64>()
    }

    /// Nyquist's test: around the frequencies that ring, the impedance never crosses the negative real axis.
    fn is_stable(&self, stiffness: Stiffness, eta: f64, slowest: f64) -> bool {
        [1.0, eta].into_iter().all(|frequency| {
            let at = |k: i32| frequency * (1.0 + slowest * (f64::from(k) / 50.0).sinh());
            let near = (-300..=300).map(at).filter(|&omega| omega > 0.1);
            let values: Vec<_> =
                near.map(|omega| self.impedance(stiffness, eta, Complex64::I * omega)).collect();
            values
                .windows(2)
                .all(|pair| pair[0].im * pair[1].im > 0.0 || pair[0].re.min(pair[1].re) > -1e-4)
        })
    }

    fn fit(stiffness: Stiffness, eta: f64, slowest: f64, is_sharp: bool) -> Self {
        let ([radiation, first], limit) =
            (stiffness.start(eta), stiffness.at(eta, Complex64::ZERO).re);
        let is_antiplane = matches!(
            stiffness,
            Stiffness::Free(Motion::Antiplane) | Stiffness::Held(Motion::Antiplane)
        );
        let frequencies = &[1.0, eta][..if is_antiplane { 1 } else { 2 }];
        let rates: Vec<_> = frequencies
            .iter()
            .flat_map(|&frequency| {
                decays(slowest).map(move |decay| frequency * Complex64::new(-decay, 1.0))
            })
            .collect();

        // The transforms are matched at real frequencies, closely spaced towards the two that ring. No finite
        // history resolves those. So very near them the weight is less. Unless the fit is sharp, the target is also a
        // little damped there, so that no error feeds a wave.
        let (worst, fall, damping) =
            if is_sharp { (1.0, 2.2, 0.0) } else { (0.03, 0.7, 4.0 * slowest) };
        let offsets =
            (0..160).map(|k| 0.25 * slowest * (400.0 / slowest).powf(f64::from(k) / 159.0));
        let places = offsets.flat_map(|offset| [1.0 + offset, (1.0 - offset).abs()]);
        let sample = |omega: f64| {
            let gap = frequencies
                .iter()
                .map(|own| (omega / own - 1.0).abs())
                .fold(f64::INFINITY, f64::min);
            let allowed = worst * (-fall * (gap / slowest).sqrt()).exp() + 1e-6;
            let weight = ((gap + damping) / (1.0 + gap)).sqrt() * (1.0 + omega) / allowed;
            (Complex64::I * omega, weight, damping * (-(1.0 + gap / slowest).sqrt()).exp())
        };
        let samples =
            places.flat_map(|place| frequencies.iter().map(move |own| sample(own * place)));
        // Rayleigh's wave has no damping of its own to outweigh an error.
        let has_rayleigh = matches!(stiffness, Stiffness::Free(_)) && !is_antiplane;
        let rayleigh = has_rayleigh.then(|| (Complex64::I * Stiffness::rayleigh(eta), 1e9, 0.0));
        let samples: Vec<_> = samples.chain(rayleigh).collect();
        let sampled = |transform: &dyn Fn(Complex64, f64) -> Complex64| {
            let values =
                samples.iter().map(|&(s, weight, damping)| weight * transform(s + 1e-12, damping));
            values.flat_map(|value| [value.re, value.im]).collect::<Vec<_>>()
        };
        let columns = rates.iter().flat_map(|&rate| {
            [Complex64::ONE, Complex64::I]
                .map(|unit| sampled(&|s, _| transform_of_wave(unit, rate, s)))
        });
        let wanted = sampled(&|s, damping| {
            (stiffness.at(eta, s + damping) - limit) / (s + damping) - radiation
        });
        let amplitudes = least_squares(columns.collect(), wanted);
        let waves = amplitudes.as_chunks().0.iter().zip(rates);

        let large = 3e3 * eta;
        let slope = (stiffness.at(eta, large.into()).re - radiation * large - first) * large;
        Self {
            waves: waves
                .map(|(&amplitude, rate)| Wave { amplitude, rate: [rate.re, rate.im] })
                .collect(),
            limit,
            start: [first, slope],
            coupling: f64::from(matches!(stiffness, Stiffness::Held(_)) && !is_antiplane)
                * (2.0 - eta).abs(),
        }
    }

    /// What the trapezoidal rule with a `step` of `T` lacks, as weights of the rates of one and two steps ago.
    ///
    /// It lacks the half weight of the present rate, which is extrapolated from those. Its error is a dashpot of
    /// `-K'(0) step² / 12`. Where that is negative it would feed the Rayleigh wave, so Euler and Maclaurin's end
    /// term takes it out. Extrapolating a coupling leaves a dashpot of the third order and of either sign, which a
    /// like one outweighs.
    pub fn corrections(&self, step: f64) -> [f64; 2] {
        let present = 0.5 * self.start[0]
            + self.start[1].max(0.0) * step / 12.0
            + 0.4 * self.coupling * step * step;
        [2.0 * present, -present]
    }
}

/// Decays from the `slowest` up to about 3 per radian. Their roots are evenly spaced at first, which suits a
/// kernel that falls as a power of `sqrt(T)`, and then grow geometrically.
fn decays(slowest: f64) -> impl Iterator<Item = f64> {
    const SPACING: f64 = 0.19;
    let decay = move |k: u32| {
        slowest * (((f64::from(k) + 0.5) * SPACING).sinh() / (0.5 * SPACING).sinh()).powi(2)
    };
    (0..).take_while(move |&k| k < 8 || decay(k) < 3.5).map(decay)
}

fn transform_of_wave(amplitude: Complex64, rate: Complex64, s: Complex64) -> Complex64 {
    0.5 * (amplitude / (s - rate) + amplitude.conj() / (s - rate.conj()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(stiffness: Stiffness, eta: f64, s: Complex64) -> Complex64 {
        s * Kernel::new(stiffness, eta, 128.0).impedance(stiffness, eta, s)
    }

    #[test]
    fn the_kernel_of_slip_has_the_known_laplace_transform_for_a_poisson_solid() {
        for (s, expected) in [(0.5, 1.4588226), (1.0, 1.7451589), (2.0, 2.4973971)] {
            let found = fitted(Stiffness::Free(Motion::Slip), 3.0_f64.sqrt(), s.into()).re;
            assert!((found - expected).abs() < 1e-7, "{found} at s = {s}");
        }
    }

    #[test]
    fn the_antiplane_kernel_is_the_integral_of_bessels_function_over_its_argument() {
        let kernel = Kernel::new(Stiffness::Free(Motion::Antiplane), 1.0, 128.0);
        for (time, tolerance) in [(0.5, 2e-5), (3.0, 2e-5), (20.0, 2e-5), (200.0, 1e-4)] {
            let slope = |&Wave { amplitude: [a, b], rate: [c, d] }: &Wave| {
                (Complex64::new(a, b) * Complex64::new(c, d) * (Complex64::new(c, d) * time).exp())
                    .re
            };
            let error = kernel.waves.iter().map(slope).sum::<f64>() - libm::j1(time) / time;
            assert!(error.abs() < tolerance, "{error:e} at {time}");
        }
    }

    #[test]
    fn both_kernels_of_a_crack_follow_rayleighs_function_for_any_poissons_ratio() {
        for poisson in [-0.9_f64, 0.0, 0.33, 0.45, 0.495] {
            let eta = ((2.0 - 2.0 * poisson) / (1.0 - 2.0 * poisson)).sqrt();
            for s in [(0.05, 0.0), (0.5, 0.0), (3.0, 0.0), (0.2, 1.0), (0.3, eta)] {
                let s = Complex64::new(s.0, s.1);
                let (pressure, shear) = ((1.0 + (s / eta).powi(2)).sqrt(), (1.0 + s * s).sqrt());
                let rayleigh = ((2.0 + s * s).powi(2) - 4.0 * pressure * shear) / (s * s);
                for (motion, root) in [(Motion::Slip, shear), (Motion::Opening, pressure)] {
                    let error =
                        (fitted(Stiffness::Free(motion), eta, s) * root / rayleigh - 1.0).norm();
                    let tolerance = if s.im == 0.0 { 5e-6 } else { 1e-3 };
                    assert!(error < tolerance, "{motion:?}, nu {poisson}, s {s}: {error:e}");
                }
            }
        }
    }
}
