//! The `[initial]` table.

use glam::DVec2;
use slipfront_core::Result;
use slipfront_medium::InitialStress;
use slipfront_scenario::{Field, Key, Keys, Table};

use crate::geometry::NodePlace;

pub(crate) fn keys(keys: &mut Keys) {
    const INITIAL: &[Key] = &[
        Key::vector("displacement", "m", "Displacement from the prestressed state.").optional(),
        Key::vector("velocity", "m/s", "Velocity, besides that of any initial sliding.").optional(),
    ];

    keys.table("initial", "The state at t = 0.", INITIAL);
    InitialStress::keys(keys);
}

/// `initial.displacement` or `initial.velocity`.
pub(crate) struct InitialVector(Option<[Field; 2]>);

impl InitialVector {
    pub fn read(scenario: &Table, key: &str) -> Result<Self> {
        Ok(InitialVector(scenario.table("initial").optional(key)?))
    }

    pub fn is_given(&self) -> bool {
        self.0.is_some()
    }

    pub fn at(&self, place: NodePlace) -> Result<DVec2> {
        let Some([x, y]) = &self.0 else { return Ok(DVec2::ZERO) };
        Ok(DVec2::new(place.read(|point| x.at(point))?, place.read(|point| y.at(point))?))
    }
}
