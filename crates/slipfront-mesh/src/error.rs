//! The error of this crate.

/// Why a mesh cannot be made or used. The message gives the place, by coordinates and Gmsh tags.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    help: Option<String>,
    interface: Option<usize>,
}

/// The result of an operation on a mesh.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None, interface: None }
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Puts a subject before the message.
    pub(crate) fn about(mut self, subject: &str) -> Self {
        self.message = format!("{subject} {}", self.message);
        self
    }

    pub(crate) fn of_interface(mut self, interface: u32) -> Self {
        self.interface = Some(interface as usize);
        self
    }

    /// What the user can do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// For an error of splitting, the index of the interface at fault.
    pub fn interface(&self) -> Option<usize> {
        self.interface
    }
}

/// A point as messages show it: nine significant digits, which hides rounding.
pub fn show<const N: usize>(point: impl Into<[f64; N]>) -> String {
    let round = |value: f64| format!("{value:.8e}").parse().unwrap_or(value) + 0.0;
    let text = |value: f64| match value.abs() {
        size if size == 0.0 || (1e-5..1e12).contains(&size) => format!("{}", round(value)),
        _ => format!("{:e}", round(value)),
    };
    format!("({})", point.into().map(text).join(", "))
}
