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

pub(crate) const SNAPSHOT_FOLDER: &str = "vtk";
pub(crate) const RUPTURE_FILE: &str = "rupture.vtu";

/// The tables whose samples are drawn, each with its index file. The interfaces are drawn in 3D, if the bulk is.
const SERIES: [[&str; 2]; 2] = [["fields", "fields.pvd"], ["interface", "interface.pvd"]];

/// The files of a run, given which tables it has.
pub(crate) fn files(has: impl Fn(&str) -> bool) -> impl Iterator<Item = &'static str> {
    let (bulk, surface) = (has("fields"), has("facets") && has("rupture"));
    [
        (SERIES[0][1], bulk),
        (SNAPSHOT_FOLDER, bulk),
        (SERIES[1][1], bulk && surface),
        (RUPTURE_FILE, surface),
    ]
    .into_iter()
    .filter_map(|(file, is_written)| is_written.then_some(file))
}

fn snapshot_name(table: &str, index: usize) -> String {
    format!("{table}-{index:06}.vtu")
}

/// The inverse of [`snapshot_name`].
pub(crate) fn snapshot_index(name: &str) -> Option<(&str, usize)> {
    let (table, index) = name.strip_suffix(".vtu")?.split_once('-')?;
    let index = index.parse().ok()?;
    (SERIES.iter().any(|series| series[0] == table) && snapshot_name(table, index) == name)
        .then_some((table, index))
}

/// Draws the `rupture` table on the facets that the folder already has.
pub(crate) fn write_rupture(
    folder: &Path,
    scratch: &Scratch,
    rows: &RecordBatch,
    time: f64,
) -> Result<()> {
    let (mut facets, path) =
        (TableReader::open(&folder.join("facets.parquet"))?, folder.join(RUPTURE_FILE));
    // A failed run may have no rows.
    if rows.num_rows() == 0 {
        return Ok(());
    }
    let grid = Grid::new(rows, &facets.read(0..facets.rows())?, "pair").reading(folder)?;
    scratch.prepare(&path, |file| grid.write(file, time, rows, None).writing(&path))?.commit(false)
}

/// Turns the rows of the field tables into VTK files as they pass.
#[derive(Debug)]
pub(crate) struct Snapshots {
    folder: PathBuf,
    scratch: Scratch,
    /// One of the [`SERIES`].
    series: [&'static str; 2],
    /// The indices of the tables with the values at the points, and in the cells.
    tables: [Option<usize>; 2],
    /// Those of the tables of the points, unless each sample has their places, and of the cells.
    mesh: (Option<usize>, usize),
    /// Read from those when the first snapshot comes.
    grid: Option<Grid>,
    times: Vec<f64>,
    synced: usize,
}

impl Snapshots {
    /// Those that a run with these tables takes.
    pub(crate) fn open_all(
        folder: &Path,
        scratch: &Scratch,
        tables: &[StreamedTable],
    ) -> Result<Vec<Self>> {
        let find = |name: &str| tables.iter().position(|table| table.name == name);
        let [Some(fields), Some(nodes), Some(elements)] = ["fields", "nodes", "elements"].map(find)
        else {
            return Ok(Vec::new());
        };
        let bulk = (SERIES[0], [Some(fields), find("element_fields")], (Some(nodes), elements));
        let surface = find("interface")
            .zip(find("facets"))
            .map(|(samples, facets)| (SERIES[1], [Some(samples), None], (None, facets)));
        let open = |(series, own, mesh): (_, [Option<usize>; 2], _)| {
            let snapshots = Self {
                folder: folder.to_owned(),
                scratch: scratch.clone(),
                series,
                tables: own,
                mesh,
                grid: None,
                times: Vec::new(),
                synced: 0,
            };
            snapshots.resume(&tables[own[0].unwrap_or(fields)])
        };
        [bulk].into_iter().chain(surface).map(open).collect()
    }

    /// Continues after the samples that the table keeps.
    fn resume(mut self, table: &StreamedTable) -> Result<Self> {
        let (folder, mut kept) =
            (&self.folder.clone(), TableReader::open(&table.path(&self.folder))?);
        // A sample's rows have one time, so the first says how many those are.
        let mut time_of = |row: u64| {
            Result::Ok(floats(&kept.read(row..row + 1)?, "time").reading(folder)?.value(0))
        };
        let [mut same, mut later] = [0, table.kept_rows];
        while same + 1 < later {
            let middle = same.midpoint(later);
            *if time_of(middle)? == time_of(0)? { &mut same } else { &mut later } = middle;
        }
        self.times = (0..table.kept_rows)
            .step_by(later.max(1) as usize)
            .map(time_of)
            .collect::<Result<_>>()?;
        self.write_index()?;
        let files = folder.join(SNAPSHOT_FOLDER);
        fs::create_dir_all(&files).writing(&files)?;
        for entry in fs::read_dir(&files).reading(&files)?.flatten() {
            if snapshot_index(&entry.file_name().to_string_lossy())
                .is_some_and(|(table, index)| table == self.series[0] && index >= self.times.len())
            {
                fs::remove_file(entry.path()).writing(&files)?;
            }
        }
        Ok(self)
    }

    fn path(&self, index: usize) -> PathBuf {
        self.folder.join(SNAPSHOT_FOLDER).join(snapshot_name(self.series[0], index))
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
        if at_nodes.num_rows() == 0 {
            return Ok(());
        }
        let grid = match self.grid.take() {
            Some(grid) => grid,
            None => {
                let cells = streams[self.mesh.1].read()?;
                let grid = match self.mesh.0 {
                    Some(nodes) => Grid::new(&streams[nodes].read()?, &cells, "node"),
                    None => {
                        let times = floats(at_nodes, "time").reading(&self.folder)?.values();
                        Grid::new(
                            &at_nodes.slice(0, times.partition_point(|&time| time == times[0])),
                            &cells,
                            "pair",
                        )
                    }
                };
                grid.reading(&self.folder)?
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
            let name = snapshot_name(self.series[0], index);
            let _ = writeln!(
                text,
                r#"<DataSet timestep="{time:e}" part="0" file="{SNAPSHOT_FOLDER}/{name}"/>"#
            );
        }
        text += "</Collection>\n</VTKFile>\n";
        self.scratch.replace(&self.folder.join(self.series[1]), text.as_bytes(), false)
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
