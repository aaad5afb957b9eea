//! `export`: probes as the on-fault station files of the SCEC rupture code verification project.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use arrow::array::{AsArray, Float64Array, RecordBatch, StringArray};
use slipfront_core::{Error, Result};
use slipfront_output::{RunRecord, TableReader};

use super::console::{Console, printable};
use super::files::cannot_write;
use crate::run::explain;

/// Rows that are read at a time.
const CHUNK: u64 = 1 << 16;
const MEGA: f64 = 1e6;

pub(super) struct Options {
    pub author: Option<String>,
    pub dip_slip: bool,
    pub force: bool,
}

/// The columns of `probes.parquet` that a station file needs.
struct Probes<'a> {
    names: &'a StringArray,
    /// Time, x, y, slip, slip rate, shear traction and normal traction.
    values: Vec<&'a Float64Array>,
}

impl<'a> Probes<'a> {
    fn of(rows: &'a RecordBatch, path: &Path) -> Result<Self> {
        let missing =
            |name: &str| Error::input(format!("{} has no column `{name}`", path.display()));
        let names = rows
            .column_by_name("probe")
            .and_then(|column| column.as_string_opt())
            .ok_or_else(|| missing("probe"))?;
        let floats = |name| {
            rows.column_by_name(name)
                .and_then(|column| column.as_primitive_opt())
                .ok_or_else(|| missing(name))
        };
        let values = ["time", "x", "y", "slip", "slip_rate", "shear_traction", "normal_traction"]
            .map(floats);
        Ok(Self { names, values: values.into_iter().collect::<Result<_>>()? })
    }

    fn row(&self, row: usize) -> [f64; 7] {
        std::array::from_fn(|column| self.values[column].value(row))
    }
}

pub(super) fn export(folder: &Path, out: &Path, options: &Options, console: Console) -> Result<()> {
    let record = RunRecord::read(folder).map_err(explain)?;
    let path = folder.join("probes.parquet");
    let table = path.exists().then(|| TableReader::open(&path)).transpose().map_err(explain)?;
    let Some(mut table) = table.filter(|table| table.rows() > 0) else {
        return Err(Error::input(format!("the run in {} has no probes", folder.display()))
            .with_help("add a [probe.NAME] table to the scenario for each station"));
    };
    // Every sample has the same probes in the same order, so the first names them all.
    let first = table.read(0..CHUNK).map_err(explain)?;
    let first = Probes::of(&first, &path)?;
    let count = 1 + first
        .names
        .iter()
        .skip(1)
        .take_while(|name| *name != Some(first.names.value(0)))
        .count();
    let files: Vec<_> = file_names(first.names.iter().flatten().take(count))
        .iter()
        .map(|name| out.join(name))
        .collect();
    if let Some(file) = files.iter().find(|file| file.exists() && !options.force) {
        return Err(Error::input(format!("{} exists", file.display()))
            .with_help("replace it with --force, or choose another --out"));
    }
    fs::create_dir_all(out).map_err(|error| cannot_write(out, error))?;
    for (index, file) in files.iter().enumerate() {
        let [_, x, y, ..] = first.row(index);
        let place = format!(
            "probe {} on the fault, at x = {} km, y = {} km",
            first.names.value(index),
            x / 1e3,
            y / 1e3
        );
        let text = header(&record, options, &place, table.rows() / count as u64);
        fs::write(file, text).map_err(|error| cannot_write(file, error))?;
    }
    let whole_samples = CHUNK.next_multiple_of(count as u64);
    for start in (0..table.rows()).step_by(whole_samples as usize) {
        let rows = table.read(start..start + whole_samples).map_err(explain)?;
        let probes = Probes::of(&rows, &path)?;
        for (index, file) in files.iter().enumerate() {
            let own = (index..rows.num_rows()).step_by(count).map(|row| probes.row(row));
            append(file, own, options.dip_slip).map_err(|error| cannot_write(file, error))?;
        }
    }
    console.print(format_args!("A station file for each probe is in {}", out.display()))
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

fn header(record: &RunRecord, options: &Options, place: &str, samples: u64) -> String {
    let mut lines = vec![format!("problem={}", record.title)];
    lines.extend(options.author.iter().map(|author| format!("author={author}")));
    lines.extend([
        format!("code=Slipfront ({})", record.solver),
        format!("code_version={}", record.version),
        format!("time_step={:e}", record.time_step),
        format!("num_time_steps={samples}"),
        format!("location={place}"),
    ]);
    let directions = ["horizontal", "vertical"].into_iter();
    let along = directions.flat_map(|way| {
        ["slip (m)", "slip rate (m/s)", "shear stress (MPa)"].map(|what| format!("{way} {what}"))
    });
    let columns =
        ["Time (s)".to_owned()].into_iter().chain(along).chain(["normal stress (MPa)".to_owned()]);
    lines.extend(
        columns.enumerate().map(|(index, column)| format!("Column #{} = {column}", index + 1)),
    );
    let comments: String = lines.iter().map(|line| format!("# {}\n", printable(line))).collect();
    comments + "t h-slip h-slip-rate h-shear-stress v-slip v-slip-rate v-shear-stress n-stress\n"
}

fn append(file: &Path, rows: impl Iterator<Item = [f64; 7]>, dip_slip: bool) -> io::Result<()> {
    let mut out = BufWriter::new(File::options().append(true).open(file)?);
    for [time, _, _, slip, slip_rate, shear, normal] in rows {
        let mut directions = [[slip, slip_rate, shear / MEGA], [0.0; 3]];
        directions.rotate_left(usize::from(dip_slip));
        write!(out, "{time:20.12e}")?;
        // The format's normal stress is negative in compression.
        for value in directions.into_iter().flatten().chain([-normal / MEGA]) {
            write!(out, " {value:15.7e}")?;
        }
        writeln!(out)?;
    }
    out.flush()
}

#[cfg(test)]
mod tests {
    #[test]
    fn probe_names_cannot_leave_the_folder_or_collide() {
        let names = super::file_names(["../up", "x-4.5", "X-4.5", "a b", "a/b"].into_iter());
        assert_eq!(names, [".._up.txt", "x-4.5.txt", "X-4.5_.txt", "a_b.txt", "a_b_.txt"]);
    }
}
