//! Rank 0's hold on the result folder.

use std::collections::BTreeMap;
use std::path::Path;

use arrow::array::{AsArray, RecordBatch};
use arrow::datatypes::{Float64Type, Int64Type};
use slipfront_core::{Engine, Error, Result, Rows, SystemInfo};
use slipfront_output::{ResultFolder, RunRecord, StreamedTable, TableReader, Writer};

use super::identity::Identity;
use super::layout::Layout;
use super::messages::{as_argument, explain};
use super::snapshot::Snapshot;
use crate::batches;

pub(super) struct Disk {
    /// Declared before the folder, so that it has ended by the time the lock is released.
    writer: Writer,
    folder: ResultFolder,
    identity: Identity,
    layout: Layout,
    /// The streamed tables, with `kept_rows` counting all rows handed over so far.
    tables: Vec<StreamedTable>,
    /// The systems' names, calls and seconds before the run was resumed.
    earlier_timings: Vec<(String, u64, f64)>,
    inputs_synced: bool,
}

impl Disk {
    /// Makes every table readable, and then announces the run in `run.json`.
    pub(super) fn create(
        folder: ResultFolder,
        identity: Identity,
        engine: &Engine,
        record: &mut RunRecord,
    ) -> Result<Self> {
        let mut disk =
            Self::open(folder, identity, Layout::whole(engine), &BTreeMap::new(), record)?;
        disk.write_whole_tables(engine, Vec::new(), false)?;
        disk.write_record(record, false)?;
        Ok(disk)
    }

    /// Cuts the tables back to the `rows` of the checkpoint, unless any of them cannot be continued.
    pub(super) fn resume(
        mut folder: ResultFolder,
        identity: Identity,
        engine: &Engine,
        rows: &BTreeMap<String, u64>,
        record: &mut RunRecord,
    ) -> Result<Self> {
        let layout = Layout::of_folder(engine, folder.path(), rows, record)?;
        folder.begin_writing().map_err(explain)?;
        streamed_tables(&layout, rows)
            .iter()
            .try_for_each(|table| table.verify(folder.path()))
            .map_err(explain)?;
        // The run must not look finished while its tables are cut back.
        folder.write_record(record, false).map_err(explain)?;
        folder.write_scenario(&identity.scenario, true).map_err(explain)?;
        let earlier_timings = read_timings(folder.path()).unwrap_or_default();
        Ok(Self { earlier_timings, ..Self::open(folder, identity, layout, rows, record)? })
    }

    fn open(
        folder: ResultFolder,
        identity: Identity,
        layout: Layout,
        rows: &BTreeMap<String, u64>,
        record: &mut RunRecord,
    ) -> Result<Self> {
        let tables = streamed_tables(&layout, rows);
        if !folder.is_locked() {
            record.warnings.push("this file system has no locks, so take care not to start a second run in this folder".into());
        }
        let writer = Writer::start(&folder, &tables).map_err(explain)?;
        Ok(Self {
            writer,
            folder,
            identity,
            layout,
            tables,
            earlier_timings: Vec::new(),
            inputs_synced: false,
        })
    }

    /// Hands rows of streamed tables to the output thread, and returns those of the others.
    pub(super) fn append(&mut self, all_rows: Vec<Rows>) -> Result<Vec<Rows>> {
        let (mut streamed, mut whole) = (Vec::new(), Vec::new());
        for rows in all_rows {
            let Some((_, kept)) =
                self.layout.0.iter().find(|(spec, _)| spec.name == rows.spec.name)
            else {
                continue;
            };
            match self.tables.iter().position(|table| table.name == rows.spec.name) {
                Some(index) => {
                    self.tables[index].kept_rows += rows.count as u64;
                    let columns = rows
                        .columns
                        .into_iter()
                        .enumerate()
                        .filter(|(place, _)| kept.contains(place));
                    streamed.push((
                        index,
                        batches::batch(
                            &self.tables[index].schema,
                            columns.map(|(_, values)| values).collect(),
                        )?,
                    ));
                }
                None => whole.push(rows),
            }
        }
        if !streamed.is_empty() {
            self.writer.append(streamed).map_err(|error| self.resumable(error))?;
        }
        Ok(whole)
    }

    pub(super) fn rows(&self) -> BTreeMap<String, u64> {
        self.tables.iter().map(|table| (table.name.clone(), table.kept_rows)).collect()
    }

