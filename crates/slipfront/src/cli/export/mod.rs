//! `export`: probes as the on-fault station files of the SCEC rupture code verification project, and in
//! 3D its contour file.

mod contour;
mod layout;
mod rows;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use arrow::array::Array;
use arrow::temporal_conversions::timestamp_s_to_datetime;
pub(super) use layout::Layout;
use rows::Rows;
use slipfront_core::{Error, Result};
use slipfront_output::{RunRecord, TableReader};

use super::console::{Console, printable};
use super::files::cannot_write;
use crate::run::explain;

/// Rows that are read at a time.
const CHUNK: u64 = 1 << 16;

const MEGA: f64 = 1e6;

pub(super) struct ExportOptions {
    pub author: Option<String>,
    pub format: Option<Layout>,
    pub dip_slip: bool,
    pub force: bool,
}

impl Rows<'_> {
    /// Refuses a layout whose columns the run does not have at every probe.
    fn require(&self, layout: Layout, probes: usize) -> Result<()> {
        for extra in layout.extras() {
            let (name, unit) = extra.source;
            let field = self.0.schema_ref().field_with_name(name).ok();
            let has_unit = field
                .is_some_and(|field| field.metadata().get("unit").is_some_and(|own| own == unit));
            if !has_unit || (0..probes).any(|row| self.0[name].is_null(row)) {
                let (layout, field) = (layout.name(), extra.field);
                let message = format!(
                    "the layout {layout} has the column {field}, but not every probe of this run has that"
                );
                return Err(Error::input(message).with_help("choose another --format"));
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
        if let Some(columns) = layout.cycle_columns() {
            return [value("time")]
                .into_iter()
                .chain(columns.iter().map(|column| value(column.source.0).map(column.convert)))
                .collect();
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
        for extra in layout.extras() {
            sample.push((extra.convert)(value(extra.source.0)?));
        }
        Ok(sample)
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

pub(super) fn export(
    folder: &Path,
    out: &Path,
    options: &ExportOptions,
    console: Console,
) -> Result<()> {
    let record = RunRecord::read(folder).map_err(explain)?;
    let is_solid = folder.join("facets.parquet").exists();
    if is_solid && options.dip_slip {
        return Err(Error::input(
            "a run in 3D has both components of slip, so it takes no --dip-slip",
        ));
    }
    let contours = if is_solid { contour::read(folder)? } else { Vec::new() };
    let size =
        contours.first().map(|contour| contour.element_size).or_else(|| element_size(folder));
    let contour_files: Vec<_> = match &contours[..] {
        [_] => vec![out.join("cplot.txt")],
        _ => file_names(contours.iter().map(|contour| &*contour.interface))
            .iter()
            .map(|name| out.join(format!("cplot_{name}")))
            .collect(),
    };
    let write_contours = || {
        fs::create_dir_all(out).map_err(|error| cannot_write(out, error))?;
        contours.iter().zip(&contour_files).try_for_each(|(contour, file)| {
            let text = header(
                &record,
                options,
                Some(contour.element_size),
                Vec::new(),
                contour::columns(),
            ) + &contour.rows;
            fs::write(file, text).map_err(|error| cannot_write(file, error))
        })
    };
    let refuse_existing =
        |files: &[PathBuf]| match files.iter().find(|file| file.exists() && !options.force) {
            Some(file) => Err(Error::input(format!("{} exists", file.display()))
                .with_help("replace it with --force, or choose another --out")),
            None => Ok(()),
        };
    refuse_existing(&contour_files)?;
    let path = folder.join("probes.parquet");
    let table = path.exists().then(|| TableReader::open(&path)).transpose().map_err(explain)?;
    let Some(mut table) = table.filter(|table| table.rows() > 0) else {
        if is_solid {
            write_contours()?;
            return console.print(format_args!(
                "The contour file is in {}. The run has no probes for station files.",
                out.display()
            ));
        }
        return Err(Error::input(format!("the run in {} has no probes", folder.display()))
            .with_help("add a [probe.NAME] table to the scenario for each station"));
    };
    let total = table.rows();
    let mut read = |rows| table.read(rows).map(|rows| Rows(rows, &path)).map_err(explain);

    // Every sample has the same probes in the same order, so the first names them all.
    let first = read(0..CHUNK)?;
    let names = first.names("probe")?;
    let count = 1 + names.iter().skip(1).take_while(|name| *name != Some(names.value(0))).count();
    let layout = options.format.unwrap_or_else(|| Layout::of_title(&record.title));
    first.require(layout, count)?;
    let files: Vec<_> =
        file_names(names.iter().flatten().take(count)).iter().map(|name| out.join(name)).collect();
    refuse_existing(&files)?;
    if let Some(file) = files
        .iter()
        .find(|file| contour_files.iter().any(|other| other.as_os_str().eq_ignore_ascii_case(file)))
    {
        return Err(Error::input(format!(
            "{} would be both a station file and a contour file",
            file.display()
        ))
        .with_help("rename the probe"));
    }

    let (samples, end) = (total / count as u64, read(total - 1..total)?.floats("time")?.value(0));
    let spacing =
        if layout.cycle_columns().is_some() { 0.0 } else { end / (samples - 1).max(1) as f64 };
    let grid = Grid { spacing, rows: samples };
    write_contours()?;
    let mut stations = Vec::new();
    for (index, file) in files.into_iter().enumerate() {
        let [x, y] =
            [first.floats("x")?, first.floats("y")?].map(|column| column.value(index) / 1e3);
        let height = first
            .floats("z")
            .map(|z| format!(", z = {} km", z.value(index) / 1e3))
            .unwrap_or_default();
        let mut lines =
            Vec::from_iter((grid.spacing > 0.0).then(|| format!("time_step={:e}", grid.spacing)));
        lines.push(format!("num_time_steps={}", grid.rows));
        lines.push(format!(
            "location=probe {} on the fault, at x = {x} km, y = {y} km{height}",
            names.value(index)
        ));
        let columns = [("t".to_owned(), "Time (s)".to_owned())].into_iter().chain(layout.columns());
        let text = header(&record, options, size, lines, columns.collect());
        fs::write(&file, text).map_err(|error| cannot_write(&file, error))?;
        let pressure = first.floats("pore_pressure").ok().filter(|column| column.is_valid(index));
        let initial_pressure = pressure.map(|column| column.value(index));
        stations.push(Station { file, initial_pressure, latest: Vec::new(), written: 0 });
    }
    let whole_samples = CHUNK.next_multiple_of(count as u64);
    for start in (0..total).step_by(whole_samples as usize) {
        let rows = read(start..start + whole_samples)?;
        for (index, station) in stations.iter_mut().enumerate() {
            let own = (index..rows.0.num_rows()).step_by(count);
            let samples = own
                .map(|row| station.sample(&rows, row, layout, options.dip_slip))
                .collect::<Result<_>>()?;
            station.append(samples, grid).map_err(|error| cannot_write(&station.file, error))?;
        }
    }
    let (layout, out) = (layout.name(), out.display());
    let also = if is_solid { ", with the contour file," } else { "" };
    console.print(format_args!("A station file for each probe{also} is in {out}, in the layout of {layout}. --format chooses another."))
}

/// The median distance between neighbouring pairs, in m.
fn element_size(folder: &Path) -> Option<f64> {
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

/// A file name for each probe that stays in the folder and differs from the others in any letter case.
fn file_names<'a>(probes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for probe in probes {
        let mut name = probe.replace(|c: char| !c.is_alphanumeric() && !"+-._".contains(c), "_");
        while names.iter().any(|taken| taken.to_lowercase() == name.to_lowercase()) {
            name.push('_');
        }
        names.push(name);
    }
    names.into_iter().map(|name| name + ".txt").collect()
}

fn header(
    record: &RunRecord,
    options: &ExportOptions,
    element_size: Option<f64>,
    more: Vec<String>,
    columns: Vec<(String, String)>,
) -> String {
    let today = SystemTime::UNIX_EPOCH
        .elapsed()
        .ok()
        .and_then(|now| timestamp_s_to_datetime(now.as_secs() as i64));
    let mut lines = vec![format!("problem={}", record.title)];
    lines.extend(options.author.iter().map(|author| format!("author={author}")));
    lines.extend(today.map(|today| format!("date={}", today.date().to_string().replace('-', "/"))));
    lines.extend([
        format!("code=Slipfront ({})", record.solver),
        format!("code_version={}", record.version),
    ]);
    // Single precision drops the digits that are only rounding.
    lines.extend(element_size.map(|size| format!("element_size={} m", size as f32)));
    lines.extend(more);
    let (fields, meanings): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
    lines.extend(
        (1..).zip(meanings).map(|(number, meaning)| format!("Column #{number} = {meaning}")),
    );
    let comments: String = lines.iter().map(|line| format!("# {}\n", printable(line))).collect();
    format!("{comments}{}\n", fields.join(" "))
}

#[cfg(test)]
mod tests {
    #[test]
    fn probe_names_cannot_leave_the_folder_or_collide() {
        let names = super::file_names(["../up", "x-4.5", "X-4.5", "a b", "a/b"].into_iter());
        assert_eq!(names, [".._up.txt", "x-4.5.txt", "X-4.5_.txt", "a_b.txt", "a_b_.txt"]);
    }
}
