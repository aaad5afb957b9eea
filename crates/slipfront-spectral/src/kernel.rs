//! The elastodynamic kernels of half spaces, as sums of decaying waves.
//!
//! A [stiffness](crate::stiffness) `M` is a radiation term, `s` or `eta s`, plus `s` times the transform of a kernel
//! `K(T)`. The solver convolves the rate of the displacement with `K`. That rings at the frequencies 1 and `eta` on its
//! way to a limit, so waves of those two frequencies, with a range of decays, fit it closely.
//!
//! A half space is passive: at no frequency is the real part of `M / s`, its resistance, negative. Below the speed of
//! shear waves it is zero, so the least error could feed a wave that a crack traps. The fit is therefore bound to be
//! passive, and a dashpot makes up what a finite step then takes away. No motion of any interface can draw energy from it.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use slipfront_kernels::Wave;

use crate::least_squares::least_squares;
use crate::stiffness::{Motion, Stiffness};

/// The parts into which the steps, and the frequencies up to just beyond `eta`, are divided to find the dashpots.
const PARTS: usize = 32;

/// `K(T)`.
pub(crate) struct Kernel {
    /// `K` less its limit.
    pub waves: Vec<Wave>,
    /// The static stiffness over `mu |k|`.
    pub limit: f64,
    radiation: f64,
    /// `K(0)`, and the slope there.
    start: [f64; 2],
    /// The longest step of `T`, and the dashpot that each of the even steps up to it needs.
    longest: f64,
    dashpots: [f64; PARTS + 1],
}

impl Kernel {
    /// Fits the kernel for the ratio of wave speeds `eta`. Its ringing dies away over about this many `periods`. A face
    /// that is held needs the `coupling` that acts beside it.
    pub fn new(stiffness: Stiffness, eta: f64, periods: f64, coupling: Option<&Self>) -> Self {
        let slowest = 0.192 / periods;
        // Two motions are passive together if the product of their resistances is at least the square of the coupling's.
        let least = |omega: f64| {
            let gap = (omega - 1.0).abs().min((omega / eta - 1.0).abs());
            let s = Complex64::new(1e-9 + blur(slowest, gap), omega);
            let exact = |motion| (Stiffness::Held(motion).at(eta, s) / s).re;
            let ratio = (exact(Motion::Slip) / exact(Motion::Opening)).sqrt();
            let share =
                if stiffness == Stiffness::Held(Motion::Slip) { ratio } else { ratio.recip() };
            coupling.map_or(0.0, |coupling| share * coupling.resistance(omega).abs())
        };
        let is_bound = stiffness != Stiffness::Coupling;
        let floors: Vec<_> = frequencies(eta, slowest, 40.0)
            .filter(|_| is_bound)
            .map(|omega| (omega, least(omega)))
            .collect();
        let mut kernel = Self::fit(stiffness, eta, slowest, &floors);

        // The least resistance to spare around each of some even frequencies, also between those that the fit knew of.
        let (top, mut spare) = (1.15 * eta, [f64::INFINITY; PARTS + 1]);
        let near = frequencies(eta, slowest, 100.0).filter(|&omega| is_bound && omega < top);
        let values: Vec<_> =
            near.map(|omega| [omega, kernel.resistance(omega) - least(omega)]).collect();
        for &[[lower, before], [omega, own], [higher, after]] in values.array_windows() {
            // Between the samples, a dip can be as deep as the parabola through them.
            let is_dip = lower < omega && omega < higher && own < before.min(after);
            let own = own
                - if is_dip {
                    (after - before).powi(2) / (8.0 * (before + after - 2.0 * own))
                } else {
                    0.0
                };
            let part = (omega / top * PARTS as f64) as usize;
            spare[part..=part + 1].iter_mut().for_each(|spare| *spare = own.min(*spare));
        }
        let needed = |index: usize| {
            let step = kernel.longest * index as f64 / PARTS as f64;
            let at = |(part, spare): (usize, &f64)| {
                let omega = top * part as f64 / PARTS as f64;
                let coupled =
                    coupling.map_or(0.0, |coupling| coupling.error_of_step(step, omega).abs());
                (coupled - kernel.error_of_step(step, omega) - spare) / extrapolated(step * omega)
            };
            spare.iter().enumerate().map(at).fold(0.0, f64::max)
        };
        kernel.dashpots = std::array::from_fn(needed);
        kernel
    }

