//! Motion in the plane: plane strain and plane stress.

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2, DVec3};
use slipfront_core::Saved;
use slipfront_kernels::{Lame, Matrix, MeanPoint};

use crate::components::stress;
use crate::corners::Corners;
use crate::space::{Sealed, Space};

stress! {
    /// A stress in the plane, positive in tension, in Pa.
    {
        /// The normal stress along x.
        xx,
        /// The normal stress along y.
        yy,
        /// The shear stress.
        xy,
    }
}

impl Stress {
    /// The force per area on a face with this outward normal.
    #[inline]
    pub fn traction(&self, normal: DVec2) -> DVec2 {
        DVec2::new(self.xx * normal.x + self.xy * normal.y, self.xy * normal.x + self.yy * normal.y)
    }
}

/// The space of motion along x and y.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct InPlane;

impl Sealed for InPlane {}

impl Space for InPlane {
    const AXES: &'static [&'static str] = &["x", "y"];
    const STRESSES: &'static [&'static str] = Stress::NAMES;

    type Vector = DVec2;
    type Matrix = DMat2;
    type Stress = Stress;
    type Displacement = slipfront_core::Displacement;
    type Velocity = slipfront_core::Velocity;
    type Force = slipfront_core::Force;
    type InelasticStress = InelasticStress;
    type Position = slipfront_core::Position;
    type Corners = Corners;

    #[inline]
    fn tangent(normal: DVec3) -> DVec2 {
        -normal.truncate().perp()
    }

    #[inline]
    fn across(normal: DVec3) -> DVec2 {
        normal.truncate()
    }

    #[inline]
    fn stress(component: impl FnMut(usize) -> f64) -> Stress {
        Stress::from_fn(component)
    }

    #[inline]
    fn traction(stress: Stress, normal: DVec3) -> DVec2 {
        stress.traction(normal.truncate())
    }

    fn stress_at(
        point: &MeanPoint,
        corners: impl Fn(usize) -> DVec2,
        Lame { lambda, mu }: Lame,
        initial: Stress,
    ) -> Stress {
        let slope: DMat2 = (1..4)
            .map(|k| DMat2::outer(corners(k) - corners(0), point.gradients[k].truncate()))
            .sum();
        let [xx, yy, xy] =
            [slope.x_axis.x, slope.y_axis.y, 0.5 * (slope.x_axis.y + slope.y_axis.x)];
        Stress {
            xx: initial.xx + lambda * (xx + yy) + 2.0 * mu * xx,
            yy: initial.yy + lambda * (xx + yy) + 2.0 * mu * yy,
            xy: initial.xy + 2.0 * mu * xy,
        }
    }
}
