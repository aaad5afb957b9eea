//! Result folders of Slipfront: Parquet tables, field files and checkpoints.
//!
//! One rule shapes this crate: a process may be killed between any two system calls, and what it
//! leaves must be readable and resumable. So a file is written in a scratch folder and takes its
//! place by one rename, and what a checkpoint counts on is in place before that checkpoint is.

mod checkpoint;
mod error;
mod folder;
mod manifest;
mod record;
mod scratch;
mod system;
mod table;
mod vtk;
mod writer;

pub use checkpoint::{Checkpoint, CheckpointError};
pub use error::{Error, Result};
pub use folder::{Contents, ResultFolder, SCENARIO_FILE, available_space, file_checksum};
pub use manifest::CACHE_FOLDER;
pub use record::{RunRecord, Status};
pub use table::{StreamedTable, TableReader, write_table};
pub use writer::{Pending, Writer};

/// The version of the result folder's layout, kept in `run.json` and in every table.
pub const FORMAT: u32 = 1;
