//! One view of a pair's motion and traction, with both components of slip.

use std::ops::{Deref, DerefMut};

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::Saved;

use super::components::{Slip, SlipRate, Traction};
use super::vectors::magnitude;

/// The parts up dip of a pair's motion and shear traction. Only a pair in 3D has it, and its other components
/// are then along strike. [`Sliding`] reads both together.
///
/// They are positive when the hanging wall rises. That is the plus side, to which the normal of the [`Site`](crate::Site) points.
#[derive(Component, Debug, Clone, Default)]
#[non_exhaustive]
pub struct Dip {
    /// Since t = 0, in m.
    pub slip: f64,
    /// In m/s.
    pub slip_rate: f64,
    /// In Pa.
    pub shear_traction: f64,
    /// That of the initial equilibrium, in Pa.
    pub initial_traction: f64,
}

impl Saved for Dip {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        [&mut self.slip, &mut self.slip_rate, &mut self.shear_traction].into_iter().for_each(each);
    }
}

/// What a query needs for [`Sliding::of`].
pub type SlidingData<'a> = (&'a Slip, &'a SlipRate, &'a Traction, Option<&'a Dip>);

/// The same, for [`Sliding::write`] too.
pub type SlidingDataMut<'a> =
    (&'a mut Slip, &'a mut SlipRate, &'a mut Traction, Option<&'a mut Dip>);

/// A pair's motion and traction. Its vectors are along strike and up dip, and in 2D their second part is zero.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Sliding {
    /// Since t = 0, in m.
    pub slip: DVec2,
    /// In m/s.
    pub slip_rate: DVec2,
    /// In Pa.
    pub shear_traction: DVec2,
    /// In Pa, positive in compression. The pore pressure is not taken off.
    pub normal_traction: f64,
}

impl Sliding {
    /// Reads an item of [`SlidingData`] or [`SlidingDataMut`].
    #[inline(always)]
    pub fn of(
        (slip, rate, traction, dip): &(
            impl Deref<Target = Slip>,
            impl Deref<Target = SlipRate>,
            impl Deref<Target = Traction>,
            Option<impl Deref<Target = Dip>>,
        ),
    ) -> Self {
        let up = dip.as_deref().cloned().unwrap_or_default();
        Self {
            slip: DVec2::new(slip.0, up.slip),
            slip_rate: DVec2::new(rate.0, up.slip_rate),
            shear_traction: DVec2::new(traction.shear, up.shear_traction),
            normal_traction: traction.normal,
        }
    }

    /// Writes it back to an item of [`SlidingDataMut`].
    #[inline(always)]
    pub fn write(
        self,
        (slip, rate, traction, dip): &mut (
            impl DerefMut<Target = Slip>,
            impl DerefMut<Target = SlipRate>,
            impl DerefMut<Target = Traction>,
            Option<impl DerefMut<Target = Dip>>,
        ),
    ) {
        slip.0 = self.slip.x;
        rate.0 = self.slip_rate.x;
        **traction = Traction { shear: self.shear_traction.x, normal: self.normal_traction };
        if let Some(up) = dip {
            up.slip = self.slip.y;
            up.slip_rate = self.slip_rate.y;
            up.shear_traction = self.shear_traction.y;
        }
    }

    /// The magnitude of the slip rate, in m/s.
    #[inline(always)]
    pub fn speed(&self) -> f64 {
        magnitude(self.slip_rate)
    }
}

impl Saved for Sliding {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.slip.visit(each);
        self.slip_rate.visit(each);
        self.shear_traction.visit(each);
        each(&mut self.normal_traction);
    }
}
