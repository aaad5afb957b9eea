//! Running convolutions of many complex signals, each with real weights of its own length.
//!
//! Summed afresh at every step, a convolution reads its whole history for one multiplication per
//! value, and waits for memory. Here the history is read once per [`BLOCK`] steps, for what it
//! adds to all of them. Only the samples of the current block are summed step by step.
//!
//! Each sum runs over its lags in a fixed order, so the result does not depend on the threads.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::Instructions;

/// The steps that one pass over the history serves.
const BLOCK: usize = 32;

/// Below this many stored samples a pass is shorter than waking the threads.
const PARALLEL_SAMPLES: usize = 200_000;

/// A complex number: its real and imaginary parts.
type Complex = [f64; 2];

/// One signal's weights, and its samples from before the current block.
struct Signal {
    /// By lag, and then a block of zeros.
    weights: Vec<f64>,
    /// Newest first.
    history: VecDeque<Complex>,
    /// What `history` adds to each step of the current block: real parts, then imaginary.
    ahead: [[f64; BLOCK]; 2],
}

impl Signal {
    /// The number of samples that have a weight.
    fn reach(&self) -> usize {
        self.weights.len() - BLOCK
    }
}

/// The sums `weights[0] x[n] + weights[1] x[n-1] + ...` of a set of signals `x`.
pub struct Convolution {
    signals: Vec<Signal>,
    /// The weights of the first block of lags: a row per lag, each weight twice.
    near_weights: Vec<Complex>,
    /// The samples of the current block: a row per step.
    recent: Vec<Complex>,
    /// The rows of `recent` that are in use.
    filled: usize,
    sums: Vec<Complex>,
}

impl Convolution {
    /// Starts from signals that have always been zero. `weights[signal][lag]` may be ragged.
    pub fn new(weights: Vec<Vec<f64>>) -> Self {
        let signals: Vec<Signal> = weights
            .into_iter()
            .map(|mut weights| {
                let history = VecDeque::with_capacity(weights.len() + BLOCK);
                weights.reserve_exact(BLOCK);
                weights.extend([0.0; BLOCK]);
                Signal { weights, history, ahead: [[0.0; BLOCK]; 2] }
            })
            .collect();
        let row = |lag| signals.iter().map(move |signal| [signal.weights[lag]; 2]);
        Self {
            near_weights: (0..BLOCK).flat_map(row).collect(),
            recent: vec![[0.0; 2]; BLOCK * signals.len()],
            filled: 0,
            sums: vec![[0.0; 2]; signals.len()],
            signals,
        }
    }

    /// Takes the next sample of every signal and returns their sums. It does not allocate.
    ///
    /// # Panics
    ///
    /// If there is not one sample per signal.
    pub fn push(&mut self, samples: &[Complex]) -> &[Complex] {
        if self.filled == BLOCK {
            self.retire_block();
        }
        let (count, step) = (self.signals.len(), self.filled);
        self.recent[step * count..][..count].copy_from_slice(samples);
        self.filled += 1;
        for (sum, signal) in self.sums.iter_mut().zip(&self.signals) {
            *sum = [signal.ahead[0][step], signal.ahead[1][step]];
        }
        add_recent(
            self.sums.as_flattened_mut(),
            self.near_weights.as_flattened(),
            self.recent[..self.filled * count].as_flattened(),
        );
        &self.sums
    }

    /// Moves a full block into the histories, and sums them for the next one.
    fn retire_block(&mut self) {
        let count = self.signals.len();
        let stored: usize = self.signals.iter().map(|signal| signal.history.len()).sum();
        let recent = &self.recent;
        let retire = |(index, signal): (usize, &mut Signal)| {
            for row in recent.chunks_exact(count) {
                signal.history.push_front(row[index]);
            }
            signal.history.truncate(signal.reach());
            look_ahead(signal);
        };
        if stored > PARALLEL_SAMPLES && rayon::current_num_threads() > 1 {
            self.signals.par_iter_mut().enumerate().for_each(retire);
        } else {
            self.signals.iter_mut().enumerate().for_each(retire);
        }
        self.filled = 0;
    }

    /// Appends the samples that are still needed, with their counts, for [`Self::restore`].
    pub fn save(&self, values: &mut Vec<f64>) {
        values.push(self.filled as f64);
        values.extend(self.recent[..self.filled * self.signals.len()].as_flattened());
        for signal in &self.signals {
            values.push(signal.history.len() as f64);
            values.extend(signal.history.iter().flatten());
        }
    }

    /// Takes up what [`Self::save`] wrote, and returns the values that follow it, or `None` if
    /// they do not fit these signals. The weights may reach further than those of the saver.
    pub fn restore<'a>(&mut self, values: &'a [f64]) -> Option<&'a [f64]> {
        let (filled, recent, mut rest) = counted(values, self.signals.len(), BLOCK)?;
        self.filled = filled;
        self.recent[..recent.len()].copy_from_slice(recent);
        for signal in &mut self.signals {
            let history;
            (_, history, rest) = counted(rest, 1, signal.reach())?;
            signal.history.clear();
            signal.history.extend(history);
            look_ahead(signal);
        }
        Some(rest)
    }
}

