//! The coordinates that follow from x, y and z: `depth`, `longitude` and `latitude`.
//!
//! Each is a named field, unless the scenario has given its name to a field or a constant.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use crate::Geography;
use crate::coordinates::{DEPTH, HEIGHT, LATITUDE, LONGITUDE};

#[derive(Clone)]
pub(crate) enum Derived {
    Depth(Ground),
    /// The longitude or the latitude, by its slot.
    Angle(Geography, usize),
}

/// The top surface of a block.
#[derive(Clone)]
pub(crate) struct Ground {
    /// Its height in m; NaN where it has none.
    pub height: Arc<dyn Fn(DVec3) -> f64 + Send + Sync + RefUnwindSafe>,
    /// Whether that varies along x, and along y.
    pub varies: [bool; 2],
    /// The slot of the vertical coordinate, and its value where that field is read.
    pub up: usize,
    pub top: f64,
}

impl Derived {
    /// What a scenario needs for the one in a slot.
    pub fn needs(slot: usize) -> &'static str {
        if slot == DEPTH {
            "a block, from whose top it is measured"
        } else {
            "a [geography] table, in 3D"
        }
    }

    pub fn angles(geography: Geography) -> [Self; 2] {
        [LONGITUDE, LATITUDE].map(|slot| Self::Angle(geography, slot))
    }

    pub fn at(&self, coordinates: &[f64; 4]) -> f64 {
        match self {
            // The centre of a coarse cell may lie above a valley that the mesh does not have.
            Self::Depth(ground) => {
                (ground.at(coordinates) - coordinates[ground.up]).clamp(0.0, f64::MAX)
            }
            Self::Angle(geography, slot) => {
                geography.locate(DVec2::from_slice(coordinates)).0[slot - LONGITUDE]
            }
        }
    }

    /// Whether it varies along the coordinate in a slot.
    pub fn uses(&self, slot: usize) -> bool {
        match self {
            Self::Depth(ground) => slot == ground.up || slot < 2 && ground.varies[slot],
            Self::Angle(..) => slot < 2,
        }
    }
}

impl Ground {
    /// Its height above or below a point; NaN where it has none.
    pub fn at(&self, coordinates: &[f64; 4]) -> f64 {
        let mut at = *coordinates;
        at[self.up] = self.top;
        (self.height)(DVec3::new(at[0], at[1], at[HEIGHT]))
    }
}
