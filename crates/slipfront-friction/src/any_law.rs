//! A law behind a pointer, for code that is not generic over laws.

use std::any::Any;
use std::borrow::Cow;

use crate::conditions::Latest;
use crate::solve::{REST, not_negative};
use crate::{Conditions, FrictionLaw, Load, Variables};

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
    /// Whether the law depends on its [`Conditions`].
    #[doc(hidden)]
    fn uses_conditions(&self) -> bool;
    /// Sets the conditions for the calls that follow. The interface does so at each step. A solver
    /// that integrates friction itself does so as they change.
    #[doc(hidden)]
    fn set_conditions(&self, conditions: Conditions);
}

/// A law as an [`AnyLaw`]. It keeps the methods of the two traits apart, so that both can be in scope.
pub struct Erased<L>(pub L, pub(crate) Latest);

impl<L: FrictionLaw> Erased<L> {
    /// A law that has not been told its conditions yet.
    pub fn new(law: L) -> Self {
        Self(law, Latest::default())
    }

    /// The law under its latest conditions.
    #[inline(always)]
    pub fn now(&self) -> Cow<'_, L> {
        self.0.with_conditions(&self.1.get()).map_or(Cow::Borrowed(&self.0), Cow::Owned)
    }
}

/// Nobody else implements [`AnyLaw`], so it can gain methods.
mod sealed {
    pub trait Sealed {}

    impl<L> Sealed for super::Erased<L> {}
}

impl<L: FrictionLaw> AnyLaw for Erased<L> {
    fn variables(&self) -> usize {
        L::State::COUNT
    }

    fn is_rate_dependent(&self) -> bool {
        L::RATE_DEPENDENT
    }

    fn uses_conditions(&self) -> bool {
        matches!(self.now(), Cow::Owned(_))
    }

    fn set_conditions(&self, conditions: Conditions) {
        self.1.set(conditions);
    }

    fn is_valid(&self, state: &[f64]) -> bool {
        self.now().friction(1.0, L::State::from_slice(state)).is_finite()
    }

    fn friction(&self, speed: f64, state: &[f64]) -> f64 {
        not_negative(self.now().friction(speed, L::State::from_slice(state)))
    }

    fn direct_effect(&self, speed: f64, state: &[f64]) -> f64 {
        self.now().response(L::State::from_slice(state))(speed.max(REST)).slope
    }

    fn state_rate(&self, speed: f64, state: &[f64], rate: &mut [f64]) {
        rate.copy_from_slice(self.now().state_rate(speed, L::State::from_slice(state)).as_ref());
    }

    fn evolve(&self, speed: f64, state: &mut [f64], duration: f64) {
        let evolved = self.now().evolve(speed, L::State::from_slice(state), duration);
        state.copy_from_slice(evolved.as_ref());
    }

    fn steady_state(&self, speed: f64, state: &mut [f64]) {
        state.copy_from_slice(self.now().steady_state(speed.max(REST)).as_ref());
    }

    fn steady_rate(&self, friction: f64) -> Result<f64, [f64; 2]> {
        crate::steady_rate(&*self.now(), friction)
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<Vec<f64>> {
        self.now().initial_state(speed, friction).map(|state| state.as_ref().to_vec())
    }

    fn slip_rate(&self, load: &Load, state: &[f64], guess: f64) -> f64 {
        crate::slip_rate(&*self.now(), load, L::State::from_slice(state), guess)
    }

    fn weakening(&self, speed: f64, state: &[f64]) -> f64 {
        let state = L::State::from_slice(state);
        let law = self.now();
        if let Some(slope) = law.steepest_slope() {
            return slope;
        }
        let (before, rate) = (law.friction(speed, state), law.state_rate(speed, state));
        drop_per_slip(&|slip| {
            let after = L::State::from_fn(|index| {
                state.as_ref()[index] + rate.as_ref()[index] * slip / speed
            });
            before - law.friction(speed, after)
        })
    }
}

/// The law's scale of slip is unknown, so this takes the shortest slip whose drop shows above rounding.
fn drop_per_slip(drop_after: &dyn Fn(f64) -> f64) -> f64 {
    let slips = (-18..=3).map(|decade| 10f64.powi(decade));
    let mut drops = slips.map(|slip| (drop_after(slip), slip));
    drops.find(|(drop, _)| drop.abs() > 1e-9).map_or(0.0, |(drop, slip)| drop / slip)
}
