//! The profiles of the SEAS benchmarks of injection: a file for each quantity and line, with a row for each sample.

use std::fmt::Write;
use std::path::Path;

use slipfront_core::{Error, Result};

use super::header::Header;
use super::layout::{Layout, Sourced, log_of_rate};
use super::rows::floats_of;

/// A line through the origin. Each of its points has a coordinate, and the pairs on its two sides with their weights.
struct Line {
    suffix: &'static str,
    axis: &'static str,
    points: Vec<(f64, [(usize, f64); 2])>,
}

impl Line {
    /// Gives `None` unless the pairs lie in rows beside it.
    fn new([suffix, axis]: [&'static str; 2], along: &[f64], across: &[f64]) -> Option<Self> {
        let below = across.iter().copied().filter(|&own| own <= 0.0).reduce(f64::max)?;
        let above = across.iter().copied().filter(|&own| own >= 0.0).reduce(f64::min)?;
        let [low, high] = [below, above].map(|level| {
            let mut row: Vec<_> = (0..along.len()).filter(|&pair| across[pair] == level).collect();
            row.sort_by(|&one, &other| along[one].total_cmp(&along[other]));
            row
        });
        let share = if above > below { -below / (above - below) } else { 0.0 };
        let is_grid = low.len() > 1
            && low.iter().map(|&pair| along[pair]).eq(high.iter().map(|&pair| along[pair]));
        let points = low
            .into_iter()
            .zip(high)
            .map(|(low, high)| (along[low], [(low, 1.0 - share), (high, share)]));
        is_grid.then(|| Self { suffix, axis, points: points.collect() })
    }
}

/// The name and the text of each file.
pub(super) fn files(
    folder: &Path,
    layout: Layout,
    header: &Header,
    size: Option<f64>,
) -> Result<Vec<(String, String)>> {
    let path = folder.join("interface.parquet");
    let [times, x, mut speeds] = floats_of(&path, ["time", "x", "slip_rate"])?;
    let count = times.partition_point(|&time| time == 0.0).max(1);
    let lines = if layout == Layout::Bp8 {
        let [z, dip_rates] = floats_of(&path, ["z", "dip_slip_rate"])?;
        speeds
            .iter_mut()
            .zip(dip_rates)
            .for_each(|(speed, dip_rate)| *speed = speed.hypot(dip_rate));
        let depths: Vec<_> = z[..count].iter().map(|z| 0.0 - z).collect();
        vec![
            Line::new(["_strike", "x2"], &x[..count], &depths),
            Line::new(["_depth", "x3"], &depths, &x[..count]),
        ]
    } else {
        vec![Line::new(["", "z"], &x[..count], &vec![0.0; count])]
    };
    let lines: Vec<_> = lines.into_iter().collect::<Option<_>>().ok_or_else(|| {
        Error::input(format!(
            "the profiles of {} need pairs in rows along x and z, around the origin",
            layout.name()
        ))
    })?;
    let has_profile = |column: &&Sourced| {
        !["rate", "darcy", "state"].iter().any(|word| column.field.contains(word))
    };
    let mut files = Vec::new();
    for column in layout.sourced_columns().filter(has_profile) {
        let [values] = floats_of(&path, [column.source.0])?;
        for Line { suffix, axis, points } in &lines {
            let columns = [
                ("t", "Time (s)"),
                ("max_slip_rate", "log10 of the largest slip rate (log-m/s)"),
                (column.field, column.meaning),
            ];
            let comments = header.comments(
                size,
                vec![format!("Row #1 = {axis} (m), after two zeros")],
                columns.map(|own| own.1),
            );
            let mut text = format!("{comments}{axis}\n{}\n", columns.map(|own| own.0).join("\n"));
            write_row(&mut text, [0.0; 2], points.iter().map(|point| point.0));
            for ((times, speeds), values) in
                times.chunks(count).zip(speeds.chunks(count)).zip(values.chunks_exact(count))
            {
                let fastest = log_of_rate(speeds.iter().fold(0.0, |most, own| own.abs().max(most)));
                let value = |(_, sides): &(f64, [(usize, f64); 2])| {
                    sides.iter().map(|&(pair, weight)| weight * values[pair]).sum()
                };
                write_row(
                    &mut text,
                    [times[0], fastest],
                    points.iter().map(value).map(column.convert),
                );
            }
            files.push((format!("{}{suffix}.dat", column.field), text));
        }
    }
    Ok(files)
}

fn write_row(text: &mut String, [time, fastest]: [f64; 2], values: impl Iterator<Item = f64>) {
    let _ = write!(text, "{time:24.16e}");
    for value in [fastest].into_iter().chain(values) {
        let _ = write!(text, " {value:15.7e}");
    }
    text.push('\n');
}
