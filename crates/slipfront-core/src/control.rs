//! How a run ends, and what it warns of on the way.

use bevy_ecs::prelude::*;

use crate::Error;

/// Lets a system end the run.
#[derive(Resource, Debug, Default)]
pub struct Control {
    pub(crate) stop: Option<String>,
    pub(crate) failure: Option<Error>,
    pub(crate) warnings: Vec<String>,
}

impl Control {
    /// Ends the run early, as a success. One more step runs, so that every table samples the last.
    pub fn stop(&mut self, reason: impl Into<String>) {
        self.stop.get_or_insert_with(|| reason.into());
    }

    /// Fails the run at the end of this step. The first failure is the one reported.
    pub fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    /// Adds a warning to those of the run. Every call adds one, so remember that you have warned.
    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}

/// Where a run stands after a step.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Progress {
    /// There are more steps.
    Running,
    /// The run has reached its end time.
    Finished,
    /// A stop condition ended the run, for this reason.
    Stopped(String),
}

/// Its presence says that code which is not built in can see the world between steps: a user's plugin, or a program
/// that steps the run. Without it, slow time leaves out the work that only such code could notice. No result depends on it.
#[derive(Resource, Debug)]
pub struct Exposed;
