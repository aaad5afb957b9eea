//! Streams a result table, whether it is one Parquet file or a folder of parts.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow::array::{ArrayRef, AsArray, RecordBatch, StringArray};
use arrow::datatypes::{DataType, Float64Type, SchemaRef};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use crate::draw::Axis;
use crate::error::{ReportError, Result};

const BATCH_ROWS: usize = 8192;

/// A table with at least one row. Only its footers have been read.
pub struct Table {
    path: PathBuf,
    /// Each file, with its number of rows.
    parts: Vec<(PathBuf, usize)>,
    schema: SchemaRef,
}

/// Consecutive rows of some columns.
pub struct Batch<'a> {
    path: &'a Path,
    columns: RecordBatch,
}

/// The rows that belong to one step.
pub struct Snapshot {
    pub time: f64,
    pub rows: Range<usize>,
}

impl Table {
    /// Opens `folder/name.parquet`, unless it is absent or empty.
    pub fn open(folder: &Path, name: &str) -> Result<Option<Self>> {
        let path = folder.join(format!("{name}.parquet"));
        let mut parts = Vec::new();
        let mut schema = None;
        for file in files(&path).map_err(|cause| ReportError::unreadable(&path, cause))? {
            let reader = reader(&file)?;
            let footer = reader.metadata().file_metadata();
            let mut entries = footer.key_value_metadata().into_iter().flatten();
            let format = entries.find(|entry| entry.key == "slipfront.format");
            let format = format.and_then(|entry| entry.value.as_ref());
            let format = format.or(reader.schema().metadata.get("slipfront.format"));
            ReportError::check_format(&file, format.and_then(|text| text.parse().ok()))?;
            if let Ok(rows @ 1..) = usize::try_from(footer.num_rows()) {
                schema.get_or_insert_with(|| reader.schema().clone());
                parts.push((file, rows));
            }
        }
        Ok(schema.map(|schema| Self { path, parts, schema }))
    }

    pub fn rows(&self) -> usize {
        self.parts.iter().map(|(_, rows)| rows).sum()
    }

    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.schema.fields().iter().map(|field| field.name().as_str())
    }

    /// Whether the column exists and holds numbers.
    pub fn has_numbers(&self, column: &str) -> bool {
        self.schema.field_with_name(column).is_ok_and(|field| field.data_type().is_numeric())
    }

    /// The unit in the column's metadata; empty for a pure number.
    pub fn unit(&self, column: &str) -> &str {
        let field = self.schema.field_with_name(column).ok();
        match field.and_then(|field| field.metadata().get("unit")).map(String::as_str) {
            None | Some("1" | "-") => "",
            Some(unit) => unit,
        }
    }

    /// An axis for the column, with its name in words and its unit.
    pub fn axis(&self, column: &str) -> Axis {
        Axis::new(words(column), self.unit(column))
    }

    /// The error for contents that no run writes.
    pub fn malformed(&self, cause: &str) -> ReportError {
        ReportError::unreadable(&self.path, cause)
    }

    /// Visits some columns of a range of rows, a batch at a time. Other row groups are not read.
    pub fn scan(
        &self,
        columns: &[&str],
        rows: Range<usize>,
        mut visit: impl FnMut(&Batch) -> Result<()>,
    ) -> Result<()> {
        let mut next = 0;
        for (path, count) in &self.parts {
            let first = next;
            next += count;
            if next <= rows.start || rows.end <= first {
                continue;
            }
            let wanted = rows.start.saturating_sub(first)..rows.end.min(next) - first;
            let reader = reader(path)?;
            let (mut groups, mut offset, mut end) = (Vec::new(), wanted.start, 0usize);
            for (index, group) in reader.metadata().row_groups().iter().enumerate() {
                let start = end;
                end = end.saturating_add(group.num_rows() as usize);
                if end <= wanted.start {
                    offset = wanted.start - end;
                } else if start < wanted.end {
                    groups.push(index);
                }
            }
            let indices = columns
                .iter()
                .map(|name| reader.schema().index_of(name).map_err(|_| missing_column(path, name)));
            let indices = indices.collect::<Result<Vec<_>>>()?;
            let projection = ProjectionMask::roots(reader.parquet_schema(), indices);
            let batches = reader
                .with_projection(projection)
                .with_row_groups(groups)
                .with_offset(offset)
                .with_limit(wanted.len())
                .with_batch_size(BATCH_ROWS)
                .build()
                .map_err(|cause| ReportError::unreadable(path, cause))?;
            for columns in batches {
                let columns = columns.map_err(|cause| ReportError::unreadable(path, cause))?;
                visit(&Batch { path, columns })?;
            }
        }
        Ok(())
    }

    /// Loads a range of one column, with NaN for null.
    pub fn numbers_in(&self, column: &str, rows: Range<usize>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.scan(&[column], rows, |batch| batch.numbers(column).map(|more| values.extend(more)))?;
        Ok(values)
    }

    /// Loads a range of one column as text, with an empty string for null.
    pub fn texts_in(&self, column: &str, rows: Range<usize>) -> Result<Vec<String>> {
        let mut values = Vec::new();
        self.scan(&[column], rows, |batch| {
            let texts = batch.texts(column)?;
            values.extend(texts.iter().map(|text| text.unwrap_or_default().to_owned()));
            Ok(())
        })?;
        Ok(values)
    }

    /// Loads a whole column of a table that does not grow with the length of a run.
    pub fn numbers(&self, column: &str) -> Result<Vec<f64>> {
        self.numbers_in(column, 0..self.rows())
    }

    /// Like [`Self::numbers`], for text.
    pub fn texts(&self, column: &str) -> Result<Vec<String>> {
        self.texts_in(column, 0..self.rows())
    }

    /// Finds where the step changes among the first `rows` rows.
    pub fn snapshots(&self, rows: usize) -> Result<Vec<Snapshot>> {
        let mut snapshots: Vec<Snapshot> = Vec::new();
        let (mut row, mut current) = (0, f64::NAN);
        self.scan(&["step", "time"], 0..rows, |batch| {
            for (step, time) in batch.numbers("step")?.into_iter().zip(batch.numbers("time")?) {
                match snapshots.last_mut() {
                    Some(last) if step == current => last.rows.end += 1,
                    _ => snapshots.push(Snapshot { time, rows: row..row + 1 }),
                }
                (row, current) = (row + 1, step);
            }
            Ok(())
        })?;
        Ok(snapshots)
    }

    /// The number of rows of the first step, found without reading far beyond them.
    pub fn rows_per_step(&self) -> Result<usize> {
        let mut rows = BATCH_ROWS;
        loop {
            let snapshots = self.snapshots(rows)?;
            if snapshots.len() > 1 || rows >= self.rows() {
                let first = snapshots.first().ok_or_else(|| self.malformed("its rows are missing"));
                return Ok(first?.rows.end);
            }
            rows *= 4;
        }
    }
}

