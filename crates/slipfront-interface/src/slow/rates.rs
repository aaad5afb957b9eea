//! From the trial tractions to the rates of the unknowns. Friction and radiation damping balance each pair:
//!
//! ```text
//! trial shear traction = shear damping * slip rate + strength
//! trial normal traction = -normal damping * opening rate, while the pair is open
//! ```

use std::ops::Range;

use glam::DVec2;
use slipfront_core::Result;

use super::system::{STRETCH, Stretch, Surroundings, System};
use super::unknowns::{Instant, Share, Unknowns};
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
        let mut rates = std::mem::take(&mut at.rates);
        self.share_out(&self.stretches, (at, guesses), rates.share());
        at.rates = rates;
        for &pair in &self.driven {
            at.rates.set_slip(pair, self.points[pair].imposed_rate(self.start + elapsed)?);
        }
        Ok(())
    }

    /// No pair's rates depend on another's, so threads change no bit.
    fn share_out(&self, stretches: &[Stretch], given: (&Instant, &Unknowns), rates: Share) {
        let (first, second) = match stretches {
            [] => return,
            [stretch] => return self.solve_stretch(stretch, given, rates),
            _ => stretches.split_at(stretches.len() / 2),
        };
        let [of_first, of_second] = rates.halves(second[0].pairs.start - first[0].pairs.start);
        let halves = (
            || self.share_out(first, given, of_first),
            || self.share_out(second, given, of_second),
        );
        match self.is_threaded() {
            true => rayon::join(halves.0, halves.1),
            false => (halves.0(), halves.1()),
        };
    }

    fn solve_stretch(
        &self,
        stretch: &Stretch,
        (at, guesses): (&Instant, &Unknowns),
        mut rates: Share,
    ) {
        let (pairs, now, mut room) = (stretch.pairs.clone(), at.unknowns.parts(), [0.0; STRETCH]);
        let along_strike = &at.trial.shear[pairs.clone()];
        let up_dip =
            if self.is_solid { &at.trial.shear[self.points.len()..][pairs.clone()] } else { &[] };
        // In 3D the laws take the magnitudes. Until they are turned, the slip rates are kept along strike.
        for (magnitude, (along, up)) in room.iter_mut().zip(along_strike.iter().zip(up_dip)) {
            *magnitude = (along * along + up * up).sqrt();
        }
        for &(own, rake) in &stretch.rakes {
            room[own] = rake.dot(DVec2::new(along_strike[own], up_dip[own])).abs();
        }
        let shear = if self.is_solid { &room[..pairs.len()] } else { along_strike };

        rates.opening.fill(0.0);
        match &stretch.batch {
            Some(batch) => self.with_normal_tractions(pairs.clone(), at, |normal| {
                batch.rates(
                    [shear, normal, &now.state[pairs.clone()]],
                    [rates.along_strike, rates.state[0]],
                );
            }),
            None => rates.along_strike.fill(f64::NAN),
        }
        let (gaps, normal) = (&now.opening[pairs.clone()], &at.trial.normal[pairs.clone()]);
        let is_done =
            |own: usize, rate: f64| !rate.is_nan() & (gaps[own] <= 0.0) & (normal[own] >= 0.0);
        if !rates
            .along_strike
            .iter()
            .enumerate()
            .fold(true, |all, (own, &rate)| all & is_done(own, rate))
        {
            for (own, pair) in pairs.enumerate() {
                if !is_done(own, rates.along_strike[own]) {
                    self.solve_pair([pair, own], shear[own], (at, guesses), &mut rates);
                }
            }
        }

        let tractions = along_strike.iter().zip(up_dip).zip(shear);
        for ((rate, dip_rate), ((along, up), &magnitude)) in
            rates.along_strike.iter_mut().zip(&mut *rates.up_dip).zip(tractions)
        {
            let share = if magnitude > 0.0 { *rate / magnitude } else { 0.0 };
            (*rate, *dip_rate) = (share * along, share * up);
        }
        for &(own, rake) in &stretch.rakes {
            let rate = DVec2::new(rates.along_strike[own], rates.up_dip[own]);
            [rates.along_strike[own], rates.up_dip[own]] =
                rate.project_onto_normalized(rake).into();
        }
    }

    /// Hands over the effective normal tractions that any terms leave.
    fn with_normal_tractions(&self, pairs: Range<usize>, at: &Instant, take: impl FnOnce(&[f64])) {
        if self.effects.is_empty() {
            return take(&at.effective[pairs]);
        }
        let mut room = [0.0; STRETCH];
        for (own, pair) in room.iter_mut().zip(pairs.clone()) {
            // Without a normal traction a batch declines, as it must where friction is forced down.
            let effect = &self.effects[pair];
            if effect.weakening.share <= 0.0 {
                *own = effect.normal_traction.unwrap_or(at.effective[pair]);
            }
        }
        take(&room[..pairs.len()]);
    }

    /// Finds a pair's rates by its law, unless it is closed and a batch has. Its `own` place is that in the `rates`.
    #[inline]
    fn solve_pair(
        &self,
        [pair, own]: [usize; 2],
        traction: f64,
        (at, guesses): (&Instant, &Unknowns),
        rates: &mut Share,
    ) {
        let point = &self.points[pair];
        let is_open = point.is_open(pair, at);
        let is_freed = point.resistance.is_freed(at.trial.normal[pair]);
        if !is_open && !is_freed && !rates.along_strike[own].is_nan() {
            return;
        }
        if point.resistance.locked {
            rates
                .state
                .iter_mut()
                .filter_map(|rates| rates.get_mut(own))
                .for_each(|rate| *rate = 0.0);
            rates.along_strike[own] = 0.0;
            return;
        }
        if is_open {
            rates.opening[own] = -at.trial.normal[pair] / point.response.normal_damping;
        }
        let (guess, _) = polar(guesses.slip(pair), self.is_solid);
        let mut state = point.state(pair, &at.unknowns);
        let rate = self.trial_contact(pair, at).slip_rate(
            traction,
            point.response.shear_damping,
            state.values(),
            guess,
        );
        rates.along_strike[own] = rate;

        let mut change = state;
        point.law.state_rate(rate.abs(), state.values(), change.values());
        for (variable, (change, value)) in change.values().iter().zip(state.values()).enumerate() {
            rates.state[variable][own] =
                if point.is_logarithm(variable) { change / *value } else { *change };
        }
    }
}
