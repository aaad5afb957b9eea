//! The exponential integral, which the maths library lacks.

use std::f64::consts::EULER_GAMMA;

/// E1, by the series 5.1.11 and the continued fraction 5.1.22 of Abramowitz and Stegun (1964).
pub(super) fn expint(x: f64) -> f64 {
    if x <= 2.0 {
        let series = (1..=24).rev().map(f64::from).fold(0.0, |sum, n| x / n * (n.recip() - sum));
        return series - EULER_GAMMA - x.ln();
    }
    let tail =
        (1..=50).rev().map(f64::from).fold(0.0, |tail, n| n * n / (x + 2.0 * n + 1.0 - tail));
    (-x).exp() / (x + 1.0 - tail)
}
