//! A well's rate or pressure during a step.

use slipfront::Result;
use slipfront::scenario::Leeway;
use slipfront::term::Trial;

use crate::expansion::{GAUSS, GAUSS_WEIGHTS, Polynomial, TERMS, TO_END};
use crate::wells::Well;

/// A step that is shorter than this share of the time may be the one that crosses a jump in a load.
pub const SLIVER: f64 = 1024.0 * f64::EPSILON;

/// The most pieces into which the breaks in a rate cut a fixed step.
const MOST_PIECES: usize = 1000;

/// In a run that lasts until `end`, for a well that feeds a node of some capacity.
pub fn load_during(well: &Well, trial: &Trial, end: f64, capacity: f64) -> Result<Polynomial> {
    let (at, last) =
        (|time: f64| well.load.at_or_last(well.point, time, end), trial.start + trial.duration);
    let mut values = [0.0; TERMS];
    let shares: &[f64] = match (well.holds_pressure, trial.is_fixed) {
        _ if !well.load.uses_time() || trial.duration < SLIVER * trial.start => &[1.0],
        (true, true) => &[0.0, 1.0],
        (true, false) => &TO_END,
        (false, false) => &GAUSS,
        // A fixed step cannot end on a break, so it takes the mean of the pieces between them.
        (false, true) => {
            let (mut from, mut pieces, leeway) =
                (trial.start, 1.., Leeway::new(1e3, false).per(capacity.recip()).of_rate());
            while from < last {
                let to = if pieces.next() < Some(MOST_PIECES) {
                    well.load.reach(well.point, from, last, leeway)
                } else {
                    last
                };
                for (share, weight) in GAUSS.into_iter().zip(GAUSS_WEIGHTS) {
                    values[0] += weight * at(from + share * (to - from))? * (to - from)
                        / (last - trial.start);
                }
                from = to;
            }
            return Ok(Polynomial(values));
        }
    };
    for (value, share) in values.iter_mut().zip(shares) {
        *value = at(trial.start + share * trial.duration)?;
    }
    Ok(Polynomial::through(shares, values))
}
