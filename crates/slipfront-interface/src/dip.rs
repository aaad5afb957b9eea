//! The second component of slip, in 3D.
//!
//! Friction acts along the trial traction. So a pair poses its problem for the magnitude of that, the law
//! solves it as in the plane, and the solution is shared between strike and dip.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::Saved;

use crate::components::SlipRate;
use crate::loads::PairLoad;

/// The parts up dip of a pair's motion and shear traction. Only a pair in 3D has it, and its other components
/// are then along strike.
///
/// They are positive when the hanging wall rises. That is the plus side, to which the normal of the [`Site`](crate::Site) points.
#[derive(Component, Debug, Clone, Default)]
#[non_exhaustive]
pub struct Dip {
    /// Since t = 0, in m. The bulk writes it.
    pub slip: f64,
    /// In m/s.
    pub slip_rate: f64,
    /// In Pa.
    pub shear_traction: f64,
    /// That of the initial equilibrium, in Pa.
    pub initial_traction: f64,
    /// As the `shear` of a [`Hold`](crate::Hold), or as its `rate` if it has one. The bulk writes it.
    #[doc(hidden)]
    pub hold: f64,
    /// `dip_shear_load`, in Pa.
    #[doc(hidden)]
    pub load: PairLoad,
    /// `imposed_dip_slip_rate`, in m/s.
    pub(crate) imposed_rate: PairLoad,
    /// `dip_plate_rate`, in m/s.
    pub(crate) plate_rate: f64,
    /// With `fixed_rake`, the unit vector along which it slips.
    pub(crate) fixed_rake: Option<DVec2>,
    /// As in [`RateHistory`](crate::RateHistory).
    pub(crate) rates: [f64; 2],
    /// At this step, along strike and up dip: the trial traction, and the direction of the solved rate.
    pub(crate) trial: DVec2,
    pub(crate) direction: DVec2,
    /// The slip, the shear traction and the load at the step before.
    pub(crate) previous: [f64; 3],
}

impl Dip {
    /// As [`RateHistory::latest`](crate::RateHistory::latest).
    #[doc(hidden)]
    #[inline]
    pub fn latest_rate(&self) -> f64 {
        self.rates[0]
    }
}

impl Saved for Dip {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        let Self { slip, slip_rate, shear_traction, load, rates, previous, .. } = self;
        [slip, slip_rate, shear_traction, &mut load.value]
            .into_iter()
            .chain(rates)
            .chain(previous)
            .for_each(each);
    }
}

/// A value along strike, with any part up dip.
#[inline(always)]
pub(crate) fn with_dip(along_strike: f64, dip: Option<&Dip>, part: impl Fn(&Dip) -> f64) -> DVec2 {
    DVec2::new(along_strike, dip.map_or(0.0, part))
}

/// The part of a shear traction that drives slip.
#[inline(always)]
pub(crate) fn acting(shear: DVec2, fixed_rake: Option<DVec2>) -> DVec2 {
    fixed_rake.map_or(shear, |rake| shear.project_onto_normalized(rake))
}

/// The magnitude of a pair's slip rate, in m/s.
#[inline(always)]
pub(crate) fn speed_of(rate: &SlipRate, dip: Option<&Dip>) -> f64 {
    magnitude(with_dip(rate.0, dip, |dip| dip.slip_rate))
}

/// The length of a vector. In the plane it takes no root.
#[inline(always)]
pub(crate) fn magnitude(vector: DVec2) -> f64 {
    if vector.y == 0.0 {
        return vector.x.abs();
    }
    // The square of a creeping rate can underflow.
    Some(vector.length())
        .filter(|&length| length > 1e-150)
        .unwrap_or_else(|| vector.x.hypot(vector.y))
}

/// The size of a vector and its direction. In the plane the size keeps the sign.
#[inline(always)]
pub(crate) fn polar(vector: DVec2, is_solid: bool) -> (f64, DVec2) {
    let size = if is_solid { magnitude(vector) } else { vector.x };
    (size, if is_solid { direction(vector, size) } else { DVec2::X })
}

/// The unit vector along a vector of a known length; along strike if that is zero.
#[inline(always)]
pub(crate) fn direction(vector: DVec2, length: f64) -> DVec2 {
    if length == 0.0 { DVec2::X } else { vector / length }
}
