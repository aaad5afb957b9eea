//! The terms of a run, and the pairs' recent past from which they are predicted and corrected.

use std::any::Any;

use bevy_ecs::prelude::*;
use slipfront_core::{Result, Saved};
use slipfront_scenario::Leeway;

use super::term::{PairState, Term, Trial};
use crate::pair::contact::Effect;

/// A step is extrapolated over at most this many of its lengths. A sliver says little of the time after it.
const FURTHEST: f64 = 4.0;

/// An error of a share of the temperature counts as that share of this much of the tractions.
const TEMPERATURE_WEIGHT: f64 = 0.1;

trait SavedTerm: Term + Any {
    fn visit_numbers(&mut self, each: &mut dyn FnMut(&mut f64));
}

impl<T: Term + Saved> SavedTerm for T {
    fn visit_numbers(&mut self, mut each: &mut dyn FnMut(&mut f64)) {
        self.visit(&mut each);
    }
}

/// The [terms](Term) of a run. The resource exists only if there are any.
///
/// The engine applies and accepts them at each step. A solver that integrates friction itself also [prepares](Self::prepare)
/// each step that it tries, asks for their [`effects`](Self::effects) within it, and counts their [`error`](Self::error).
#[derive(Resource, Default)]
pub struct Terms {
    all: Vec<Box<dyn SavedTerm>>,
    /// The time at the end of the last step, and its length, in s.
    now: f64,
    last_step: f64,
    /// The pairs one step before that time, at that time, and at the end of a trial.
    earlier: Vec<PairState>,
    before: Vec<PairState>,
    after: Vec<PairState>,
    /// The effects at the end of the last step.
    latest: Vec<Effect>,
    /// Those that were predicted last, and for how long after it.
    predicted: Vec<Effect>,
    predicted_for: Option<f64>,
    corrected: Vec<Effect>,
    /// The length of the step that the terms have prepared, in s.
    prepared: f64,
}

/// What a trial knows of the pairs at its end.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Forecast,
    Adaptive,
    Fixed,
}

impl End {
    fn of_step(is_fixed: bool) -> Self {
        if is_fixed { Self::Fixed } else { Self::Adaptive }
    }

    fn trial<'a>(
        self,
        start: f64,
        duration: f64,
        [before, after]: [&'a [PairState]; 2],
    ) -> Trial<'a> {
        let (is_fixed, is_forecast) = (self == Self::Fixed, self == Self::Forecast);
        Trial { start, duration, before, after, is_fixed, is_forecast }
    }
}

impl Terms {
    pub(super) fn add(&mut self, term: impl Term + Saved) {
        self.all.push(Box::new(term));
    }

    /// The first term of a type, so that a system can write out its unknowns.
    pub fn get<T: Term>(&self) -> Option<&T> {
        self.all.iter().find_map(|term| (&**term as &dyn Any).downcast_ref())
    }

    /// The effect on each pair at the end of the last step.
    pub fn latest(&self) -> &[Effect] {
        &self.latest
    }

    /// As [`Term::reach`], for all.
    pub fn reach(&self, from: f64, to: f64, leeway: Leeway) -> f64 {
        self.all.iter().fold(to, |to, term| term.reach(from, to, leeway))
    }

    /// Announces a step of some seconds.
    pub fn prepare(&mut self, duration: f64) -> Result<()> {
        self.forecast(duration);
        (self.prepared, self.predicted_for) = (duration, None);
        let step = End::Forecast.trial(self.now, duration, [&self.before, &self.after]);
        self.all.iter_mut().try_for_each(|term| term.prepare(&step))
    }

    fn forecast(&mut self, elapsed: f64) {
        let ratio =
            if self.last_step > 0.0 { (elapsed / self.last_step).min(FURTHEST) } else { 0.0 };
        self.set_after(|terms, pair| terms.before[pair].extrapolate(&terms.earlier[pair], ratio));
    }