impl Batch<'_> {
    pub fn rows(&self) -> usize {
        self.columns.num_rows()
    }

    /// A column as numbers, with NaN for null and for infinities, which no axis can show.
    pub fn numbers(&self, column: &str) -> Result<Vec<f64>> {
        let array = self.cast(column, &DataType::Float64)?;
        let finite = |value: Option<f64>| value.filter(|v| v.is_finite()).unwrap_or(f64::NAN);
        Ok(array.as_primitive::<Float64Type>().iter().map(finite).collect())
    }

    pub fn texts(&self, column: &str) -> Result<StringArray> {
        Ok(self.cast(column, &DataType::Utf8)?.as_string::<i32>().clone())
    }

    fn cast(&self, column: &str, to: &DataType) -> Result<ArrayRef> {
        let array = self.columns.column_by_name(column);
        let array = array.ok_or_else(|| missing_column(self.path, column))?;
        arrow::compute::cast(array, to).map_err(|cause| {
            ReportError::unreadable(self.path, format!("column `{column}`: {cause}"))
        })
    }
}

/// A column's name as a label: `slip_rate` is "Slip rate". Symbols such as `vx` stay as they are.
pub fn words(column: &str) -> String {
    let mut words = column.replace('_', " ");
    if words.len() > 2
        && let Some(first) = words.get_mut(..1)
    {
        first.make_ascii_uppercase();
    }
    words
}

fn missing_column(path: &Path, column: &str) -> ReportError {
    ReportError::unreadable(path, format!("it has no column `{column}`"))
}

fn reader(path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
    let file = File::open(path).map_err(|cause| ReportError::unreadable(path, cause))?;
    ParquetRecordBatchReaderBuilder::try_new(file)
        .map_err(|cause| ReportError::unreadable(path, cause))
}

/// The closed files of a table, in the order of their rows.
fn files(path: &Path) -> std::io::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(path.exists().then(|| path.to_owned()).into_iter().collect());
    }
    let mut files = Vec::new();
    for entry in std::fs::read_dir(path)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.ends_with(".parquet") && !name.starts_with(['.', '_']) {
            files.push(entry.path());
        }
    }
    // Shorter names first, so that part 10 follows part 9.
    files.sort_by_key(|file| (file.as_os_str().len(), file.clone()));
    Ok(files)
}
