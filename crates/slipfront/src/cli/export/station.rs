//! The probes of a run, as on-fault station files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use arrow::array::Array;
use slipfront_core::{Error, Result};
use slipfront_output::TableReader;

use super::header::Header;
use super::layout::Layout;
use super::rows::{CHUNK, Rows, floats_of};
use super::times::{Resampler, Times};
use crate::cli::files::{self, cannot_write};
use crate::run::explain;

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

    /// The times of the rows of each file.
    pub(super) fn times(&self, layout: Layout, folder: &Path) -> Result<Times> {
        let [all] = floats_of(self.first.1, ["time"])?;
        let samples = all.into_iter().take(self.table.rows() as usize).step_by(self.names.len());
        Times::new(samples.collect(), layout, folder)
    }

    /// Writes each probe to its own of `files`.
    pub(super) fn write(
        mut self,
        files: Vec<PathBuf>,
        header: &Header,
        element_size: Option<f64>,
        (layout, times): (Layout, &Times),
        dip_slip: bool,
    ) -> Result<()> {
        let (first, count, total) = (&self.first, self.names.len(), self.table.rows());
        let mut read =
            |rows| self.table.read(rows).map(|rows| Rows(rows, first.1)).map_err(explain);
        let mut stations = Vec::new();
        for (index, (file, name)) in files.into_iter().zip(&self.names).enumerate() {
            let coordinate =
                |axis| Some(format!("{axis} = {} km", first.floats(axis).ok()?.value(index) / 1e3));
            let place: Vec<_> = ["x", "y", "z"].into_iter().filter_map(coordinate).collect();
            let mut lines =
                Vec::from_iter(times.spacing.map(|spacing| format!("time_step={spacing:e}")));
            lines.push(format!("num_time_steps={}", times.all.len()));
            lines.push(format!("location=probe {name} on the fault, at {}", place.join(", ")));
            let columns =
                [("t".to_owned(), "Time (s)".to_owned())].into_iter().chain(layout.columns());
            files::write(&file, &header.text(element_size, lines, columns.collect()))?;
            let pressure =
                first.floats("pore_pressure").ok().filter(|column| column.is_valid(index));
            // Only pressurisation, which brings the temperature, has an initial pressure that does not act.
            let is_heated = first.floats("temperature").is_ok_and(|own| own.is_valid(index));
            let initial_pressure =
                pressure.map(|own| if is_heated { own.value(index) } else { 0.0 });
            stations.push(Station { file, initial_pressure, rows: Resampler::default() });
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
                    .append(samples, times)
                    .map_err(|error| cannot_write(&station.file, error))?;
            }
        }
        Ok(())
    }
}

/// The file of one probe.
struct Station {
    file: PathBuf,
    /// The part of the pore pressure that the normal traction has already lost, in Pa.
    initial_pressure: Option<f64>,
    rows: Resampler,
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
        sample.extend(
            directions
                .into_iter()
                .flatten()
                .chain(layout.has_normal_stress().then_some(layout.compression() * normal / MEGA)),
        );
        sample.into_iter().map(Ok).chain(sourced).collect()
    }

    /// Writes the rows up to the time of the last of `samples`.
    fn append(&mut self, samples: Vec<Vec<f64>>, times: &Times) -> io::Result<()> {
        let mut out = BufWriter::new(File::options().append(true).open(&self.file)?);
        samples.into_iter().try_for_each(|sample| self.rows.push(sample, times, &mut out))?;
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
