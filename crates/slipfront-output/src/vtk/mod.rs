//! Field snapshots for ParaView: a `.vtu` file each, and a `.pvd` file that makes them a time series.

mod grid;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use arrow::array::RecordBatch;
use grid::{Grid, floats};

use crate::error::{Context, Result};
use crate::scratch::Scratch;
use crate::system;
use crate::table::{Stream, StreamedTable, TableReader};

pub(crate) const INDEX_FILE: &str = "fields.pvd";
pub(crate) const SNAPSHOT_FOLDER: &str = "vtk";
pub(crate) const NODE_FIELDS: &str = "fields";

fn snapshot_name(index: usize) -> String {
    format!("fields-{index:06}.vtu")
}

/// The inverse of [`snapshot_name`].
pub(crate) fn snapshot_index(name: &str) -> Option<usize> {
    let index = name.strip_prefix("fields-")?.strip_suffix(".vtu")?.parse().ok()?;
    (snapshot_name(index) == name).then_some(index)
}

/// Turns the rows of the field tables into VTK files as they pass.
#[derive(Debug)]
pub(crate) struct Snapshots {
    folder: PathBuf,
    scratch: Scratch,
    /// The indices of the tables `fields` and `element_fields`.
    tables: [Option<usize>; 2],
    /// The indices of the tables `nodes` and `elements`.
    mesh: [usize; 2],
    /// Read from those when the first snapshot comes.
    grid: Option<Grid>,
    times: Vec<f64>,
    synced: usize,
}

impl Snapshots {
    /// Continues after the snapshots that `fields` keeps; `None` if the run takes none.
    pub(crate) fn open(
        folder: &Path,
        scratch: &Scratch,
        tables: &[StreamedTable],
    ) -> Result<Option<Self>> {
        let find = |name: &str| tables.iter().position(|table| table.name == name);
        let [Some(fields), Some(nodes), Some(elements)] =
            [NODE_FIELDS, "nodes", "elements"].map(find)
        else {
            return Ok(None);
        };
        let mut times = Vec::new();
        let mut kept = TableReader::open(&tables[fields].path(folder))?;
        for row in (0..tables[fields].kept_rows).step_by(tables[nodes].kept_rows.max(1) as usize) {
            times.extend(floats(&kept.read(row..row + 1)?, "time").reading(folder)?.values());
        }
        let snapshots = Self {
            folder: folder.to_owned(),
            scratch: scratch.clone(),
            tables: [Some(fields), find("element_fields")],
            mesh: [nodes, elements],
            grid: None,
            times,
            synced: 0,
        };
        snapshots.write_index()?;
        let files = folder.join(SNAPSHOT_FOLDER);
        fs::create_dir_all(&files).writing(&files)?;
        for entry in fs::read_dir(&files).reading(&files)?.flatten() {
            if snapshot_index(&entry.file_name().to_string_lossy())
                .is_some_and(|index| index >= snapshots.times.len())
            {
                fs::remove_file(entry.path()).writing(&files)?;
            }
        }
        Ok(Some(snapshots))
    }

    fn path(&self, index: usize) -> PathBuf {
        self.folder.join(SNAPSHOT_FOLDER).join(snapshot_name(index))
    }

    /// Writes a file for each snapshot among `rows`, which `streams` have already taken.
    pub(crate) fn accept(
        &mut self,
        rows: &[(usize, RecordBatch)],
        streams: &mut [Stream],
    ) -> Result<()> {
        let find =
            |wanted| rows.iter().find(|(table, _)| Some(*table) == wanted).map(|(_, batch)| batch);
        let [Some(at_nodes), at_cells] = self.tables.map(find) else { return Ok(()) };
        let grid = match self.grid.take() {
            Some(grid) => grid,
            None => {
                let [nodes, elements] = self.mesh.map(|table| streams[table].read());
                Grid::new(&nodes?, &elements?).reading(&self.folder)?
            }
        };
        let (nodes, cells) = (grid.nodes(), grid.cells());
        for index in 0..at_nodes.num_rows().checked_div(nodes).unwrap_or(0) {
            let at_nodes = at_nodes.slice(index * nodes, nodes);
            let at_cells = at_cells.filter(|rows| rows.num_rows() >= (index + 1) * cells);
            let at_cells = at_cells.map(|rows| rows.slice(index * cells, cells));
            let path = self.path(self.times.len());
            let time = floats(&at_nodes, "time").writing(&path)?.value(0);
            let write = |file: &mut fs::File| {
                grid.write(file, time, &at_nodes, at_cells.as_ref()).writing(&path)
            };
            self.scratch.prepare(&path, write)?.commit(false)?;
            self.times.push(time);
        }
        self.grid = Some(grid);
        self.write_index()
    }

    fn write_index(&self) -> Result<()> {
        let mut text = String::from(
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
        );
        for (index, time) in self.times.iter().enumerate() {
            let name = snapshot_name(index);
            let _ = writeln!(
                text,
                r#"<DataSet timestep="{time:e}" part="0" file="{SNAPSHOT_FOLDER}/{name}"/>"#
            );
        }
        text += "</Collection>\n</VTKFile>\n";
        self.scratch.replace(&self.folder.join(INDEX_FILE), text.as_bytes(), false)
    }

    /// Waits until all snapshots would survive a loss of power.
    pub(crate) fn sync(&mut self) -> Result<()> {
        // Snapshots that the user has moved away to make room are not needed to go on.
        for path in (self.synced..self.times.len())
            .map(|index| self.path(index))
            .filter(|path| path.exists())
        {
            self.scratch.sync(&path).writing(&path)?;
        }
        system::sync_folder(&self.folder.join(SNAPSHOT_FOLDER));
        self.synced = self.times.len();
        Ok(())
    }
}
