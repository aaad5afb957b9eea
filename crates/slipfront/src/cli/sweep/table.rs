//! `sweep.parquet`, gathered from the folders of the runs.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, new_null_array};
use arrow::compute::{concat, take};
use arrow::datatypes::{Field, Schema};
use slipfront_core::{Column, Result, Values};
use slipfront_output::{RunRecord, TableReader, write_table};

use super::plan::Plan;
use crate::batches::{self, texts};
use crate::cli::files::cannot_write;
use crate::run::explain;

/// Writes the table, and returns the status of each run. `is_ours` says whether a run's folder
/// holds this sweep's scenario and not that of an earlier one.
pub(super) fn write(
    plan: &Plan,
    unit_of: impl Fn(&str) -> &'static str,
    out: &Path,
    is_ours: impl Fn(usize) -> bool,
) -> Result<Vec<String>> {
    // The jobs of an array take turns, so that the last to write has seen the ends of all others.
    let lock = File::create(out.join(".slipfront-sweep-lock"))
        .map_err(|error| cannot_write(out, error))?;
    let _ = lock.lock();

    let (mut statuses, mut reasons, mut last_rows) = (Vec::new(), Vec::new(), Vec::new());
    for run in 0..plan.runs {
        let folder = out.join(Plan::name(run));
        let record = RunRecord::read(&folder).ok().filter(|_| is_ours(run));
        statuses
            .push(record.as_ref().map_or("pending".to_owned(), |record| record.status.to_string()));
        last_rows.push(record.as_ref().and_then(|_| last_row(&folder)));
        reasons.push(record.map(|record| record.reason).unwrap_or_default());
    }
    let own = [
        (
            Column::text("run", "The run's folder, inside the sweep's."),
            texts((0..plan.runs).map(Plan::name)),
        ),
        (Column::text("status", "As in its run.json, or pending."), texts(&statuses)),
        (Column::text("reason", "Why it ended."), texts(&reasons)),
    ];
    let own = batches::table(
        own.into_iter()
            .chain((0..plan.keys.len()).map(|position| varied(plan, &unit_of, position))),
    )?;

    let mut fields: Vec<Field> =
        own.schema().fields().iter().map(|field| (**field).clone()).collect();
    let mut columns = own.columns().to_vec();
    // Runs may differ in their plugins' columns, so the table has those of all.
    for field in last_rows.iter().flatten().flat_map(|row| row.schema_ref().fields()) {
        if fields.iter().all(|known| known.name() != field.name()) {
            let absent = new_null_array(field.data_type(), 1);
            let cells: Vec<&ArrayRef> = (last_rows.iter().map(Option::as_ref))
                .map(|row| row.and_then(|row| row.column_by_name(field.name())).unwrap_or(&absent))
                .collect();
            columns.push(
                concat(&cells.iter().map(|cell| cell.as_ref()).collect::<Vec<_>>())
                    .map_err(batches::failure)?,
            );
            fields.push((**field).clone().with_nullable(true));
        }
    }
    let table =
        RecordBatch::try_new(Arc::new(Schema::new(fields)), columns).map_err(batches::failure)?;
    write_table(&out.join("sweep.parquet"), &table).map_err(explain)?;
    Ok(statuses)
}

/// A column of numbers if all the key's values are numbers, and else of text.
fn varied(
    plan: &Plan,
    unit_of: impl Fn(&str) -> &'static str,
    position: usize,
) -> (Column, Values) {
    let (key, values) = &plan.keys[position];
    let choices = (0..plan.runs).map(|run| plan.choice(run, position));
    let parsed: Vec<_> =
        values.iter().map(|value| value.parse::<toml_edit::Value>().ok()).collect();
    let number = |index: usize| {
        let integer = parsed[index]
            .as_ref()
            .and_then(|value| value.as_integer())
            .map(|integer| integer as f64);
        integer
            .or(parsed[index].as_ref().and_then(|value| value.as_float()))
            .or(values[index].parse().ok())
    };
    let description = "The value of this key of the scenario, in its SI unit.";
    match choices.clone().map(number).collect() {
        Some(numbers) => (Column::float(key, unit_of(key), description), Values::Float(numbers)),
        None => {
            let text = |index: usize| {
                parsed[index].as_ref().and_then(|value| value.as_str()).unwrap_or(&values[index])
            };
            (Column::text(key, description), texts(choices.map(text)))
        }
    }
}

fn last_row(folder: &Path) -> Option<RecordBatch> {
    let mut series = TableReader::open(&folder.join("series.parquet")).ok()?;
    let row = series.read(series.rows().checked_sub(1)?..series.rows()).ok()?;
    // A copy, so that no buffer of the reader stays alive for each of many runs.
    let first = arrow::array::UInt32Array::from(vec![0]);
    let columns = row
        .columns()
        .iter()
        .map(|column| take(column, &first, None).ok())
        .collect::<Option<_>>()?;
    RecordBatch::try_new(row.schema(), columns).ok()
}
