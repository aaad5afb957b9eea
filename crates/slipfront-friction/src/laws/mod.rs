//! The built-in laws.

mod coulomb;
mod rate_state;
mod slip_law;
mod slip_weakening;
mod strong_weakening;
mod tables;
mod two_states;

pub use coulomb::Coulomb;
pub use rate_state::RateState;
pub use slip_weakening::SlipWeakening;
pub use strong_weakening::StrongWeakening;
pub use tables::{RateTable, SlipTable};
pub use two_states::TwoStates;

use std::f64::consts::LN_2;

use crate::Response;

/// `a asinh(exp(exponent) / 2)`, where `exponent` grows as `ln V`. The exponential is formed only
/// where it is small: it would overflow for a small `a`.
#[inline(always)]
fn regularised(a: f64, exponent: f64) -> Response {
    if exponent > 18.0 {
        return Response { friction: a * exponent, slope: a, curvature: 0.0 };
    }
    let argument = 0.5 * exponent.exp();
    let square = 1.0 + argument * argument;
    let slope = a * argument / square.sqrt();
    Response { friction: a * argument.asinh(), slope, curvature: slope / square }
}

/// The exponent at which [`regularised`] gives `friction`: `ln(2 sinh(friction / a))`.
#[inline]
fn exponent_for(a: f64, friction: f64) -> f64 {
    let ratio = friction / a;
    if ratio > 18.0 { ratio } else { ratio.sinh().ln() + LN_2 }
}
