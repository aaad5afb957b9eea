//! The traction that past motion of a periodic interface leaves on it, one Fourier mode at a time.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use slipfront_kernels::Convolution;

use crate::kernel::{Kernel, Motion};

/// The longest step, in crossing times of a cell by the fastest wave. The shortest mode of a
/// frictionless interface grows from about 0.55.
const COURANT: f64 = 0.5;

/// The share of a mode's history over which its weights fade out.
const FADE: f64 = 0.75;

/// The elastic medium on both sides, and the points between them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Medium {
    /// kg/m³.
    pub density: f64,
    /// The direction of slip.
    pub sliding: Motion,
    /// The speed of the fastest wave, m/s: that of pressure waves in the plane, or else `cs`.
    pub cp: f64,
    /// The speed of shear waves, m/s.
    pub cs: f64,
    /// The number of equally spaced points in one period.
    pub points: usize,
    /// The period along the interface, m.
    pub period: f64,
}

impl Medium {
    /// The longest step, in seconds.
    pub fn stable_step(&self) -> f64 {
        COURANT * self.period / self.points as f64 / self.cp
    }

    /// The traction radiated per unit rate of the jump, Pa s/m.
    pub fn impedance(&self, motion: Motion) -> f64 {
        0.5 * self.density * if motion == Motion::Opening { self.cp } else { self.cs }
    }
}

/// How time is cut up, and how much of it is remembered.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    /// The time step, s.
    pub step: f64,
    /// The length of each mode's history, in periods of its own shear wave.
    pub periods: f64,
    /// The most steps that will be taken. Weights beyond them are not stored.
    pub steps: usize,
}

impl Memory {
    /// The phase `|k| cs dt` that the shear wave of a mode gains in a step.
    fn phase_step(&self, medium: &Medium, mode: usize) -> f64 {
        TAU * mode as f64 / medium.period * medium.cs * self.step
    }

    /// The number of past rates that a mode weighs.
    fn length(&self, medium: &Medium, mode: usize) -> usize {
        let window = TAU * self.periods / self.phase_step(medium, mode);
        (window as usize).min(self.steps).max(2)
    }

    /// The bytes that the weights and histories of one motion take.
    pub fn bytes(&self, medium: &Medium) -> f64 {
        let bytes = |mode| 24.0 * self.length(medium, mode) as f64 + 2400.0;
        (1..=medium.points / 2).map(bytes).sum()
    }
}