    /// The fitted `M(s) / s`, without its static part.
    fn impedance(&self, s: Complex64) -> Complex64 {
        let waves =
            self.complex_waves().map(|[amplitude, rate]| transform_of_wave(amplitude, rate, s));
        self.radiation + waves.sum::<Complex64>()
    }

    fn resistance(&self, omega: f64) -> f64 {
        self.impedance(Complex64::I * omega).re
    }

    fn complex_waves(&self) -> impl Iterator<Item = [Complex64; 2]> {
        self.waves
            .iter()
            .map(|wave| [wave.amplitude, wave.rate].map(|[re, im]| Complex64::new(re, im)))
    }

    /// What a `step` of `T` adds to the resistance, before any dashpot.
    fn error_of_step(&self, step: f64, omega: f64) -> f64 {
        // The sum of `exp(-x n)` from `n = 1` on, less the integral from zero.
        let excess = |x: Complex64| match x.norm() < 0.02 {
            true => -0.5 + x / 12.0 - x * x * x / 720.0,
            false => (x.exp() - 1.0).inv() - x.inv(),
        };
        let of_wave = |[amplitude, rate]: [Complex64; 2]| {
            let [ahead, behind] =
                [omega, -omega].map(|omega| excess((Complex64::I * omega - rate) * step));
            0.5 * (amplitude * (ahead + behind)).re
        };
        let waves: f64 = self.complex_waves().map(of_wave).sum();
        step * (waves - 0.5 * self.limit + self.present_weight(step) * extrapolated(step * omega))
    }

    /// `floors` has the least resistance at some frequencies.
    fn fit(stiffness: Stiffness, eta: f64, slowest: f64, floors: &[(f64, f64)]) -> Self {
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
        // history resolves those. So very near them the weight is less. A fit that is not sharp also aims at a
        // target that is a little damped there, which suits a stiffness that has no peak.
        let is_sharp = matches!(stiffness, Stiffness::Free(Motion::Slip | Motion::Opening));
        let (worst, fall, damping) =
            if is_sharp { (1.0, 2.2, 0.0) } else { (0.03, 0.7, 4.0 * slowest) };
        let offsets =
            (0..160).map(|k| 0.25 * slowest * (400.0 / slowest).powf(f64::from(k) / 159.0));
        let places = offsets.flat_map(|offset| [1.0 + offset, (1.0 - offset).abs()]);
        let gap = |omega: f64| {
            frequencies.iter().map(|own| (omega / own - 1.0).abs()).fold(f64::INFINITY, f64::min)
        };
        let allowed = |omega: f64| worst * (-fall * (gap(omega) / slowest).sqrt()).exp() + 1e-6;
        let sample = |omega: f64| {
            let (gap, allowed) = (gap(omega), allowed(omega));
            let weight = ((gap + damping) / (1.0 + gap)).sqrt() * (1.0 + omega) / allowed;
            (Complex64::I * omega, weight, if is_sharp { 0.0 } else { blur(slowest, gap) })
        };
        let samples =
            places.flat_map(|place| frequencies.iter().map(move |own| sample(own * place)));
        let samples: Vec<_> = samples.collect();
        let sampled = |transform: &dyn Fn(Complex64, f64) -> Complex64| {
            let values =
                samples.iter().map(|&(s, weight, damping)| weight * transform(s + 1e-12, damping));
            values.flat_map(|value| [value.re, value.im]).collect::<Vec<_>>()
        };
        let columns = rates.iter().flat_map(|&rate| {
            [Complex64::ONE, Complex64::I].map(|unit| {
                let resistances = floors
                    .iter()
                    .map(|floor| transform_of_wave(unit, rate, Complex64::I * floor.0).re);
                sampled(&|s, _| transform_of_wave(unit, rate, s))
                    .into_iter()
                    .chain(resistances)
                    .collect()
            })
        });
        let mut wanted = sampled(&|s, damping| {
            (stiffness.at(eta, s + damping) - limit) / (s + damping) - radiation
        });
        // A margin keeps the fit above its floor between these frequencies too.
        wanted
            .extend(floors.iter().map(|&(omega, least)| least + 0.01 * allowed(omega) - radiation));
        let amplitudes = least_squares(columns.collect(), wanted, 2 * samples.len());
        let waves = amplitudes.as_chunks().0.iter().zip(rates);

        let large = 3e3 * eta;
        let slope = (stiffness.at(eta, large.into()).re - radiation * large - first) * large;
        Self {
            waves: waves
                .map(|(&amplitude, rate)| Wave { amplitude, rate: [rate.re, rate.im] })
                .collect(),
            limit,
            start: [first, slope],
            radiation,
            longest: FRAC_PI_2 / eta,
            dashpots: [0.0; PARTS + 1],
        }
    }

