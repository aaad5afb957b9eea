//! The rates of rate-and-state friction with ageing under radiation damping, for many pairs at once.
//!
//! While friction is many times its direct effect, the `log` and `asinh` forms agree. The balance
//! `traction = damping V + normal (f0 + a ln(V / v_ref) + b ln(age / age_ref))` then has its root in
//! Lambert's function. No pair depends on another, and the bits are the same on all instruction sets.

use crate::ageing::LEAST_FRICTION;
use crate::elementary::{exp, ln, rough_ln};
use crate::{AgeingLaw, Instructions};

const SIZE: usize = 32;

/// Below this argument, six terms give Lambert's function to 1e-13.
const SERIES_LIMIT: f64 = 4e-3;

type Column = [f64; SIZE];

#[derive(Clone, Default)]
#[repr(C, align(64))]
struct Laws {
    per_a: Column,
    /// The logarithm of the speed gains `offset - slope ln(age)`.
    offset: Column,
    slope: Column,
    per_dc: Column,
    damping: Column,
    cohesion: Column,
}

/// The laws of some pairs. Those that have not been given one are declined.
pub struct Creep {
    laws: Vec<Laws>,
    instructions: Instructions,
}

impl Creep {
    /// For a number of pairs.
    pub fn new(pairs: usize, instructions: Instructions) -> Self {
        Self { laws: vec![Laws::default(); pairs.div_ceil(SIZE)], instructions }
    }

    /// Gives a pair a law whose `shift` is zero, its radiation damping in Pa s/m, and its cohesion in Pa.
    pub fn set(&mut self, pair: usize, law: &AgeingLaw, damping: f64, cohesion: f64) {
        let (laws, i) = (&mut self.laws[pair / SIZE], pair % SIZE);
        laws.offset[i] = -ln(law.per_v_ref) - (law.f0 + law.b * ln(law.per_age_ref)) / law.a;
        (laws.per_a[i], laws.slope[i], laws.per_dc[i]) = (1.0 / law.a, law.b / law.a, law.per_dc);
        (laws.damping[i], laws.cohesion[i]) = (damping, cohesion);
    }

    /// From the shear traction that would hold each pair, its effective normal traction and the logarithm of
    /// its age, finds its slip rate and the rate of that logarithm. The slip rate is NaN where it declines.
    pub fn rates(&self, given: [&[f64]; 3], [slip_rate, ageing]: [&mut [f64]; 2]) {
        self.instructions.compile(
            #[inline(always)]
            || {
                let found = slip_rate.chunks_mut(SIZE).zip(ageing.chunks_mut(SIZE));
                for ((index, laws), (slip_rate, ageing)) in self.laws.iter().enumerate().zip(found)
                {
                    let own = index * SIZE..index * SIZE + slip_rate.len();
                    laws.rates(
                        [&given[0][own.clone()], &given[1][own.clone()], &given[2][own]],
                        slip_rate,
                        ageing,
                    );
                }
            },
        );
    }
}

