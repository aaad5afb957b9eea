//! Random fields with von Kármán's correlation, as sums of plane waves.
//!
//! The waves follow from the seed alone, so the field is the same on any mesh, and a model in 2D is the slice z = 0
//! of one in 3D. With `u` for the wavenumber times the correlation length and `H` for the Hurst exponent, the
//! variance between `u` and `u + du` is proportional to `u² (1 + u²)^-(H + 3/2) du`.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::RwLock;

use glam::DVec3;

use crate::Key;
use crate::coordinates::HEIGHT;

/// Each decade of `u` has as many waves, so that fine detail is as rich as coarse.
const WAVES: u32 = 2048;
const RANGE: [f64; 2] = [1e-2, 1e5];

/// The values at this many points are kept, for loads, which ask again at every step. They take up to 70 MB.
const KEPT: usize = 1 << 20;

pub(crate) const KEYS: [Key; 5] = [
    Key::number("deviation", "", "The standard deviation.").non_negative(),
    Key::number("correlation_length", "m", "The length over which values are alike.").positive(),
    Key::number("hurst", "1", "The Hurst exponent. At 0.5 the correlation is exponential.")
        .positive()
        .between(0.0, 1.0),
    Key::integer("seed", "Chooses among the fields."),
    Key::number("shortest_wavelength", "m", "Shorter waves are left out.")
        .non_negative()
        .optional(),
];

pub(crate) struct RandomField {
    /// The wave vector, the phase and the amplitude of each.
    waves: Vec<(DVec3, f64, f64)>,
    pub is_solid: bool,
    known: RwLock<HashMap<[u64; 3], f64>>,
}

impl RandomField {
    /// From the values of [`KEYS`].
    pub fn new([deviation, length, hurst, seed, shortest]: [f64; 5], is_solid: bool) -> Self {
        let band = (RANGE[1] / RANGE[0]).ln() / f64::from(WAVES);
        let uniform = |wave: u32, draw: u64| {
            let bits = mix(mix(seed as u64).wrapping_add(4 * u64::from(wave) + draw));
            (bits >> 11) as f64 / (1_u64 << 53) as f64
        };
        let size = |wave: u32| RANGE[0] * (band * (f64::from(wave) + uniform(wave, 0))).exp();
        // The variance beyond the range is spread over its last decade, where no mesh can tell the difference.
        let beyond = RANGE[1].powf(-2.0 * hurst) / (2.0 * hurst) * band / 10.0_f64.ln();
        let variance = |u: f64| {
            band * u.powi(3) * (1.0 + u * u).powf(-hurst - 1.5)
                + f64::from(10.0 * u > RANGE[1]) * beyond
        };
        let total: f64 = (0..WAVES).map(size).map(variance).sum();
        let wave = |wave: u32| {
            let (up, (sine, cosine)) =
                (2.0 * uniform(wave, 1) - 1.0, (TAU * uniform(wave, 2)).sin_cos());
            let level = (1.0 - up * up).sqrt();
            let vector = DVec3::new(level * cosine, level * sine, up) * size(wave) / length;
            (
                vector,
                TAU * uniform(wave, 3),
                deviation * (2.0 * variance(size(wave)) / total).sqrt(),
            )
        };
        let waves = (0..WAVES).map(wave).filter(|wave| wave.0.length() * shortest <= TAU);
        Self { waves: waves.collect(), is_solid, known: RwLock::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.waves.is_empty()
    }

    pub fn at(&self, coordinates: &[f64; 4]) -> f64 {
        let height = if self.is_solid { coordinates[HEIGHT] } else { 0.0 };
        let point = DVec3::new(coordinates[0], coordinates[1], height);
        let key = point.to_array().map(f64::to_bits);
        if let Some(value) = self.known.read().ok().and_then(|known| known.get(&key).copied()) {
            return value;
        }
        let value = self
            .waves
            .iter()
            .map(|(vector, phase, size)| size * (vector.dot(point) + phase).cos())
            .sum();
        if let Ok(mut known) = self.known.write() {
            if known.len() >= KEPT {
                known.clear();
            }
            known.insert(key, value);
        }
        value
    }
}

/// The output function of SplitMix64. No update of a library can change it, and a seed must name a field for ever.
fn mix(state: u64) -> u64 {
    let mut bits = state.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
