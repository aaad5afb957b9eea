//! Motion in the plane: plane strain and plane stress.

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use slipfront_core::{Result, Saved};
use slipfront_kernels::{GaussPoint, Lame};
use slipfront_scenario::{Field, Table};

use crate::space::{Sealed, Space};

/// A stress in the plane, positive in tension, in Pa.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stress {
    /// The normal stress along x.
    pub xx: f64,
    /// The normal stress along y.
    pub yy: f64,
    /// The shear stress.
    pub xy: f64,
}

impl Stress {
    /// The force per area on a face with this outward normal.
    #[inline]
    pub fn traction(&self, normal: DVec2) -> DVec2 {
        DVec2::new(self.xx * normal.x + self.xy * normal.y, self.xy * normal.x + self.yy * normal.y)
    }
}

impl Saved for Stress {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        [&mut self.xx, &mut self.yy, &mut self.xy].into_iter().for_each(each);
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

/// The space of motion along x and y.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct InPlane;

impl Sealed for InPlane {}

impl Space for InPlane {
    const AXES: &'static [&'static str] = &["x", "y"];
    const STRESSES: &'static [&'static str] = &["xx", "yy", "xy"];

    type Vector = DVec2;
    type Matrix = DMat2;
    type Stress = Stress;
    type Displacement = slipfront_core::Displacement;
    type Velocity = slipfront_core::Velocity;
    type Force = slipfront_core::Force;
    type InelasticStress = InelasticStress;

    #[inline]
    fn tangent(normal: DVec2) -> DVec2 {
        -normal.perp()
    }

    #[inline]
    fn across(normal: DVec2) -> DVec2 {
        normal
    }

    #[inline]
    fn stress(mut component: impl FnMut(usize) -> f64) -> Stress {
        Stress { xx: component(0), yy: component(1), xy: component(2) }
    }

    #[inline]
    fn traction(stress: Stress, normal: DVec2) -> DVec2 {
        stress.traction(normal)
    }

    fn stress_at(
        point: &GaussPoint,
        corners: &[DVec2; 4],
        Lame { lambda, mu }: Lame,
        initial: Stress,
    ) -> Stress {
        let [xx, yy, xy] = point.strain(corners);
        Stress {
            xx: initial.xx + lambda * (xx + yy) + 2.0 * mu * xx,
            yy: initial.yy + lambda * (xx + yy) + 2.0 * mu * yy,
            xy: initial.xy + 2.0 * mu * xy,
        }
    }

    fn field(table: &Table, key: &str) -> Result<Option<Field>> {
        table.optional(key)
    }
}
