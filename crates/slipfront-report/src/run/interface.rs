//! Space-time maps and profiles, from one pass over `interface.parquet`.

use super::folder::{Run, joined, named};
use super::overlay::Overlay;
use super::tracks::{self, Track};
use crate::curves::thin;
use crate::draw::{Colours, Figure, Grid, Line, Maps, Style, instant};
use crate::error::Result;
use crate::points::span;
use crate::table::{Table, words};

const MAPPED: [&str; 3] = ["slip_rate", "temperature", "pore_pressure"];
const PROFILED: [&str; 7] = [
    "slip_rate",
    "shear_traction",
    "slip",
    "normal_traction",
    "opening",
    "temperature",
    "pore_pressure",
];
/// Drawn only where they change, since in most models they do not.
const OPTIONAL: [&str; 2] = ["normal_traction", "opening"];
/// The most cells along each side of a map: about the pixels that it gets.
const MAP_SIDE: usize = 420;

/// A map of one column on one interface. Each cell keeps the largest magnitude that falls in it.
struct Raster {
    pairs_per_cell: usize,
    samples_per_cell: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Raster {
    fn new(pairs: usize, samples: usize) -> Self {
        let (pairs_per_cell, samples_per_cell) =
            (pairs.div_ceil(MAP_SIDE), samples.div_ceil(MAP_SIDE));
        let columns = pairs.div_ceil(pairs_per_cell);
        let values = vec![f64::NAN; columns * samples.div_ceil(samples_per_cell)];
        Self { pairs_per_cell, samples_per_cell, columns, values }
    }

    fn add(&mut self, sample: usize, values: &[f64]) {
        let row = &mut self.values[sample / self.samples_per_cell * self.columns..];
        for (cell, values) in row.iter_mut().zip(values.chunks(self.pairs_per_cell)) {
            for &value in values {
                if cell.is_nan() || value.abs() > cell.abs() {
                    *cell = value;
                }
            }
        }
    }
}

/// All that the figures need of one run's table.
struct Digest {
    columns: Vec<&'static str>,
    /// The mean time of each row of the maps, or its step in slow time.
    times: Vec<f64>,
    /// By column and track.
    rasters: Vec<(usize, usize, Raster)>,
    /// The time of each chosen sample, and its columns.
    profiles: Vec<(f64, Vec<Vec<f64>>)>,
}

fn digest(
    table: &Table,
    tracks: &[Track],
    pairs: usize,
    profile_count: usize,
    clock: &str,
) -> Result<Digest> {
    let samples = table.rows() / pairs;
    let columns: Vec<_> = PROFILED.into_iter().filter(|name| table.has_numbers(name)).collect();
    let mut rasters = Vec::new();
    for column in (0..columns.len()).filter(|&column| MAPPED.contains(&columns[column])) {
        let raster = |track: &Track| Raster::new(track.rows.len(), samples);
        rasters.extend(tracks.iter().enumerate().map(|(i, track)| (column, i, raster(track))));
    }
    let chosen = |index: usize| (index * (samples - 1) + profile_count / 2) / profile_count;
    let chosen: Vec<usize> = (0..=profile_count).map(chosen).collect();
    let samples_per_cell = samples.div_ceil(MAP_SIDE);
    let mut times = vec![0.0; samples.div_ceil(samples_per_cell)];
    let mut profiles = Vec::new();

    let read: Vec<&str> = columns.iter().copied().chain(["time", "step"]).collect();
    let mut pending = vec![Vec::new(); read.len()];
    let mut sample = 0;
    table.scan(&read, 0..samples * pairs, |batch| {
        for (values, name) in pending.iter_mut().zip(&read) {
            values.extend(batch.numbers(name)?);
        }
        let whole = pending[0].len() / pairs * pairs;
        for start in (0..whole).step_by(pairs) {
            let column = |index: usize| &pending[index][start..start + pairs];
            let time = column(columns.len())[0];
            if column(columns.len())[pairs - 1] != time {
                return Err(table.malformed("its samples do not all have the same pairs"));
            }
            let row = sample / samples_per_cell;
            let moment = if clock == "time" { time } else { column(columns.len() + 1)[0] };
            times[row] += moment / samples_per_cell.min(samples - row * samples_per_cell) as f64;
            for (index, track, raster) in &mut rasters {
                raster.add(sample, &column(*index)[tracks[*track].rows.clone()]);
            }
            if chosen.contains(&sample) {
                profiles.push((time, (0..columns.len()).map(|i| column(i).to_vec()).collect()));
            }
            sample += 1;
        }
        pending.iter_mut().for_each(|values| drop(values.drain(..whole)));
        Ok(())
    })?;
    Ok(Digest { columns, times, rasters, profiles })
}

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        let (Some(table), false) = (run.table("interface")?, run.has_surfaces()?) else { continue };
        let pairs = table.rows_per_step()?;
        let mut tracks = tracks::read(&table, pairs)?;
        tracks::crop(&mut tracks, run)?;
        if tracks.is_empty() {
            continue;
        }
        let clock = if run.is_slow() { "step" } else { "time" };
        let digest = digest(&table, &tracks, pairs, if runs.len() == 1 { 6 } else { 3 }, clock)?;
        add_profiles(&mut overlay, name, &table, &tracks, &digest);
        for (column, track, raster) in digest.rasters {
            let column = digest.columns[column];
            figures.extend(map(
                name,
                &table,
                column,
                &tracks[track],
                (clock, &digest.times),
                raster,
            ));
        }
    }
    figures.extend(overlay.figures());
    Ok(figures)
}

