//! The implicit step of logarithmic rate-and-state friction with ageing, for many pairs at once.
//!
//! At one pair the step is a long chain of logarithms and divisions. Here it has a fixed number of
//! iterations and no branch or call, so each stage is a loop that the compiler vectorises. A pair
//! for which that is not enough is left to the general solve. No lane depends on another, and every
//! operation is exactly rounded, so the result is the same on all instruction sets.

use crate::Instructions;
use crate::elementary::ln;
use crate::root::{Iteration, LAST_STEP, LONGEST_STEP, PREDICTOR_LAST_STEP};

const SIZE: usize = 32;

/// The longest step in `ln V` that each iteration of each pass may take.
const LONGEST_STEPS: [[f64; 2]; 2] =
    [[LONGEST_STEP, PREDICTOR_LAST_STEP], [LONGEST_STEP, LAST_STEP]];

/// Above this friction over `a`, the `log` and `asinh` forms differ by less than 1e-11 of the slip rate.
pub(crate) const LEAST_FRICTION: f64 = 13.0;

/// The most slip in a step, over `dc`.
const MOST_SLID: f64 = 4.0;

/// `f = f0 + a ln(shift + V per_v_ref) + b ln(shift + age per_age_ref)`, with
/// `d age / dt = 1 - V age per_dc`. `shift` is 0 or 1.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs)]
pub struct AgeingLaw {
    pub f0: f64,
    pub a: f64,
    pub b: f64,
    pub shift: f64,
    pub per_dc: f64,
    pub per_v_ref: f64,
    pub per_age_ref: f64,
}

type Column = [f64; SIZE];

/// Pairs that each solve `excess - impedance V = normal traction f(V, age)` for a positive `V`.
#[repr(C, align(64))]
pub struct AgeingBatch {
    laws: [Column; 7],
    loads: [Column; 3],
    speed: Column,
    age: Column,
    instructions: Instructions,
}

impl AgeingBatch {
    /// The number of pairs.
    pub const SIZE: usize = SIZE;

    /// A batch of pairs at rest.
    pub fn new(instructions: Instructions) -> Self {
        let zero = [0.0; SIZE];
        Self { laws: [zero; 7], loads: [zero; 3], speed: zero, age: zero, instructions }
    }

    /// Sets a pair's law, its `[excess, impedance, normal traction]` at the end of the step, and its
    /// speed and age at the start.
    #[inline]
    pub fn set(&mut self, pair: usize, law: &AgeingLaw, load: [f64; 3], speed: f64, age: f64) {
        let AgeingLaw { f0, a, b, shift, per_dc, per_v_ref, per_age_ref } = *law;
        let law = [f0, a, b, shift, per_dc, per_v_ref, per_age_ref];
        self.laws.iter_mut().zip(law).for_each(|(column, value)| column[pair] = value);
        self.loads.iter_mut().zip(load).for_each(|(column, value)| column[pair] = value);
        (self.speed[pair], self.age[pair]) = (speed, age);
    }

    /// Takes all pairs through a step of `duration` seconds.
    pub fn advance(&mut self, duration: f64) {
        self.instructions.compile(
            #[inline(always)]
            move || self.solve(duration),
        );
    }

    /// A pair's speed and age after the step, or `None` if it needs the general solve.
    #[inline]
    pub fn get(&self, pair: usize) -> Option<(f64, f64)> {
        (self.speed[pair] > 1e-100).then(|| (self.speed[pair], self.age[pair]))
    }

