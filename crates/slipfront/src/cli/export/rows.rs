//! Columns of a result table, by name.

use std::path::Path;

use arrow::array::{AsArray, Float64Array, RecordBatch, StringArray};
use slipfront_core::{Error, Result};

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