    /// Replaces the tables that describe the whole run so far. One without `rows` is left empty.
    pub(super) fn write_whole_tables(
        &mut self,
        engine: &Engine,
        mut rows: Vec<Rows>,
        durable: bool,
    ) -> Result<()> {
        let write = |disk: &Self, name: &str, batch: &RecordBatch| {
            disk.folder.write_table(name, batch, durable).map_err(|error| disk.resumable(error))
        };
        for (spec, _) in self.layout.0.iter().filter(|(spec, _)| spec.at_finish) {
            let own = rows.iter().position(|rows| rows.spec.name == spec.name);
            let own =
                own.map_or_else(|| Rows::empty(spec.clone()), |index| rows.swap_remove(index));
            let batch = batches::batch(&batches::schema(&spec.columns), own.columns)?;
            write(self, &spec.name, &batch)?;
            self.folder
                .draw_table(&spec.name, &batch, engine.clock().time(), || self.writer.wait())
                .map_err(|error| self.resumable(error))?;
        }
        write(self, batches::TIMINGS, &batches::timings(&self.total_timings(engine.systems()))?)
    }

    fn total_timings(&self, mut systems: Vec<SystemInfo>) -> Vec<SystemInfo> {
        let mut earlier = self.earlier_timings.clone();
        for system in &mut systems {
            if let Some(index) = earlier.iter().position(|(name, ..)| *name == system.name) {
                let (_, calls, seconds) = earlier.remove(index);
                system.calls += calls;
                system.seconds += seconds;
            }
        }
        systems
    }

    /// Puts all rows in the folder, then the checkpoint if there is one. With `merge`, the output
    /// thread goes on to make each table one file; [`Self::join`] waits for that.
    pub(super) fn commit(
        &mut self,
        snapshot: Option<&Snapshot>,
        merge: bool,
        durable: bool,
    ) -> Result<()> {
        let mut commit = || {
            if durable && !std::mem::replace(&mut self.inputs_synced, true) {
                self.folder.sync_inputs()?;
            }
            let rows =
                if merge { self.writer.merge(durable)? } else { self.writer.publish(durable)? };
            let Some(snapshot) = snapshot else { return rows.wait() };
            let sections = snapshot.sections(&self.identity);
            let sections: Vec<_> =
                sections.iter().map(|(name, bytes)| (name.as_str(), bytes.as_ref())).collect();
            self.folder.write_checkpoint(&sections, rows, durable)
        };
        commit().map_err(|error| self.resumable(error))
    }

    pub(super) fn remove_checkpoint(&self) -> Result<()> {
        self.folder.remove_checkpoint().map_err(explain)
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        self.folder.warnings()
    }

    pub(super) fn join(&mut self) -> Result<()> {
        self.writer.join().map_err(|error| self.resumable(error))
    }

    pub(super) fn write_record(&self, record: &RunRecord, durable: bool) -> Result<()> {
        self.folder.write_record(record, durable).map_err(|error| self.resumable(error))
    }

    fn resumable(&self, error: slipfront_output::Error) -> Error {
        let folder = as_argument(self.folder.path());
        let help = format!(
            "once that is mended, or the folder is moved, continue with `slipfront resume {folder}`"
        );
        explain(error).into_failure().with_help(help)
    }
}

fn streamed_tables(layout: &Layout, rows: &BTreeMap<String, u64>) -> Vec<StreamedTable> {
    let streamed = layout.0.iter().filter(|(spec, _)| !spec.at_finish).map(|(spec, kept)| {
        let columns: Vec<_> = kept.iter().map(|&place| spec.columns[place].clone()).collect();
        StreamedTable {
            name: spec.name.clone(),
            schema: batches::schema(&columns),
            kept_rows: rows.get(&spec.name).copied().unwrap_or(0),
        }
    });
    streamed.collect()
}

fn read_timings(folder: &Path) -> Option<Vec<(String, u64, f64)>> {
    let mut table = TableReader::open(&folder.join("timings.parquet")).ok()?;
    let rows = table.read(0..table.rows()).ok()?;
    let names = rows.column_by_name("system")?.as_string_opt::<i32>()?;
    let calls = rows.column_by_name("calls")?.as_primitive_opt::<Int64Type>()?;
    let seconds = rows.column_by_name("seconds")?.as_primitive_opt::<Float64Type>()?;
    Some(
        (0..rows.num_rows())
            .map(|row| (names.value(row).to_owned(), calls.value(row) as u64, seconds.value(row)))
            .collect(),
    )
}
