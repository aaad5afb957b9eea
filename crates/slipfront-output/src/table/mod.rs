//! Parquet tables: one file when a run has ended, a folder of closed parts until then.
//!
//! Row groups end at fixed row numbers, whatever the timing of checkpoints. A part never spans two
//! groups, so nearly all parts are merged by copying their bytes, and a resumed run ends with the
//! same files as an unbroken one.

mod reader;
mod stream;
mod streamed;
#[cfg(test)]
mod tests;

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::{DataType, Schema};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
pub use reader::TableReader;
pub(crate) use stream::Stream;
pub use streamed::StreamedTable;

use crate::error::{Context, Result};
use crate::{FORMAT, scratch};

const FORMAT_KEY: &str = "slipfront.format";

/// The end of the row group that holds `row`.
///
/// Groups grow as the square root of the table. That keeps both the rows that wait in memory and
/// the footer, which lists every group, to tens of megabytes for a table of 100 GB.
fn group_end(row: u64) -> u64 {
    let (mut size, mut until) = (1_u64 << 13, 1_u64 << 20);
    while row >= until {
        (size, until) = (size * 2, until.saturating_mul(4));
    }
    (row / size + 1) * size
}

/// A part is named after the number of rows that the table has with it, so names sort in order.
fn part_name(end: u64) -> String {
    format!("part-{end:015}.parquet")
}

/// The inverse of [`part_name`].
pub(crate) fn part_end(name: &str) -> Option<u64> {
    name.strip_prefix("part-")?
        .strip_suffix(".parquet")
        .filter(|digits| digits.len() == 15)?
        .parse()
        .ok()
}

fn writer<'a>(
    file: &'a mut File,
    schema: &Schema,
) -> Result<ArrowWriter<&'a mut File>, ParquetError> {
    // Hashing numbers into a dictionary costs more than the step that made them. Snappy finds the
    // repeats in times and positions, and gives up quickly on the rest.
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .set_max_row_group_row_count(None)
        .set_write_batch_size(1 << 13)
        .set_key_value_metadata(Some(vec![KeyValue::new(FORMAT_KEY.into(), FORMAT.to_string())]));
    for field in schema.fields() {
        let name = field.name().as_str();
        if matches!(name, "step" | "time" | "x" | "y" | "node" | "element") {
            properties =
                properties.set_column_statistics_enabled(name.into(), EnabledStatistics::Chunk);
        }
        if field.data_type() == &DataType::Utf8 {
            properties = properties.set_column_dictionary_enabled(name.into(), true);
        }
    }
    // pyarrow shows the metadata of the embedded Arrow schema in place of the file's.
    let schema = schema.clone().with_metadata([(FORMAT_KEY.to_owned(), FORMAT.to_string())]);
    ArrowWriter::try_new(file, Arc::new(schema), Some(properties.build()))
}

/// Writes `rows` as a whole Parquet file with at most one row group.
pub(crate) fn encode(file: &mut File, rows: &RecordBatch) -> Result<(), ParquetError> {
    let mut writer = writer(file, rows.schema_ref())?;
    writer.write(rows)?;
    writer.close()?;
    Ok(declare_plain_order(file, rows.num_columns())?)
}

/// Rewrites the order that a closed file declares for its statistics, from IEEE 754's total order
/// to that of each type.
///
/// The `parquet` crate always declares the first for floats. pyarrow, and so pandas, then ignores
/// their statistics, and a filter on time reads every row group. The two orders differ only in NaN
/// and the sign of zero, which readers of the second must allow for.
fn declare_plain_order(file: &mut File, columns: usize) -> io::Result<()> {
    /// The two members of the union `ColumnOrder`, in Thrift's compact protocol.
    const PLAIN: [u8; 3] = [0x1c, 0, 0];
    const TOTAL: [u8; 3] = [0x2c, 0, 0];
    // The orders end the footer. After them come its stop byte, its length and the magic.
    let mut orders = vec![PLAIN; columns];
    let start = file.seek(SeekFrom::End(-(3 * columns as i64 + 9)))?;
    file.read_exact(orders.as_flattened_mut())?;
    if orders.iter().all(|order| [PLAIN, TOTAL].contains(order)) {
        file.seek(SeekFrom::Start(start))?;
        file.write_all(&PLAIN.repeat(columns))?;
    }
    Ok(())
}

/// Replaces the table at `path`, outside any run's folder, in one step.
pub fn write_table(path: &Path, rows: &RecordBatch) -> Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let temporary = path.with_file_name(format!(".{name}.{}.new", std::process::id()));
    let mut file = scratch::create(&temporary).writing(path)?;
    let encoded = encode(&mut file, rows).writing(path);
    drop(file);
    let written = encoded.and_then(|()| fs::rename(&temporary, path).writing(path));
    if written.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    written
}
