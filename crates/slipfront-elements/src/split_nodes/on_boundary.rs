//! A pair whose nodes a boundary restrains. Its shear and slip are vectors, along strike and up dip.

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use slipfront_interface::adjoint::HoldResponse;
use slipfront_interface::{Hold, Resistance};
use slipfront_kernels::Matrix;

/// A direction whose mobility is below this share of the free one is fixed by a boundary.
pub(super) const IMMOBILE: f64 = 1e-9;

/// The [`Hold`] less the initial traction. The force on the nodes comes from this, since a creeping
/// pair changes its traction by less than the rounding of the total.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(super) struct Change {
    pub shear: DVec2,
    pub normal: f64,
    /// The initial normal traction, with any normal load.
    pub pressure: f64,
}

/// What a boundary adds to a [`Change`]. No step reads it on any other pair.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(super) struct Coupling {
    /// The normal traction gains this per unit of shear beyond `assumed`.
    pub normal: DVec2,
    pub assumed: DVec2,
    /// If a boundary sets the slip along one direction only: the other, along which the pair sticks.
    pub stuck: DVec2,
    /// For the adjoint.
    pub response: HoldResponse,
}

/// A pair on a boundary, which makes it less mobile in some directions than in others.
///
/// Changes `s` and `n` in the shear and normal tractions leave the slip rate
/// `rate - along s + mixed n` and the rate of overlap `overlap + mixed s - across n`.
pub(super) struct PairOnBoundary {
    pub rate: DVec2,
    pub overlap: f64,
    pub along: DMat2,
    pub across: f64,
    pub mixed: DVec2,
    pub least: f64,
}

impl PairOnBoundary {
    /// Gives the hold and the change. The initial normal traction includes any normal load.
    ///
    /// Friction takes one impedance, so it gets that along the trial traction.
    #[cold]
    pub fn hold(
        &self,
        initial_shear: DVec2,
        initial_normal: f64,
        [last_shear, load]: [DVec2; 2],
        resistance: &Resistance,
    ) -> (Hold, Change, Coupling) {
        let Self { rate, overlap, along, across, mixed, least } = *self;
        let unloaded = -initial_shear - load;
        let overlap_if_free = overlap + mixed.dot(unloaded) + across * initial_normal;
        let is_open = resistance.can_open() && overlap_if_free < -least * initial_normal.abs();
        // The change in normal traction is `normal + coupling * s`.
        let (normal, coupling) = match () {
            _ if is_open => (-initial_normal, DVec2::ZERO),
            _ if across <= least => (0.0, DVec2::ZERO),
            _ => (overlap / across, mixed / across),
        };
        let rounding =
            IMMOBILE * rate.abs().max_element().max(overlap.abs()) + least * initial_normal.abs();
        let (rate, mobility) = (rate + mixed * normal, along - DMat2::outer(mixed, coupling));
        let axes = principal_axes(mobility).map(|axis| (axis, axis.dot(mobility * axis)));
        let [free, fixed] = [true, false]
            .map(|wanted| axes.into_iter().filter(move |axis| (axis.1 > least) == wanted));
        let shear: DVec2 =
            free.clone().map(|(axis, mobility)| axis * (axis.dot(rate) / mobility)).sum();
        let held =
            |vector: DVec2| fixed.clone().map(|(axis, _)| axis * axis.dot(vector)).sum::<DVec2>();
        let (trial, driven) =
            (shear - unloaded, Some(held(rate)).filter(|rate| rate.length() > rounding));
        // If a boundary holds one direction, the pair slides along the other only if it is pushed mostly that way.
        let pushed = trial - held(trial);
        let mut response = HoldResponse {
            mixed,
            coupling,
            per_overlap: if across > least { across.recip() } else { 0.0 },
            ..bytemuck::Zeroable::zeroed()
        };
        for (axis, mobility) in free.clone() {
            response.free += DMat2::outer(axis, axis);
            response.stiffness += DMat2::outer(axis, axis / mobility);
        }
        let first_free = free.map(|(axis, _)| axis).next();
        let sliding =
            first_free.filter(|_| driven.is_none() && pushed.length() >= held(trial).length());

        // Friction needs the normal traction first, so it gets the one at the last shear traction.
        let assumed = if sliding.is_some() && !resistance.locked {
            last_shear + unloaded - held(last_shear + unloaded)
        } else {
            shear
        };
        let stuck = first_free.filter(|_| sliding.is_none()).unwrap_or_default();
        let change =
            Change { shear, normal: normal + coupling.dot(assumed), pressure: initial_normal };
        let mut coupling = Coupling { normal: coupling, assumed, stuck, response };
        let total = if is_open {
            overlap_if_free / across.max(least)
        } else {
            initial_normal + change.normal
        };
        let Some(axis) = sliding else {
            return (
                Hold::of_vector(initial_shear, total, 0.0).moving_at(driven.unwrap_or_default()),
                change,
                coupling,
            );
        };
        let (direction, shear) = (
            if pushed.y == 0.0 && pushed.x != 0.0 { DVec2::X } else { pushed.normalize_or(axis) },
            initial_shear + shear - held(trial),
        );
        let impedance = 1.0 / direction.dot(mobility * direction);
        let turning =
            (mobility * direction).reject_from_normalized(direction) * pushed.length_recip();
        coupling.response.impedance = impedance;
        coupling.response.impedance_slope =
            if turning.is_finite() { -2.0 * impedance * impedance * turning } else { DVec2::ZERO };
        (Hold::of_vector(shear, total, impedance), change, coupling)
    }
}

/// Those of a symmetric matrix.
fn principal_axes(matrix: DMat2) -> [DVec2; 2] {
    let first = DVec2::from_angle(
        0.5 * (2.0 * matrix.x_axis.y / (matrix.x_axis.x - matrix.y_axis.y)).atan(),
    );
    if matrix.x_axis.y == 0.0 { DVec2::AXES } else { [first, first.perp()] }
}
