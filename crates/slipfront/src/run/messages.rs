//! Errors and paths, as a run shows them to its user.

use std::path::Path;

use slipfront_core::{Error, Result};

/// A failure to write fails the run. Anything else about a folder is bad input.
pub(crate) fn explain(error: slipfront_output::Error) -> Error {
    match error {
        slipfront_output::Error::Refused { message, help } => Error::input(message).with_help(help),
        slipfront_output::Error::Read { .. } => Error::input(error),
        slipfront_output::Error::Write { .. } => Error::failure(error),
    }
}

/// A path as it must be typed in a command that a message suggests.
pub(crate) fn as_argument(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = |c: char| c.is_alphanumeric() || "/\\:._-+=,@".contains(c);
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Turns a panic, which has already printed its message, into the failure of one run.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::failure(format!("a plugin panicked: {}", text.unwrap_or("no message"))))
    })
}

/// A wall time in the unit that people would use.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.2} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}
