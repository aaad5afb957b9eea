//! The probes of a run, as on-fault station files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use arrow::array::Array;
use slipfront_core::{Error, Result};
use slipfront_output::TableReader;

use super::header::Header;
use super::layout::Layout;
use super::rows::Rows;
use crate::cli::files::{self, cannot_write};
use crate::run::explain;

/// Rows that are read at a time.
const CHUNK: u64 = 1 << 16;

const MEGA: f64 = 1e6;

/// The table of probes. Every sample has the same probes in the same order.
pub(super) struct Probes<'a> {
    table: TableReader,
    first: Rows<'a>,
    pub names: Vec<String>,
}

impl<'a> Probes<'a> {
    /// Gives `None` for a run without probes.
    pub(super) fn open(path: &'a Path) -> Result<Option<Self>> {
        let table = path.exists().then(|| TableReader::open(path)).transpose().map_err(explain)?;
        let Some(mut table) = table.filter(|table| table.rows() > 0) else { return Ok(None) };
        let first = Rows(table.read(0..CHUNK).map_err(explain)?, path);
        let all = first.names("probe")?;
        let count = 1 + all.iter().skip(1).take_while(|name| *name != Some(all.value(0))).count();
        let names = all.iter().flatten().take(count).map(String::from).collect();
        Ok(Some(Self { table, first, names }))
    }

    /// Refuses a layout whose columns the run does not have at every probe.
    pub(super) fn require(&self, layout: Layout) -> Result<()> {
        let rows = &self.first.0;
        for column in layout.sourced_columns() {
            let (name, unit) = column.source;
            let field = rows.schema_ref().field_with_name(name).ok();
            let has_unit = field
                .is_some_and(|field| field.metadata().get("unit").is_some_and(|own| own == unit));
            if !has_unit || (0..self.names.len()).any(|row| rows[name].is_null(row)) {
                let (layout, field) = (layout.name(), column.field);
                let message = format!(
                    "the layout {layout} has the column {field}, but not every probe of this run has that"
                );
                return Err(Error::input(message).with_help("choose another --format"));
            }
        }
        Ok(())
    }

    /// Writes each probe to its own of `files`.
    pub(super) fn write(
        mut self,
        files: Vec<PathBuf>,
        header: &Header,
        element_size: Option<f64>,
        layout: Layout,
        dip_slip: bool,
    ) -> Result<()> {
        let (first, count, total) = (&self.first, self.names.len(), self.table.rows());
        let mut read =
            |rows| self.table.read(rows).map(|rows| Rows(rows, first.1)).map_err(explain);
        let (samples, end) =
            (total / count as u64, read(total - 1..total)?.floats("time")?.value(0));
        let spacing = if layout.is_cycle() { 0.0 } else { end / (samples - 1).max(1) as f64 };
        let grid = Grid { spacing, rows: samples };

        let mut stations = Vec::new();
        for (index, (file, name)) in files.into_iter().zip(&self.names).enumerate() {
            let coordinate =
                |axis| Some(format!("{axis} = {} km", first.floats(axis).ok()?.value(index) / 1e3));
            let place: Vec<_> = ["x", "y", "z"].into_iter().filter_map(coordinate).collect();
            let mut lines =
                Vec::from_iter((spacing > 0.0).then(|| format!("time_step={spacing:e}")));
            lines.push(format!("num_time_steps={samples}"));
            lines.push(format!("location=probe {name} on the fault, at {}", place.join(", ")));
            let columns =
                [("t".to_owned(), "Time (s)".to_owned())].into_iter().chain(layout.columns());
            files::write(&file, &header.text(element_size, lines, columns.collect()))?;
            let pressure =
                first.floats("pore_pressure").ok().filter(|column| column.is_valid(index));
            let initial_pressure = pressure.map(|column| column.value(index));
            stations.push(Station { file, initial_pressure, latest: Vec::new(), written: 0 });
        }
        let whole_samples = CHUNK.next_multiple_of(count as u64);
        for start in (0..total).step_by(whole_samples as usize) {
            let rows = read(start..start + whole_samples)?;
            for (index, station) in stations.iter_mut().enumerate() {
                let own = (index..rows.0.num_rows()).step_by(count);
                let samples = own
                    .map(|row| station.sample(&rows, row, layout, dip_slip))
                    .collect::<Result<_>>()?;
                station
                    .append(samples, grid)
                    .map_err(|error| cannot_write(&station.file, error))?;
            }
        }
        Ok(())
    }
}

