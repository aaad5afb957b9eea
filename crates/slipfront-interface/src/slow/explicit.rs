//! A step of a Runge-Kutta pair of orders five and four, from Dormand and Prince's (1980) family.
//!
//! On a resolved fault the step is limited by the stability of the shortest waves of slip. So the [`TIMES`] are chosen for
//! a stable step that is 1.27 times that of their usual pair. The weights follow from those and the conditions of order.

use std::iter::once;
use std::ops::Range;

use slipfront_core::{Loop, Result, Threads};
use slipfront_kernels::weighted_sum;

use super::norm::{error_norm, traction_scale};
use super::system::{Surroundings, System};
use super::unknowns::{Instant, Unknowns};

/// The weights of the earlier rates in each stage. The last stage is the result.
const STAGES: [&[f64]; 6] = [
    &[0.23],
    &[0.08625, 0.25875],
    &[1.0275992438563326, -3.9045368620037806, 3.776937618147448],
    &[1.8510984722513943, -7.203984325771897, 6.42023580764129, -0.09734995412078745],
    &[
        2.131079949240005,
        -8.280262122424052,
        7.2540670211017035,
        -0.05064954796531175,
        -0.05423529995234573,
    ],
    &[
        0.10674779067129284,
        0.0,
        0.506048697220287,
        1.0891844225177558,
        -1.5709376534118802,
        0.8689567430025446,
    ],
];
const TIMES: [f64; 6] = [0.23, 0.345, 0.9, 0.97, 1.0, 1.0];
const ERROR: [f64; 7] = [
    0.0008730944866542589,
    0.0,
    -0.0033547579367544703,
    0.07520748261489002,
    -0.2065492099856361,
    0.1441329781361104,
    -0.0103095873152641,
];

/// The most unknowns that one thread sums at a time.
const PART: usize = 4096;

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
            let terms =
                weights.iter().zip(&self.earlier).map(|(weight, rates)| (weight * step, rates));
            combine(
                &system.threads,
                &mut end.unknowns,
                [(1.0, &start.unknowns)].into_iter().chain(terms),
            );
            end.unknowns.close_gaps();
            system.evaluate(around, TIMES[stage] * step, &self.earlier[stage], end)?;
        }
        let terms =
            ERROR.iter().map(|weight| weight * step).zip(self.earlier.iter().chain([&end.rates]));
        combine(&system.threads, &mut self.errors, terms);
        Ok(error_norm(system, &self.errors, end, traction_scale(system, end)))
    }
}

/// Overwrites `sum` with that of up to seven weighted terms.
fn combine<'a>(
    threads: &Threads,
    sum: &mut Unknowns,
    terms: impl Iterator<Item = (f64, &'a Unknowns)> + Clone + Sync,
) {
    let of_part = |(places, sum): (Range<usize>, &mut [f64])| {
        let (mut own, mut count) = ([(0.0, &[][..]); 7], 0);
        for (weight, term) in terms.clone().filter(|term| term.0 != 0.0) {
            own[count] = (weight, &term.all[places.clone()]);
            count += 1;
        }
        weighted_sum(sum, &own[..count]);
    };
    once((0..sum.all.len(), &mut sum.all[..])).fold_parts_in(
        threads,
        [PART; 2],
        of_part,
        |(), ()| (),
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One step of `y' = rate(t, y)` from `y(0) = 1`, and its estimated error.
    fn step(rate: impl Fn(f64, f64) -> f64, length: f64) -> [f64; 2] {
        let (mut rates, mut value) = (vec![rate(0.0, 1.0)], 1.0);
        let sum = |weights: &[f64], rates: &[f64]| length * slipfront_kernels::dot(weights, rates);
        for (weights, time) in STAGES.into_iter().zip(TIMES) {
            value = 1.0 + sum(weights, &rates);
            rates.push(rate(time * length, value));
        }
        [value, sum(&ERROR, &rates)]
    }

    #[test]
    fn the_pair_has_the_orders_five_and_four_and_a_long_stable_step() {
        let errors = |length: f64| {
            let [value, estimate] = step(|t, y| y * y * (1.0 + t).cos(), length);
            [value - 1.0 / (1.0 + 1_f64.sin() - (1.0 + length).sin()), estimate]
        };
        let orders = [0, 1].map(|k| (errors(0.04)[k] / errors(0.02)[k]).log2());
        assert!((orders[0] - 6.0).abs() < 0.2 && (orders[1] - 5.0).abs() < 0.2, "{orders:?}");
        assert!((1..=41).all(|tenths| step(|_, y| -y, 0.1 * f64::from(tenths))[0].abs() < 1.0));
    }
}