    /// Predicts the effect on each pair, `elapsed` seconds into the step.
    pub fn effects(&mut self, elapsed: f64) -> Result<&[Effect]> {
        if elapsed > self.prepared * (1.0 + 1e-9) {
            self.prepare(elapsed)?;
        }
        if self.predicted_for != Some(elapsed) {
            if !self.all.iter().all(|term| term.interpolates()) {
                self.forecast(elapsed);
            }
            self.attempt(elapsed, End::Forecast)?;
            std::mem::swap(&mut self.predicted, &mut self.corrected);
            self.predicted_for = Some(elapsed);
        }
        Ok(&self.predicted)
    }

    /// The error of that prediction, for a step that has taken each pair to an `end`. It is a share of the
    /// traction `scale`, in Pa.
    pub fn error(
        &mut self,
        duration: f64,
        end: impl Fn(usize) -> PairState,
        scale: f64,
    ) -> Result<f64> {
        self.effects(duration)?;
        self.set_after(|_, pair| end(pair));
        let own = self.attempt(duration, End::Adaptive)? / scale;
        let distances = self
            .predicted
            .iter()
            .zip(&self.corrected)
            .map(|(one, other)| distance(one, other, scale));
        Ok(distances
            .chain([own])
            .map(|error| if error.is_nan() { f64::INFINITY } else { error })
            .fold(0.0, f64::max))
    }

    fn set_after(&mut self, state: impl Fn(&Self, usize) -> PairState) {
        for pair in 0..self.after.len() {
            self.after[pair] = state(self, pair);
        }
    }

    /// Fills `corrected`, and gives the sum of the terms' own errors.
    fn attempt(&mut self, duration: f64, end: End) -> Result<f64> {
        let trial = end.trial(self.now, duration, [&self.before, &self.after]);
        self.corrected.fill(Effect::default());
        self.all
            .iter_mut()
            .map(|term| term.attempt(&trial, &mut self.corrected).map(f64::abs))
            .sum()
    }

    pub(super) fn begin(&mut self, pairs: Vec<PairState>) {
        [self.latest, self.predicted, self.corrected] =
            [(); 3].map(|()| vec![Effect::default(); pairs.len()]);
        [self.earlier, self.before, self.after] = [(); 3].map(|()| pairs.clone());
        self.predicted_for = None;
    }

    /// The pairs at the end of this step, for the next call to fill.
    pub(super) fn after_mut(&mut self) -> &mut [PairState] {
        &mut self.after
    }

    /// Makes the effects of this step the latest. An adaptive step has met those that were predicted.
    pub(super) fn apply(&mut self, duration: f64, is_fixed: bool) -> Result<()> {
        if is_fixed {
            self.attempt(duration, End::Fixed)?;
            self.latest.copy_from_slice(&self.corrected);
        } else {
            self.effects(duration)?;
            self.latest.copy_from_slice(&self.predicted);
        }
        Ok(())
    }

    /// Ends a step at a time.
    pub(super) fn accept(&mut self, time: f64, duration: f64, is_fixed: bool) -> Result<()> {
        let step = End::of_step(is_fixed).trial(self.now, duration, [&self.before, &self.after]);
        self.all.iter_mut().try_for_each(|term| term.accept(&step))?;
        std::mem::swap(&mut self.earlier, &mut self.before);
        self.before.copy_from_slice(&self.after);
        (self.now, self.last_step, self.predicted_for) = (time, duration, None);
        self.prepared = 0.0;
        Ok(())
    }
}

/// How far apart two effects are, as a change in friction.
fn distance(one: &Effect, other: &Effect, scale: f64) -> f64 {
    let apart = |part: fn(&Effect) -> f64| (part(one) - part(other)).abs();
    let tractions =
        apart(|own| own.pore_pressure) + apart(|own| own.normal_traction.unwrap_or(0.0));
    let warming =
        apart(|own| own.temperature.unwrap_or(0.0)) / one.temperature.unwrap_or(0.0).abs().max(1.0);
    let weakening = apart(|own| own.weakening.share)
        + apart(|own| own.weakening.share * own.weakening.friction);
    tractions / scale + TEMPERATURE_WEIGHT * warming + weakening
}

impl Saved for Terms {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.all.iter_mut().for_each(|term| term.visit_numbers(each));
        each(&mut self.now);
        each(&mut self.last_step);
        self.earlier.visit(each);
        self.before.visit(each);
        self.latest.visit(each);
        self.after.copy_from_slice(&self.before);
    }
}
