//! Why a report cannot be made.

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub(crate) type Result<T, E = ReportError> = std::result::Result<T, E>;

/// Why a report cannot be made. The cause always lies in the folders given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReportError {
    /// The list of folders was empty.
    #[error("a report needs at least one result folder")]
    NoFolder,
    /// The path is not that of a run, a sweep or a benchmark.
    #[error(
        "{} is not a result folder: it holds no run.json, sweep.parquet or bench.parquet",
        .0.display()
    )]
    NoResults(PathBuf),
    /// A file is missing or damaged.
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A file was written by a later version.
    #[error(
        "{} has format {format}, but this version of Slipfront reads formats up to {}; upgrade it",
        path.display(),
        FORMAT
    )]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// The format that it declares.
        format: u64,
    },
}

impl ReportError {
    pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::Unreadable { path: path.to_owned(), cause: cause.to_string() }
    }

    /// Refuses a file that declares a format later than ours.
    pub(crate) fn check_format(path: &Path, format: Option<u64>) -> Result<()> {
        match format {
            Some(format) if format > FORMAT => {
                Err(Self::NewerFormat { path: path.to_owned(), format })
            }
            _ => Ok(()),
        }
    }
}

/// The newest format of result files that this version reads.
const FORMAT: u64 = 1;
