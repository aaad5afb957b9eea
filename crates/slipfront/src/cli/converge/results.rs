//! The results of the levels, side by side.

use std::path::Path;

use slipfront_core::{Error, Result};
use slipfront_output::Status;

use super::band;
use super::estimate::{Estimate, Verdict};
use super::levels::{LEAST_RATIO, Levels};
use super::run::Run;
use crate::cli::sweep::Plan;

/// Two runs have the same event if its time since the one before, and its moment, differ by less than this share.
const SAME_EVENT: f64 = 0.2;

pub(super) struct Row {
    pub name: String,
    pub unit: String,
    pub value: f64,
    pub estimate: Estimate,
}

struct Study<'a> {
    /// From the finest to the coarsest.
    runs: Vec<&'a Run>,
    sizes: Vec<f64>,
    /// The place of the scenario's own among those.
    own: usize,
    /// One of them, and its repetition with shorter steps.
    repeated: Option<[&'a Run; 2]>,
}

impl<'a> Study<'a> {
    /// Puts the runs of the levels in order. The scenario's own is the first of `runs`.
    fn new(runs: &'a [Run], levels: &Levels) -> Result<Self> {
        let count = levels.sizes.len();
        let cells = |run: &Run| {
            (if run.record.elements > 0 { run.record.elements } else { run.record.pairs }) as f64
        };
        let size = |level: usize| {
            Some(levels.sizes[level])
                .filter(|own| !own.is_nan())
                .unwrap_or((cells(&runs[0]) / cells(&runs[level])).powf(1.0 / levels.dimensions))
        };
        let mut order: Vec<_> = (0..count).collect();
        order.sort_by(|&first, &second| size(first).total_cmp(&size(second)));
        let is_too_near = |own: &[usize]| {
            size(own[1]) < 0.999 * LEAST_RATIO * size(own[0])
                || cells(&runs[own[0]]) > 1.0 && cells(&runs[own[0]]) == cells(&runs[own[1]])
        };
        if let Some(near) = order.windows(2).find(|own| is_too_near(own)) {
            let names = [near[0], near[1]].map(Plan::name).join(" and ");
            return Err(Error::input(format!(
                "the cells of {names} are of nearly the same size, so they show no error"
            )));
        }
        Ok(Self {
            runs: order.iter().map(|&level| &runs[level]).collect(),
            sizes: order.iter().map(|&level| size(level)).collect(),
            own: order.iter().position(|&level| level == 0).unwrap_or(0),
            repeated: levels.repeated.map(|level| [&runs[level], &runs[count]]),
        })
    }

    /// The number of the first event that the three finest runs do not share.
    fn parting(&self, is_dynamic: bool) -> Option<usize> {
        let most = self.runs.iter().map(|run| run.places.len()).max()?;
        (0..=most).find(|&number| {
            let [time, moment] = self.runs[0].event(number);
            // An event that is there from the start has no time to compare.
            let is_timed = !is_dynamic && time > 1e-3 * self.runs[0].record.time;
            self.runs[1..3].iter().map(|run| run.event(number)).any(|other| {
                let differs =
                    |first: f64, second: f64| (first - second).abs() > SAME_EVENT * first.abs();
                time.is_nan() != other[0].is_nan()
                    || is_timed && differs(time, other[0])
                    || !is_dynamic && differs(moment, other[1])
            })
        })
    }

    /// The value on the scenario's own mesh, and its error.
    fn estimate(&self, of_run: impl Fn(&Run) -> f64, scale: f64) -> (f64, Estimate) {
        let values: Vec<_> = self.runs.iter().map(|run| of_run(run)).collect();
        let mut estimate = Estimate::new(&self.sizes, &values, self.own, scale);
        estimate.error +=
            self.repeated.map_or(0.0, |[run, again]| (of_run(run) - of_run(again)).abs());
        (values[self.own], estimate)
    }

