//! The speed of steady sliding under a given friction.

use crate::FrictionLaw;
use crate::bracket::{bisect, extremum};
use crate::solve::not_negative;

/// The range of speeds in which [`steady_rate`] looks, in m/s.
pub const STEADY_RATES: [f64; 2] = [1e-20, 1e2];

/// The lowest speed at which steady friction is `friction`.
///
/// The error is the least and the greatest friction of steady sliding within [`STEADY_RATES`].
pub fn steady_rate<L: FrictionLaw>(law: &L, friction: f64) -> Result<f64, [f64; 2]> {
    lowest_root(&|speed| not_negative(law.friction(speed, law.steady_state(speed))), friction)
}

fn lowest_root(steady: &dyn Fn(f64) -> f64, friction: f64) -> Result<f64, [f64; 2]> {
    const SAMPLES: usize = 220;
    let [slowest, fastest] = STEADY_RATES;
    let sample = |index: usize| slowest * (fastest / slowest).powf(index as f64 / SAMPLES as f64);
    let mut points = [(slowest, steady(slowest)); 3];
    let mut range = [points[0].1; 2];
    for speed in (1..=SAMPLES).map(sample) {
        points = [points[1], points[2], (speed, steady(speed))];
        let [first, middle, last] = points;
        // Two roots close to a peak or a trough can both lie between samples.
        let turns = (middle.1 - first.1) * (last.1 - middle.1) < 0.0;
        let turn = turns.then(|| extremum(steady, first.0, last.0, middle.1 > first.1));
        for (from, to) in turn.map(|turn| (first, turn)).into_iter().chain([(middle, last)]) {
            range = [range[0].min(to.1), range[1].max(to.1)];
            if from.1 != to.1 && (from.1 - friction) * (to.1 - friction) <= 0.0 {
                return Ok(bisect(&|speed| steady(speed) - friction, from.0, to.0));
            }
        }
    }
    Err(range)
}
