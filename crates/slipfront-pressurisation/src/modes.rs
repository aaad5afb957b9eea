//! Diffusion as a sum of decaying exponentials.
//!
//! The middle of a Gaussian of width `h` that diffuses at `alpha` falls as `1 / sqrt(1 + r t)`,
//! with `r = 2 alpha / h²`. That is the integral of `sqrt(u / pi) exp(-u) exp(-u r t)` over `ln u`,
//! for which the trapezoidal rule converges exponentially. So a few fixed rates of decay `u r`
//! serve any `r` over any length of time, and there is no grid across the zone.

use std::array::from_fn;
use std::f64::consts::PI;

use slipfront::prelude::*;

const MODES: usize = 48;

/// A number for each rate of decay.
pub type Modes = [f64; MODES];

/// The step in the logarithm of the rate. The relative error is `2.8 exp(-pi² / SPACING)`.
const SPACING: f64 = 1.0;

/// The highest rate, over the highest `r`. Faster ones would weigh less than 1e-10.
const HIGHEST: f64 = 10.0;

/// The longest time for which the sum holds, times the highest `r`.
pub const REACH: f64 = 1e17;

/// The rates of decay, in 1/s, from the highest down. The last is zero, and stands for all that are
/// too slow to matter within [`REACH`].
///
/// They do not depend on the length of the run, so a run can be extended.
pub struct Rates(Modes);

impl Rates {
    /// `fastest` is the highest `r` of the model, in 1/s.
    pub fn new(fastest: f64) -> Self {
        let mut rates = from_fn(|mode| HIGHEST * fastest * (-SPACING * mode as f64).exp());
        rates[MODES - 1] = 0.0;
        Self(rates)
    }

    /// An `r` so low that it cannot be told from zero, in 1/s.
    pub fn negligible(&self) -> f64 {
        1e-6 * self.0[MODES - 2]
    }

    /// The weights of `1 / sqrt(1 + r t)`, for an `r` of at least [`Self::negligible`].
    pub fn weights(&self, r: f64) -> Modes {
        let weight = |mode: usize| {
            let u = self.0[0] / r * (-SPACING * mode as f64).exp();
            SPACING * (u / PI).sqrt() * (-u).exp()
        };
        let mut weights = from_fn(weight);
        weights[MODES - 1] = (MODES - 1..2 * MODES).map(weight).sum();
        weights
    }
}

/// What one step does to each mode, exactly, under a source that is linear over the step.
#[derive(Resource)]
pub struct Relaxation {
    rates: Rates,
    duration: f64,
    /// The share of a mode that is left.
    pub left: Modes,
    /// What it gains per unit of the source at the start of the step, in s.
    pub from_start: Modes,
    /// The same for the source at the end.
    pub from_end: Modes,
}

impl Relaxation {
    /// A step of no length.
    pub fn new(rates: Rates) -> Self {
        let none = [0.0; MODES];
        Self { rates, duration: 0.0, left: [1.0; MODES], from_start: none, from_end: none }
    }

    /// With a fixed step this is free.
    pub fn set_duration(&mut self, duration: f64) {
        if duration == self.duration {
            return;
        }
        self.duration = duration;
        for (mode, rate) in self.rates.0.iter().enumerate() {
            let x = rate * duration;
            let (mean, late) = if x < 1e-3 {
                let late = 0.5 - x * (1.0 / 6.0 - x * (1.0 / 24.0 - x / 120.0));
                (1.0 - x * late, late)
            } else {
                let mean = -(-x).exp_m1() / x;
                (mean, (1.0 - mean) / x)
            };
            self.left[mode] = (-x).exp();
            self.from_start[mode] = duration * (mean - late);
            self.from_end[mode] = duration * late;
        }
    }
}

/// The sum of the products, in four lanes that the processor can add side by side.
#[inline]
pub fn dot(a: &Modes, b: &Modes) -> f64 {
    let mut sums = [0.0; 4];
    for (a, b) in a.as_chunks::<4>().0.iter().zip(b.as_chunks::<4>().0) {
        sums = from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}