fn map(
    run: &str,
    table: &Table,
    column: &str,
    track: &Track,
    (clock, times): (&str, &[f64]),
    raster: Raster,
) -> Option<Figure> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let x = track.coordinate.chunks(raster.pairs_per_cell).map(mean).collect();
    let caption = match (raster.pairs_per_cell, raster.samples_per_cell) {
        (1, 1) => String::new(),
        (pairs, samples) => {
            format!(
                "Each cell shows the largest magnitude in {pairs} × {samples} pairs and samples."
            )
        }
    };
    let colour = table.axis(column);
    Maps {
        title: joined(&[
            &format!(
                "{} in space and {}",
                words(column),
                if clock == "time" { "time" } else { "steps" }
            ),
            run,
            &track.name,
        ]),
        caption,
        x: track.axis.clone(),
        y: table.axis(clock),
        colour: if column == "slip_rate" {
            colour.logarithmic(if clock == "time" { 4.0 } else { 13.0 })
        } else {
            colour
        },
        colours: Colours::Sequential,
        panels: vec![Grid { title: String::new(), x, y: times.to_vec(), values: raster.values }],
        outlines: Vec::new(),
    }
    .figure()
}

fn add_profiles(
    overlay: &mut Overlay,
    run: &str,
    table: &Table,
    tracks: &[Track],
    digest: &Digest,
) {
    for track in tracks {
        for (index, &column) in digest.columns.iter().enumerate() {
            let profiles = || {
                digest.profiles.iter().map(|(time, all)| (*time, &all[index][track.rows.clone()]))
            };
            if OPTIONAL.contains(&column) {
                // Rounding leaves an opening far below the slip, and a traction all but constant.
                let scale = if column == "opening" { "slip" } else { column };
                let scale =
                    digest.columns.iter().position(|&other| other == scale).unwrap_or(index);
                let scale = digest.profiles.iter().flat_map(|(_, all)| &all[scale]);
                let scale = scale.fold(0.0, |largest: f64, value| largest.max(value.abs()));
                let range = span(profiles().flat_map(|(_, values)| values).copied());
                if range.is_none_or(|[low, high]| high - low <= 1e-6 * scale) {
                    continue;
                }
            }
            let title =
                joined(&[&format!("Profiles of {}", column.replace('_', " ")), &track.name]);
            let plot = overlay.plot(&title, track.axis.clone(), table.axis(column));
            for (order, (time, values)) in profiles().enumerate() {
                if column.ends_with("traction") {
                    plot.scaled_for.extend(track.where_it_slips(values));
                }
                let share = order as f64 / (digest.profiles.len() - 1).max(1) as f64;
                let line = Line::new(run, &instant(time), thin(&track.coordinate, values));
                plot.lines.push(line.styled(Style::Sequence(share)));
            }
        }
    }
}