impl Laws {
    #[inline(always)]
    #[allow(clippy::needless_range_loop)]
    fn rates(
        &self,
        [shear, normal, log_age]: [&[f64]; 3],
        slip_rate: &mut [f64],
        ageing: &mut [f64],
    ) {
        let count = slip_rate.len().min(ageing.len()).min(SIZE);
        let (shear, normal, log_age) = (&shear[..count], &normal[..count], &log_age[..count]);
        // Tractions are in units of `a normal`. The argument is what would be radiated at the undamped speed.
        let [mut excess, mut undamped, mut argument, mut factor] = [[0.0; SIZE]; 4];
        // Short loops let the processor overlap the long chains of several pairs.
        for i in 0..count {
            let unit = if normal[i] > 0.0 { self.per_a[i] / normal[i] } else { 0.0 };
            excess[i] = (shear[i].abs() - self.cohesion[i]) * unit;
            undamped[i] = excess[i] + (self.offset[i] - self.slope[i] * log_age[i]);
            argument[i] = self.damping[i] * unit;
        }
        for i in 0..SIZE {
            undamped[i] = exp(undamped[i]);
        }
        for i in 0..count {
            ageing[i] = exp(-log_age[i]);
        }
        let mut is_fast = false;
        for i in 0..SIZE {
            argument[i] *= undamped[i];
            let (x, square) = (argument[i], argument[i] * argument[i]);
            factor[i] =
                (1.0 - x) + square * ((1.5 - x * (8.0 / 3.0)) + square * (125.0 / 24.0 - x * 10.8));
            is_fast |= argument[i] > SERIES_LIMIT;
        }
        if is_fast {
            // Winitzki's estimate, and one step of Fritsch's iteration, which is of fourth order.
            let [mut estimate, mut ratio, mut miss] = [[0.0; SIZE]; 3];
            for i in 0..SIZE {
                estimate[i] = rough_ln(1.0 + argument[i]);
            }
            for i in 0..SIZE {
                estimate[i] *= 1.0 - rough_ln(1.0 + estimate[i]) / (2.0 + estimate[i]);
            }
            for i in 0..SIZE {
                ratio[i] = estimate[i] / argument[i];
            }
            for i in 0..SIZE {
                miss[i] = -ln(ratio[i]) - estimate[i];
            }
            for i in 0..SIZE {
                let (w, miss) = (estimate[i], miss[i]);
                let weight = 2.0 * (1.0 + w) * (1.0 + w + miss * (2.0 / 3.0));
                let gain = miss * (weight - miss) / ((1.0 + w) * (weight - 2.0 * miss));
                factor[i] =
                    if argument[i] > SERIES_LIMIT { ratio[i] * (1.0 + gain) } else { factor[i] };
            }
        }
        for i in 0..count {
            let is_sound = excess[i] - argument[i] * factor[i] > LEAST_FRICTION;
            let speed = if is_sound { undamped[i] * factor[i] } else { f64::NAN };
            slip_rate[i] = speed.copysign(shear[i]);
            ageing[i] -= speed * self.per_dc[i];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_finds_the_speed_that_balances_the_load_or_declines() {
        let law = AgeingLaw {
            f0: 0.6,
            a: 0.01,
            b: 0.015,
            shift: 0.0,
            per_dc: 125.0,
            per_v_ref: 1e6,
            per_age_ref: 1.25e-4,
        };
        let speeds: Vec<_> =
            (-300..=15).map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0)).collect();
        let count = speeds.len();
        let friction =
            |speed: f64| 0.6 + 0.01 * (speed * 1e6).ln() + 0.015 * (40.0 * 1.25e-4_f64).ln();
        let shear: Vec<_> =
            speeds.iter().map(|&speed| -(2e5 + 4.6e6 * speed + 5e7 * friction(speed))).collect();
        let find = |instructions| {
            let mut creep = Creep::new(count, instructions);
            (0..count - 1).for_each(|pair| creep.set(pair, &law, 4.6e6, 2e5));
            let [mut rates, mut ageing] = [vec![0.0; count], vec![0.0; count]];
            creep.rates(
                [&shear, &vec![5e7; count], &vec![40_f64.ln(); count]],
                [&mut rates, &mut ageing],
            );
            rates
                .into_iter()
                .zip(ageing)
                .map(|found| Some(found).filter(|found| !found.0.is_nan()))
                .collect::<Vec<_>>()
        };
        let best = find(Instructions::best());
        assert!(Instructions::available().into_iter().all(|other| find(other) == best));
        for (pair, (found, speed)) in best.into_iter().zip(&speeds).enumerate() {
            assert_eq!(found.is_some(), friction(*speed) > 0.13 && pair < count - 1);
            let Some((rate, ageing)) = found else { continue };
            assert!((rate / speed + 1.0).abs() < 1e-8, "{rate:e} for {speed:e}");
            assert!((ageing - (0.025 + 125.0 * rate)).abs() < 1e-12);
        }
    }
}
