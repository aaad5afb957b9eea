//! One pair's equation at a step.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_friction::{Forcing, Load};

use crate::pair::vectors::acting;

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
    /// The solved rate, along the `direction`.
    pub rate: f64,
    /// The whole trial traction, along strike and up dip.
    pub trial: DVec2,
    pub direction: DVec2,
}

impl Problem {
    /// The shear traction on the pair once it is solved.
    #[inline(always)]
    pub fn carried_traction(&self, fixed_rake: Option<DVec2>) -> DVec2 {
        let has_no_strength = self.load.normal_traction == 0.0 && self.load.cohesion == 0.0;
        match self.method {
            Method::Locked if self.rate == 0.0 => self.trial,
            // This leaves no rounding in the traction of an open pair.
            method if method != Method::Locked && has_no_strength => {
                self.trial - acting(self.trial, fixed_rake)
            }
            _ => self.trial - self.load.impedance * self.rate * self.direction,
        }
    }

    /// Whether it is the ordinary implicit step, which the fast batches take.
    pub fn is_plain(&self) -> bool {
        self.method == Method::TwoPass && self.forcing.share == 0.0
    }
}
