//! One time step at one point: the state and the slip rate together.

use slipfront_kernels::{LAST_STEP, PREDICTOR_LAST_STEP};

use crate::solve::{capped_speed, speed};
use crate::{FrictionLaw, Load, Variables};

/// Weakening imposed from outside, whatever the law: friction above `friction` is brought down to
/// it by the fraction `share`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Forcing {
    /// From 0, no forcing, to 1.
    pub share: f64,
    /// The coefficient at full forcing.
    pub friction: f64,
}

impl Forcing {
    /// The coefficient that results from the law's own `friction`.
    #[inline]
    pub fn apply(&self, friction: f64) -> f64 {
        if friction > self.friction {
            friction - self.share * (friction - self.friction)
        } else {
            friction
        }
    }

    /// The one of two that takes more off a coefficient of one.
    #[doc(hidden)]
    #[inline]
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        let drop = |own: Self| own.share * (1.0 - own.friction);
        if other.share == 0.0 || self.share > 0.0 && drop(self) > drop(other) {
            self
        } else {
            other
        }
    }

    /// The load under which the law's own friction gives the forced strength, where that is the lower.
    #[doc(hidden)]
    pub fn blend(&self, load: &Load) -> Load {
        Load {
            normal_traction: (1.0 - self.share) * load.normal_traction,
            cohesion: load.cohesion + self.share * load.normal_traction * self.friction,
            ..*load
        }
    }

    /// The strength is the lower of the law's and the blended one, so the speed is the higher.
    #[inline(always)]
    fn speed<L: FrictionLaw>(
        &self,
        law: &L,
        load: &Load,
        state: L::State,
        guess: f64,
        last_step: f64,
    ) -> f64 {
        let free = speed(law, load, state, guess, last_step);
        if self.share > 0.0 { self.blended_speed(law, load, state, guess, free) } else { free }
    }

    #[inline(never)]
    fn blended_speed<L: FrictionLaw>(
        &self,
        law: &L,
        load: &Load,
        state: L::State,
        guess: f64,
        free: f64,
    ) -> f64 {
        let forced = speed(law, &self.blend(load), state, guess, LAST_STEP);
        if forced > free { forced } else { free }
    }
}

/// The first pass of the implicit step: the speed at its end, if the state evolved at the speed
/// `previous` of its start.
#[inline(always)]
pub fn predict_speed<L: FrictionLaw>(
    law: &L,
    load: &Load,
    forcing: Forcing,
    state: L::State,
    previous: f64,
    duration: f64,
) -> f64 {
    forcing.speed(law, load, law.evolve(previous, state, duration), previous, PREDICTOR_LAST_STEP)
}

/// Advances the state for `duration` at `mean_speed`, and returns the slip rate at the new state.
///
/// With the mean of the previous speed and [`predict_speed`], the step is second order.
#[inline(always)]
pub fn advance_implicit<L: FrictionLaw>(
    law: &L,
    load: &Load,
    forcing: Forcing,
    state: &mut L::State,
    [mean_speed, guess]: [f64; 2],
    duration: f64,
) -> f64 {
    if duration > 0.0 {
        *state = law.evolve(mean_speed, *state, duration);
    }
    forcing.speed(law, load, *state, guess, LAST_STEP).copysign(load.traction) + 0.0
}

/// The explicit step: forward Euler for the state, and friction at a speed that is already known.
/// Returns the slip rate, or NaN if the law has no friction at that speed.
#[inline]
pub fn advance_explicit<L: FrictionLaw>(
    law: &L,
    load: &Load,
    forcing: Forcing,
    state: &mut L::State,
    known_speed: f64,
    duration: f64,
) -> f64 {
    let (old, rate) = (*state, law.state_rate(known_speed, *state));
    *state = L::State::from_fn(|index| old.as_ref()[index] + duration * rate.as_ref()[index]);
    let friction = law.friction(known_speed, *state);
    if friction.is_infinite() {
        // A logarithm at rest. Taken as no friction, it would start a rupture out of nothing.
        return f64::NAN;
    }
    capped_speed(load, forcing.apply(friction)).copysign(load.traction) + 0.0
}
