//! Rate-and-state friction with strong weakening at high slip rates.

use slipfront_scenario::{Key, Result};

use super::{exponent_for, regularised};
use crate::law::decay;
use crate::solve::REST;
use crate::{FrictionLaw, Parameters, Response};

/// Regularised rate-and-state friction whose steady value drops to `f_w` above the slip rate `v_w`,
/// as in the SCEC benchmark TPV103. The state is dimensionless and follows a slip law.
#[derive(Clone, Copy, Debug)]
pub struct StrongWeakening {
    f0: f64,
    a: f64,
    b: f64,
    f_w: f64,
    per_dc: f64,
    per_v_ref: f64,
    per_v_w: f64,
}

impl FrictionLaw for StrongWeakening {
    const NAME: &'static str = "strong-weakening";
    const DESCRIPTION: &'static str =
        "Rate-and-state friction that weakens strongly at high slip rates.";
    const KEYS: &'static [Key] = &[
        Key::field("f0", "1", "The reference friction coefficient.").non_negative(),
        Key::field("a", "1", "The direct effect.").positive(),
        Key::field("b", "1", "The evolution effect."),
        Key::field("dc", "m", "The slip over which the state evolves.").positive(),
        Key::field("v_ref", "m/s", "The reference slip rate.").positive(),
        Key::field("f_w", "1", "The fully weakened friction coefficient.").non_negative(),
        Key::field("v_w", "m/s", "The slip rate at which strong weakening sets in.").positive(),
    ];
    const STATE_UNIT: &'static str = "1";

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        Ok(Self {
            f0: parameters.number("f0")?,
            a: parameters.number("a")?,
            b: parameters.number("b")?,
            f_w: parameters.number("f_w")?,
            per_dc: 1.0 / parameters.number("dc")?,
            per_v_ref: 1.0 / parameters.number("v_ref")?,
            per_v_w: 1.0 / parameters.number("v_w")?,
        })
    }

    #[inline]
    fn friction(&self, speed: f64, state: [f64; 1]) -> f64 {
        self.response(state)(speed).friction
    }

    fn state_rate(&self, speed: f64, [psi]: [f64; 1]) -> [f64; 1] {
        [speed * self.per_dc * (self.steady_state(speed.max(REST))[0] - psi)]
    }

    #[inline]
    fn steady_state(&self, speed: f64) -> [f64; 1] {
        let logarithm = (speed * self.per_v_ref).ln();
        let slow = self.f0 - (self.b - self.a) * logarithm;
        let square = (speed * self.per_v_w) * (speed * self.per_v_w);
        let eighth_power = (square * square) * (square * square);
        let steady = self.f_w + (slow - self.f_w) / (1.0 + eighth_power).sqrt().sqrt().sqrt();
        // No finite state gives zero friction.
        [self.a * (exponent_for(self.a, steady.max(f64::EPSILON)) - logarithm)]
    }

    #[inline]
    fn evolve(&self, speed: f64, [psi]: [f64; 1], duration: f64) -> [f64; 1] {
        let slid = speed * duration * self.per_dc;
        if slid < 1e-17 {
            return [psi];
        }
        [psi + (self.steady_state(speed)[0] - psi) * slid * decay(slid).1]
    }

    #[inline(always)]
    fn response(&self, [psi]: [f64; 1]) -> impl Fn(f64) -> Response {
        let (a, per_v_ref, offset) = (self.a, self.per_v_ref, psi / self.a);
        move |speed| regularised(a, (speed * per_v_ref).ln() + offset)
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        let psi = self.a * (exponent_for(self.a, friction) - (speed * self.per_v_ref).ln());
        psi.is_finite().then_some([psi])
    }
}
