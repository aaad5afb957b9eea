//! Wraps each system, to time it and to keep its error for the engine instead of panicking.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ApplyDeferred, SystemWithAccess};
use bevy_ecs::system::{Adapt, AdapterSystem, RunSystemError, SystemParamValidationError};

use crate::Error;

#[derive(Default)]
pub(crate) struct Timer {
    calls: AtomicU64,
    nanoseconds: AtomicU64,
}

impl Timer {
    pub fn calls(&self) -> u64 {
        self.calls.load(Relaxed)
    }

    pub fn seconds(&self) -> f64 {
        self.nanoseconds.load(Relaxed) as f64 * 1e-9
    }
}

/// The first error of a step. All its systems share it.
#[derive(Clone, Default)]
pub(crate) struct FirstFailure(Arc<Mutex<Option<Error>>>);

impl FirstFailure {
    pub fn take(&self) -> Option<Error> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}

struct Timed {
    name: String,
    timer: Arc<Timer>,
    failure: FirstFailure,
}

/// Wraps a system in place, and gives its timer.
pub(crate) fn wrap(
    system: &mut SystemWithAccess,
    name: &str,
    failure: &FirstFailure,
) -> Arc<Timer> {
    let timer = Arc::<Timer>::default();
    let timed = Timed { name: name.to_owned(), timer: timer.clone(), failure: failure.clone() };
    let inner = std::mem::replace(system, SystemWithAccess::new(Box::new(ApplyDeferred)));
    *system =
        SystemWithAccess::new(Box::new(AdapterSystem::new(timed, inner, name.to_owned().into())));
    timer
}

impl Adapt<SystemWithAccess> for Timed {
    type In = ();
    type Out = ();

    fn adapt(
        &mut self,
        (): (),
        run: impl FnOnce(()) -> Result<(), RunSystemError>,
    ) -> Result<(), RunSystemError> {
        let start = Instant::now();
        let result = run(());
        self.timer.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        self.timer.calls.fetch_add(1, Relaxed);
        if let Err(RunSystemError::Failed(error)) = result {
            let error = explain(&self.name, &error);
            self.failure.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
        Ok(())
    }
}

pub(crate) fn explain(system: &str, error: &BevyError) -> Error {
    if let Some(ours) = error.downcast_ref::<Error>() {
        return ours.clone();
    }
    match error.downcast_ref::<SystemParamValidationError>() {
        Some(invalid) => {
            let wanted = invalid.param.shortname();
            Error::failure(format!("the system `{system}` needs `{wanted}`, which is missing"))
                .with_help(
                    "Insert it in `Plugin::build`, or enable the plugin that provides it. \
                 `Setup::resource` finds out before the run, and `Option<Res<_>>` does without.",
                )
        }
        None => Error::failure(format!(
            "the system `{system}` failed: {}",
            error.to_string().trim_end()
        )),
    }
}
