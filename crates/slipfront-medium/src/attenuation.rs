//! Quality factors that are constant over a band, as [mechanisms](Mechanism) of relaxation.
//!
//! All materials share the times, and the weights `w` that add up to one. Each modulus of each has its own strength `a`:
//!
//! ```text
//! modulus = instantaneous (1 - a Σ w / (1 + i ω time))
//! ```
//!
//! So the memories can be displacements, and one more product with a stiffness gives their force.

use std::f64::consts::TAU;

use glam::DVec2;
use slipfront_core::Result;
use slipfront_kernels::{Lame, dot};
use slipfront_scenario::{Key, Keys, Table};

use crate::material::Material;
use crate::relaxation::Mechanism;

/// The fewest mechanisms are taken that keep Q this close to its value, or that more would hardly improve on.
const CLOSE: f64 = 0.04;
const MOST_MECHANISMS: usize = 8;
const WIDEST_BAND: f64 = 1e5;
/// The frequencies at which Q is fitted.
const SAMPLES: usize = 41;
/// The most of a modulus that may relax.
const STRONGEST: f64 = 0.8;

/// The `[attenuation]` table, with its mechanisms.
#[derive(Clone, Debug)]
pub struct Attenuation {
    /// Their fractions are the weights.
    pub mechanisms: Vec<Mechanism>,
    /// In Hz.
    pub band: [f64; 2],
    /// That at which the wave speeds hold, in Hz.
    pub frequency: f64,
    /// The [`response`] there, and its mean over the band.
    reference: DVec2,
    mean: DVec2,
}

/// The real part of `Σ w / (1 + i ω time)` at a frequency, and the imaginary part with its sign reversed.
fn response(mechanisms: &[Mechanism], frequency: f64) -> DVec2 {
    let each = |own: &Mechanism| {
        let turned = TAU * frequency * own.time;
        own.fraction * DVec2::new(1.0, turned) / (1.0 + turned * turned)
    };
    mechanisms.iter().map(each).sum()
}

fn samples([low, high]: [f64; 2]) -> [f64; SAMPLES] {
    std::array::from_fn(|index| low * (high / low).powf(index as f64 / (SAMPLES - 1) as f64))
}

impl Attenuation {
    /// Declares the table.
    pub fn keys(keys: &mut Keys) {
        const KEYS: &[Key] = &[
            Key::range("band", "Hz", "The frequencies between which Q is constant.").positive(),
            Key::number(
                "frequency",
                "Hz",
                "That at which the wave speeds hold. By default, the geometric middle of the band.",
            )
            .positive()
            .optional(),
        ];
        keys.table(
            "attenuation",
            "How the `qs` and `qp` of the materials depend on frequency.",
            KEYS,
        );
    }

    /// Reads the table, and fits materials whose 1/Q lies between two `losses`.
    pub fn read(table: &Table, losses: [f64; 2]) -> Result<Self> {
        let band @ [low, high] = table.get::<[f64; 2]>("band")?;
        if !(low < high && high <= WIDEST_BAND * low && (low * high).is_normal()) {
            return Err(table.error(
                "band",
                format!("`band` must increase, by a factor of at most {WIDEST_BAND:e}"),
            ));
        }
        let frequency = table.optional("frequency")?.unwrap_or((low * high).sqrt());
        let best = |count: usize| {
            let fits = (12..=32).map(|spread| {
                Self::fit(
                    band,
                    frequency,
                    count,
                    f64::from(spread) / 20.0,
                    losses[0].midpoint(losses[1]),
                )
            });
            fits.map(|own| (own.error(losses), own))
                .reduce(|one, other| if other.0 < one.0 { other } else { one })
        };
        let all: Vec<_> = (1..=MOST_MECHANISMS).filter_map(best).collect();
        let enough = CLOSE.max(all.iter().map(|own| own.0).fold(f64::INFINITY, f64::min) + 0.01);
        let chosen = all.into_iter().find(|own| own.0 <= enough).map(|own| own.1);
        chosen.ok_or_else(|| table.error("band", "these quality factors are too low for this band"))
    }

