//! Reading a table, as one file or as parts, and copying its rows into one file.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use arrow::compute::concat_batches;
use arrow::datatypes::SchemaRef;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::writer::SerializedFileWriter;

use super::{declare_plain_order, encode, group_end, part_end, writer};
use crate::error::{Context, Result};
use crate::scratch::Scratch;

/// One file of a table.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) path: PathBuf,
    pub(super) rows: Range<u64>,
}

/// A table of a result folder, whether its run has ended or not.
#[derive(Debug)]
pub struct TableReader {
    path: PathBuf,
    pub(super) parts: Vec<Part>,
    /// The footer that was last read, with the index of its part.
    footer: (usize, ArrowReaderMetadata),
}

impl TableReader {
    /// Opens `NAME.parquet`.
    pub fn open(path: &Path) -> Result<Self> {
        let mut parts = Vec::new();
        if path.is_dir() {
            for entry in fs::read_dir(path).reading(path)? {
                let entry = entry.reading(path)?;
                if let Some(end) = part_end(&entry.file_name().to_string_lossy()) {
                    parts.push(Part { path: entry.path(), rows: 0..end });
                }
            }
            parts.sort_by_key(|part| part.rows.end);
            for index in 1..parts.len() {
                parts[index].rows.start = parts[index - 1].rows.end;
            }
        }
        let footer = read_footer(parts.first().map_or(path, |part| &part.path))?;
        if parts.is_empty() {
            parts.push(Part { path: path.to_owned(), rows: 0..row_count(&footer) });
        }
        Ok(Self { path: path.to_owned(), parts, footer: (0, footer) })
    }

    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.parts.last().map_or(0, |part| part.rows.end)
    }

    /// The columns, with their units.
    pub fn schema(&self) -> SchemaRef {
        self.footer.1.schema().clone()
    }

    /// Checks that the parts which hold the first `rows` rows are all there.
    pub(crate) fn verify(&mut self, rows: u64) -> Result<()> {
        self.overlapping(&(0..rows)).try_for_each(|index| self.load(index).map(drop))
    }

    fn overlapping(&self, rows: &Range<u64>) -> Range<usize> {
        self.parts.partition_point(|part| part.rows.end <= rows.start)
            ..self.parts.partition_point(|part| part.rows.start < rows.end)
    }

    /// The row groups of a part, with the table's rows that each holds.
    fn load(&mut self, index: usize) -> Result<Vec<Range<u64>>> {
        let part = &self.parts[index];
        if self.footer.0 != index {
            self.footer = (index, read_footer(&part.path)?);
        }
        if row_count(&self.footer.1) != part.rows.end - part.rows.start {
            let cause =
                format!("a part is missing between rows {} and {}", part.rows.start, part.rows.end);
            return Err(io::Error::new(ErrorKind::InvalidData, cause)).reading(&self.path);
        }
        let mut end = part.rows.start;
        let range = |group: &RowGroupMetaData| {
            let start = end;
            end += group.num_rows().unsigned_abs();
            start..end
        };
        Ok(self.footer.1.metadata().row_groups().iter().map(range).collect())
    }

    /// Reads some of the rows, opening only the row groups that hold them.
    pub fn read(&mut self, rows: Range<u64>) -> Result<RecordBatch> {
        let mut batches = Vec::new();
        for index in self.overlapping(&rows) {
            for (group, held) in self.load(index)?.into_iter().enumerate() {
                let wanted = held.start.max(rows.start)..held.end.min(rows.end);
                if wanted.is_empty() {
                    continue;
                }
                let path = &self.parts[index].path;
                let file = File::open(path).reading(path)?;
                let count = (wanted.end - wanted.start) as usize;
                let builder =
                    ParquetRecordBatchReaderBuilder::new_with_metadata(file, self.footer.1.clone())
                        .with_row_groups(vec![group])
                        .with_offset((wanted.start - held.start) as usize)
                        .with_limit(count)
                        .with_batch_size(count);
                for batch in builder.build().reading(path)? {
                    batches.push(batch.reading(path)?);
                }
            }
        }
        concat_batches(&self.schema(), &batches).reading(&self.path)
    }

    /// Writes `rows` to one file. Only a row group that lies in several pieces is encoded again.
    pub(super) fn copy(
        &mut self,
        rows: Range<u64>,
        file: &mut File,
        scratch: &Scratch,
    ) -> Result<()> {
        let path = self.path.clone();
        let (mut out, _) = writer(file, &self.schema())
            .and_then(|out| out.into_serialized_writer())
            .writing(&path)?;
        let mut start = rows.start;
        while start < rows.end {
            let group = start..group_end(start).min(rows.end);
            start = group.end;
            let index = self.overlapping(&group).start;
            if let Some(whole) = self.load(index)?.iter().position(|held| *held == group) {
                splice(
                    &self.parts[index].path,
                    self.footer.1.metadata().row_group(whole),
                    &mut out,
                )
                .writing(&path)?;
            } else {
                let rows = self.read(group)?;
                let joined = path.with_extension("group");
                let joined = scratch.prepare(&joined, |file| encode(file, &rows).writing(&path))?;
                splice(
                    joined.path(),
                    read_footer(joined.path())?.metadata().row_group(0),
                    &mut out,
                )
                .writing(&path)?;
            }
        }
        out.close().writing(&path)?;
        declare_plain_order(file, self.schema().fields().len()).writing(&path)
    }
}

fn read_footer(path: &Path) -> Result<ArrowReaderMetadata> {
    ArrowReaderMetadata::load(&File::open(path).reading(path)?, ArrowReaderOptions::new())
        .reading(path)
}

fn row_count(footer: &ArrowReaderMetadata) -> u64 {
    footer.metadata().file_metadata().num_rows().unsigned_abs()
}

/// Appends a row group of another file as it is encoded there.
fn splice(
    source: &Path,
    group: &RowGroupMetaData,
    out: &mut SerializedFileWriter<&mut File>,
) -> Result<(), ParquetError> {
    let source = File::open(source)?;
    let mut copy = out.next_row_group()?;
    for column in group.columns() {
        let chunk = ColumnCloseResult {
            bytes_written: column.compressed_size().unsigned_abs(),
            rows_written: group.num_rows().unsigned_abs(),
            metadata: column.clone(),
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        copy.append_column(&source, chunk)?;
    }
    copy.close().map(drop)
}
