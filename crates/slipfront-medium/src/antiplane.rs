//! Antiplane shear: motion along z alone, the same in every plane of constant z.

use bevy_ecs::prelude::*;
use bytemuck::{Pod, Zeroable};
use glam::DVec2;
use slipfront_core::{Result, Saved};
use slipfront_kernels::{GaussPoint, Lame};
use slipfront_scenario::{Field, Table};

use crate::space::{Sealed, Space};

macro_rules! scalar_component {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub f64);

        impl Saved for $name {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                each(&mut self.0);
            }
        }
    };
}

scalar_component! {
    /// A node's displacement along z from the prestressed initial state, in m.
    Displacement
}
scalar_component! {
    /// A node's velocity along z, in m/s. As in the plane, it is kept at half steps.
    Velocity
}
scalar_component! {
    /// The force along z on a node beyond that of the initial equilibrium, in N per metre of thickness.
    Force
}

/// The shear stress out of the plane, in Pa.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stress {
    /// Along z, on a face whose normal is x.
    pub xz: f64,
    /// Along z, on a face whose normal is y.
    pub yz: f64,
}

impl Saved for Stress {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        [&mut self.xz, &mut self.yz].into_iter().for_each(each);
    }
}

/// The stress that inelastic strain has relieved in an element. Snapshots subtract it from the
/// elastic stress. The plugin that keeps it applies its force.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq)]
pub struct InelasticStress(pub Stress);

impl Saved for InelasticStress {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.0.visit(each);
    }
}

impl From<Stress> for InelasticStress {
    #[inline]
    fn from(stress: Stress) -> Self {
        Self(stress)
    }
}

impl From<InelasticStress> for Stress {
    #[inline]
    fn from(relieved: InelasticStress) -> Self {
        relieved.0
    }
}

/// The space of motion along z.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Antiplane;

impl Sealed for Antiplane {}

impl Space for Antiplane {
    const AXES: &'static [&'static str] = &["z"];
    const STRESSES: &'static [&'static str] = &["xz", "yz"];

    type Vector = f64;
    type Matrix = f64;
    type Stress = Stress;
    type Displacement = Displacement;
    type Velocity = Velocity;
    type Force = Force;
    type InelasticStress = InelasticStress;

    #[inline]
    fn tangent(_normal: DVec2) -> f64 {
        1.0
    }

    /// Nothing moves across an interface, so slip leaves its normal traction alone.
    #[inline]
    fn across(_normal: DVec2) -> f64 {
        0.0
    }

    #[inline]
    fn stress(mut component: impl FnMut(usize) -> f64) -> Stress {
        Stress { xz: component(0), yz: component(1) }
    }

    #[inline]
    fn traction(stress: Stress, normal: DVec2) -> f64 {
        stress.xz * normal.x + stress.yz * normal.y
    }

    fn stress_at(point: &GaussPoint, corners: &[f64; 4], lame: Lame, initial: Stress) -> Stress {
        let gradient: DVec2 = (1..4).map(|k| (corners[k] - corners[0]) * point.gradients[k]).sum();
        Stress { xz: initial.xz + lame.mu * gradient.x, yz: initial.yz + lame.mu * gradient.y }
    }

    fn field(table: &Table, key: &str) -> Result<Option<Field>> {
        table.unless_taken(key)
    }
}
