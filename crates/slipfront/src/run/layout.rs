//! The tables and columns that a result folder has.
//!
//! A folder that an earlier release began goes on with those that it had. Rows cannot be made up for its
//! past, and a table that started part of the way through would read as whole.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use slipfront_core::{Column, Engine, Error, Result, TableSpec};
use slipfront_output::{RunRecord, TableReader};

/// The tables to write, each with the places of its columns among those that the engine fills.
pub(super) struct Layout(pub Vec<(Arc<TableSpec>, Vec<usize>)>);

impl Layout {
    /// All that the engine fills.
    pub fn whole(engine: &Engine) -> Self {
        let all = |spec: Arc<TableSpec>| (spec.clone(), (0..spec.columns.len()).collect());
        Self(engine.tables().into_iter().map(all).collect())
    }

    /// That of the folder of a run, whose checkpoint counts on `rows`. The record is told what is left out.
    pub fn of_folder(
        engine: &Engine,
        folder: &Path,
        rows: &BTreeMap<String, u64>,
        record: &mut RunRecord,
    ) -> Result<Self> {
        let (mut layout, mut left_out) = (Self::whole(engine), Vec::new());
        let is_written =
            |spec: &TableSpec| record.files.contains(&format!("{}.parquet", spec.name));
        let later = layout.0.extract_if(.., |(spec, _)| spec.is_built_in() && !is_written(spec));
        left_out.extend(later.map(|(spec, _)| format!("the table `{}`", spec.name)));
        let specs = || layout.0.iter().map(|(spec, _)| spec);
        let new = specs().find(|spec| !is_written(spec)).map(|spec| &spec.name);
        if let Some(name) = new.or(rows.keys().find(|name| specs().all(|spec| spec.name != **name)))
        {
            return Err(Error::input(format!(
                "only one of the first run and this one writes the table `{name}`"
            ))
            .with_help("resume with the program and plugins that made the run"));
        }
        for (spec, kept) in layout.0.iter_mut().filter(|(spec, _)| !spec.at_finish) {
            // A table that cannot be read is reported when its rows are verified.
            let Ok(table) = TableReader::open(&folder.join(format!("{}.parquet", spec.name)))
            else {
                continue;
            };
            let is_later = |column: &Column| {
                column.is_built_in() && table.schema().index_of(&column.name).is_err()
            };
            kept.retain(|&index| !is_later(&spec.columns[index]));
            if kept.len() < spec.columns.len() && spec.rows > 0 {
                left_out.push(format!("the newer columns of `{}`", spec.name));
            }
        }
        let warning = format!(
            "an earlier release began this run, so it goes on without {}",
            left_out.join(", or ")
        );
        if !left_out.is_empty() && !record.warnings.contains(&warning) {
            record.warnings.push(warning);
        }
        Ok(layout)
    }
}