    /// The root mean square of a history over even times. Its error is that of the whole waveform.
    fn waveform(
        &self,
        place: &str,
        column: &str,
        times: &[f64],
        least: f64,
    ) -> ((f64, Estimate), [Vec<f64>; 2]) {
        let sampled = |run: &&Run| times.iter().map(|&time| run.at(place, column, time)).collect();
        let all: Vec<Vec<f64>> = self.runs.iter().map(sampled).collect();
        let rms =
            |own: &[f64]| (own.iter().map(|own| own * own).sum::<f64>() / own.len() as f64).sqrt();
        let less = |first: usize, second: usize| {
            all[first].iter().zip(&all[second]).map(|(a, b)| a - b).collect::<Vec<_>>()
        };
        // The levels lie on a line, as far apart as their waveforms are.
        let mut distances = vec![0.0];
        (1..all.len())
            .for_each(|level| distances.push(distances[level - 1] + rms(&less(level, level - 1))));
        let (size, mut error) = (rms(&all[self.own]), less(self.own, usize::from(self.own == 0)));
        let estimate = Estimate {
            extrapolated: f64::NAN,
            ..Estimate::new(&self.sizes, &distances, self.own, size.max(least))
        };
        let order = if estimate.order.is_nan() { 1.0 } else { estimate.order.clamp(1.0, 2.0) };
        let share = if self.own == 0 {
            1.0 / ((self.sizes[1] / self.sizes[0]).powf(order) - 1.0)
        } else {
            1.0
        };
        error.iter_mut().for_each(|own| *own *= share);
        ((size, estimate), [all[self.own].clone(), error])
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, own| most.max(own.abs()))
}

pub(super) fn compare(out: &Path, levels: &Levels) -> Result<Vec<Row>> {
    let (count, read) = (levels.sizes.len(), |run| Run::read(&out.join(Plan::name(run))));
    let runs = (0..count + usize::from(levels.repeated.is_some()))
        .map(read)
        .collect::<Result<Vec<_>>>()?;
    let study = Study::new(&runs, levels)?;
    let (own, parting) = (&runs[0], study.parting(levels.is_dynamic));
    // The last steps of runs that reach the same end pass it by different amounts.
    let end =
        runs.iter().all(|run| run.record.status == Status::Finished).then_some(own.record.time);
    let shared = runs.iter().map(|run| run.record.time).fold(f64::INFINITY, f64::min);
    let mut rows = Vec::new();
    for (place, columns) in &own.places {
        let event = place.strip_prefix("events.").and_then(|own| own.parse().ok());
        let doubt = match parting {
            _ if own.record.facts.contains_key("ill_posed") => Some(Verdict::NotConverging),
            _ if runs.iter().any(|run| run.record.facts.contains_key("divided_kinks")) => {
                Some(Verdict::Unclear)
            }
            Some(first) if event.is_none_or(|own: usize| own >= first) => Some(Verdict::Unclear),
            _ => None,
        };
        let mut add = |name: &str, unit: &str, (value, estimate): (f64, Estimate)| {
            // An error falls too unevenly with a tolerance to be extrapolated.
            let doubt = doubt.or((!levels.has_mesh).then_some(estimate.verdict));
            let estimate = doubt.map_or(estimate, |verdict| estimate.doubted(verdict));
            rows.push(Row { name: format!("{place}.{name}"), unit: unit.into(), value, estimate });
        };
        let samples = own.column(place, "time").len();
        let interval = own.last(place, "time") / (samples.max(2) - 1) as f64;
        let (times, mut velocities): (Vec<_>, _) = (
            (0..samples)
                .map(|sample| sample as f64 * interval)
                .take_while(|&time| end.is_some() || time <= shared)
                .collect(),
            Vec::new(),
        );
        for (column, (unit, values)) in columns {
            let is_place = event.is_none() && ["x", "y", "z"].contains(&&column[..]);
            if is_place
                || column == "time" && end.is_some()
                || !values.last().is_some_and(|own| own.is_finite())
            {
                continue;
            }
            // What is zero by symmetry is rounding beside the other columns of its unit.
            let alike = columns
                .iter()
                .filter(|(name, own)| own.0 == *unit && !["x", "y", "z"].contains(&name.as_str()));
            let least = 1e-3 * alike.fold(0.0, |most: f64, (_, own)| most.max(largest(&own.1)));
            let scale = largest(values).max(least);
            let of_run = |run: &Run| {
                end.filter(|_| event.is_none())
                    .map_or(run.last(place, column), |end| run.at(place, column, end))
            };
            add(column, unit, study.estimate(of_run, scale));
            if levels.is_dynamic && event.is_none() && place != "series" && column != "time" {
                let (found, with_error) = study.waveform(place, column, &times, least);
                add(&format!("{column}.rms"), unit, found);
                velocities.extend(["vx", "vy", "vz"].contains(&&column[..]).then_some(with_error));
            }
        }
        if !velocities.is_empty() {
            let top = band::reliable(&velocities) / interval;
            let verdict = if top > 0.0 { Verdict::Converging } else { Verdict::Unclear };
            add("reliable_frequency", "Hz", (top, Estimate { verdict, ..Estimate::UNKNOWN }));
        }
    }
    Ok(rows)
}
