//! Forced fronts and Prakash-Clifton regularisation, as terms.

use slipfront_core::{Result, Saved};
use slipfront_scenario::Leeway;

use super::term::{PairState, Term, Trial};
use crate::pair::contact::Effect;
use crate::pair::history::relax;
use crate::step::stepping::{Front, Regularisation};

/// The pairs that a front reaches.
pub(super) struct Fronts(pub Vec<(usize, Front)>);

impl Term for Fronts {
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        for (pair, front) in &self.0 {
            effects[*pair].weakening =
                effects[*pair].weakening.with(front.forcing(trial.start + trial.duration));
        }
        Ok(0.0)
    }

    fn accept(&mut self, _: &Trial) -> Result<()> {
        Ok(())
    }

    fn reach(&self, from: f64, to: f64, _: Leeway) -> f64 {
        let kinks =
            self.0.iter().flat_map(|(_, front)| [front.arrival, front.arrival + front.duration]);
        // The step before may have ended on one, but for rounding.
        kinks.filter(|&time| time > from * (1.0 + 16.0 * f64::EPSILON)).fold(to, f64::min)
    }
}

impl Saved for Fronts {
    fn visit(&mut self, _: &mut impl FnMut(&mut f64)) {}
}

/// A pair whose friction lags behind its effective normal traction.
pub(super) struct Lagging {
    pub pair: usize,
    pub rates: Regularisation,
    /// What friction acts on, in Pa.
    pub normal_traction: f64,
}

impl Lagging {
    fn after(&self, trial: &Trial) -> f64 {
        let ends = [trial.before[self.pair], trial.after[self.pair]];
        let effective = |end: PairState| (end.sliding.normal_traction - end.pore_pressure).max(0.0);
        let slid = ends[0].sliding.slip.distance(ends[1].sliding.slip);
        let exponent = slid * self.rates.per_length + trial.duration * self.rates.per_time;
        relax(self.normal_traction, ends.map(effective), exponent)
    }
}

pub(super) struct Regularised(pub Vec<Lagging>);

impl Term for Regularised {
    fn attempt(&mut self, trial: &Trial, effects: &mut [Effect]) -> Result<f64> {
        self.0.iter().for_each(|own| effects[own.pair].normal_traction = Some(own.after(trial)));
        Ok(0.0)
    }

    fn accept(&mut self, step: &Trial) -> Result<()> {
        self.0.iter_mut().for_each(|own| own.normal_traction = own.after(step));
        Ok(())
    }
}

impl Saved for Regularised {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.0.iter_mut().for_each(|own| each(&mut own.normal_traction));
    }
}
