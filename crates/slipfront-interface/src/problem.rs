//! One pair's equation at a step.

use bevy_ecs::prelude::*;
use slipfront_friction::{Forcing, Load};

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) enum Method {
    /// Nothing to solve or advance: the rate is zero, or the scenario imposes it.
    #[default]
    Locked,
    /// The state evolves at the known speed, and the bulk imposes the rate.
    Prescribed,
    /// The state evolves at the known speed, and the rate follows.
    OnePass,
    /// The known speed is that of the last step, and the state needs the mean over this one.
    TwoPass,
    Explicit,
}

/// One pair's equation at this step, and then its solution.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(crate) struct Problem {
    pub method: Method,
    pub load: Load,
    pub forcing: Forcing,
    pub known_speed: f64,
    pub duration: f64,
    pub rate: f64,
}

impl Problem {
    /// Whether it is the ordinary implicit step, which the fast batches take.
    pub fn is_plain(&self) -> bool {
        self.method == Method::TwoPass && self.forcing.share == 0.0
    }
}