/// The response of the half spaces to one [`Motion`].
pub(crate) struct ModeHistories {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// The part of the kernel that dies away, for modes 1 and up. The mean only radiates.
    transient: Convolution,
    /// The weight of every past rate of a mode, however old.
    statics: Vec<f64>,
    /// The sum of all past rates of each mode.
    totals: Vec<[f64; 2]>,
    rates: Vec<[f64; 2]>,
    values: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl ModeHistories {
    pub fn new(motion: Motion, medium: &Medium, memory: &Memory) -> Self {
        let modes = medium.points / 2;
        let reach = |mode| memory.length(medium, mode) as f64 * memory.phase_step(medium, mode);
        let reach = (1..=modes).map(reach).fold(0.0, f64::max);
        let kernel = Kernel::new(motion, medium.cp / medium.cs, reach);
        // -(mu |k| / 2) dt, and the factor that the inverse transform leaves out.
        let scale = |mode| {
            -medium.impedance(Motion::Slip) * memory.phase_step(medium, mode) / medium.points as f64
        };
        let weights = |mode| {
            let (phase_step, length) =
                (memory.phase_step(medium, mode), memory.length(medium, mode));
            let mut weights = transient_weights(&kernel, phase_step, TAU * memory.periods, length);
            let scale = scale(mode);
            weights.iter_mut().for_each(|weight| *weight *= scale);
            weights
        };
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(medium.points);
        let inverse = planner.plan_fft_inverse(medium.points);
        Self {
            transient: Convolution::new((1..=modes).map(weights).collect()),
            statics: (1..=modes).map(|mode| scale(mode) * kernel.limit).collect(),
            totals: vec![[0.0; 2]; modes],
            rates: vec![[0.0; 2]; modes],
            values: forward.make_input_vec(),
            spectrum: forward.make_output_vec(),
            scratch: vec![
                Complex64::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// A value for each point: the tractions of the last [`Self::advance`], or zero before it.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Where the caller writes the rates for [`Self::advance`].
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Replaces the rates of the jump at one step with the change of the driving traction at the
    /// next, without the radiation of that step's own rate.
    ///
    /// `K(0)` is zero, so the trapezoidal rule needs no rate that is not yet known. It does need
    /// the rate at time zero to be halved by the caller.
    pub fn advance(&mut self) {
        self.forward
            .process_with_scratch(&mut self.values, &mut self.spectrum, &mut self.scratch)
            .expect("the plan made the buffers");
        for (rate, mode) in self.rates.iter_mut().zip(&self.spectrum[1..]) {
            *rate = [mode.re, mode.im];
        }
        let transient = self.transient.push(&self.rates);
        self.spectrum[0] = Complex64::ZERO;
        for (mode, total) in self.totals.iter_mut().enumerate() {
            let (rate, weight, sum) = (self.rates[mode], self.statics[mode], transient[mode]);
            *total = [total[0] + rate[0], total[1] + rate[1]];
            self.spectrum[mode + 1] =
                Complex64::new(weight * total[0] + sum[0], weight * total[1] + sum[1]);
        }
        if self.values.len().is_multiple_of(2) {
            // The shortest mode of an even number of points is real, as the transform demands.
            self.spectrum[self.totals.len()].im = 0.0;
        }
        self.inverse
            .process_with_scratch(&mut self.spectrum, &mut self.values, &mut self.scratch)
            .expect("the plan made the buffers");
    }

    /// Appends the history, for a checkpoint.
    pub fn save(&self, values: &mut Vec<f64>) {
        values.extend(self.totals.as_flattened());
        self.transient.save(values);
    }

    /// Takes up a saved history, and returns what follows it, or `None` if it does not fit.
    pub fn restore<'a>(&mut self, values: &'a [f64]) -> Option<&'a [f64]> {
        let (totals, rest) = values.split_at_checked(2 * self.totals.len())?;
        self.totals.as_flattened_mut().copy_from_slice(totals);
        self.transient.restore(rest)
    }
}

/// The weights of `K` less its limit, for the rates of 1 to `length` steps ago.
fn transient_weights(kernel: &Kernel, phase_step: f64, window: f64, length: usize) -> Vec<f64> {
    let weight = |lag: usize| {
        let time = lag as f64 * phase_step;
        (kernel.at(time) - kernel.limit) * fade((time / window - 1.0) / FADE + 1.0)
    };
    let mut weights: Vec<f64> = (1..=length).map(weight).collect();
    // The error of the trapezoidal rule is a dashpot of -C(0) dT² / 12. Where that is negative it
    // would feed the Rayleigh wave, so Euler and Maclaurin's end term takes it out, acting on the
    // present rate as extrapolated from the last two.
    let end_term = kernel.initial_slope().max(0.0) * phase_step / 12.0;
    weights[0] += 2.0 * end_term;
    weights[1] -= end_term;
    weights
}

/// Falls from 1 at `u = 0` to 0 at `u = 1`, as the integral of Nuttall's window.
///
/// The slip kernel rings at the shear wave's frequency and decays only as `1 / sqrt(T)`. A harder
/// cut would leak that to the Rayleigh wave, 5% to 10% away, and could make it grow.
fn fade(u: f64) -> f64 {
    const TERMS: [f64; 4] = [0.355768, 0.487396, 0.144232, 0.012604];
    if u <= 0.0 {
        return 1.0;
    }
    let u = u.min(1.0);
    let (sine, cosine) = (TAU * u).sin_cos();
    let ripple = TERMS[1] - TERMS[2] * cosine + TERMS[3] * (4.0 * cosine * cosine - 1.0) / 3.0;
    1.0 - u + sine * ripple / (TAU * TERMS[0])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn medium(eta: f64, points: usize) -> Medium {
        Medium { sliding: Motion::Slip, density: 2.0, cp: eta, cs: 1.0, points, period: TAU }
    }

    /// The rate at the first point of a frictionless interface under `load(t) cos(mode x)`.
    fn free_rates(
        motion: Motion,
        medium: &Medium,
        memory: &Memory,
        mode: usize,
        load: impl Fn(f64) -> f64,
    ) -> Vec<f64> {
        let mut response = ModeHistories::new(motion, medium, memory);
        let mut step = |step: usize| {
            let load = load(step as f64 * memory.step);
            response.advance();
            for (point, value) in response.values_mut().iter_mut().enumerate() {
                let shape = (TAU * (mode * point) as f64 / medium.points as f64).cos();
                *value = (load * shape + *value) / medium.impedance(motion);
            }
            response.values()[0]
        };
        (1..=memory.steps).map(&mut step).collect()
    }

    #[test]
    fn a_growing_load_meets_the_exact_stiffness_at_second_order_or_better() {
        let (medium, s) = (medium(2.0, 5), 0.7_f64);
        let (pressure, shear) = ((s / 2.0).hypot(1.0), s.hypot(1.0));
        let rayleigh = ((2.0 + s * s).powi(2) - 4.0 * pressure * shear) / (s * s);
        for (motion, root) in [(Motion::Slip, shear), (Motion::Opening, pressure)] {
            let error = |steps: usize| {
                let memory = Memory { step: 40.0 / steps as f64, periods: 128.0, steps };
                let rates = free_rates(motion, &medium, &memory, 1, |t| (s * (t - 40.0)).exp());
                (rates[steps - 1] * rayleigh / (root * s) - 1.0).abs()
            };
            let (coarse, fine) = (error(200), error(400));
            assert!(fine < 1e-4 && coarse > 3.9 * fine, "{motion:?}: {coarse:e}, {fine:e}");
        }
    }

    #[test]
    fn rayleigh_waves_do_not_grow_long_after_the_history_is_cut() {
        for eta in [1.2, 1.5, 1.732, 2.0, 3.0, 7.0] {
            for (motion, eta) in
                [(Motion::Slip, eta), (Motion::Opening, eta), (Motion::Antiplane, 1.0)]
            {
                // The shortest mode at the longest step, and one that the step resolves well.
                for (share, steps) in [(1.0, 6_000), (0.2, 40_000)] {
                    let medium = medium(eta, 2);
                    let step = share * medium.stable_step();
                    let memory = Memory { step, periods: 128.0, steps };
                    let pulse = |t: f64| (-(t - 4.0) * (t - 4.0)).exp();
                    let rates = free_rates(motion, &medium, &memory, 1, pulse);
                    let peak = |part: &[f64]| part.iter().fold(0.0, |peak, v| v.abs().max(peak));
                    let (middle, late) =
                        (&rates[steps / 2..][..steps / 10], &rates[steps / 10 * 9..]);
                    let bound = 1.001 * peak(middle) + 1e-12 * peak(&rates);
                    assert!(peak(late) < bound, "{motion:?}, eta {eta}, {share} of the step");
                }
            }
        }
    }

    #[test]
    fn the_history_stops_growing_with_the_length_of_the_run() {
        let medium = medium(1.732, 64);
        let bytes =
            |steps| Memory { step: medium.stable_step(), periods: 128.0, steps }.bytes(&medium);
        assert!(bytes(1_000) < bytes(100_000));
        assert_eq!(bytes(100_000), bytes(10_000_000));
    }
}
