//! The engine's rows as Arrow batches.

use std::sync::Arc;

use arrow::array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow::buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use arrow::error::ArrowError;
use slipfront_core::{Column, ColumnKind, Error, Result, SystemInfo, Values};

/// The name of the table of the systems' times.
pub(crate) const TIMINGS: &str = "timings";

pub(crate) fn field(column: &Column) -> Field {
    let kind = match column.kind {
        ColumnKind::Integer => DataType::Int64,
        ColumnKind::Text => DataType::Utf8,
        _ => DataType::Float64,
    };
    let metadata = [("unit", &column.unit), ("description", &column.description)];
    Field::new(&column.name, kind, column.nullable)
        .with_metadata(metadata.map(|(key, text)| (key.to_owned(), text.clone())))
}

pub(crate) fn schema(columns: &[Column]) -> SchemaRef {
    Arc::new(Schema::new(columns.iter().map(field).collect::<Vec<_>>()))
}

/// Takes over the buffers of `columns` without copying them.
pub(crate) fn batch(schema: &SchemaRef, columns: Vec<Values>) -> Result<RecordBatch> {
    let arrays = columns
        .into_iter()
        .zip(schema.fields())
        .map(|(values, field)| array(values, field.is_nullable()));
    let arrays = arrays.collect::<Result<_, _>>().map_err(failure)?;
    RecordBatch::try_new(schema.clone(), arrays).map_err(failure)
}

/// A table from its columns.
pub(crate) fn table(columns: impl IntoIterator<Item = (Column, Values)>) -> Result<RecordBatch> {
    let (columns, values): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    batch(&schema(&columns), values)
}

pub(crate) fn texts(items: impl IntoIterator<Item = impl AsRef<str>>) -> Values {
    let mut text = String::new();
    let append = |item: &str, text: &mut String| {
        text.push_str(item);
        text.len()
    };
    let ends = items.into_iter().map(|item| append(item.as_ref(), &mut text)).collect();
    Values::Text(text, ends)
}

pub(crate) fn timings(systems: &[SystemInfo]) -> Result<RecordBatch> {
    let each = || systems.iter();
    table([
        (
            Column::text("system", "The system, as plugin::function."),
            texts(each().map(|system| &system.name)),
        ),
        (
            Column::text("set", "Its set in the step."),
            texts(each().map(|system| format!("{:?}", system.set))),
        ),
        (
            Column::integer("calls", "How often it ran."),
            Values::Integer(each().map(|system| system.calls as i64).collect()),
        ),
        (
            Column::float("seconds", "s", "Wall time of all its calls."),
            Values::Float(each().map(|system| system.seconds).collect()),
        ),
    ])
}

pub(crate) fn failure(error: ArrowError) -> Error {
    Error::failure(format!("cannot make a table: {error}"))
}

fn array(values: Values, nullable: bool) -> Result<ArrayRef, ArrowError> {
    fn nulls<T>(values: &[T], nullable: bool, valid: impl Fn(&T) -> bool) -> Option<NullBuffer> {
        let nulls = nullable.then(|| {
            NullBuffer::new(BooleanBuffer::collect_bool(values.len(), |row| valid(&values[row])))
        });
        nulls.filter(|nulls| nulls.null_count() > 0)
    }
    Ok(match values {
        Values::Float(values) => {
            let nulls = nulls(&values, nullable, |value| !value.is_nan());
            Arc::new(Float64Array::try_new(values.into(), nulls)?)
        }
        Values::Integer(values) => {
            let nulls = nulls(&values, nullable, |&value| value >= 0);
            Arc::new(Int64Array::try_new(values.into(), nulls)?)
        }
        Values::Text(text, ends) => {
            i32::try_from(text.len()).map_err(|_| ArrowError::OffsetOverflowError(text.len()))?;
            let offsets =
                OffsetBuffer::new([0].into_iter().chain(ends).map(|end| end as i32).collect());
            Arc::new(StringArray::try_new(offsets, text.into_bytes().into(), None)?)
        }
    })
}
