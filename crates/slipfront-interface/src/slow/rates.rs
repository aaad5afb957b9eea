//! From the trial tractions to the rates of the unknowns. Friction and radiation damping balance each pair:
//!
//! ```text
//! trial shear traction = shear damping * slip rate + strength
//! trial normal traction = -normal damping * opening rate, while the pair is open
//! ```

use slipfront_core::Result;

use super::system::{Surroundings, System};
use super::unknowns::{Instant, Parts, Unknowns};
use crate::pair::vectors::polar;

impl System {
    /// Completes an instant from its unknowns, `elapsed` after the start of the step. `guesses` are rates nearby.
    pub fn evaluate(
        &mut self,
        around: &mut Surroundings,
        elapsed: f64,
        guesses: &Unknowns,
        at: &mut Instant,
    ) -> Result<()> {
        self.find_tractions(around, elapsed, at)?;
        if self.is_solid {
            self.find_magnitudes(at);
        }
        // Until they are turned, the slip rates are kept along strike.
        if !self.solve_batches(at) {
            (0..self.points.len()).for_each(|pair| self.solve_pair(pair, guesses, at));
        }
        if self.is_solid {
            self.turn_along_tractions(at);
        }
        for &pair in &self.driven {
            at.rates.set_slip(pair, self.points[pair].imposed_rate(self.start + elapsed)?);
        }
        Ok(())
    }

    fn find_magnitudes(&mut self, at: &Instant) {
        let (along_strike, up_dip) = at.trial.shear.split_at(self.points.len());
        let magnitudes = &mut self.scratch[0];
        for ((magnitude, &along), &up) in magnitudes.iter_mut().zip(along_strike).zip(up_dip) {
            *magnitude = (along * along + up * up).sqrt();
        }
        for &pair in &self.guided {
            let rake = self.points[pair].resistance.fixed_rake.unwrap_or_default();
            magnitudes[pair] = at.trial.shear_on(pair).dot(rake).abs();
        }
    }

    /// Has the fast batches find what they can, and gives whether that is all. The rest get a slip rate of NaN.
    fn solve_batches(&mut self, at: &mut Instant) -> bool {
        let (now, Parts { along_strike: slip_rates, opening, state, .. }) =
            (at.unknowns.parts(), at.rates.parts_mut());
        opening.fill(0.0);
        slip_rates.fill(f64::NAN);
        let [magnitudes, of_terms] = &mut self.scratch;
        for ((own, effect), &effective) in of_terms.iter_mut().zip(&self.effects).zip(&at.effective)
        {
            // Without a normal traction a batch declines, as it must where friction is forced down.
            *own = if effect.weakening.share > 0.0 {
                0.0
            } else {
                effect.normal_traction.unwrap_or(effective)
            };
        }
        let shear = if self.is_solid { &*magnitudes } else { &at.trial.shear };
        let normal = if self.effects.is_empty() { &at.effective } else { &*of_terms };
        for (pairs, batch) in &self.batches {
            let given = [&shear[..], normal, now.state].map(|list| &list[pairs.clone()]);
            batch.rates(given, [&mut slip_rates[pairs.clone()], &mut state[pairs.clone()]]);
        }
        let pairs = slip_rates.iter().zip(now.opening).zip(&at.trial.normal);
        pairs.fold(true, |all, ((rate, &gap), &normal)| {
            all & !rate.is_nan() & (gap <= 0.0) & (normal >= 0.0)
        })
    }

    /// Finds a pair's rates by its law, unless it is closed and a batch has.
    #[inline]
    fn solve_pair(&self, pair: usize, guesses: &Unknowns, at: &mut Instant) {
        let point = &self.points[pair];
        let is_open = point.is_open(pair, at);
        if !is_open && !at.rates.slip(pair).x.is_nan() {
            return;
        }
        if point.resistance.locked {
            at.rates
                .parts_mut()
                .state
                .iter_mut()
                .skip(pair)
                .step_by(self.points.len())
                .for_each(|rate| *rate = 0.0);
            at.rates.parts_mut().along_strike[pair] = 0.0;
            return;
        }
        if is_open {
            *at.rates.opening_mut(pair) = -at.trial.normal[pair] / point.response.normal_damping;
        }
        let traction = if self.is_solid { self.scratch[0][pair] } else { at.trial.shear[pair] };
        let (guess, _) = polar(guesses.slip(pair), self.is_solid);
        let mut state = point.state(pair, &at.unknowns);
        let rate = self.trial_contact(pair, at).slip_rate(
            traction,
            point.response.shear_damping,
            state.values(),
            guess,
        );
        at.rates.parts_mut().along_strike[pair] = rate;

        let mut change = state;
        point.law.state_rate(rate.abs(), state.values(), change.values());
        for (variable, (change, value)) in change.values().iter().zip(state.values()).enumerate() {
            *at.rates.variable_mut(pair, variable) =
                if point.is_logarithm(variable) { change / *value } else { *change };
        }
    }

    /// Gives each slip rate the direction of its trial traction.
    fn turn_along_tractions(&self, at: &mut Instant) {
        let (rates, (along_strike, up_dip)) =
            (at.rates.parts_mut(), at.trial.shear.split_at(self.points.len()));
        let tractions = along_strike.iter().zip(up_dip).zip(&self.scratch[0]);
        for ((rate, dip_rate), ((along, up), &magnitude)) in
            rates.along_strike.iter_mut().zip(rates.up_dip).zip(tractions)
        {
            let share = if magnitude > 0.0 { *rate / magnitude } else { 0.0 };
            (*rate, *dip_rate) = (share * along, share * up);
        }
        for &pair in &self.guided {
            let rake = self.points[pair].resistance.fixed_rake.unwrap_or_default();
            at.rates.set_slip(pair, at.rates.slip(pair).project_onto_normalized(rake));
        }
    }
}
