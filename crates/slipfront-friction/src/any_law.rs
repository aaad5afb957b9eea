//! A law behind a pointer, for code that is not generic over laws.

use std::any::Any;

use crate::solve::{REST, not_negative};
use crate::{FrictionLaw, Load, Variables};

/// Any [`FrictionLaw`], with its state as a slice of [`AnyLaw::variables`] numbers.
///
/// Set-up, output and solvers with few points use this. The loop over many points does not.
pub trait AnyLaw: Any + Send + Sync + sealed::Sealed {
    /// How many state variables there are.
    fn variables(&self) -> usize;
    /// See [`FrictionLaw::RATE_DEPENDENT`].
    fn is_rate_dependent(&self) -> bool;
    /// Whether the law is defined in this state.
    fn is_valid(&self, state: &[f64]) -> bool;
    /// The friction coefficient, never negative.
    fn friction(&self, speed: f64, state: &[f64]) -> f64;
    /// `df / d ln V` at a fixed state.
    fn direct_effect(&self, speed: f64, state: &[f64]) -> f64;
    /// Writes the time derivative of `state` to `rate`.
    fn state_rate(&self, speed: f64, state: &[f64], rate: &mut [f64]);
    /// Advances `state` for `duration` seconds at a constant speed.
    fn evolve(&self, speed: f64, state: &mut [f64], duration: f64);
    /// Writes the state of steady sliding at `speed` to `state`.
    fn steady_state(&self, speed: f64, state: &mut [f64]);
    /// The lowest speed at which steady friction is `friction`, or else the range that it covers.
    fn steady_rate(&self, friction: f64) -> Result<f64, [f64; 2]>;
    /// See [`FrictionLaw::initial_state`].
    fn initial_state(&self, speed: f64, friction: f64) -> Option<Vec<f64>>;
    /// The slip rate at which friction balances `load`, in m/s. `guess` only saves work.
    fn slip_rate(&self, load: &Load, state: &[f64], guess: f64) -> f64;
    /// The drop in friction per metre of slip when a point in `state` jumps to `speed`. This sets
    /// the size of the cohesive zone.
    fn weakening(&self, speed: f64, state: &[f64]) -> f64;
}

/// A law as an [`AnyLaw`]. It keeps the methods of the two traits apart, so that both can be in scope.
pub struct Erased<L>(pub L);

/// Nobody else implements [`AnyLaw`], so it can gain methods.
mod sealed {
    pub trait Sealed {}

    impl<L> Sealed for super::Erased<L> {}
}

impl dyn AnyLaw {
    /// The law itself, if it is an `L`.
    pub fn downcast<L: FrictionLaw>(&self) -> Option<&L> {
        (self as &dyn Any).downcast_ref::<Erased<L>>().map(|erased| &erased.0)
    }
}

impl<L: FrictionLaw> AnyLaw for Erased<L> {
    fn variables(&self) -> usize {
        L::State::COUNT
    }

    fn is_rate_dependent(&self) -> bool {
        L::RATE_DEPENDENT
    }

    fn is_valid(&self, state: &[f64]) -> bool {
        self.0.friction(1.0, L::State::from_slice(state)).is_finite()
    }

    fn friction(&self, speed: f64, state: &[f64]) -> f64 {
        not_negative(self.0.friction(speed, L::State::from_slice(state)))
    }

    fn direct_effect(&self, speed: f64, state: &[f64]) -> f64 {
        self.0.response(L::State::from_slice(state))(speed.max(REST)).slope
    }

    fn state_rate(&self, speed: f64, state: &[f64], rate: &mut [f64]) {
        rate.copy_from_slice(self.0.state_rate(speed, L::State::from_slice(state)).as_ref());
    }

    fn evolve(&self, speed: f64, state: &mut [f64], duration: f64) {
        let evolved = self.0.evolve(speed, L::State::from_slice(state), duration);
        state.copy_from_slice(evolved.as_ref());
    }

    fn steady_state(&self, speed: f64, state: &mut [f64]) {
        state.copy_from_slice(self.0.steady_state(speed.max(REST)).as_ref());
    }

    fn steady_rate(&self, friction: f64) -> Result<f64, [f64; 2]> {
        crate::steady_rate(&self.0, friction)
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<Vec<f64>> {
        self.0.initial_state(speed, friction).map(|state| state.as_ref().to_vec())
    }

    fn slip_rate(&self, load: &Load, state: &[f64], guess: f64) -> f64 {
        crate::slip_rate(&self.0, load, L::State::from_slice(state), guess)
    }

    fn weakening(&self, speed: f64, state: &[f64]) -> f64 {
        let state = L::State::from_slice(state);
        let (before, rate) = (self.0.friction(speed, state), self.0.state_rate(speed, state));
        // The law's scale of slip is unknown: take the shortest slip that shows above rounding.
        let drops = (-18..=3).map(|decade| 10f64.powi(decade)).map(|slip| {
            let after = L::State::from_fn(|index| {
                state.as_ref()[index] + rate.as_ref()[index] * slip / speed
            });
            (before - self.0.friction(speed, after), slip)
        });
        drops
            .into_iter()
            .find(|(drop, _)| drop.abs() > 1e-9)
            .map_or(0.0, |(drop, slip)| drop / slip)
    }
}
