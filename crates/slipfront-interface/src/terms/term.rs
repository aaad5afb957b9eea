//! What a plugin implements to add unknowns to the pairs' equations.

use slipfront_core::{Result, Saved};
use slipfront_scenario::Leeway;

use crate::pair::contact::Effect;
use crate::pair::sliding::Sliding;

/// Physics that has unknowns of its own, which the pairs drive and which act back on their friction. Add it with
/// [`add_term`](crate::add_term). It then works under every solver and regime.
///
/// An adaptive step first asks for the effects within it, with the pairs extrapolated from the step before. Once the
/// pairs have crossed it, it asks again with their true end. The difference counts as an error of the step. A step
/// with inertia asks once, with the rates and shear tractions of the step before.
pub trait Term: Send + Sync + 'static {
    /// Sees the forecast of a whole adaptive step, before the attempts within it. A costly term can solve once here, and
    /// then interpolate.
    fn prepare(&mut self, _step: &Trial) -> Result<()> {
        Ok(())
    }

    /// Whether its forecasts come from what it has prepared. They may then not read the pairs at the end of their trial.
    fn interpolates(&self) -> bool {
        false
    }

    /// Adds what it would do to each pair at the end of a trial, and leaves its unknowns as they are.
    ///
    /// Take the pairs to change linearly. A trial can be far longer than a stiff term's own times, so evolve the
    /// unknowns exactly or implicitly. Return an estimate of the error in that, as a traction in Pa.
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64>;

    /// Takes its unknowns to the end of a step that stands.
    fn accept(&mut self, step: &Trial) -> Result<()>;

    /// How far a step may go from one time towards another, in s. A term with a source of its own ends the step at each
    /// break in that source, or uses [`Field::reach`](slipfront_scenario::Field::reach).
    fn reach(&self, _from: f64, to: f64, _leeway: Leeway) -> f64 {
        to
    }
}

/// A stretch of time from the end of the last step.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// In s.
    pub start: f64,
    /// In s. It is zero at step 0.
    pub duration: f64,
    /// The pairs at the start, by their numbers.
    pub before: &'a [PairState],
    /// The same at the end.
    pub after: &'a [PairState],
    /// Whether the step has a fixed length, so that no error can shorten it.
    pub is_fixed: bool,
    /// Whether the pairs at the end are extrapolated. The trial then lies within the step that was [prepared](Term::prepare).
    pub is_forecast: bool,
}

/// A pair as a term sees it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct PairState {
    /// Its motion and traction.
    pub sliding: Sliding,
    /// From the scenario and all plugins, in Pa.
    pub pore_pressure: f64,
}

impl PairState {
    /// From its fields, in their order.
    pub fn new(sliding: Sliding, pore_pressure: f64) -> Self {
        Self { sliding, pore_pressure }
    }

    /// Goes on from an `earlier` state through this one, by `ratio` times the way between them.
    pub(super) fn extrapolate(&self, earlier: &Self, ratio: f64) -> Self {
        let (now, then) = (&self.sliding, &earlier.sliding);
        let sliding = Sliding {
            slip: now.slip + ratio * (now.slip - then.slip),
            slip_rate: now.slip_rate + ratio * (now.slip_rate - then.slip_rate),
            shear_traction: now.shear_traction + ratio * (now.shear_traction - then.shear_traction),
            normal_traction: now.normal_traction
                + ratio * (now.normal_traction - then.normal_traction),
        };
        Self::new(
            sliding,
            self.pore_pressure + ratio * (self.pore_pressure - earlier.pore_pressure),
        )
    }
}

impl Saved for PairState {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.sliding.visit(each);
        each(&mut self.pore_pressure);
    }
}
