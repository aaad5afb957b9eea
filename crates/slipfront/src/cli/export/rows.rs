//! Columns of a result table, by name.

use std::path::Path;

use arrow::array::{AsArray, Float64Array, RecordBatch, StringArray};
use slipfront_core::{Error, Result};
use slipfront_output::TableReader;

use crate::run::explain;

/// Rows that are read at a time.
pub(super) const CHUNK: u64 = 1 << 16;

/// Some rows of a table, with the file that they are from.
pub(super) struct Rows<'a>(pub RecordBatch, pub &'a Path);

impl Rows<'_> {
    fn missing(&self, name: &str) -> Error {
        Error::input(format!("{} has no column `{name}`", self.1.display()))
    }

    pub fn names(&self, name: &str) -> Result<&StringArray> {
        self.0
            .column_by_name(name)
            .and_then(|column| column.as_string_opt())
            .ok_or_else(|| self.missing(name))
    }

    pub fn floats(&self, name: &str) -> Result<&Float64Array> {
        self.0
            .column_by_name(name)
            .and_then(|column| column.as_primitive_opt())
            .ok_or_else(|| self.missing(name))
    }
}

/// Some whole columns of a table, with NaN for null.
pub(super) fn floats_of<const N: usize>(path: &Path, names: [&str; N]) -> Result<[Vec<f64>; N]> {
    let (mut table, mut columns) =
        (TableReader::open(path).map_err(explain)?, names.map(|_| Vec::new()));
    for start in (0..table.rows()).step_by(CHUNK as usize) {
        let rows = Rows(table.read(start..start + CHUNK).map_err(explain)?, path);
        for (column, name) in columns.iter_mut().zip(names) {
            column.extend(rows.floats(name)?.iter().map(|value| value.unwrap_or(f64::NAN)));
        }
    }
    Ok(columns)
}
