//! The solution of linear equations `y' = F y` throughout a step, as a short series.
//!
//! Time is counted in steps. With a *shift* `g`, the terms are `y[k + 1] = F (1 - g F)^-1 y[k]`, so each takes one backward Euler
//! solve of length `g`. Their weights follow from the Laguerre polynomials of `t / g` (Nørsett, 1978). The shift need only be near
//! the step, so one factorisation serves many steps. A shift of zero gives Taylor's series, which needs no solve.

use std::array::from_fn;

/// The most terms after the first. The last is weighted to damp the stiffest modes, which leaves the fifth order.
pub const TERMS: usize = 6;

/// Gauss's points in a step with their weights, and the points of a rule that has the end of the step among them.
pub const GAUSS: [f64; TERMS] = [
    0.033_765_242_898_423_99,
    0.169_395_306_766_867_74,
    0.380_690_406_958_401_55,
    0.619_309_593_041_598_5,
    0.830_604_693_233_132_3,
    0.966_234_757_101_576,
];
pub const GAUSS_WEIGHTS: [f64; TERMS] = {
    let [outer, middle, inner] =
        [0.085_662_246_189_585_17, 0.180_380_786_524_069_3, 0.233_956_967_286_345_52];
    [outer, middle, inner, inner, middle, outer]
};
pub const TO_END: [f64; TERMS] = [1.0, 0.9, 0.7, 0.42, 0.18, 0.03];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Expansion {
    /// In steps.
    pub shift: f64,
    /// How many terms count, after the first.
    pub count: usize,
}

impl Expansion {
    /// For a step of some seconds, in which the fastest mode decays by a power of e, under sources of some degree in time.
    /// Also gives the shift in s, which is a power of four.
    pub fn new(duration: f64, stiffness: f64, degree: usize) -> (Self, f64) {
        if stiffness > 0.25 {
            // The series is stable for steps of up to eight shifts.
            let seconds = 4_f64.powi(((duration / 1.5).log2() / 2.0).floor() as i32);
            return (Self { shift: seconds / duration, count: TERMS }, seconds);
        }
        let more = (0..TERMS).take_while(|&more| stiffness.powi(more as i32 + 1) > 1e-6).count();
        (Self { shift: 0.0, count: TERMS.min(1 + degree + more) }, 0.0)
    }

    /// `(-g)^k L_k(t / g)`, for each `k` from zero.
    fn polynomials(self, time: f64) -> [f64; TERMS + 1] {
        let (shift, mut all) = (self.shift, [1.0; TERMS + 1]);
        all[1] = time - shift;
        for index in 1..TERMS {
            let k = index as f64;
            all[index + 1] = ((time - (2.0 * k + 1.0) * shift) * all[index]
                - k * shift * shift * all[index - 1])
                / (k + 1.0);
        }
        all
    }

    /// The weight of each term after the first, at a time.
    pub fn weights(self, time: f64) -> [f64; TERMS] {
        let all = self.polynomials(time);
        from_fn(|index| {
            self.shift * all[index] + if index + 1 < TERMS { all[index + 1] } else { 0.0 }
        })
    }

    /// The weight that the last term would add at the end of the step, if it did not damp.
    pub fn left_out(self) -> f64 {
        self.polynomials(1.0)[TERMS]
    }

    /// The error at any time is at most about this times the last term.
    pub fn error_weight(self) -> f64 {
        if self.count < TERMS {
            0.0
        } else {
            self.left_out().abs().max(self.shift.powi(TERMS as i32))
        }
    }

    /// For each term after the first: the value of a polynomial in the solve for it, and the polynomial's own term.
    pub fn of(self, Polynomial(mut derivatives): Polynomial) -> [[f64; 2]; TERMS] {
        from_fn(|_| {
            (1..TERMS)
                .rev()
                .for_each(|order| derivatives[order - 1] += self.shift * derivatives[order]);
            let value = std::mem::take(&mut derivatives[0]);
            derivatives.rotate_left(1);
            [value, derivatives[0]]
        })
    }
}

/// A function of time within a step, by its derivatives at the start.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Polynomial(pub [f64; TERMS]);

impl Polynomial {
    /// The one that has some values at some times. Newton's form keeps a constant exact.
    pub fn through(times: &[f64], mut values: [f64; TERMS]) -> Self {
        for level in 1..times.len() {
            for index in (level..times.len()).rev() {
                values[index] =
                    (values[index] - values[index - 1]) / (times[index] - times[index - level]);
            }
        }
        let mut derivatives = [0.0; TERMS];
        for (time, value) in times.iter().zip(values).rev() {
            derivatives = from_fn(|order| {
                (if order == 0 { value } else { order as f64 * derivatives[order - 1] })
                    - time * derivatives[order]
            });
        }
        Self(derivatives)
    }

    pub fn degree(self) -> usize {
        self.0.iter().rposition(|&own| own != 0.0).unwrap_or(0)
    }

    /// Its slope at the end of the step.
    pub fn last_slope(self) -> f64 {
        (1..TERMS).rev().fold(0.0, |sum, order| self.0[order] + sum / order as f64)
    }

    /// About how far it is from the function that it samples.
    pub fn error(self) -> f64 {
        self.0[TERMS - 1].abs() / (120.0 * 512.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is left at a time of a mode that decays at a rate, and the error that the expansion claims.
    fn decay(duration: f64, rate: f64, time: f64) -> [f64; 2] {
        let (expansion, _) = Expansion::new(duration, rate * duration, 0);
        let factor = -rate * duration / (1.0 + expansion.shift * rate * duration);
        let terms = (1..).zip(expansion.weights(time)).take(expansion.count);
        let left = 1.0 + terms.map(|(power, weight)| weight * factor.powi(power)).sum::<f64>();
        [left, expansion.error_weight() * factor.powi(TERMS as i32)]
    }

    #[test]
    fn no_mode_grows_and_the_error_is_within_three_times_its_estimate() {
        for duration in (0..40).map(|index| 1.05_f64.powi(index)) {
            for rate in (-80..120).map(|index| 1.25_f64.powi(index)) {
                for time in [0.2, 0.5, 1.0] {
                    let [left, claimed] = decay(duration, rate, time);
                    let exponent = rate * duration * time;
                    assert!(left.abs() <= 1.0);
                    assert!(
                        (left - (-exponent).exp()).abs()
                            <= 3.0 * claimed + 1e-6 * exponent.min(1.0) + 1e-15
                    );
                }
            }
            assert!(decay(duration, 1e12, 1.0)[0].abs() < 1e-9);
        }
    }
}
