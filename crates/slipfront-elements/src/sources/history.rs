//! How a source's moment grows.

use glam::DVec3;
use slipfront_core::Result;
use slipfront_scenario::Field;

/// The integral of a rate that is straight between even samples, and falls to zero beyond them.
pub(super) struct History {
    /// The time of the first sample, and that between samples, in s.
    start: f64,
    interval: f64,
    /// The rate at each sample, and its integral up to there.
    samples: Vec<[f64; 2]>,
}

impl History {
    pub fn new(start: f64, interval: f64, rates: &[f64]) -> Self {
        let mut samples = vec![[0.0; 2]];
        for &rate in rates.iter().chain(&[0.0]) {
            let [before, integral] = samples[samples.len() - 1];
            samples.push([rate, integral + 0.5 * interval * (before + rate)]);
        }
        Self { start: start - interval, interval, samples }
    }

    /// That of a load from t = 0, for a run of some steps. Each sample is a mean, so that no pulse falls between them.
    pub fn of_load(rate: &Field, at: DVec3, step: f64, end: f64) -> Result<Self> {
        const PARTS: u32 = 16;
        let mean = |sample: usize| {
            let times = (0..PARTS).map(|part| {
                step * (sample as f64 - 0.5 + (f64::from(part) + 0.5) / f64::from(PARTS))
            });
            times
                .filter(|&time| time > 0.0)
                .map(|time| Ok(rate.at_or_last(at, time, end)? / f64::from(PARTS)))
                .sum()
        };
        let rates: Vec<f64> = (0..(end / step) as usize + 4).map(mean).collect::<Result<_>>()?;
        Ok(Self::new(0.0, step, &rates))
    }

    /// The time from which it no longer changes, in s.
    pub fn end(&self) -> f64 {
        self.start + self.interval * (self.samples.len() - 1) as f64
    }

    pub fn at(&self, time: f64) -> f64 {
        let steps = ((time - self.start) / self.interval).max(0.0);
        match self.samples.get(steps as usize..).and_then(|later| later.first_chunk()) {
            Some(&[[rate, integral], [next, _]]) => {
                let share = steps.fract();
                integral + self.interval * share * (rate + 0.5 * share * (next - rate))
            }
            None => self.samples[self.samples.len() - 1][1],
        }
    }
}
