//! Motion in three dimensions, with z up.

use bevy_ecs::prelude::*;
use glam::{DMat3, DVec3};
use slipfront_core::Saved;
pub use slipfront_core::SolidPosition as Position;
use slipfront_kernels::{Lame, Matrix, MeanPoint};

use crate::components::{node_component, stress};
pub use crate::corners::SolidCorners as Corners;
use crate::space::{Sealed, Space};

node_component! {
    /// A node's displacement from the prestressed initial state, in m.
    Displacement(DVec3)
}
node_component! {
    /// A node's velocity, in m/s. As in the plane, it is kept at half steps.
    Velocity(DVec3)
}
node_component! {
    /// The force on a node beyond that of the initial equilibrium, in N.
    Force(DVec3)
}

stress! {
    /// A stress, positive in tension, in Pa.
    #[expect(missing_docs)]
    { xx, yy, zz, xy, xz, yz, }
}

/// A surface whose normal has less than this in x and y is level.
const LEVEL: f64 = 1e-6;

/// The space of motion along x, y and z.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Solid;

impl Sealed for Solid {}

impl Space for Solid {
    const AXES: &'static [&'static str] = &["x", "y", "z"];
    const STRESSES: &'static [&'static str] = Stress::NAMES;

    type Vector = DVec3;
    type Matrix = DMat3;
    type Stress = Stress;
    type Displacement = Displacement;
    type Velocity = Velocity;
    type Force = Force;
    type InelasticStress = InelasticStress;
    type Position = Position;
    type Corners = Corners;

    /// Along strike, which on a level surface is x.
    #[inline]
    fn tangent(normal: DVec3) -> DVec3 {
        let strike = normal.cross(DVec3::Z);
        if strike.length() > LEVEL { strike } else { DVec3::X - normal * normal.x }.normalize()
    }

    #[inline]
    fn up_dip(normal: DVec3) -> DVec3 {
        Self::tangent(normal).cross(normal)
    }

    #[inline]
    fn across(normal: DVec3) -> DVec3 {
        normal
    }

    #[inline]
    fn stress(component: impl FnMut(usize) -> f64) -> Stress {
        Stress::from_fn(component)
    }

    #[inline]
    fn traction(Stress { xx, yy, zz, xy, xz, yz }: Stress, normal: DVec3) -> DVec3 {
        DMat3::from_cols_array(&[xx, xy, xz, xy, yy, yz, xz, yz, zz]) * normal
    }

    fn stress_at(
        point: &MeanPoint,
        corners: impl Fn(usize) -> DVec3,
        Lame { lambda, mu }: Lame,
        initial: Stress,
    ) -> Stress {
        let slope: DMat3 =
            (1..8).map(|k| DMat3::outer(corners(k) - corners(0), point.gradients[k])).sum();
        let pressure = lambda * (slope.x_axis.x + slope.y_axis.y + slope.z_axis.z);
        let [xx, xy, xz, _, yy, yz, _, _, zz] =
            (mu * (slope + slope.transpose()) + pressure * DMat3::IDENTITY).to_cols_array();
        Stress {
            xx: initial.xx + xx,
            yy: initial.yy + yy,
            zz: initial.zz + zz,
            xy: initial.xy + xy,
            xz: initial.xz + xz,
            yz: initial.yz + yz,
        }
    }
}
