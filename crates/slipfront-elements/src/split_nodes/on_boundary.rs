//! A pair whose nodes a boundary restrains.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_interface::Hold;

/// A direction whose mobility is below this share of the free one is fixed by a boundary.
pub(super) const IMMOBILE: f64 = 1e-9;

/// The [`Hold`] less the initial traction. The force on the nodes comes from this, since a creeping
/// pair changes its traction by less than the rounding of the total.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(super) struct Change {
    pub shear: f64,
    pub normal: f64,
    /// Under a boundary, the normal traction gains `coupling` per unit of shear beyond `assumed`.
    pub coupling: f64,
    pub assumed: f64,
}

/// A pair on a boundary, which makes it less mobile in some directions than in others.
///
/// Changes `s` and `n` in the shear and normal tractions leave the slip rate
/// `rates.x - along s + mixed n` and the rate of overlap `rates.y + mixed s - across n`.
pub(super) struct PairOnBoundary {
    pub rates: DVec2,
    pub along: f64,
    pub across: f64,
    pub mixed: f64,
    pub least: f64,
}

impl PairOnBoundary {
    /// The initial normal traction includes any normal load.
    #[cold]
    pub fn hold(
        &self,
        [initial_shear, initial_normal]: [f64; 2],
        last_shear: f64,
        load: f64,
        locked: bool,
    ) -> (Hold, Change) {
        let Self { rates, along, across, mixed, least } = *self;
        let unloaded = -initial_shear - load;
        let overlap_if_free = rates.y + mixed * unloaded + across * initial_normal;
        let is_open = !locked && overlap_if_free < -least * initial_normal.abs();
        // The change in normal traction is `normal + coupling * s`.
        let (normal, coupling) = match () {
            _ if is_open => (-initial_normal, 0.0),
            _ if across <= least => (0.0, 0.0),
            _ => (rates.y / across, mixed / across),
        };
        let (rate, mobility) = (rates.x + mixed * normal, along - mixed * coupling);
        let is_mobile = mobility > least;
        let shear = if is_mobile { rate / mobility } else { 0.0 };
        // Friction needs the normal traction first, so it gets the one at the last shear traction.
        let assumed = if is_mobile && !locked { last_shear + unloaded } else { shear };
        let change = Change { shear, normal: normal + coupling * assumed, coupling, assumed };
        let total = if is_open {
            overlap_if_free / across.max(least)
        } else {
            initial_normal + change.normal
        };
        let hold = if is_mobile {
            Hold::new(initial_shear + shear, total, 1.0 / mobility)
        } else {
            let is_rounding =
                rate.abs() <= IMMOBILE * rates.abs().max_element() + least * initial_normal.abs();
            let mut hold = Hold::prescribed(if is_rounding { 0.0 } else { rate }, total);
            hold.shear = initial_shear;
            hold
        };
        (hold, change)
    }
}
