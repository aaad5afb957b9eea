//! Chooses the length and the method of each slow step.

use std::iter::once;

use slipfront_core::{Error, Loop, Result, Saved};
use slipfront_friction::Forcing;
use slipfront_scenario::Leeway;

use super::explicit::Explicit;
use super::implicit;
use super::norm::traction_scale;
use super::point::Point;
use super::system::{Surroundings, System};
use super::unknowns::Instant;
use crate::terms::term::PairState;

/// A pair is stiff if its direct effect is below this share of the scale.
const STIFF: f64 = 1e-4;

/// So is one whose stable explicit step is this many times shorter than an implicit one may be.
const SEPARATED: f64 = 16.0;

/// An implicit step may last this share of the time in which weakening can make a disturbance grow.
const GROWTH: f64 = 0.25;

/// The explicit step is stable up to about this many times a pair's resistance over its stiffness.
const STABLE: f64 = 2.5;

/// An implicit step pays if it is this many stable steps long. While explicit steps are shorter, it is
/// tried once in [`RETRY_STEPS`] steps.
const WORTHWHILE: f64 = 8.0;
const RETRY_STEPS: f64 = 32.0;

/// The least and the most by which a step may differ from the one before.
const CHANGE: [f64; 2] = [0.1, 3.0];

/// The power of the step in the error of a term, or of a bulk's memory: two if it follows the pairs at once, and three if it sums their past.
const TERM_ORDER: f64 = 2.5;

/// The shortest step, as a share of the time that a pair takes to relax by radiation.
const SHORTEST: f64 = 1e-12;

pub(super) struct Stepper {
    pub system: System,
    pub now: Instant,
    next: Instant,
    explicit: Explicit,
    /// The shortest time in which a pair relaxes by radiation, in s.
    quickest: f64,
    /// The length to try next, in s.
    step: f64,
    /// The error of the last step, over the tolerance.
    last_error: f64,
    /// The explicit steps since an implicit one was tried.
    explicit_steps: f64,
    /// Whether the rates are those of an implicit step, which has none for the state.
    was_implicit: bool,
    /// The shortest implicit step that pays, and the longest that is safe, in s.
    implicit_steps: [f64; 2],
}

impl Stepper {
    pub fn new(system: System) -> Self {
        let (now, quickest) = (system.zero_instant(), system.quickest_relaxation().min(1e3));
        let explicit = Explicit::new(&now.unknowns);
        Self {
            next: now.clone(),
            now,
            explicit,
            system,
            explicit_steps: 0.0,
            quickest,
            step: quickest,
            last_error: 1.0,
            was_implicit: false,
            implicit_steps: [f64::INFINITY; 2],
        }
    }

    /// Finds the rates that follow from the unknowns, at the start of the step.
    pub fn refresh(&mut self, around: &mut Surroundings) -> Result<()> {
        self.next.rates.all.copy_from_slice(&self.now.rates.all);
        self.was_implicit = false;
        self.system.evaluate(around, 0.0, &self.next.rates, &mut self.now)
    }

    /// Forgets the length of the steps so far.
    pub fn restart(&mut self, step: f64) {
        (self.step, self.last_error) = (step.max(self.quickest), 1.0);
    }

    /// Prepares the next step. Gives a length that it will not reach, and how much of a load it may miss.
    pub fn plan(&mut self) -> (f64, Leeway) {
        self.system.least_scale = traction_scale(&self.system, &self.now);
        let Limits { stiff, others, can_stick } = self.limits();
        self.implicit_steps = [WORTHWHILE * stiff, others];
        let retry = Some(WORTHWHILE * stiff).filter(|least| least.is_finite() && *least <= others);
        let error = self.system.tolerance * self.system.least_scale;
        (2.0 * retry.map_or(self.step, |least| least.max(self.step)), Leeway::new(error, can_stick))
    }

    /// After [`plan`](Self::plan), takes the longest step that meets the tolerance, up to `longest`, and gives its length. One that
    /// passes the `last` time is then taken again, so that the steps before do not depend on where a run ends.
    pub fn advance(
        &mut self,
        around: &mut Surroundings,
        mut longest: f64,
        last: f64,
    ) -> Result<f64> {
        let [least, others] = self.implicit_steps;
        let most = others.min(longest);
        if self.explicit_steps >= RETRY_STEPS && least <= most {
            (self.step, self.explicit_steps) = (self.step.max(least), 0.0);
        }
        let mut has_failed = false;
        loop {
            let is_implicit =
                self.step.min(most) >= if self.was_implicit { 0.25 * least } else { least };
            let wanted = if is_implicit { self.step.min(others) } else { self.step };
            // Two like steps are better than a long one and a sliver.
            let step = if wanted < longest { wanted.min(0.5 * longest) } else { longest };
            if !is_implicit && self.was_implicit {
                self.refresh(around)?;
            }
            let (error, order) = self.attempt(around, step, is_implicit)?;
            if error <= 1.0 && step > last {
                longest = last;
                continue;
            }
            if error <= 1.0 {
                // The last error damps the swings of a step that stability limits.
                let factor = 0.9 * error.powf(-0.85 / order) * self.last_error.powf(0.2 / order);
                let grown =
                    step * factor.clamp(CHANGE[0], if has_failed { 1.0 } else { CHANGE[1] });
                self.step = if step < wanted && factor > 1.0 { grown.max(wanted) } else { grown };
                (self.last_error, self.was_implicit) = (error.max(1e-4), is_implicit);
                self.explicit_steps = if is_implicit { 0.0 } else { self.explicit_steps + 1.0 };
                std::mem::swap(&mut self.now, &mut self.next);
                return Ok(step);
            }
            (self.step, has_failed) =
                (step * (0.85 * error.powf(-1.0 / order)).max(CHANGE[0]), true);
            if self.step < SHORTEST * self.quickest {
                let message =
                    format!("no step meets the tolerance at t = {:.9e} s", self.system.start);
                return Err(Error::failure(message).with_help("Check that the friction law, the loads and the unknowns of any term stay finite, or raise `time.tolerance`."));
            }
        }
    }

