//! The choice of the time step.

use slipfront_scenario::{Key, Keys, Table};

use crate::clock::SAME_TIME;
use crate::{Clock, Error, Ranks, Regime, Result, Summary};

const MAX_STEPS: f64 = 1e10;

/// The stable step is a rigorous bound, so little margin is needed.
const DEFAULT_COURANT: f64 = 0.98;

pub(crate) fn keys(keys: &mut Keys) {
    const TIME: &[Key] = &[
        Key::number("end", "s", "The time at which the run ends.").positive(),
        Key::number(
            "step",
            "s",
            "The time step; for the slider and a quasi-dynamic run, the longest. By default it is automatic.",
        )
        .positive()
        .optional(),
        Key::number("courant", "1", "The step as a share of the stable one; 0.98 for elements.")
            .positive()
            .optional(),
    ];
    keys.table("time", "How long the run is, and its step.", TIME);
}

/// What the plugins have said about the step.
pub(crate) struct StepLimits {
    pub stable: f64,
    pub limited_by: String,
    /// Squared frequencies, in 1/s², that add to the highest of the bulk.
    pub stiffenings: Vec<(f64, String)>,
    pub reductions: Vec<(f64, String)>,
    /// The plugin that chooses the steps, if one does.
    pub adaptive: Option<&'static str>,
}

impl Default for StepLimits {
    fn default() -> Self {
        StepLimits {
            stable: f64::INFINITY,
            limited_by: String::new(),
            stiffenings: Vec::new(),
            reductions: Vec::new(),
            adaptive: None,
        }
    }
}

impl StepLimits {
    /// The clock at step 0. `resumed` is the step of a run that is being continued.
    pub fn clock(
        &self,
        regime: Regime,
        time: &Table,
        resumed: Option<f64>,
        ranks: &Ranks,
        summary: &mut Summary,
    ) -> Result<Clock> {
        let end: f64 = time.get("end")?;
        let (stable, why) = self.stable_step(ranks);
        let mut clock = Clock::new(end, stable);
        if regime != Regime::Dynamic {
            (clock.slow, clock.longest_step) = ([true; 3], f64::INFINITY);
        }
        if regime == Regime::QuasiDynamic {
            if time.has("courant") {
                let error = time.error(
                    "courant",
                    "a quasi-dynamic run chooses its own steps, and has no stable one",
                );
                return Err(
                    error.with_help("Use `time.tolerance`, or `time.step` for the longest step.")
                );
            }
            clock.longest_step = time.optional("step")?.unwrap_or(f64::INFINITY);
            if end / clock.longest_step > MAX_STEPS {
                return Err(time.error(
                    "step",
                    format!("this takes more steps than the limit of {MAX_STEPS:e}"),
                ));
            }
            return Ok(clock);
        }
        if let Some(plugin) = self.adaptive {
            if summary.elements == 0 {
                return Ok(clock);
            }
            let message = format!(
                "the plugin `{plugin}` asks for adaptive steps, but the finite elements need a fixed one"
            );
            return Err(Error::input(message)
                .with_help("To shorten the step, use `Setup::limit_time_step`."));
        }
        let (step, courant) = (time.optional::<f64>("step")?, time.optional::<f64>("courant")?);
        if step.is_some() && courant.is_some() {
            return Err(time.error("courant", "give `step` or `courant`, not both"));
        }
        let wanted = step.unwrap_or(stable * courant.unwrap_or(DEFAULT_COURANT));
        if !wanted.is_finite() {
            return Err(Error::input("no plugin sets a time step")
                .with_help("Add the plugin of the scenario's solver, or set `time.step`."));
        }
        if wanted > stable {
            let key = if step.is_some() { "step" } else { "courant" };
            let message = format!(
                "a step of {wanted:.4e} s is unstable: the stable step is {stable:.4e} s, set by {why}"
            );
            return Err(time.error(key, message).with_help("Leave the key out, or lower it."));
        }
        if regime == Regime::Switching {
            clock.inertial_step = wanted;
            summary
                .notes
                .insert(0, ("step in events".into(), format!("{wanted:.4e} s, set by {why}")));
            return Ok(clock);
        }
        let fixed = resumed.or(step);
        let steps = (end / fixed.unwrap_or(wanted) - SAME_TIME).ceil().max(1.0);
        if steps > MAX_STEPS {
            let message = format!(
                "this takes {steps:.2e} steps of {wanted:.4e} s, past the limit of {MAX_STEPS:e}; \
                 the stable step is set by {why}"
            );
            return Err(time.error("end", message));
        }
        clock.time_step = fixed.unwrap_or(end / steps);
        clock.last_step = Some(steps as u64);
        summary.time_step = Some(clock.time_step);
        summary.steps = clock.last_step;
        if stable.is_finite() {
            summary.facts.insert("stable_step".into(), stable);
            summary
                .notes
                .insert(0, ("stable step".into(), format!("{stable:.4e} s, set by {why}")));
        }
        Ok(clock)
    }

    fn stable_step(&self, ranks: &Ranks) -> (f64, String) {
        let all = ranks.all(self.stable);
        let least = (0..all.len()).min_by(|&a, &b| all[a].total_cmp(&all[b])).unwrap_or(0);
        let (mut stable, mut why) = (all[least], ranks.share(least, self.limited_by.clone()));
        // The highest eigenvalue of a sum is at most the sum of the highest (Weyl).
        for (own, cause) in &self.stiffenings {
            let added = ranks.greatest(*own);
            let stiffened = (stable.powi(-2) + 0.25 * added).sqrt().recip();
            why += &format!(", and cut to {:.0}% by {cause}", 100.0 * stiffened / stable);
            stable = stiffened;
        }
        for (own, cause) in &self.reductions {
            let factor = ranks.all(*own).into_iter().fold(1.0, f64::min);
            stable *= factor;
            why += &format!(", and cut to {:.0}% by {cause}", 100.0 * factor);
        }
        (stable, why)
    }
}

/// The step and the time at which the pace of adaptive steps was last looked at.
#[derive(Default)]
pub(crate) struct Pace(Option<(u64, f64)>);

impl Pace {
    /// Fails a run that would pass the limit of steps at its present pace.
    pub fn check(&mut self, clock: &Clock, scenario: &Table) -> Result<()> {
        /// Far more than an earthquake takes, in which time all but stands still.
        const STEPS: u64 = 1 << 21;
        let (step, time) = *self.0.get_or_insert((clock.step(), clock.time()));
        if clock.step() < step + STEPS || clock.last_step().is_some() {
            return Ok(());
        }
        self.0 = None;
        let mean = (clock.time() - time) / STEPS as f64;
        let needed = (clock.end() - clock.time()) / mean;
        // With `[stop]`, the end may be one that the run is not meant to reach.
        if needed <= MAX_STEPS || scenario.has("stop") {
            return Ok(());
        }
        let message = format!(
            "the last {STEPS} steps took {mean:.2e} s each, so the rest of the run would take {needed:.1e}, past the limit of {MAX_STEPS:e}"
        );
        let help =
            "A load may change fast, or slip may never slow down. Look at the series so far.";
        Err(scenario.table("time").error("end", message).with_help(help))
    }
}