    /// Some mechanisms, whose frequencies cover a multiple of the band in its logarithm.
    ///
    /// Their fractions solve `Im = loss Re` by least squares, in an iteration that keeps them positive.
    fn fit(band: [f64; 2], frequency: f64, count: usize, spread: f64, loss: f64) -> Self {
        let time = |index: usize| {
            let share = 0.5
                + spread * (index as f64 - 0.5 * (count - 1) as f64) / (count - 1).max(1) as f64;
            (TAU * band[0] * (band[1] / band[0]).powf(share)).recip()
        };
        let mut mechanisms: Vec<_> =
            (0..count).map(|index| Mechanism { time: time(index), fraction: 1.0 }).collect();
        let column = |own: &Mechanism| {
            samples(band).map(|at| response(&[*own], at).dot(DVec2::new(loss, 1.0)))
        };
        let columns: Vec<_> = mechanisms.iter().map(column).collect();
        let products: Vec<Vec<f64>> = columns
            .iter()
            .map(|one| columns.iter().map(|other| dot(one, other)).collect())
            .collect();
        let (targets, mut weights) =
            (Vec::from_iter(columns.iter().map(|own| own.iter().sum::<f64>())), vec![1.0; count]);
        for index in (0..count).cycle().take(200 * count) {
            weights[index] *= targets[index] / dot(&products[index], &weights);
        }
        let total: f64 = weights.iter().sum();
        mechanisms.iter_mut().zip(weights).for_each(|(own, weight)| own.fraction = weight / total);
        let mean = samples(band).map(|at| response(&mechanisms, at)).into_iter().sum::<DVec2>()
            / SAMPLES as f64;
        Self { reference: response(&mechanisms, frequency), mean, mechanisms, band, frequency }
    }

    /// The share of a modulus that relaxes, for a given 1/Q.
    fn strength(&self, loss: f64) -> f64 {
        loss / self.mean.dot(DVec2::new(loss, 1.0))
    }

    /// The most by which Q is off within the band, as a share of itself, at either of two values of 1/Q.
    pub fn error(&self, losses: [f64; 2]) -> f64 {
        let miss = |loss: f64, frequency: f64| {
            let relaxed = self.strength(loss) * response(&self.mechanisms, frequency);
            (loss * (1.0 - relaxed.x) / relaxed.y - 1.0).abs()
        };
        losses
            .into_iter()
            .flat_map(|loss| samples(self.band).map(|at| miss(loss, at)))
            .fold(0.0, f64::max)
    }

    /// The instantaneous moduli of a material, and the part of them that relaxes. `None` if too little would be left.
    pub fn moduli(&self, material: &Material) -> Option<[Lame; 2]> {
        let [p, s] = material.losses().map(|loss| {
            let (strength, own) = (
                self.strength(loss),
                DVec2::X + self.strength(loss) * DVec2::new(-1.0, 1.0) * self.reference,
            );
            // The slowness of the phase is the real part of the root of density over modulus.
            let stiffer = (0.5 * own.to_angle()).cos().powi(2) / own.length();
            [stiffer, stiffer * strength, strength]
        });
        let (modulus, mu) =
            (material.lambda() + 2.0 * material.shear_modulus(), material.shear_modulus());
        let [whole, part] =
            [0, 1].map(|k| Lame { lambda: modulus * p[k] - 2.0 * mu * s[k], mu: mu * s[k] });
        let collapses = |lambda: f64, mu: f64| 3.0 * lambda + 2.0 * mu <= 0.0;
        let is_soft =
            p[2].max(s[2]) > STRONGEST || collapses(whole.lambda - part.lambda, whole.mu - part.mu);
        (!is_soft && !collapses(whole.lambda, whole.mu)).then_some([whole, part])
    }
}
