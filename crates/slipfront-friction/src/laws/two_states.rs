//! Rate-and-state friction with two state variables.

use slipfront_scenario::{Key, Result};

use super::rate_state::{COMMON_KEYS, RateState};
use crate::{FrictionLaw, Parameters, Response};

/// Rate-and-state friction whose two states evolve alike, each over its own slip. Both are ages, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct TwoStates([RateState; 2]);

impl FrictionLaw for TwoStates {
    const NAME: &'static str = "rate-state-2";
    const DESCRIPTION: &'static str =
        "Rate-and-state friction with two states, whose effects add up.";
    const KEYS: &'static [Key] = &{
        let [form, evolution, f0, a, b, dc, v_ref] = COMMON_KEYS;
        let b2 = Key::field("b2", "1", "The evolution effect of the second state.");
        let dc2 =
            Key::field("dc2", "m", "The slip over which the second state evolves.").positive();
        [form, evolution, f0, a, b, dc, b2, dc2, v_ref]
    };

    type State = [f64; 2];

    fn new(parameters: &Parameters) -> Result<Self> {
        let law = |keys| RateState::of_state(parameters, keys, None);
        Ok(Self([law(["b", "dc"])?, law(["b2", "dc2"])?]))
    }

    #[inline]
    fn friction(&self, speed: f64, state: [f64; 2]) -> f64 {
        self.response(state)(speed).friction
    }

    fn state_rate(&self, speed: f64, state: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| self.0[k].state_rate(speed, [state[k]])[0])
    }

    fn steady_state(&self, speed: f64) -> [f64; 2] {
        self.0.map(|law| law.steady_state(speed)[0])
    }

    #[inline]
    fn evolve(&self, speed: f64, state: [f64; 2], duration: f64) -> [f64; 2] {
        [0, 1].map(|k| self.0[k].evolve(speed, [state[k]], duration)[0])
    }

    #[inline]
    fn response(&self, state: [f64; 2]) -> impl Fn(f64) -> Response {
        self.0[0]
            .response_with(self.0[0].strengthening(state[0]) + self.0[1].strengthening(state[1]))
    }
}