    /// What the trapezoidal rule with a `step` of `T` lacks, as a weight of the present rate.
    ///
    /// It lacks that rate's half weight. Its error is a dashpot of `-K'(0) step² / 12`, which Euler and Maclaurin's end
    /// term takes out where it is negative.
    fn present_weight(&self, step: f64) -> f64 {
        0.5 * self.start[0] + self.start[1].max(0.0) * step / 12.0
    }

    /// That weight and the dashpot, as weights of the rates of one and two steps ago, from which the present one is
    /// extrapolated.
    pub fn corrections(&self, step: f64) -> [f64; 2] {
        let place = step / self.longest * PARTS as f64;
        let part = (place as usize).min(PARTS - 1);
        let [before, after] = [self.dashpots[part], self.dashpots[part + 1]];
        let dashpot = before + (place - part as f64) * (after - before);
        let present = self.present_weight(step) + if step > 0.0 { dashpot / step } else { 0.0 };
        [2.0 * present, -present]
    }
}

/// The damping of the target of a fit that is not sharp, at a relative distance from a frequency that rings.
fn blur(slowest: f64, gap: f64) -> f64 {
    4.0 * slowest * (-(1.0 + gap / slowest).sqrt()).exp()
}

/// The part of an extrapolated rate that is in phase with the true one, for a wave that turns by an `angle` in a step.
fn extrapolated(angle: f64) -> f64 {
    2.0 * angle.cos() - (2.0 * angle).cos()
}

