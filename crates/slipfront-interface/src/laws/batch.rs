//! The friction law of many pairs at once. It is all that the step knows of a law.

use std::ops::Deref;
use std::slice::{from_mut, from_ref};
use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::Result;
use slipfront_friction::{
    AnyLaw, Erased, FrictionLaw, Variables, advance_explicit, advance_implicit, predict_speed,
};

use crate::pair::components::FrictionState;
use crate::step::problem::{Method, Problem};

/// One law along an interface, with its parameters at each pair. Its *members* are the distinct sets
/// of parameters.
pub(crate) trait LawBatch: Send + Sync {
    /// The law's name in a scenario.
    fn name(&self) -> &'static str;

    /// The law with the parameters of one member.
    fn member(&self, index: usize) -> &dyn AnyLaw;

    /// Solves some of its pairs for their rates, and advances their states. The result at one pair
    /// must not depend on which others are given.
    fn advance(&self, laws: &[Law], problems: &mut [Problem], states: &mut [FrictionState]);

    /// A faster way to the rates of some of its pairs in slow time, if it has one.
    fn slow_rates(&self, _pairs: &[SlowPair]) -> Option<Box<dyn SlowRates>> {
        None
    }

    /// The fewest pairs that are worth a thread.
    fn pairs_per_thread(&self) -> usize;

    /// Checks a member under its conditions: in the state that a pair starts from, or else by itself.
    fn check(&self, _member: usize, _state: Option<&[f64]>) -> Result<()> {
        Ok(())
    }
}

/// What stays the same at a pair in slow time.
pub(crate) struct SlowPair {
    pub member: usize,
    /// Whether friction decides its slip, and its first state variable is positive.
    pub is_free: bool,
    /// The radiation damping, in Pa s/m.
    pub damping: f64,
    /// In Pa.
    pub cohesion: f64,
}

/// The rates of a law with one positive state variable, at many pairs at once.
pub(crate) trait SlowRates: Send + Sync {
    /// The constant direct effect of a pair, if it serves that pair.
    fn direct_effect(&self, pair: usize) -> Option<f64>;

    /// From the trial traction, the effective normal traction and the logarithm of the state, finds the slip rate and
    /// the rate of that logarithm. The slip rate is NaN where it leaves a pair to the law.
    fn rates(&self, given: [&[f64]; 3], found: [&mut [f64]; 2]);
}

/// A pair's friction law, with the parameters that it has there.
#[derive(Component, Clone)]
pub struct Law {
    pub(crate) batch: Arc<dyn LawBatch>,
    pub(crate) member: usize,
    pub(crate) uses_conditions: bool,
}

impl Law {
    pub(crate) fn shares_batch(&self, other: &Law) -> bool {
        Arc::ptr_eq(&self.batch, &other.batch)
    }
}

/// The laws of `count` points in order. Those past the last of the `members` share it.
pub(crate) fn laws_of(batch: &Arc<dyn LawBatch>, members: usize, count: usize) -> Vec<Law> {
    let last = members.saturating_sub(1);
    let law = |member| Law {
        batch: batch.clone(),
        member,
        uses_conditions: batch.member(member).uses_conditions(),
    };
    (0..count).map(|point| law(point.min(last))).collect()
}

impl Deref for Law {
    type Target = dyn AnyLaw;

    fn deref(&self) -> &dyn AnyLaw {
        self.batch.member(self.member)
    }
}

/// The batch that any [`FrictionLaw`] has: a loop over the pairs, compiled for that law.
pub(crate) struct PairByPair<L>(pub Vec<Erased<L>>);

impl<L: FrictionLaw> PairByPair<L> {
    /// Takes the speed and the state that a faster batch has `found` for each pair, and solves the pairs
    /// that it has declined.
    #[inline(always)]
    pub fn complete(
        &self,
        laws: &[Law],
        problems: &mut [Problem],
        states: &mut [FrictionState],
        found: impl Fn(usize) -> Option<(f64, L::State)>,
    ) {
        for (pair, (problem, state)) in problems.iter_mut().zip(states).enumerate() {
            match found(pair).filter(|_| problem.is_plain()) {
                Some((speed, after)) => {
                    problem.rate = speed.copysign(problem.load.traction);
                    state[..L::State::COUNT].copy_from_slice(after.as_ref());
                }
                None => self.advance(from_ref(&laws[pair]), from_mut(problem), from_mut(state)),
            }
        }
    }
}

impl<L: FrictionLaw> LawBatch for PairByPair<L> {
    fn name(&self) -> &'static str {
        L::NAME
    }

    fn member(&self, index: usize) -> &dyn AnyLaw {
        &self.0[index]
    }

    fn advance(&self, laws: &[Law], problems: &mut [Problem], states: &mut [FrictionState]) {
        let laws = laws.iter().map(|law| self.0[law.member].now());
        // Each pass is a long chain of dependent operations. In separate loops, the processor overlaps
        // those of neighbouring pairs.
        for ((law, problem), state) in laws.clone().zip(&mut *problems).zip(&*states) {
            if problem.method == Method::TwoPass {
                let Problem { ref load, forcing, known_speed, duration, .. } = *problem;
                let state = L::State::from_slice(state);
                problem.rate = predict_speed(&*law, load, forcing, state, known_speed, duration);
            }
        }
        for ((law, problem), stored) in laws.zip(problems).zip(states) {
            let Problem { method, ref load, forcing, known_speed, duration, rate, .. } = *problem;
            let mut state = L::State::from_slice(stored);
            problem.rate = match method {
                Method::Locked => continue,
                Method::Prescribed if duration == 0.0 => continue,
                Method::Prescribed => {
                    state = law.evolve(known_speed, state, duration);
                    rate
                }
                Method::Explicit => {
                    advance_explicit(&*law, load, forcing, &mut state, known_speed, duration)
                }
                // After one pass `rate` is still the known one, so the mean is that too.
                Method::OnePass | Method::TwoPass => {
                    let speeds = [0.5 * (known_speed + rate.abs()), rate.abs()];
                    advance_implicit(&*law, load, forcing, &mut state, speeds, duration)
                }
            };
            stored[..L::State::COUNT].copy_from_slice(state.as_ref());
        }
    }

    fn pairs_per_thread(&self) -> usize {
        if L::RATE_DEPENDENT { 100 } else { 5000 }
    }
}
