//! A table that grows by closed parts, and becomes one file at the end.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use arrow::array::RecordBatch;
use arrow::compute::concat_batches;
use arrow::datatypes::SchemaRef;

use super::{TableReader, encode, group_end, part_name};
use crate::error::{Context, Error, Result};
use crate::scratch::{self, Scratch};
use crate::system;

/// Waiting batches are joined beyond this many, since a batch of one row is mostly overhead.
const MOST_BATCHES: usize = 32;

#[derive(Debug)]
pub(crate) struct Stream {
    path: PathBuf,
    schema: SchemaRef,
    scratch: Scratch,
    /// Rows in parts.
    written: u64,
    /// Rows in parts that are known to be on the disk itself.
    synced: u64,
    /// Rows that wait for their row group to fill.
    waiting: Vec<RecordBatch>,
    waiting_rows: u64,
}

impl Stream {
    /// Opens the table at `path` to add rows after its first `kept`. Any others are dropped.
    pub(crate) fn open(
        path: PathBuf,
        schema: SchemaRef,
        kept: u64,
        scratch: Scratch,
    ) -> Result<Self> {
        let stream = Self {
            path,
            schema,
            scratch,
            written: kept,
            synced: 0,
            waiting: Vec::new(),
            waiting_rows: 0,
        };
        if stream.path.is_dir() {
            stream.drop_later_parts()?;
        } else {
            stream.make_folder()?;
        }
        Ok(stream)
    }

    /// Makes the folder of parts, from the single file if there is one.
    fn make_folder(&self) -> Result<()> {
        let (path, folder) = (&self.path, self.scratch.path(&self.path, "parts"));
        fs::create_dir(&folder).writing(path)?;
        // Readers need a part to learn the columns from, even when there are no rows.
        let mut empty = scratch::create(&folder.join(part_name(0))).writing(path)?;
        encode(&mut empty, &RecordBatch::new_empty(self.schema.clone())).writing(path)?;
        drop(empty);
        if !path.exists() {
            return system::rename(&folder, path).writing(path);
        }
        if self.written > 0 {
            let (mut table, part) =
                (TableReader::open(path)?, folder.join(part_name(self.written)));
            if table.rows() != self.written || fs::hard_link(path, &part).is_err() {
                let mut file = scratch::create(&part).writing(path)?;
                table.copy(0..self.written, &mut file, &self.scratch)?;
                self.scratch.sync(&part).writing(path)?;
            }
            system::sync_folder(&folder);
        }
        self.scratch.swap(&folder, path)
    }

    /// Drops what was written after the checkpoint, last part first so that no gap is ever left.
    fn drop_later_parts(&self) -> Result<()> {
        let mut table = TableReader::open(&self.path)?;
        for part in table.parts.clone().iter().rev().take_while(|part| part.rows.end > self.written)
        {
            if part.rows.start < self.written {
                // Parts are named after their ends, so shortening one takes the swap of a whole table.
                return self.merge_rows(&mut table, true).and_then(|()| self.make_folder());
            }
            fs::remove_file(&part.path).writing(&self.path)?;
        }
        Ok(())
    }

    pub(crate) fn push(&mut self, mut rows: RecordBatch) -> Result<()> {
        while rows.num_rows() > 0 {
            let room = group_end(self.written) - self.written - self.waiting_rows;
            let taken = rows.num_rows().min(room as usize);
            self.waiting.push(rows.slice(0, taken));
            self.waiting_rows += taken as u64;
            rows = rows.slice(taken, rows.num_rows() - taken);
            if taken as u64 == room {
                self.publish()?;
            }
        }
        if self.waiting.len() > MOST_BATCHES {
            self.waiting = vec![concat_batches(&self.schema, &self.waiting).writing(&self.path)?];
        }
        Ok(())
    }

    /// Closes the waiting rows into a part, where readers see them.
    pub(crate) fn publish(&mut self) -> Result<()> {
        if self.waiting_rows == 0 {
            return Ok(());
        }
        let rows = concat_batches(&self.schema, &self.waiting).writing(&self.path)?;
        let part = self.path.join(part_name(self.written + self.waiting_rows));
        self.scratch
            .prepare(&part, |file| encode(file, &rows).writing(&self.path))?
            .commit(false)?;
        self.written += self.waiting_rows;
        self.waiting.clear();
        self.waiting_rows = 0;
        Ok(())
    }

    /// Waits until all parts would survive a loss of power.
    pub(crate) fn sync(&mut self) -> Result<()> {
        let table = TableReader::open(&self.path)?;
        for part in
            table.parts.iter().filter(|part| part.rows.end > self.synced || self.synced == 0)
        {
            self.scratch.sync(&part.path).writing(&self.path)?;
        }
        system::sync_folder(&self.path);
        self.synced = self.written;
        Ok(())
    }

    /// Replaces the folder of parts with one file.
    pub(crate) fn merge(&mut self, durable: bool) -> Result<()> {
        self.publish()?;
        match self.merge_rows(&mut TableReader::open(&self.path)?, durable) {
            // Windows and SMB do not move a folder in which a reader holds a part.
            Err(Error::Write { source, .. })
                if self.path.is_dir()
                    && matches!(
                        source.kind(),
                        ErrorKind::PermissionDenied | ErrorKind::ResourceBusy
                    ) =>
            {
                self.scratch.warn(format!(
                    "{} stays a folder of parts, since it cannot be replaced ({source}). It is complete, and reads like one file",
                    self.path.display()
                ));
                Ok(())
            }
            result => result,
        }
    }

    fn merge_rows(&self, table: &mut TableReader, durable: bool) -> Result<()> {
        let merged = self
            .scratch
            .prepare(&self.path, |file| table.copy(0..self.written, file, &self.scratch))?;
        if durable {
            self.scratch.sync(merged.path()).writing(&self.path)?;
        }
        self.scratch.swap(merged.path(), &self.path)
    }

    /// All rows so far.
    pub(crate) fn read(&mut self) -> Result<RecordBatch> {
        self.publish()?;
        TableReader::open(&self.path)?.read(0..self.written)
    }

    #[cfg(test)]
    pub(crate) fn path(&self) -> &std::path::Path {
        &self.path
    }
}
