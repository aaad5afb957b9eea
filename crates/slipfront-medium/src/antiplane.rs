//! Antiplane shear: motion along z alone, the same in every plane of constant z.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::Saved;
use slipfront_kernels::{Lame, MeanPoint};

use crate::components::{node_component, stress};
use crate::corners::Corners;
use crate::space::{Sealed, Space};

node_component! {
    /// A node's displacement along z from the prestressed initial state, in m.
    Displacement(f64)
}
node_component! {
    /// A node's velocity along z, in m/s. As in the plane, it is kept at half steps.
    Velocity(f64)
}
node_component! {
    /// The force along z on a node beyond that of the initial equilibrium, in N per metre of thickness.
    Force(f64)
}

stress! {
    /// The shear stress out of the plane, in Pa.
    {
        /// Along z, on a face whose normal is x.
        xz,
        /// Along z, on a face whose normal is y.
        yz,
    }
}

/// The space of motion along z.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Antiplane;

impl Sealed for Antiplane {}

impl Space for Antiplane {
    const AXES: &'static [&'static str] = &["z"];
    const STRESSES: &'static [&'static str] = Stress::NAMES;

    type Vector = f64;
    type Matrix = f64;
    type Stress = Stress;
    type Displacement = Displacement;
    type Velocity = Velocity;
    type Force = Force;
    type InelasticStress = InelasticStress;
    type Position = slipfront_core::Position;
    type Corners = Corners;

    #[inline]
    fn tangent(_normal: DVec3) -> f64 {
        1.0
    }

    /// Nothing moves across an interface, so slip leaves its normal traction alone.
    #[inline]
    fn across(_normal: DVec3) -> f64 {
        0.0
    }

    #[inline]
    fn stress(component: impl FnMut(usize) -> f64) -> Stress {
        Stress::from_fn(component)
    }

    #[inline]
    fn traction(stress: Stress, normal: DVec3) -> f64 {
        stress.xz * normal.x + stress.yz * normal.y
    }

    fn stress_at(
        point: &MeanPoint,
        corners: impl Fn(usize) -> f64,
        lame: Lame,
        initial: Stress,
    ) -> Stress {
        let gradient: DVec3 = (1..4).map(|k| (corners(k) - corners(0)) * point.gradients[k]).sum();
        Stress { xz: initial.xz + lame.mu * gradient.x, yz: initial.yz + lame.mu * gradient.y }
    }
}