    /// Fills `next`. Gives the error over the tolerance, and the power of the step in it.
    fn attempt(
        &mut self,
        around: &mut Surroundings,
        step: f64,
        is_implicit: bool,
    ) -> Result<(f64, f64)> {
        let Self { system, now, next, explicit, .. } = self;
        around.terms.iter_mut().try_for_each(|terms| terms.prepare(step))?;
        let (mut error, mut order) = match is_implicit {
            true => (
                implicit::attempt(system, around, now, step, next)?.unwrap_or(f64::INFINITY),
                implicit::ORDER,
            ),
            false => (explicit.attempt(system, around, now, step, next)?, Explicit::ORDER),
        };
        if let Some(terms) = around.terms.as_mut().filter(|_| error <= system.tolerance) {
            let end = |pair: usize| {
                PairState::new(system.points[pair].sliding(pair, next), next.pore_pressure(pair))
            };
            let of_terms = terms.error(step, end, system.least_scale)?;
            if of_terms > error {
                (error, order) = (of_terms, TERM_ORDER);
            }
        }
        if error <= system.tolerance {
            let of_memory = system.error_of_memory(around, [now, next], step)? / system.least_scale;
            if of_memory > error {
                (error, order) = (of_memory, TERM_ORDER);
            }
        }
        Ok(((error / system.tolerance).max(1e-10), order))
    }

    fn limits(&self) -> Limits {
        let Self { system, now, .. } = self;

        let least = STIFF * system.least_scale;
        let visit = |limits: &mut Limits, (pair, point): (usize, &Point)| {
            if point.resistance.locked {
                return;
            }
            let speed = now.speed(pair);
            let mut direct = match point.direct_effect {
                _ if now.unknowns.opening(pair) > 0.0 || !point.law.is_rate_dependent() => 0.0,
                Some(direct) if speed > 0.0 => direct,
                _ if speed == 0.0 && point.resistance.cohesion > 0.0 => 0.0,
                _ => point
                    .law
                    .direct_effect(speed, point.state(pair, &now.unknowns).values())
                    .max(0.0),
            };
            let mut normal = now.effective[pair].max(0.0);
            if let Some(effect) = system.effects.get(pair) {
                let Forcing { share, friction } = effect.weakening;
                if share > 0.0
                    && point.law.friction(speed, point.state(pair, &now.unknowns).values())
                        > friction
                {
                    direct *= 1.0 - share;
                }
                normal = effect.normal_traction.unwrap_or(normal);
            }

            let (speed, stiffness) = (speed.max(1e-100), point.response.shear_stiffness);
            let stable = || {
                STABLE * (normal * direct + point.response.shear_damping * speed)
                    / (speed * stiffness)
            };
            let is_separated = GROWTH * stiffness > SEPARATED * STABLE * normal * point.weakening;
            let [stiff, others] = match normal * direct > least {
                false => [stable(), f64::INFINITY],
                true if is_separated => [stable(), GROWTH * direct / (speed * point.weakening)],
                true => [f64::INFINITY, stable()],
            };
            *limits = limits.and(Limits { stiff, others, can_stick: direct == 0.0 });
        };
        once((0..system.points.len(), &system.points[..])).fold_in(
            &system.threads,
            visit,
            Limits::and,
        )
    }
}

/// What some pairs allow of a step.
#[derive(Clone, Copy)]
struct Limits {
    /// The longest stable explicit step of the stiff pairs, and the longest implicit step that damps no instability, in s.
    stiff: f64,
    others: f64,
    can_stick: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self { stiff: f64::INFINITY, others: f64::INFINITY, can_stick: false }
    }
}

impl Limits {
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        // This is faster than `min`, and like it passes over a NaN in the second.
        let less = |own: f64, other: f64| if other < own { other } else { own };
        Self {
            stiff: less(self.stiff, other.stiff),
            others: less(self.others, other.others),
            can_stick: self.can_stick | other.can_stick,
        }
    }
}

impl Saved for Stepper {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.now.visit(each);
        self.system.plugin_pressure.visit(each);
        let mut was_implicit = f64::from(self.was_implicit);
        [
            &mut self.step,
            &mut self.last_error,
            &mut self.explicit_steps,
            &mut self.system.least_scale,
            &mut was_implicit,
        ]
        .into_iter()
        .for_each(each);
        self.was_implicit = was_implicit != 0.0;
    }
}
