//! Reads columns of a Parquet file.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::panic;
use std::path::Path;
use std::sync::Once;

use arrow::array::{ArrayRef, AsArray, BooleanArray};
use arrow::compute::{cast, filter_record_batch};
use arrow::datatypes::{DataType, Float64Type, Schema};
use arrow::error::ArrowError;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;

use super::header::{choose, matches};
use super::records::{Column, Records, Source};
use crate::limits::{GRID_BYTES, PARQUET_ROWS};
use crate::place::Place;
use crate::wording::{brief, list, nearest};
use crate::{Error, Result, files};

/// By its first bytes, whatever its name.
pub(super) fn is_parquet(path: &Path) -> bool {
    let mut magic = [0; 4];
    File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == *b"PAR1"
}

pub(super) fn read(path: &Path, columns: &[Column]) -> Result<Records> {
    guarded(path, || read_columns(path, columns))
}

/// The names of its columns; none if it cannot be read.
pub(super) fn names(path: &Path) -> Result<Vec<String>> {
    guarded(path, || {
        let builder = File::open(path)
            .ok()
            .and_then(|file| ParquetRecordBatchReaderBuilder::try_new(file).ok());
        Ok(builder
            .iter()
            .flat_map(|own| own.schema().fields())
            .map(|field| field.name().clone())
            .collect())
    })
}

/// The rows that have a `value` in one `column`, with all their columns.
pub(crate) fn select(path: &Path, column: &str, value: f64) -> Result<Selection> {
    let read = || {
        let (mut found, file) = (Selection::default(), File::open(path)?);
        for batch in ParquetRecordBatchReaderBuilder::try_new(file)?.build()? {
            let batch = batch?;
            let keys = cast(batch.column(batch.schema().index_of(column)?), &DataType::Float64)?;
            let keys = keys.as_primitive::<Float64Type>();
            found.greatest = keys.iter().flatten().fold(found.greatest, f64::max);
            let rows =
                filter_record_batch(&batch, &BooleanArray::from_unary(keys, |own| own == value))?;
            for (field, array) in rows.schema().fields().iter().zip(rows.columns()) {
                let (name, is_text) = (field.name(), !field.data_type().is_numeric());
                let kind = if is_text { Column::names("", "") } else { Column::default() };
                let numbers = found.numbers.entry(name.clone()).or_default();
                append(array, &kind, numbers, found.texts.entry(name.clone()).or_default())?;
            }
        }
        Ok(found)
    };
    let unreadable = |cause: ArrowError| {
        Error::input(format!("cannot read the Parquet file {}: {cause}", path.display()))
    };
    guarded(path, || read().map_err(unreadable))
}

/// Some rows of a table, by the names of its columns.
#[derive(Debug, Default)]
pub struct Selection {
    /// A null is NaN.
    pub numbers: BTreeMap<String, Vec<f64>>,
    /// Empty for a column of numbers.
    pub texts: BTreeMap<String, Vec<String>>,
    /// The greatest value in the column that has selected them, or zero.
    pub greatest: f64,
}

/// The `parquet` crate panics on a few kinds of damage. That is bad input, and must not look like a crash.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T> + panic::UnwindSafe) -> Result<T> {
    thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |about| {
            if !IS_READING.get() {
                report(about)
            }
        }));
    });
    IS_READING.set(true);
    let records = panic::catch_unwind(read);
    IS_READING.set(false);
    records.unwrap_or_else(|_| {
        Err(Error::input(format!("cannot read the Parquet file {}: it is damaged", path.display())))
    })
}

