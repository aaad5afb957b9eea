//! A step of Dormand and Prince's Runge-Kutta pair, of orders five and four.

use slipfront_core::Result;
use slipfront_kernels::add_multiples;

use super::norm::{error_norm, traction_scale};
use super::system::{Surroundings, System};
use super::unknowns::{Instant, Unknowns};

/// The weights of the earlier rates in each stage. The last stage is the result.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const TIMES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

pub(super) struct Explicit {
    earlier: [Unknowns; 6],
    errors: Unknowns,
}

impl Explicit {
    /// The power of the step in its error.
    pub const ORDER: f64 = 5.0;

    pub fn new(zero: &Unknowns) -> Self {
        Self { earlier: std::array::from_fn(|_| zero.clone()), errors: zero.clone() }
    }

    /// Fills `end`, and gives the error as a change in friction.
    pub fn attempt(
        &mut self,
        system: &mut System,
        around: &mut Surroundings,
        start: &Instant,
        step: f64,
        end: &mut Instant,
    ) -> Result<f64> {
        end.rates.all.copy_from_slice(&start.rates.all);
        for (stage, weights) in STAGES.into_iter().enumerate() {
            std::mem::swap(&mut self.earlier[stage], &mut end.rates);
            end.unknowns.all.copy_from_slice(&start.unknowns.all);
            add_rates(&mut end.unknowns, step, weights, &self.earlier);
            end.unknowns.close_gaps();
            system.evaluate(around, TIMES[stage] * step, &self.earlier[stage], end)?;
        }
        self.errors.all.fill(0.0);
        add_rates(&mut self.errors, step, &ERROR, self.earlier.iter().chain([&end.rates]));
        Ok(error_norm(system, &self.errors, end, traction_scale(system, end)))
    }
}

fn add_rates<'a>(
    sum: &mut Unknowns,
    step: f64,
    weights: &[f64],
    rates: impl IntoIterator<Item = &'a Unknowns, IntoIter: Clone>,
) {
    add_multiples(
        &mut sum.all,
        weights.iter().zip(rates).map(|(weight, rates)| (weight * step, &rates.all[..])),
    );
}
