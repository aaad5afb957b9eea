//! The lock through which the step and Python reach each other.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use slipfront::prelude::*;

/// What the step and Python pass to each other.
#[derive(Default)]
pub(crate) struct Desk {
    /// The package's simulation. It is here only during a call, so that Python can collect it.
    pub owner: Option<Py<PyAny>>,
    pub world: World,
    /// Whether `world` is the simulation's, and not a stand-in.
    pub is_lent: bool,
    pub exception: Option<PyErr>,
}

#[derive(Clone, Default)]
pub(crate) struct SharedDesk(Arc<Mutex<Desk>>);

impl SharedDesk {
    /// Its holder neither runs Python nor lets go of the interpreter, so it cannot deadlock.
    pub fn lock(&self, _attached: Python) -> MutexGuard<'_, Desk> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls a method of the package's simulation. The first exception is kept, and ends all calls.
    pub fn call<T>(&self, method: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T> {
        Python::attach(|py| {
            let desk = self.lock(py);
            let owner = desk.owner.as_ref().filter(|_| desk.exception.is_none());
            let owner = owner.map(|owner| owner.bind(py).clone());
            drop(desk);
            let owner = owner.ok_or_else(|| Error::failure("a Python function has failed"))?;
            method(&owner).map_err(|exception| {
                let error = Error::failure(format!("a Python system raised {exception}"));
                self.lock(py).exception = Some(exception);
                error
            })
        })
    }

    /// Does some work during which the step may call the `owner`. Any exception of those calls comes first.
    pub fn attend<T>(&self, py: Python, owner: Py<PyAny>, work: impl FnOnce() -> T) -> PyResult<T> {
        self.lock(py).owner = Some(owner);
        let outcome = work();
        let mut desk = self.lock(py);
        let (_owner, exception) = (desk.owner.take(), desk.exception.take());
        drop(desk);
        exception.map_or(Ok(outcome), Err)
    }
}
