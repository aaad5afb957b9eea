//! A step of a Runge-Kutta pair of orders five and four, from Dormand and Prince's (1980) family.
//!
//! On a resolved fault the step is limited by the stability of the shortest waves of slip. So the [`TIMES`] are chosen for
//! a stable step that is 1.7 times that of their usual pair. The weights follow from those and the conditions of order.

use std::iter::once;
use std::ops::Range;

use slipfront_core::{Loop, Result};
use slipfront_kernels::weighted_sum;

use super::norm::{error_norm, traction_scale};
use super::system::{Surroundings, System};
use super::unknowns::{Instant, Unknowns};

/// The weights of the earlier rates in each stage. The last stage is the result.
const STAGES: [&[f64]; 6] = [
    &[0.24],
    &[0.09, 0.27],
    &[1.1240933641975308, -4.2826967592592595, 4.108603395061729],
    &[1.3977074274004098, -5.3777849002849, 4.985093598596423, -0.025016125711933027],
    &[
        1.567259881079502,
        -6.043498534505729,
        5.509755369266339,
        0.007530104373236469,
        -0.04104682021334874,
    ],
    &[
        0.1117277320284839,
        0.0,
        0.5260223659963955,
        3.4096540786995737,
        -5.943237510057787,
        2.8958333333333335,
    ],
];
const TIMES: [f64; 6] = [0.24, 0.36, 0.95, 0.98, 1.0, 1.0];
/// The weights in the error. Their scale gives earthquake cycles the accuracy of the usual pair.
const ERROR: [f64; 7] = [
    0.0013076488988491217,
    0.0,
    -0.005200165411548883,
    0.5212864762869719,
    -1.2021933424903215,
    0.700127787407915,
    -0.0153284046918657,
];

/// The most unknowns that one thread sums at a time.
const PART: usize = 4096;

pub(super) struct Explicit {
    /// The rates of the stages between the first and the last.
    earlier: [Unknowns; 5],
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
        for (stage, weights) in STAGES.into_iter().enumerate() {
            if stage > 0 {
                std::mem::swap(&mut self.earlier[stage - 1], &mut end.rates);
            }
            let rates = once(&start.rates).chain(&self.earlier[..stage]);
            let terms = weights.iter().map(|weight| weight * step).zip(rates.clone());
            combine(system, &mut end.unknowns, once((1.0, &start.unknowns)).chain(terms));
            if system.can_open {
                end.unknowns.close_gaps();
            }
            system.evaluate(
                around,
                TIMES[stage] * step,
                rates.last().unwrap_or(&start.rates),
                end,
            )?;
        }
        let rates = once(&start.rates).chain(&self.earlier).chain([&end.rates]);
        combine(system, &mut self.errors, ERROR.iter().map(|weight| weight * step).zip(rates));
        Ok(error_norm(system, &self.errors, end, traction_scale(system, end)))
    }
}

/// Overwrites `sum` with that of up to seven weighted terms.
fn combine<'a>(
    system: &System,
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
    for places in sum.that_change(system.can_open) {
        once((places.clone(), &mut sum.all[places])).fold_parts_in(
            &system.threads,
            [PART; 2],
            of_part,
            |(), ()| (),
        );
    }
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
        assert!((1..=55).all(|tenths| step(|_, y| -y, 0.1 * f64::from(tenths))[0].abs() < 1.0));
    }
}
