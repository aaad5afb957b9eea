//! Regularised rate-and-state friction whose state relaxes with slip to any steady curve:
//!
//! ```text
//! f = a asinh[V / (2 v_ref) exp(psi / a)]
//! dpsi/dt = -(V / dc) (psi - steady psi)
//! ```

use slipfront_scenario::Result;

use super::{exponent_for, regularised};
use crate::law::decay;
use crate::solve::REST;
use crate::{FrictionLaw, Parameters, Response};

/// Its methods are those of a [`FrictionLaw`]. Some take the `whole` law, for its steady state.
#[derive(Clone, Copy, Debug)]
pub(super) struct SlipLaw {
    pub a: f64,
    per_dc: f64,
    per_v_ref: f64,
}

impl SlipLaw {
    pub fn new(parameters: &Parameters, v_ref: f64) -> Result<Self> {
        Ok(Self {
            a: parameters.number("a")?,
            per_dc: 1.0 / parameters.number("dc")?,
            per_v_ref: 1.0 / v_ref,
        })
    }

    /// `curve` gives the steady friction from `ln(V / v_ref)`.
    #[inline(always)]
    pub fn steady_state(&self, speed: f64, curve: impl Fn(f64) -> f64) -> [f64; 1] {
        let logarithm = (speed * self.per_v_ref).ln();
        // No finite state gives zero friction.
        [self.a * (exponent_for(self.a, curve(logarithm).max(f64::EPSILON)) - logarithm)]
    }

    pub fn state_rate(
        &self,
        whole: &impl FrictionLaw<State = [f64; 1]>,
        speed: f64,
        [psi]: [f64; 1],
    ) -> [f64; 1] {
        [speed * self.per_dc * (whole.steady_state(speed.max(REST))[0] - psi)]
    }

    #[inline(always)]
    pub fn evolve(
        &self,
        whole: &impl FrictionLaw<State = [f64; 1]>,
        speed: f64,
        [psi]: [f64; 1],
        duration: f64,
    ) -> [f64; 1] {
        let slid = speed * duration * self.per_dc;
        if slid < 1e-17 {
            return [psi];
        }
        [psi + (whole.steady_state(speed)[0] - psi) * slid * decay(slid).1]
    }

    #[inline(always)]
    pub fn response(&self, [psi]: [f64; 1]) -> impl Fn(f64) -> Response + use<> {
        let (a, per_v_ref, offset) = (self.a, self.per_v_ref, psi / self.a);
        move |speed| regularised(a, (speed * per_v_ref).ln() + offset)
    }

    pub fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        let psi = self.a * (exponent_for(self.a, friction) - (speed * self.per_v_ref).ln());
        psi.is_finite().then_some([psi])
    }
}
