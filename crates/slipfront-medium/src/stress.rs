//! Stress, and the prestress of a scenario.

use glam::DVec2;
use slipfront_core::{Result, Saved};
use slipfront_scenario::{Field, Key, Keys, Table};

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

/// The scenario's `initial.stress`.
#[derive(Clone)]
pub struct InitialStress([Field; 3]);

impl InitialStress {
    /// Declares `[initial.stress]`.
    #[doc(hidden)]
    pub fn keys(keys: &mut Keys) {
        const STRESS: &[Key] = &[
            Key::field("xx", "Pa", "Normal stress along x.").default("0"),
            Key::field("yy", "Pa", "Normal stress along y.").default("0"),
            Key::field("xy", "Pa", "Shear stress.").default("0"),
        ];
        let doc = "The prestress, positive in tension. It is taken to be in equilibrium.";
        keys.table("initial.stress", doc, STRESS);
    }

    /// Reads it from the top-level table.
    pub fn read(scenario: &Table) -> Result<Self> {
        let table = scenario.table("initial.stress");
        Ok(InitialStress([table.get("xx")?, table.get("yy")?, table.get("xy")?]))
    }

    /// Whether it is the same everywhere.
    pub fn is_uniform(&self) -> bool {
        !self.0.iter().any(Field::uses_space)
    }

    /// The stress at a place.
    pub fn at(&self, position: DVec2) -> Result<Stress> {
        let [xx, yy, xy] = &self.0;
        Ok(Stress { xx: xx.at(position)?, yy: yy.at(position)?, xy: xy.at(position)? })
    }
}
