//! Running convolutions of many complex signals with a sum of decaying waves.
//!
//! The whole past of a signal is one number for each wave, so neither memory nor time grows with it. Those
//! numbers are read once in [`BLOCK`] steps, and the latest samples are weighed one by one. No signal depends
//! on another, and the bits are the same on all instruction sets.

use std::array::from_fn;

use crate::Instructions;

/// The steps that one pass over the waves serves. It is a power of two.
const BLOCK: usize = 8;

/// The signals that are taken together.
const LANES: usize = 8;

/// What has decayed below this is zero. Subnormal numbers are slow.
const FORGOTTEN: f64 = 1e-200;

type Lanes = [f64; LANES];

/// The real and the imaginary part of a number.
type Complex = [f64; 2];

/// The function `Re(amplitude exp(rate T))`.
#[derive(Clone, Copy, Debug)]
pub struct Wave {
    /// Its value at `T = 0` is the real part.
    pub amplitude: Complex,
    /// The real part is not positive.
    pub rate: Complex,
}

/// How one signal is weighed: a sample of `n` steps ago by `scale` times the waves at `T = n step`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Weighing {
    /// The `T` of one step.
    pub step: f64,
    /// The factor of all weights.
    pub scale: f64,
    /// What is added to the waves for one and for two steps ago.
    pub corrections: [f64; 2],
}

#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Latest {
    /// For one step ago and on.
    weights: [Lanes; BLOCK],
    /// By the step within its block: the real and imaginary parts of the samples, and of what all before
    /// them adds to the sums.
    samples: [[Lanes; 2]; BLOCK],
    older: [[Lanes; 2]; BLOCK],
    scale: Lanes,
}

#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Past {
    /// The wave's factor for one step.
    turn: [Lanes; 2],
    /// For the real and the imaginary part of the signal, the complex sum of all samples, each turned by its age.
    sums: [[Lanes; 2]; 2],
}

/// The weighted sums of the past samples of some signals.
pub struct Convolution {
    amplitudes: Vec<Complex>,
    latest: Vec<Latest>,
    /// For each of `latest`, one for each wave.
    past: Vec<Past>,
    /// The step within the block.
    slot: usize,
    instructions: Instructions,
}

impl Convolution {
    /// Starts from signals that have always been zero.
    pub fn new(waves: &[Wave], signals: &[Weighing], instructions: Instructions) -> Self {
        let mut latest = vec![Latest::default(); signals.len().div_ceil(LANES)];
        let mut past = vec![Past::default(); latest.len() * waves.len()];
        for (index, &Weighing { step, scale, corrections }) in signals.iter().enumerate() {
            let (group, lane, mut weights) = (index / LANES, index % LANES, [0.0; BLOCK]);
            weights[..2].copy_from_slice(&corrections);
            for (wave, past) in waves.iter().zip(&mut past[group * waves.len()..]) {
                let (size, (sine, cosine)) =
                    ((wave.rate[0] * step).exp(), (wave.rate[1] * step).sin_cos());
                let (turn, mut value) = ([size * cosine, size * sine], wave.amplitude);
                [past.turn[0][lane], past.turn[1][lane]] = turn;
                for weight in &mut weights {
                    value = [
                        value[0] * turn[0] - value[1] * turn[1],
                        value[0] * turn[1] + value[1] * turn[0],
                    ];
                    *weight += value[0];
                }
            }
            (0..BLOCK).for_each(|lag| latest[group].weights[lag][lane] = scale * weights[lag]);
            latest[group].scale[lane] = scale;
        }
        Self {
            amplitudes: waves.iter().map(|wave| wave.amplitude).collect(),
            latest,
            past,
            slot: 0,
            instructions,
        }
    }

    /// The bytes that a signal takes, and those of them that [`Self::visit`] goes through.
    pub fn bytes(waves: usize) -> [usize; 2] {
        [(size_of::<Latest>() + waves * size_of::<Past>()) / LANES, 32 * (BLOCK + waves)]
    }

    /// Replaces the next sample of each signal with its sum for one step later.
    pub fn push(&mut self, samples: &mut [Complex]) {
        let Self { amplitudes, latest, past, slot, instructions } = self;
        let now = std::mem::replace(slot, (*slot + 1) % BLOCK);
        instructions.compile(
            #[inline(always)]
            || {
                let groups = latest.iter_mut().zip(past.chunks_exact_mut(amplitudes.len()));
                for (samples, (latest, past)) in samples.chunks_mut(LANES).zip(groups) {
                    match samples.as_mut_array::<LANES>() {
                        Some(samples) => latest.push(now, samples),
                        None => {
                            let mut padded =
                                from_fn(|lane| samples.get(lane).copied().unwrap_or_default());
                            latest.push(now, &mut padded);
                            samples.copy_from_slice(&padded[..samples.len()]);
                        }
                    }
                    if now == BLOCK - 1 {
                        latest.retire(past, amplitudes);
                    }
                }
            },
        );
    }

    /// Goes through all the numbers that stand for the past, for a checkpoint.
    pub fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let mut slot = self.slot as f64;
        each(&mut slot);
        self.slot = slot as usize % BLOCK;
        let latest = self
            .latest
            .iter_mut()
            .flat_map(|latest| latest.samples.iter_mut().chain(&mut latest.older));
        let past = self.past.iter_mut().flat_map(|past| &mut past.sums);
        latest.chain(past).flatten().flatten().for_each(each);
    }
}