/// The file of one probe. Samples come on whole steps, and the format needs even rows, so each row
/// is interpolated between the two samples around it.
struct Station {
    file: PathBuf,
    /// The pore pressure at t = 0, which the normal traction has already lost, in Pa.
    initial_pressure: Option<f64>,
    /// The latest sample: its time, and the other columns.
    latest: Vec<f64>,
    written: u64,
}

/// The times of a file's rows. With no spacing they are those of the samples.
#[derive(Clone, Copy)]
struct Grid {
    spacing: f64,
    rows: u64,
}

impl Station {
    fn sample(&self, rows: &Rows, row: usize, layout: Layout, dip_slip: bool) -> Result<Vec<f64>> {
        let value = |name: &str| rows.floats(name).map(|column| column.value(row));
        let sourced =
            layout.sourced_columns().map(|column| value(column.source.0).map(column.convert));
        if layout.is_cycle() {
            return [value("time")].into_iter().chain(sourced).collect();
        }
        let along = |prefix: &str, sign: f64| {
            let [slip, rate, shear] = ["slip", "slip_rate", "shear_traction"]
                .map(|name| value(&format!("{prefix}{name}")).map(|value| sign * value + 0.0));
            Result::Ok([slip?, rate?, shear? / MEGA])
        };
        // The benchmarks count down dip.
        let mut directions = [along("", 1.0)?, along("dip_", -1.0).unwrap_or_default()];
        directions.rotate_left(usize::from(dip_slip));
        let mut normal = value("normal_traction")?;
        if let Some(initial) = self.initial_pressure {
            normal = (normal - (value("pore_pressure")? - initial)).max(0.0);
        }
        let mut sample = vec![value("time")?];
        sample
            .extend(directions.into_iter().flatten().chain([layout.compression() * normal / MEGA]));
        sample.into_iter().map(Ok).chain(sourced).collect()
    }

    /// Writes the rows up to the time of the last of `samples`.
    fn append(&mut self, samples: Vec<Vec<f64>>, grid: Grid) -> io::Result<()> {
        let mut out = BufWriter::new(File::options().append(true).open(&self.file)?);
        for sample in samples {
            if grid.spacing == 0.0 {
                write!(out, "{:24.16e}", sample[0])?;
                sample[1..].iter().try_for_each(|value| write!(out, " {value:15.7e}"))?;
                writeln!(out)?;
                continue;
            }
            while self.written < grid.rows
                && (self.written as f64 - 1e-6) * grid.spacing <= sample[0]
            {
                let time = self.written as f64 * grid.spacing;
                let before = if sample[0] - time > 1e-6 * grid.spacing && !self.latest.is_empty() {
                    &self.latest
                } else {
                    &sample
                };
                let weight = if before[0] < sample[0] {
                    (sample[0] - time) / (sample[0] - before[0])
                } else {
                    0.0
                };
                write!(out, "{time:20.12e}")?;
                for (now, before) in sample.iter().zip(before).skip(1) {
                    write!(out, " {:15.7e}", now + weight * (before - now))?;
                }
                writeln!(out)?;
                self.written += 1;
            }
            self.latest = sample;
        }
        out.flush()
    }
}

/// The median distance between neighbouring pairs, in m.
pub(super) fn element_size(folder: &Path) -> Option<f64> {
    let path = folder.join("interface.parquet");
    let rows = Rows(TableReader::open(&path).ok()?.read(0..CHUNK).ok()?, &path);
    let [time, x, y] = ["time", "x", "y"].map(|name| rows.floats(name).ok());
    let (time, x, y) = (time?.values(), x?.values(), y?.values());
    let first_sample = 1..time.partition_point(|&time| time == 0.0);
    let mut gaps: Vec<_> =
        first_sample.map(|row| (x[row] - x[row - 1]).hypot(y[row] - y[row - 1])).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len() / 2).copied()
}
