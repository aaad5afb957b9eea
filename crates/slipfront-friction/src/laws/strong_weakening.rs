//! Rate-and-state friction with strong weakening at high slip rates.

use slipfront_scenario::{Key, Result};

use super::slip_law::SlipLaw;
use crate::{FrictionLaw, Parameters, Response};

/// Regularised rate-and-state friction whose steady value drops to `f_w` above the slip rate `v_w`,
/// as in the SCEC benchmark TPV103. The state is dimensionless and follows a slip law.
#[derive(Clone, Copy, Debug)]
pub struct StrongWeakening {
    f0: f64,
    b: f64,
    f_w: f64,
    law: SlipLaw,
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
            b: parameters.number("b")?,
            f_w: parameters.number("f_w")?,
            law: SlipLaw::new(parameters, parameters.number("v_ref")?)?,
            per_v_w: 1.0 / parameters.number("v_w")?,
        })
    }

    #[inline]
    fn friction(&self, speed: f64, state: [f64; 1]) -> f64 {
        self.response(state)(speed).friction
    }

    fn state_rate(&self, speed: f64, state: [f64; 1]) -> [f64; 1] {
        self.law.state_rate(self, speed, state)
    }

    #[inline]
    fn steady_state(&self, speed: f64) -> [f64; 1] {
        self.law.steady_state(speed, |logarithm| {
            let slow = self.f0 - (self.b - self.law.a) * logarithm;
            let square = (speed * self.per_v_w) * (speed * self.per_v_w);
            let eighth_power = (square * square) * (square * square);
            self.f_w + (slow - self.f_w) / (1.0 + eighth_power).sqrt().sqrt().sqrt()
        })
    }

    #[inline]
    fn evolve(&self, speed: f64, state: [f64; 1], duration: f64) -> [f64; 1] {
        self.law.evolve(self, speed, state, duration)
    }

    #[inline(always)]
    fn response(&self, state: [f64; 1]) -> impl Fn(f64) -> Response {
        self.law.response(state)
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        self.law.initial_state(speed, friction)
    }
}
