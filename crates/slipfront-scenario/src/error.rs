//! The one error type of the engine.

use std::fmt;

use crate::place::Place;
use crate::wording::printable;

/// A result whose error is [`Error`] unless stated.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, where, and what to do about it.
///
/// It displays as the message, then the source line with the fault underlined, then the help.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    is_input: bool,
    message: String,
    place: Option<Place>,
    help: Vec<String>,
}

impl Error {
    /// The user's input is at fault. The command line exits with status 2.
    pub fn input(message: impl fmt::Display) -> Self {
        Self::new(true, message.to_string())
    }

    /// The run failed although its input was accepted. The command line exits with status 1.
    pub fn failure(message: impl fmt::Display) -> Self {
        Self::new(false, message.to_string())
    }

    fn new(is_input: bool, message: String) -> Self {
        Self(Box::new(Details { is_input, message, place: None, help: Vec::new() }))
    }

    /// Adds a line that says what to do.
    #[must_use]
    pub fn with_help(mut self, help: impl fmt::Display) -> Self {
        self.0.help.push(help.to_string());
        self
    }

    /// The same error as a failure, for a bad value that shows only once the run is under way.
    #[must_use]
    pub fn into_failure(mut self) -> Self {
        self.0.is_input = false;
        self
    }

    /// Whether the user's input is at fault.
    pub fn is_input(&self) -> bool {
        self.0.is_input
    }

    /// The message alone, without its place and help.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn with_hint(self, hint: Option<impl fmt::Display>) -> Self {
        match hint {
            Some(hint) => self.with_help(hint),
            None => self,
        }
    }

    /// Points at `place`, unless the error already points somewhere.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&printable(&self.0.message))?;
        if let Some(place) = &self.0.place {
            write!(out, "\n{}", printable(&place.excerpt()))?;
        }
        self.0.help.iter().try_for_each(|help| write!(out, "\nhelp: {}", printable(help)))
    }
}

// `unwrap` and a `main` that returns a `Result` print with `Debug`, and people read that too.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}

impl Place {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::input(message).at(self)
    }
}