/// An operation on each lane. The compiler makes vector instructions of it.
#[inline(always)]
fn each(lane: impl Fn(usize) -> f64) -> Lanes {
    let mut lanes = [0.0; LANES];
    for (index, value) in lanes.iter_mut().enumerate() {
        *value = lane(index);
    }
    lanes
}

/// Of complex numbers.
#[inline(always)]
fn product([a, b]: [Lanes; 2], [c, d]: [Lanes; 2]) -> [Lanes; 2] {
    [each(|k| a[k] * c[k] - b[k] * d[k]), each(|k| a[k] * d[k] + b[k] * c[k])]
}

impl Latest {
    #[inline(always)]
    fn push(&mut self, slot: usize, samples: &mut [Complex; LANES]) {
        self.samples[slot] = [each(|k| samples[k][0]), each(|k| samples[k][1])];
        let [mut real, mut imaginary] = self.older[slot];
        for (lag, weights) in self.weights.iter().enumerate() {
            let earlier = &self.samples[(slot + BLOCK - lag) % BLOCK];
            real = each(|k| real[k] + weights[k] * earlier[0][k]);
            imaginary = each(|k| imaginary[k] + weights[k] * earlier[1][k]);
        }
        for (k, sample) in samples.iter_mut().enumerate() {
            *sample = [real[k], imaginary[k]];
        }
    }

    /// Takes a full block into the waves, and finds what they add to each step of the next.
    #[inline(always)]
    fn retire(&mut self, past: &mut [Past], amplitudes: &[Complex]) {
        self.older = Default::default();
        for (Past { turn, sums }, &[real, imaginary]) in past.iter_mut().zip(amplitudes) {
            let mut later = *turn;
            for _ in 0..BLOCK.ilog2() {
                later = product(later, later);
            }
            let amplitude = [each(|k| real * self.scale[k]), each(|k| imaginary * self.scale[k])];
            let (weight, mut both) = (product(product(amplitude, *turn), later), *sums);
            for (samples, older) in self.samples.iter().zip(&mut self.older) {
                for part in 0..2 {
                    let [a, b] = product(both[part], *turn);
                    let a = each(|k| a[k] + samples[part][k]);
                    older[part] =
                        each(|k| older[part][k] + (weight[0][k] * a[k] - weight[1][k] * b[k]));
                    both[part] = [a, b];
                }
            }
            for (kept, sum) in sums.as_flattened_mut().iter_mut().zip(both.as_flattened()) {
                *kept = each(|k| if sum[k].abs() < FORGOTTEN { 0.0 } else { sum[k] });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WAVES: [Wave; 2] = [
        Wave { amplitude: [0.7, -0.2], rate: [-0.01, 1.0] },
        Wave { amplitude: [-1.1, 0.4], rate: [-0.6, 1.7] },
    ];

    fn signals() -> Vec<Weighing> {
        let signal = |k: i32| Weighing {
            step: 0.09 * f64::from(k),
            scale: f64::from(k - 4),
            corrections: [0.2, -0.1],
        };
        (0..11).map(signal).collect()
    }

    fn samples(step: usize) -> Vec<Complex> {
        (0..11).map(|signal| ((step * step + 7 * signal) as f64).sin_cos().into()).collect()
    }

    #[test]
    fn every_instruction_set_gives_the_plain_sum() {
        let signals = signals();
        let mut all: Vec<_> = Instructions::available()
            .into_iter()
            .map(|set| Convolution::new(&WAVES, &signals, set))
            .collect();
        for step in 0..45 {
            let mut found = vec![samples(step); all.len()];
            all.iter_mut().zip(&mut found).for_each(|(convolution, sums)| convolution.push(sums));
            assert!(found.iter().all(|sums| *sums == found[0]));
            for (index, signal) in signals.iter().enumerate() {
                let weight = |lag: usize| {
                    let time = (lag + 1) as f64 * signal.step;
                    let wave = |&Wave { amplitude: [a, b], rate: [decay, speed] }: &Wave| {
                        (decay * time).exp() * (a * (speed * time).cos() - b * (speed * time).sin())
                    };
                    signal.scale
                        * (WAVES.iter().map(wave).sum::<f64>()
                            + signal.corrections.get(lag).unwrap_or(&0.0))
                };
                for (part, found) in found[0][index].into_iter().enumerate() {
                    let plain: f64 =
                        (0..=step).map(|lag| weight(lag) * samples(step - lag)[index][part]).sum();
                    assert!((found - plain).abs() < 1e-11, "step {step}, signal {index}");
                }
            }
        }
    }

    #[test]
    fn a_copy_of_the_visited_numbers_carries_on_alike() {
        let [mut first, mut second] =
            [(); 2].map(|()| Convolution::new(&WAVES, &signals(), Instructions::best()));
        (0..19).for_each(|step| first.push(&mut samples(step)));
        let mut saved = Vec::new();
        first.visit(&mut |value| saved.push(*value));
        assert_eq!(8 * (saved.len() - 1), 2 * LANES * Convolution::bytes(2)[1]);
        let mut saved = saved.into_iter();
        second.visit(&mut |value| *value = saved.next().unwrap());
        for step in 19..40 {
            let [mut one, mut other] = [samples(step), samples(step)];
            first.push(&mut one);
            second.push(&mut other);
            assert_eq!(one, other);
        }
    }
}
