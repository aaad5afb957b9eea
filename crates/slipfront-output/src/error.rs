//! What can go wrong with a result folder.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use arrow::error::ArrowError;
use parquet::errors::ParquetError;

/// The result of an operation on a result folder.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure to read or write results.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The folder is left as it was, because the request cannot be met.
    #[error("{message}")]
    Refused {
        /// The file and the cause.
        message: String,
        /// What to do about it.
        help: String,
    },
    /// The system refused a write.
    #[error("cannot write {}: {}", path.display(), cause(source))]
    Write {
        /// The file that was to be written.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A file is missing or is not what a run wrote.
    #[error("cannot read {}: {source}", path.display())]
    Read {
        /// The file that was to be read.
        path: PathBuf,
        /// The reason.
        source: io::Error,
    },
}

impl Error {
    pub(crate) fn refused(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::Refused { message: message.into(), help: help.into() }
    }
}

fn cause(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::StorageFull => "the disk is full".into(),
        ErrorKind::QuotaExceeded => "the disk quota is used up".into(),
        ErrorKind::FileTooLarge => "it is larger than the limit on the size of a file".into(),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            format!("the folder is not writable ({error})")
        }
        _ => error.to_string(),
    }
}

/// Finds the system's error inside a library's, so that a full disk is reported as one.
pub(crate) trait IntoIo {
    fn into_io(self) -> io::Error;
}

impl IntoIo for io::Error {
    fn into_io(self) -> io::Error {
        self
    }
}

impl IntoIo for ParquetError {
    fn into_io(self) -> io::Error {
        match self {
            Self::External(inner) => {
                inner.downcast::<io::Error>().map_or_else(io::Error::other, |error| *error)
            }
            other => io::Error::other(other),
        }
    }
}

impl IntoIo for ArrowError {
    fn into_io(self) -> io::Error {
        io::Error::other(self)
    }
}

impl IntoIo for serde_json::Error {
    fn into_io(self) -> io::Error {
        self.into()
    }
}

/// Names the file that an error concerns.
pub(crate) trait Context<T> {
    fn writing(self, path: &Path) -> Result<T>;
    fn reading(self, path: &Path) -> Result<T>;
}

impl<T, E: IntoIo> Context<T> for Result<T, E> {
    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::Write { path: path.to_owned(), source: error.into_io() })
    }

    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|error| Error::Read { path: path.to_owned(), source: error.into_io() })
    }
}
