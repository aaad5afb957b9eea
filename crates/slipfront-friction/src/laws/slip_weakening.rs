//! Linear slip weakening.

use slipfront_scenario::{Key, Result};

use crate::{FrictionLaw, Parameters};

/// Friction that falls linearly with slip, from a static to a dynamic value.
///
/// The state is the distance slid, in either direction. With healing it stops at `dc`, and decays
/// while the point is at rest.
#[derive(Clone, Copy, Debug)]
pub struct SlipWeakening {
    static_friction: f64,
    dynamic_friction: f64,
    dc: f64,
    healing_time: Option<f64>,
}

impl FrictionLaw for SlipWeakening {
    const NAME: &'static str = "slip-weakening";
    const DESCRIPTION: &'static str =
        "Friction that falls linearly with slip. The state is the distance slid.";
    const KEYS: &'static [Key] = &[
        Key::field("static", "1", "The friction coefficient before any slip.").non_negative(),
        Key::field("dynamic", "1", "The friction coefficient after a slip of `dc`.").non_negative(),
        Key::field("dc", "m", "The slip over which friction falls.").positive(),
        Key::field(
            "healing_time",
            "s",
            "The time constant with which a point at rest regains its static friction.",
        )
        .positive()
        .optional(),
    ];
    const STATE_UNIT: &'static str = "m";
    const RATE_DEPENDENT: bool = false;

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        Ok(Self {
            static_friction: parameters.number("static")?,
            dynamic_friction: parameters.number("dynamic")?,
            dc: parameters.number("dc")?,
            healing_time: parameters.optional("healing_time")?,
        })
    }

    #[inline]
    fn friction(&self, _speed: f64, [slid]: [f64; 1]) -> f64 {
        if slid >= self.dc {
            self.dynamic_friction
        } else {
            self.static_friction
                - (self.static_friction - self.dynamic_friction) * slid.max(0.0) / self.dc
        }
    }

    fn state_rate(&self, speed: f64, [slid]: [f64; 1]) -> [f64; 1] {
        match self.healing_time {
            Some(time) if speed == 0.0 => [-slid / time],
            Some(_) if slid >= self.dc => [0.0],
            _ => [speed],
        }
    }

    fn steady_state(&self, _speed: f64) -> [f64; 1] {
        [self.dc]
    }

    #[inline]
    fn evolve(&self, speed: f64, [slid]: [f64; 1], duration: f64) -> [f64; 1] {
        match self.healing_time {
            Some(_) if speed == 0.0 && slid < f64::EPSILON * self.dc => [0.0],
            Some(time) if speed == 0.0 => [slid * (-duration / time).exp()],
            Some(_) => [(slid + speed * duration).min(self.dc)],
            None => [slid + speed * duration],
        }
    }
}
