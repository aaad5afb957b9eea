//! The coordinates that follow from x, y and z: `depth`, `longitude` and `latitude`.
//!
//! Each is a named field, unless the scenario has given its name to a field or a constant.

use glam::{DVec2, DVec3};

use crate::coordinates::{AXES, DEPTH, HEIGHT, LATITUDE, LONGITUDE};
use crate::data::{Data, NamedFields};
use crate::{Field, Geography};

#[derive(Clone)]
pub(crate) enum Derived {
    Depth(Ground),
    /// The longitude or the latitude, by its slot.
    Angle(Geography, usize),
}

/// The top surface of a block.
#[derive(Clone)]
pub(crate) struct Ground {
    /// Its height, in m.
    pub height: Field,
    /// The slot of the vertical coordinate, and its value where that field is read.
    pub up: usize,
    pub top: f64,
}

impl Derived {
    /// The one in a slot, if the scenario has what it needs.
    pub fn of(fields: &NamedFields, slot: usize) -> Option<&Self> {
        if let Data::Derived(own) = &**fields.get(AXES[slot])? { Some(own) } else { None }
    }

    /// What a scenario needs for the one in a slot.
    pub fn needs(slot: usize) -> &'static str {
        if slot == DEPTH {
            "a block, from whose top it is measured"
        } else {
            "a [geography] table, in 3D"
        }
    }

    pub fn add_to(self, fields: &mut NamedFields) {
        let slot = if let Self::Angle(_, slot) = self { slot } else { DEPTH };
        fields.entry(AXES[slot].to_owned()).or_insert(Data::Derived(self).into());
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
            Self::Depth(ground) => slot == ground.up || slot < 2 && ground.height.uses(AXES[slot]),
            Self::Angle(..) => slot < 2,
        }
    }
}

impl Ground {
    /// Its height above or below a point; NaN where it has none.
    pub fn at(&self, coordinates: &[f64; 4]) -> f64 {
        let mut at = *coordinates;
        at[self.up] = self.top;
        self.height.at_point(DVec3::new(at[0], at[1], at[HEIGHT]), 0.0).unwrap_or(f64::NAN)
    }
}

/// The scenario's geography, if it has one.
pub(crate) fn geography(fields: &NamedFields) -> Option<Geography> {
    let of = |slot| {
        if let Derived::Angle(own, _) = Derived::of(fields, slot)? { Some(*own) } else { None }
    };
    of(LONGITUDE).or(of(LATITUDE))
}

/// The height that lies some depth below the ground at a point, if the scenario has a ground.
pub(crate) fn below_ground(fields: &NamedFields, point: DVec2, depth: f64) -> Option<f64> {
    let Derived::Depth(ground) = Derived::of(fields, DEPTH)? else { return None };
    Some(ground.at(&[point.x, point.y, 0.0, 0.0]) - depth).filter(|height| height.is_finite())
}