/// Splits off a count of at most `most`, and that many rows of `width` complex numbers.
fn counted(values: &[f64], width: usize, most: usize) -> Option<(usize, &[Complex], &[f64])> {
    let (&count, values) = values.split_first()?;
    let rows = Some(count as usize).filter(|&rows| rows <= most && rows as f64 == count)?;
    let (taken, rest) = values.split_at_checked(2 * rows * width)?;
    Some((rows, taken.as_chunks().0, rest))
}

/// `a b + c`. Fusing is slow where the processor cannot do it.
#[inline(always)]
fn multiply_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// Fills `ahead`, for `TILE` steps at a time: as many as keep their sums in registers.
#[inline(always)]
fn look_ahead_tiled<const TILE: usize, const FUSED: bool>(signal: &mut Signal) {
    let (newer, older) = signal.history.as_slices();
    for first in (0..BLOCK).step_by(TILE) {
        let (mut real, mut imaginary) = ([0.0; TILE], [0.0; TILE]);
        for (samples, lag) in [(newer, first + 1), (older, first + 1 + newer.len())] {
            for (sample, weights) in samples.iter().zip(signal.weights[lag..].windows(TILE)) {
                for step in 0..TILE {
                    real[step] = multiply_add::<FUSED>(weights[step], sample[0], real[step]);
                }
                for step in 0..TILE {
                    imaginary[step] =
                        multiply_add::<FUSED>(weights[step], sample[1], imaginary[step]);
                }
            }
        }
        signal.ahead[0][first..first + TILE].copy_from_slice(&real);
        signal.ahead[1][first..first + TILE].copy_from_slice(&imaginary);
    }
}

/// Adds the rows of `recent`, newest first, times the rows of `weights`.
#[inline(always)]
fn add_rows(sums: &mut [f64], weights: &[f64], recent: &[f64]) {
    let width = sums.len().max(1);
    for (weights, samples) in weights.chunks_exact(width).zip(recent.rchunks_exact(width)) {
        for ((sum, weight), sample) in sums.iter_mut().zip(weights).zip(samples) {
            *sum += weight * sample;
        }
    }
}

fn look_ahead(signal: &mut Signal) {
    let instructions = Instructions::best();
    match instructions.name() {
        "avx512" => instructions.compile(
            #[inline(always)]
            || look_ahead_tiled::<32, true>(signal),
        ),
        "avx2" => instructions.compile(
            #[inline(always)]
            || look_ahead_tiled::<16, true>(signal),
        ),
        _ => look_ahead_tiled::<8, { cfg!(target_arch = "aarch64") }>(signal),
    }
}

fn add_recent(sums: &mut [f64], weights: &[f64], recent: &[f64]) {
    Instructions::best().compile(
        #[inline(always)]
        || add_rows(sums, weights, recent),
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers, so that every order of summation is exact.
    fn digit(seed: usize) -> f64 {
        (seed.wrapping_mul(2_654_435_761) >> 7 & 15) as f64 - 7.0
    }

    fn weights() -> Vec<Vec<f64>> {
        let row = |length| (0..length).map(|lag| digit(1000 * length + lag)).collect();
        [0, 1, 31, 32, 33, 100, 500].map(row).to_vec()
    }

    fn samples(step: usize) -> Vec<Complex> {
        (0..7).map(|signal| [digit(14 * step + signal), digit(14 * step + signal + 7)]).collect()
    }

    fn direct_sums(step: usize) -> Vec<Complex> {
        let sum = |signal: usize, weights: &[f64], part: usize| {
            let terms = weights.iter().zip((0..=step).rev());
            terms.map(|(weight, at)| weight * samples(at)[signal][part]).sum()
        };
        let weights = weights();
        (0..7).map(|signal| [0, 1].map(|part| sum(signal, &weights[signal], part))).collect()
    }

    #[test]
    fn blocked_sums_equal_the_definition() {
        let mut convolution = Convolution::new(weights());
        for step in 0..300 {
            assert_eq!(convolution.push(&samples(step)), direct_sums(step), "step {step}");
        }
    }

    #[test]
    fn every_tile_width_gives_the_same_sums() {
        let mut convolution = Convolution::new(weights());
        for step in 0..200 {
            convolution.push(&samples(step));
        }
        for signal in &mut convolution.signals {
            let chosen = signal.ahead;
            look_ahead_tiled::<8, false>(signal);
            assert_eq!(signal.ahead, chosen);
            look_ahead_tiled::<16, true>(signal);
            assert_eq!(signal.ahead, chosen);
        }
    }

    #[test]
    fn a_restored_convolution_carries_on() {
        for stop in [0, 1, 32, 77, 160] {
            let mut first = Convolution::new(weights());
            for step in 0..stop {
                first.push(&samples(step));
            }
            let mut saved = Vec::new();
            first.save(&mut saved);
            let mut second = Convolution::new(weights());
            assert!(second.restore(&saved[..saved.len() - 1]).is_none());
            assert_eq!(second.restore(&saved), Some(&[][..]));
            for step in stop..stop + 70 {
                assert_eq!(second.push(&samples(step)), direct_sums(step));
            }
        }
    }
}