fn read_columns(path: &Path, columns: &[Column]) -> Result<Records> {
    let name = path.display().to_string();
    let unreadable =
        |cause: &dyn Display| Error::input(format!("cannot read the Parquet file {name}: {cause}"));
    let file = File::open(path).map_err(|cause| unreadable(&cause))?;
    files::check_size(
        &name,
        "profile",
        file.metadata().map_or(0, |about| about.len()),
        GRID_BYTES,
    )?;
    let builder =
        ParquetRecordBatchReaderBuilder::try_new(file).map_err(|cause| unreadable(&cause))?;
    let groups = builder.metadata().row_groups();
    if groups.iter().map(|group| u128::from(group.num_rows().unsigned_abs())).sum::<u128>()
        > PARQUET_ROWS.into()
    {
        return Err(unreadable(&format!("it has more than the limit of {PARQUET_ROWS} rows")));
    }
    let mut chunks = groups.iter().flat_map(|group| group.columns());
    if chunks.any(|chunk| matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO))
    {
        return Err(unreadable(&"it is compressed with Brotli or LZO")
            .with_help("save it with snappy, zstd, gzip or lz4"));
    }
    let find = |column| {
        find(builder.schema(), column).map_err(|error| error.at(&Place::file(&name, String::new())))
    };
    let indices = columns.iter().map(find).collect::<Result<Vec<_>>>()?;
    // A batch has the chosen columns in the order of the file.
    let mut chosen = indices.clone();
    chosen.sort_unstable();
    chosen.dedup();
    let mask = ProjectionMask::roots(builder.parquet_schema(), chosen.iter().copied());
    let (mut cells, mut names) = (vec![Vec::new(); columns.len()], Vec::new());
    for batch in builder
        .with_projection(mask)
        .with_batch_size(1 << 16)
        .build()
        .map_err(|cause| unreadable(&cause))?
    {
        let batch = batch.map_err(|cause| unreadable(&cause))?;
        for ((column, index), cells) in columns.iter().zip(&indices).zip(&mut cells) {
            let array = batch.column(chosen.partition_point(|other| other < index));
            append(array, column, cells, &mut names).map_err(|cause| unreadable(&cause))?;
        }
    }
    Ok(Records {
        origins: (0..cells[0].len()).collect(),
        columns: cells,
        source: Source::Parquet(name),
        names,
    })
}

/// The index of a column, once its unit and type are checked.
fn find(schema: &Schema, column: &Column) -> Result<usize> {
    let names: Vec<String> = schema.fields().iter().map(|field| field.name().clone()).collect();
    let found = matches(&names, column);
    if found.is_empty() {
        let near = nearest(column.name, &names).map(|near| format!("did you mean `{near}`?"));
        let error = Error::input(format!("this profile has no column `{}`", brief(column.name)));
        let index = schema
            .metadata()
            .get("pandas")
            .filter(|about| about.contains(&format!("\"name\": \"{}\"", column.name)));
        let error = error.with_hint(index.map(|_| "pandas has left its index out of the file: call `reset_index()` before `to_parquet`"));
        return Err(error.with_hint(near).with_help(format!("it has {}", list(&names, "and"))));
    }
    let index = choose(&found, &names, column)?;
    let (name, field) = (&names[index], schema.field(index));
    field.metadata().get("unit").map_or(Ok(()), |unit| column.check_unit(name, unit))?;
    match field.data_type() {
        kind if kind.is_numeric() || *kind == DataType::Boolean || column.text.is_some() => {
            Ok(index)
        }
        DataType::Dictionary(_, kind) if kind.is_numeric() => Ok(index),
        kind => Err(Error::input(format!("the column `{name}` holds {kind}, not numbers"))),
    }
}

/// A null reads as NaN.
fn append(
    array: &ArrayRef,
    column: &Column,
    cells: &mut Vec<f64>,
    names: &mut Vec<String>,
) -> Result<(), ArrowError> {
    if let Some(wanted) = column.text {
        let texts = cast(array, &DataType::Utf8)?;
        let own = texts.as_string::<i32>().iter().filter(|_| column.has_names);
        names.extend(own.map(|text| text.unwrap_or_default().to_owned()));
        cells.extend(texts.as_string::<i32>().iter().map(|text| f64::from(text == Some(wanted))));
        return Ok(());
    }
    // By way of its digits, 0.7 in single precision stays 0.7, and a grid ends where it was meant to.
    let is_single = *array.data_type() == DataType::Float32;
    let array = if is_single { cast(array, &DataType::Utf8)? } else { array.clone() };
    let numbers = cast(&array, &DataType::Float64)?;
    cells.extend(
        numbers.as_primitive::<Float64Type>().iter().map(|number| number.unwrap_or(f64::NAN)),
    );
    Ok(())
}
