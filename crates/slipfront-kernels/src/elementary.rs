//! Elementary functions with no branch or call, so that loops over them vectorise. They have the same bits
//! on every instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// The `exponent` and `m` of `x = 2^exponent m`, with `m` between the square roots of 1/2 and 2.
#[inline(always)]
fn split(x: f64) -> [f64; 2] {
    const TWO_TO_52: f64 = (1_u64 << 52) as f64;
    let bits = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(TWO_TO_52.to_bits() | (bits >> 52)) - (TWO_TO_52 + 1023.0);
    [exponent, f64::from_bits((bits & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits())]
}

/// The natural logarithm of a positive normal number, to a relative 1e-3.
#[inline(always)]
pub(crate) fn rough_ln(x: f64) -> f64 {
    let [exponent, m] = split(x);
    let u = m - 1.0;
    exponent * LN_2 + u * ((1.0 - 0.502 * u) + u * u * (0.353 - 0.230 * u))
}

/// The natural logarithm of a positive normal number, to about one unit of rounding; else NaN.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    let [exponent, m] = split(x);
    // ln m = 2 atanh s.
    let s = (m - 1.0) / (m + 1.0);
    let z = s * s;
    let (z2, z4) = (z * z, (z * z) * (z * z));
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let high = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let tail = s * z * (low + z4 * (high + z4 * (2.0 / 19.0)));
    let logarithm = exponent * LN_2 + (2.0 * s + tail);
    if (f64::MIN_POSITIVE..=f64::MAX).contains(&x) { logarithm } else { f64::NAN }
}

/// The exponential of a number between -700 and 700, to a few units of rounding; else NaN.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    // Adding this leaves the nearest integer in the lowest bits.
    const ROUND: f64 = (3_u64 << 51) as f64;
    // ln 2 in two parts, the first with few enough digits for an exact product.
    const HIGH: f64 = 0.693_145_751_953_125;
    const LOW: f64 = 1.428_606_820_309_417_3e-6;
    let shifted = x * LOG2_E + ROUND;
    let r = (x - (shifted - ROUND) * HIGH) - (shifted - ROUND) * LOW;
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let low = (0.5 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let middle = (1.0 / 720.0 + r * (1.0 / 5040.0)) + r2 * (1.0 / 40320.0 + r * (1.0 / 362880.0));
    let high = (1.0 / 3628800.0 + r * (1.0 / 39916800.0)) + r2 * (1.0 / 479001600.0);
    let series = 1.0 + (r + r2 * (low + r4 * (middle + r4 * high)));
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    if x.abs() <= 700.0 { series * power } else { f64::NAN }
}

/// The exponential of any number. It is several times faster than the standard one, and nearly as accurate.
#[inline(always)]
pub fn quick_exp(x: f64) -> f64 {
    if x.abs() <= 700.0 { exp(x) } else { x.exp() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_ones() {
        for power in (-40_000..=40_000).map(|step| f64::from(step) * 0.0173) {
            let x = power.exp();
            assert!((ln(x) - x.ln()).abs() <= 3.0 * f64::EPSILON * x.ln().abs(), "{x:e}");
            assert!((rough_ln(x) - x.ln()).abs() <= 1e-3 * x.ln().abs(), "{x:e}");
            assert!((exp(power) / x - 1.0).abs() <= 3.0 * f64::EPSILON, "{power}");
        }
        assert!([0.0, -1.0, 1e-310, f64::INFINITY, f64::NAN].into_iter().all(|x| ln(x).is_nan()));
        assert!([-701.0, 1e300, f64::NAN].into_iter().all(|x| exp(x).is_nan()));
    }
}
