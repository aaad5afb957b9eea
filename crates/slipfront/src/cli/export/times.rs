//! The times of the rows of an exported file, and the values at those times.

use std::io::{self, Write};
use std::path::Path;

use slipfront_core::Result;

use super::layout::Layout;
use super::rows::floats_of;

/// Samples that are more steps apart leave out much of what the mesh carries.
pub(super) const MOST_STEPS: f64 = 8.0;

/// The most that BP5 allows between two rows while an earthquake lasts, in s.
const IN_EVENTS: f64 = 0.1;

pub(super) struct Times {
    pub all: Vec<f64>,
    /// The interval, if they are even, in s.
    pub spacing: Option<f64>,
    /// The longest interval between two samples that has been filled in, in s.
    pub widest_filled: f64,
}

impl Times {
    /// A dynamic benchmark has even rows. A cycle has its `samples`, and for BP5 more between them in each event.
    pub fn new(samples: Vec<f64>, layout: Layout, folder: &Path) -> Result<Self> {
        if !layout.is_cycle() {
            let spacing = samples[samples.len() - 1] / (samples.len() - 1).max(1) as f64;
            let all = (0..samples.len()).map(|row| row as f64 * spacing).collect();
            return Ok(Self {
                all,
                spacing: Some(spacing).filter(|&own| own > 0.0),
                widest_filled: 0.0,
            });
        }
        let path = folder.join("events.parquet");
        let [starts, durations] = match layout == Layout::Bp5 && path.exists() {
            true => floats_of(&path, ["start_time", "duration"])?,
            false => Default::default(),
        };
        let (mut all, mut widest_filled) = (vec![samples[0]], 0.0_f64);
        for &[from, to] in samples.array_windows() {
            let event = starts.partition_point(|&start| start <= from).checked_sub(1);
            // One that still goes on has no duration.
            let is_in_event = event
                .is_some_and(|own| durations[own].is_nan() || to <= starts[own] + durations[own]);
            let parts = if is_in_event { ((to - from) / IN_EVENTS).ceil() } else { 1.0 };
            all.extend(
                (1..parts as usize)
                    .map(|part| from + (to - from) * part as f64 / parts)
                    .chain([to]),
            );
            widest_filled = widest_filled.max(if parts > 1.0 { to - from } else { 0.0 });
        }
        Ok(Self { all, spacing: None, widest_filled })
    }
}

/// Writes rows at some [`Times`], each interpolated between the two samples around it.
#[derive(Default)]
pub(super) struct Resampler {
    /// The latest sample: its time, and the other columns.
    latest: Vec<f64>,
    written: usize,
}

impl Resampler {
    /// Writes the rows up to the time of a sample.
    pub fn push(
        &mut self,
        sample: Vec<f64>,
        times: &Times,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let rounding = 1e-6 * times.spacing.unwrap_or(0.0);
        while let Some(&time) =
            times.all.get(self.written).filter(|&&time| time - rounding <= sample[0])
        {
            let is_between = sample[0] - time > rounding && !self.latest.is_empty();
            write!(out, "{time:24.16e}")?;
            for (column, &now) in sample.iter().enumerate().skip(1) {
                let change = || {
                    (sample[0] - time) / (sample[0] - self.latest[0]) * (self.latest[column] - now)
                };
                write!(out, " {:15.7e}", if is_between { now + change() } else { now })?;
            }
            writeln!(out)?;
            self.written += 1;
            // Samples can be closer together than their times can tell.
            if !is_between && times.spacing.is_none() {
                break;
            }
        }
        self.latest = sample;
        Ok(())
    }
}

/// It limits the frequencies that the samples hold.
pub(super) fn widest_gap(times: &[f64]) -> f64 {
    times.array_windows().map(|[from, to]| to - from).fold(0.0, f64::max)
}

/// As many values at even times, from those at some uneven `times` that start at zero.
pub(super) fn evenly(times: &[f64], value: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
    let (last, mut after) = (times.len() - 1, 1);
    (0..=last).map(move |index| {
        let time = times[last] * (index as f64 / last as f64);
        while times[after] < time {
            after += 1;
        }
        let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
        value(after - 1) + share * (value(after) - value(after - 1))
    })
}
