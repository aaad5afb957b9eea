//! Constant friction.

use slipfront_scenario::{Key, Result};

use crate::{FrictionLaw, Parameters};

/// A constant friction coefficient.
#[derive(Clone, Copy, Debug)]
pub struct Coulomb {
    f: f64,
}

impl Coulomb {
    /// No friction at all.
    pub const FRICTIONLESS: Self = Self { f: 0.0 };
}

impl FrictionLaw for Coulomb {
    const NAME: &'static str = "coulomb";
    const DESCRIPTION: &'static str = "A constant friction coefficient.";
    const KEYS: &'static [Key] =
        &[Key::field("f", "1", "The friction coefficient.").non_negative()];
    const RATE_DEPENDENT: bool = false;

    type State = [f64; 0];

    fn new(parameters: &Parameters) -> Result<Self> {
        Ok(Self { f: parameters.number("f")? })
    }

    #[inline]
    fn friction(&self, _speed: f64, _state: [f64; 0]) -> f64 {
        self.f
    }

    fn state_rate(&self, _speed: f64, _state: [f64; 0]) -> [f64; 0] {
        []
    }

    fn steady_state(&self, _speed: f64) -> [f64; 0] {
        []
    }

    #[inline]
    fn evolve(&self, _speed: f64, _state: [f64; 0], _duration: f64) -> [f64; 0] {
        []
    }
}