/// Frequencies up to twice `eta`, with this many to each factor of e in the distance from one that rings.
fn frequencies(eta: f64, slowest: f64, density: f64) -> impl Iterator<Item = f64> {
    let most = (density * slowest.recip().asinh()).ceil() as i32;
    let offsets = (-most..=most).map(move |k| slowest * (f64::from(k) / density).sinh());
    let ringing = [1.0, eta].into_iter().take(1 + usize::from(eta != 1.0));
    let middle = 0.5 * (1.0 + eta);
    ringing.flat_map(move |own| {
        let all = offsets.clone().map(move |offset| own * (1.0 + offset).max(0.0));
        all.filter(move |&omega| eta == 1.0 || (omega < middle) == (own == 1.0))
    })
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
        let kernel = Kernel::new(stiffness, eta, 128.0, None);
        kernel.limit + s * kernel.impedance(s)
    }

    /// The resistance of the scheme, from the weights that it gives to past rates.
    fn resistance_in_steps(kernel: &Kernel, step: f64, angle: f64) -> f64 {
        let (back, [first, second]) = (Complex64::cis(-angle), kernel.corrections(step));
        let series = |ratio: Complex64| ratio / (1.0 - ratio);
        let of_wave = |[size, rate]: [Complex64; 2]| {
            let turn = (rate * step).exp();
            0.5 * (size * series(turn * back) + size.conj() * series(turn.conj() * back))
        };
        let waves: Complex64 = kernel.complex_waves().map(of_wave).sum();
        kernel.radiation + step * (waves + first * back + second * back * back).re
            - 0.5 * step * kernel.limit
    }

    #[test]
    fn the_scheme_draws_no_energy_from_any_material_at_any_wavenumber_or_history() {
        let mut failures = Vec::new();
        for poisson in [-0.9_f64, -0.3, 0.0, 0.1, 0.25, 0.33, 0.45, 0.499] {
            for periods in [8.0, 30.0, 128.0, 2000.0] {
                let eta = ((2.0 - 2.0 * poisson) / (1.0 - 2.0 * poisson)).sqrt();
                let new = |stiffness, coupling| Kernel::new(stiffness, eta, periods, coupling);
                let coupling = new(Stiffness::Coupling, None);
                let free = [Motion::Slip, Motion::Opening, Motion::Antiplane]
                    .map(|own| new(Stiffness::Free(own), None));
                let held = [Motion::Slip, Motion::Opening]
                    .map(|own| new(Stiffness::Held(own), Some(&coupling)));
                for share in [0.03, 0.21, 0.55, 0.87, 1.0] {
                    let step = share * FRAC_PI_2 / eta;
                    let angles = frequencies(eta, 0.1 / periods, 37.0).map(|omega| omega * step);
                    let least = |angle: f64| {
                        let alone = free.iter().map(|own| resistance_in_steps(own, step, angle));
                        let shorter = crate::half_spaces::coupled_share(eta);
                        let [a, b, c] = [&held[0], &held[1], &coupling]
                            .map(|own| resistance_in_steps(own, shorter * step, shorter * angle));
                        let mut all = alone.chain([0.5 * (a + b) - (0.5 * (a - b)).hypot(c)]);
                        [(); 4].map(|()| all.next().unwrap())
                    };
                    let worst = angles.map(least).fold([0.0; 4], |worst: [f64; 4], own| {
                        std::array::from_fn(|k| worst[k].min(own[k]))
                    });
                    failures.extend(worst.iter().any(|&own| own < -1e-6).then(|| {
                        format!(
                            "nu {poisson}, {periods} periods, step {share}: {:?}",
                            worst.map(|own| own as f32)
                        )
                    }));
                }
            }
        }
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    #[test]
    fn the_kernel_of_slip_has_the_known_laplace_transform_for_a_poisson_solid() {
        for (s, expected) in [(0.5, 1.4588226), (1.0, 1.7451589), (2.0, 2.4973971)] {
            let found = fitted(Stiffness::Free(Motion::Slip), 3.0_f64.sqrt(), s.into()).re;
            assert!((found / expected - 1.0).abs() < 1e-5, "{found} at s = {s}");
        }
    }

    #[test]
    fn the_antiplane_kernel_is_the_integral_of_bessels_function_over_its_argument() {
        let kernel = Kernel::new(Stiffness::Free(Motion::Antiplane), 1.0, 128.0, None);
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
                    // To be passive with a finite memory, the fit must lose a little at every frequency.
                    let tolerance = if s.im != 0.0 && poisson > 0.45 {
                        3e-3
                    } else if s.im != 0.0 {
                        1e-3
                    } else if poisson > 0.45 {
                        2e-4
                    } else {
                        2e-5
                    };
                    assert!(error < tolerance, "{motion:?}, nu {poisson}, s {s}: {error:e}");
                }
            }
        }
    }
}
