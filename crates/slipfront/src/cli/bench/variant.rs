//! The ways of running a scenario that `bench` compares.

use std::sync::Arc;

use slipfront_core::{Engine, Plugins, Result};
use slipfront_scenario::Scenario;

use crate::run::Runner;

/// A way to run a scenario that should change its speed and not its results.
///
/// ```
/// use slipfront::prelude::*;
///
/// let staged = Variant::new("staged-general").set("schedule.sweeps=staged").set("schedule.kernel=general");
/// let cli = Cli::new().variant(staged);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Variant {
    pub(super) name: String,
    overrides: Vec<String>,
    change: Option<Arc<dyn Fn(Plugins) -> Plugins + Send + Sync>>,
}

impl Variant {
    /// A variant that changes nothing yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), overrides: Vec::new(), change: None }
    }

    /// Applies `KEY=VALUE` to the scenario, as `--set` does.
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.overrides.push(assignment.into());
        self
    }

    /// Changes the plugins, for instance by [replacing](Plugins::replace) one with a faster one.
    pub fn plugins(self, change: impl Fn(Plugins) -> Plugins + Send + Sync + 'static) -> Self {
        Self { change: Some(Arc::new(change)), ..self }
    }

    /// The scenario as it is, and then with each choice of the schedule reversed.
    pub(super) fn built_in(engine: &Engine) -> Vec<Self> {
        let schedule = engine.scenario().table("schedule");
        let mut choices = vec![("executor", ["single", "multi"], "-executor")];
        if engine.summary().elements > 0 {
            choices.splice(
                0..0,
                [("kernel", ["stencil", "general"], ""), ("sweeps", ["fused", "staged"], "")],
            );
        }
        let reversed = choices.into_iter().filter_map(|(key, [one, other], suffix)| {
            let value = if schedule.word(key)? == one { other } else { one };
            Some(Self::new(format!("{value}{suffix}")).set(format!("schedule.{key}={value}")))
        });
        [Self::new("default")].into_iter().chain(reversed).collect()
    }

    pub(super) fn build(
        &self,
        runner: &Runner,
        scenario: &Scenario,
        threads: usize,
    ) -> Result<Engine> {
        let mut scenario = scenario.clone();
        self.overrides.iter().try_for_each(|assignment| scenario.set(assignment))?;
        let plugins =
            self.change.iter().fold(runner.plugins.clone(), |plugins, change| change(plugins));
        Runner { plugins, threads, ..runner.clone() }.build(&scenario, None)
    }
}
