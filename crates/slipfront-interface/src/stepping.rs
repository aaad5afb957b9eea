//! What is fixed about the way in which a pair is stepped.

use bevy_ecs::prelude::*;
use slipfront_core::Clock;
use slipfront_friction::Forcing;

use crate::scheme::{AnyScheme, Timing};

/// The forced front, as one pair sees it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Front {
    pub arrival: f64,
    pub duration: f64,
    pub friction: f64,
    /// The coefficient from which a ramp starts that caps the law's own.
    pub from: Option<f64>,
    /// The share of the pair's length that the front reaches.
    pub most: f64,
}

/// Friction acts on `s`, where `ds/dt = (|V| / length + 1 / time) (normal traction - s)`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Regularisation {
    pub per_length: f64,
    pub per_time: f64,
}

/// How a pair is stepped. It never changes.
#[derive(Component, Clone, Copy)]
pub(crate) struct Stepping {
    pub scheme: AnyScheme,
    pub timing: Timing,
    /// Whether it stays at rest until the traction reaches a strength.
    pub can_stick: bool,
    pub front: Option<Front>,
    pub regularisation: Option<Regularisation>,
}

impl Stepping {
    /// The time at which the bulk moves it at an imposed rate, in s.
    pub fn time_of_rate(&self, clock: &Clock) -> f64 {
        let steps_ahead = if self.timing == Timing::HalfSteps { 0.5 } else { 0.0 };
        clock.time() + steps_ahead * clock.time_step()
    }

    pub fn forcing(&self, time: f64) -> Forcing {
        let Some(Front { arrival, duration, friction, from, most }) = self.front else {
            return Forcing::default();
        };
        let done = ((time - arrival) / duration).clamp(0.0, 1.0);
        match from.filter(|_| done > 0.0) {
            Some(from) => Forcing { share: most, friction: from + done * (friction - from) },
            None => Forcing { share: most * done, friction },
        }
    }
}
