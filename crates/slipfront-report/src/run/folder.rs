//! The result folder of one run.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::error::{ReportError, Result};
use crate::table::Table;

/// A result folder and its `run.json`.
pub struct Run {
    folder: PathBuf,
    pub(super) label: String,
    pub(crate) record: Value,
}

impl Run {
    pub fn open(folder: &Path, label: String) -> Result<Self> {
        let path = folder.join("run.json");
        if !path.exists() {
            return Err(ReportError::NoResults(folder.to_owned()));
        }
        let text = std::fs::read(&path).map_err(|cause| ReportError::unreadable(&path, cause))?;
        let record: Value =
            serde_json::from_slice(&text).map_err(|cause| ReportError::unreadable(&path, cause))?;
        ReportError::check_format(&path, record["format"].as_u64())?;
        Ok(Self { folder: folder.to_owned(), label, record })
    }

    pub fn title(&self) -> &str {
        Some(self.text("title")).filter(|title| !title.is_empty()).unwrap_or(&self.label)
    }

    pub(super) fn text(&self, key: &str) -> &str {
        self.record[key].as_str().unwrap_or_default()
    }

    pub(super) fn table(&self, name: &str) -> Result<Option<Table>> {
        Table::open(&self.folder, name)
    }

    /// Whether it has slow steps, so that its events are mere instants on an axis of time.
    pub(super) fn is_slow(&self) -> bool {
        matches!(self.text("regime"), "quasi-dynamic" | "switching")
    }

    /// Whether its interfaces are surfaces, in 3D.
    pub(super) fn has_surfaces(&self) -> Result<bool> {
        Ok(self.table("facets")?.is_some_and(|facets| facets.has_numbers("pair0")))
    }

    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.record["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str)
    }

    /// Why its tables may be short or doubtful.
    pub(super) fn notices(&self) -> Vec<String> {
        let status = match (self.text("status"), self.text("reason")) {
            ("finished", _) => None,
            ("running", _) => {
                Some("Still running, or killed. The figures show what has been saved.".to_owned())
            }
            (status, "") => Some(format!("Ended early ({status}).")),
            (status, reason) => Some(format!("Ended early ({status}): {reason}")),
        };
        let warnings = self.warnings().map(|text| format!("Warning: {text}"));
        status.into_iter().chain(warnings).collect()
    }
}

/// Each run with its name in legends, which is empty if it is alone.
pub(super) fn named(runs: &[Run]) -> impl Iterator<Item = (&str, &Run)> {
    runs.iter().map(|run| (if runs.len() > 1 { run.label.as_str() } else { "" }, run))
}

/// Joins the parts of a title that are not empty.
pub(super) fn joined(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
}
