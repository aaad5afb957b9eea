//! A table that grows during a run.

use std::path::{Path, PathBuf};

use arrow::datatypes::SchemaRef;

use super::reader::TableReader;
use crate::error::{Error, Result};

/// A table that grows during a run.
#[derive(Clone, Debug)]
pub struct StreamedTable {
    /// Its name, without `.parquet`.
    pub name: String,
    /// Its columns.
    pub schema: SchemaRef,
    /// How many of the rows that are already in the folder stay: none, unless a run is resumed.
    pub kept_rows: u64,
}

impl StreamedTable {
    pub(crate) fn path(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.parquet", self.name))
    }

    /// Checks that the folder holds the rows to keep.
    pub fn verify(&self, folder: &Path) -> Result<()> {
        if self.kept_rows == 0 {
            return Ok(());
        }
        let path = self.path(folder);
        let mut table = TableReader::open(&path)?;
        let names = |schema: &SchemaRef| {
            schema.fields().iter().map(|field| field.name().clone()).collect::<Vec<_>>()
        };
        let problem = if table.rows() < self.kept_rows {
            format!("has {} rows, and the checkpoint counts on {}", table.rows(), self.kept_rows)
        } else if names(&table.schema()) != names(&self.schema) {
            format!(
                "has the columns {:?}, and this run writes {:?}",
                names(&table.schema()),
                names(&self.schema)
            )
        } else {
            return table.verify(self.kept_rows);
        };
        let help = "resume the folder as its run left it, with the same plugins";
        Err(Error::refused(format!("{} {problem}", path.display()), help))
    }
}
