//! The engine's errors as Python's.

use pyo3::prelude::*;
use slipfront::Error;

pyo3::import_exception!(slipfront._errors, InputError);
pyo3::import_exception!(slipfront._errors, RunError);

pub(crate) fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    if error.is_input() { InputError::new_err(message) } else { RunError::new_err(message) }
}
