//! How the error of a slow step is measured.

use std::iter::once;

use slipfront_core::Loop;
use slipfront_kernels::largest;

use super::point::Point;
use super::system::System;
use super::unknowns::{Instant, Unknowns};

/// The largest traction that any pair that can slip has carried, in Pa. Errors are measured against it.
pub(super) fn traction_scale(system: &System, at: &Instant) -> f64 {
    let lists = at.trial.shear.chunks(system.points.len()).chain([&at.trial.normal[..]]);
    let runs = lists.flat_map(|list| system.slipping.iter().map(|run| largest(&list[run.clone()])));
    runs.fold(system.least_scale, f64::max)
}

/// The size of some errors in the unknowns, as a change in friction. It is infinite if one is NaN.
pub(super) fn error_norm(system: &System, errors: &Unknowns, at: &Instant, scale: f64) -> f64 {
    // About the weight that a logarithm has in friction.
    const STATE_WEIGHT: f64 = 0.01;
    let visit = |most: &mut f64, (pair, point): (usize, &Point)| {
        let mut include = |error: f64| {
            if error.is_nan() || error.abs() > *most {
                *most = if error.is_nan() { f64::INFINITY } else { error.abs() };
            }
        };
        let of_slip = point.response.shear_stiffness * errors.slip(pair).abs().element_sum();
        let of_opening = point.response.normal_stiffness * errors.opening(pair).abs();
        include((of_slip + of_opening) / at.effective[pair].max(0.1 * scale));
        for variable in 0..point.variables {
            let error = errors.variable(pair, variable);
            if point.is_logarithm(variable) {
                include(STATE_WEIGHT * error);
            } else if error != 0.0 {
                // At rest the coefficient means nothing, but the state must be right for the next slip.
                let speed = Some(at.speed(pair)).filter(|&speed| speed > 0.0).unwrap_or(1.0);
                let mut state = point.state(pair, &at.unknowns);
                let friction = point.law.friction(speed, state.values());
                state.values()[variable] -= error;
                include(point.law.friction(speed, state.values()) - friction);
            }
        }
    };
    once((0..system.points.len(), &system.points[..])).fold_in(&system.threads, visit, f64::max)
}