    /// A pair that fails in any stage has a speed of NaN from then on.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    fn solve(&mut self, duration: f64) {
        let [f0, a, b, shift, per_dc, per_v_ref, per_age_ref] = &self.laws;
        let [excess, impedance, normal] = &self.loads;
        let (mut speed, mut age) = (self.speed, self.age);
        let [mut base, mut direct] = [[0.0; SIZE]; 2];
        // The state evolves first at the last speed, and then at the mean of that and the new one.
        for pass in LONGEST_STEPS {
            for i in 0..SIZE {
                let slid = 0.5 * (self.speed[i] + speed[i]) * (duration * per_dc[i]);
                let mean = mean_decay(slid);
                age[i] = self.age[i] * (1.0 - slid * mean) + duration * mean;
            }
            for i in 0..SIZE {
                base[i] = f0[i] + b[i] * ln(shift[i] + age[i] * per_age_ref[i]);
            }
            for longest in pass {
                for i in 0..SIZE {
                    direct[i] = a[i] * ln(shift[i] + speed[i] * per_v_ref[i]);
                }

                for i in 0..SIZE {
                    let (ratio, radiated) = (speed[i] * per_v_ref[i], impedance[i] * speed[i]);
                    let share = 1.0 / (shift[i] + ratio);
                    let slope = normal[i] * a[i] * ratio * share;
                    let strength =
                        [normal[i] * (base[i] + direct[i]), slope, slope * shift[i] * share];
                    let iteration = Iteration::new(radiated, excess[i], strength);
                    let factor = iteration.factor();
                    // Without a shift, the law may stand for the `asinh` form.
                    let least = (1.0 - shift[i]) * LEAST_FRICTION * a[i] * normal[i];
                    let has_friction = radiated * factor + least <= excess[i];
                    let is_sound = (iteration.newton.abs() < longest) & has_friction;
                    speed[i] *= if is_sound { factor } else { f64::NAN };
                }
            }
        }
        (self.speed, self.age) = (speed, age);
    }
}

/// `(1 - exp(-x)) / x` from 0 to [`MOST_SLID`], and NaN beyond: a series at `x / 64`, doubled six times.
#[inline(always)]
fn mean_decay(x: f64) -> f64 {
    let mut y = x * (1.0 / 64.0);
    let square = y * y;
    let low = (1.0 - y * 0.5) + square * (1.0 / 6.0 - y * (1.0 / 24.0));
    let high = (1.0 / 120.0 - y * (1.0 / 720.0)) + square * (1.0 / 5040.0 - y * (1.0 / 40320.0));
    let mut mean = low + square * square * (high + square * square * (1.0 / 362880.0));
    for _ in 0..6 {
        mean *= 1.0 - 0.5 * y * mean;
        y *= 2.0;
    }
    if x <= MOST_SLID { mean } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_decay_agrees_with_the_standard_function() {
        for x in (-40_000..=40_000).map(|step| (f64::from(step) * 0.0173).exp()) {
            let error = mean_decay(x) * x / -(-x).exp_m1() - 1.0;
            assert!(if x <= MOST_SLID { error.abs() < 2e-15 } else { error.is_nan() }, "{x:e}");
        }
    }

    #[test]
    fn every_instruction_set_balances_the_load_with_the_same_bits_or_declines() {
        let friction = |speed: f64, age: f64| {
            0.285 + 0.005 * (1.0 + speed * 1e7).ln() + 0.02 * (1.0 + age * 3e3).ln()
        };
        let excess = |pair: usize| 300.0 + 1e6 * friction(1e-3, 5e-4) + 100.0 * pair as f64;
        let solve = |instructions| {
            let mut batch = AgeingBatch::new(instructions);
            for pair in 0..SIZE {
                let law = AgeingLaw {
                    f0: 0.285,
                    a: 0.005,
                    b: 0.02,
                    shift: 1.0,
                    per_dc: 2e6,
                    per_v_ref: 1e7,
                    per_age_ref: 3e3,
                };
                batch.set(pair, &law, [excess(pair), 3e5, 1e6], 1e-3, 5e-4);
            }
            batch.advance(2e-6);
            (0..SIZE).map(|pair| batch.get(pair)).collect::<Vec<_>>()
        };
        let best = solve(Instructions::best());
        assert!(Instructions::available().into_iter().all(|other| solve(other) == best));
        assert!(best[10].is_some() && best[SIZE - 1].is_none());
        for (pair, (speed, age)) in best.into_iter().flatten().enumerate() {
            assert!((3e5 * speed + 1e6 * friction(speed, age) - excess(pair)).abs() < 1e-6);
        }
    }
}
