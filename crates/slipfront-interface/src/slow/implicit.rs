//! The implicit step, for pairs that answer a load within the time that a wave takes to cross them.
//!
//! It crosses the step by [backward Euler](super::euler), once whole and once in two halves. Their difference is the
//! error, and Richardson's extrapolation from them is of second order.

use glam::DVec2;
use slipfront_core::Result;

use super::euler::{Euler, solve_by_law};
use super::norm::{error_norm, traction_scale};
use super::system::{Surroundings, System};
use super::unknowns::Instant;
use crate::pair::vectors::polar;

/// The path within a step may bend this many times more than the step may err.
const BEND: f64 = 100.0;

/// The power of the step in its error.
pub(super) const ORDER: f64 = 2.0;

/// Fills `end`, and gives the error as a change in friction; `None` if Newton's method does not converge.
pub(super) fn attempt(
    system: &mut System,
    around: &mut Surroundings,
    start: &Instant,
    step: f64,
    end: &mut Instant,
) -> Result<Option<f64>> {
    let mut cross = |from: &Instant, since: f64, step: f64, to: &mut Instant| {
        Euler { solve: &solve_by_law, start: &from.unknowns, since, step }.cross(system, around, to)
    };
    let (half, mut middle) = (0.5 * step, start.clone());
    if !cross(start, 0.0, half, &mut middle)? {
        return Ok(None);
    }
    let mut whole = middle.clone();
    end.clone_from(&middle);
    if !cross(&middle, half, half, end)? || !cross(start, 0.0, step, &mut whole)? {
        return Ok(None);
    }

    let mut errors = end.unknowns.clone();
    errors.all.iter_mut().zip(&whole.unknowns.all).for_each(|(fine, coarse)| *fine -= coarse);
    // Both crossings can jump over an instability to the same end. The bend in the motion then shows it.
    let mut bends = middle.unknowns.clone();
    let ends = start.unknowns.all.iter().zip(&end.unknowns.all);
    bends
        .all
        .iter_mut()
        .zip(ends)
        .for_each(|(middle, (first, last))| *middle -= 0.5 * (first + last));
    bends.parts_mut().state.fill(0.0);
    let scale = traction_scale(system, end);
    let error =
        error_norm(system, &errors, end, scale).max(error_norm(system, &bends, end, scale) / BEND);

    // Extrapolation holds only if no pair has started, stopped, turned, opened or closed on the way.
    let status = |at: &Instant, pair: usize| {
        let (rate, _) = polar(at.rates.slip(pair), system.is_solid);
        (rate.partial_cmp(&0.0), at.unknowns.opening(pair) > 0.0)
    };
    let pairs = 0..system.points.len();
    if pairs
        .clone()
        .all(|pair| [&middle, &whole].iter().all(|other| status(other, pair) == status(end, pair)))
    {
        end.unknowns.all.iter_mut().zip(errors.all).for_each(|(value, error)| *value += error);
        end.unknowns.close_gaps();
        for pair in pairs {
            let (fine, most) = (end.rates.slip(pair), DVec2::splat(0.5 * end.speed(pair)));
            end.rates.set_slip(pair, fine + (fine - whole.rates.slip(pair)).max(-most).min(most));
        }
        system.find_tractions(around, step, end)?;
    }
    Ok(Some(error))
}
