//! How the error of a slow step is measured.

use super::point::Point;
use super::system::{OPENING, Rates, STATE, System};

/// The largest traction that any pair that can slip has carried, in Pa. Errors are measured against it.
pub(super) fn traction_scale(system: &System, rates: &Rates) -> f64 {
    let sizes = system.points.iter().enumerate().zip(&rates.held.normal);
    let size = |((pair, point), normal): ((usize, &Point), &f64)| {
        if point.is_locked && point.imposed.is_none() {
            0.0
        } else {
            system.shear(pair, &rates.held).abs().max_element().max(normal.abs())
        }
    };
    sizes.map(size).fold(system.least_scale, |most, size| if size > most { size } else { most })
}

/// The size of some errors in the unknowns, as a change in friction. It is infinite if one is NaN.
pub(super) fn error_norm(
    system: &System,
    errors: &[f64],
    unknowns: &[f64],
    rates: &Rates,
    scale: f64,
) -> f64 {
    // About the weight that a logarithm has in friction.
    const STATE_WEIGHT: f64 = 0.01;
    let (count, mut largest) = (system.count(), 0.0);
    let mut include = |error: f64| {
        if error.is_nan() || error.abs() > largest {
            largest = if error.is_nan() { f64::INFINITY } else { error.abs() };
        }
    };
    for (pair, point) in system.points.iter().enumerate() {
        let [along, across] = point.grip.stiffness;
        let own_scale = rates.effective[pair].max(0.1 * scale);
        include(
            (along * system.slip(pair, errors).abs().element_sum()
                + across * errors[OPENING * count + pair].abs())
                / own_scale,
        );
        for variable in 0..point.variables {
            let error = errors[(STATE + variable) * count + pair];
            if point.is_logarithm(variable) {
                include(STATE_WEIGHT * error);
            } else if error != 0.0 {
                // At rest the coefficient means nothing, but the state must be right for the next slip.
                let speed = Some(system.speed(pair, &rates.of_unknowns))
                    .filter(|&speed| speed > 0.0)
                    .unwrap_or(1.0);
                let mut state = system.state(pair, unknowns);
                let friction = point.law.friction(speed, state.values());
                state.values()[variable] -= error;
                include(point.law.friction(speed, state.values()) - friction);
            }
        }
    }
    largest
}
