//! Values that come as a table and not as an expression: profiles, grids and random fields.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DVec2;

use crate::Geography;
use crate::coordinates::{AXES, DEPTH, HEIGHT, LATITUDE, LONGITUDE, TIME};
use crate::derived::Derived;
use crate::profile::Profile;
use crate::random::RandomField;

/// The entries of `[field]`.
pub(crate) type NamedFields = BTreeMap<String, Arc<Data>>;

/// A profile, a grid or a random field.
#[expect(private_interfaces, reason = "other crates only pass over it")]
pub enum Data {
    /// From a file.
    Profile(Profile),
    /// From a seed.
    Random(RandomField),
    /// A coordinate that follows from the others.
    Derived(Derived),
}

impl Data {
    /// NaN where a profile has no value.
    #[inline]
    pub(crate) fn at(&self, coordinates: &[f64; 4]) -> f64 {
        match self {
            Self::Profile(profile) => profile.at(coordinates).unwrap_or(f64::NAN),
            Self::Random(random) => random.at(coordinates),
            Self::Derived(own) => own.at(coordinates),
        }
    }

    /// Whether it varies along the coordinate in a slot.
    pub(crate) fn uses(&self, slot: usize) -> bool {
        match self {
            Self::Profile(profile) => profile.uses(slot),
            Self::Derived(own) => own.uses(slot),
            Self::Random(random) => slot != TIME && (slot != HEIGHT || random.is_solid),
        }
    }

    pub(crate) fn is_derived(&self) -> bool {
        matches!(self, Self::Derived(_))
    }

    pub(crate) fn profile(&self) -> Option<&Profile> {
        match self {
            Self::Profile(profile) => Some(profile),
            _ => None,
        }
    }
}

/// The derived coordinate in a slot, if the scenario has what it needs.
pub(crate) fn derived(fields: &NamedFields, slot: usize) -> Option<&Derived> {
    if let Data::Derived(own) = &**fields.get(AXES[slot])? { Some(own) } else { None }
}

/// Adds a derived coordinate, unless its name is taken.
pub(crate) fn add_derived(fields: &mut NamedFields, own: Derived) {
    let slot = if let Derived::Angle(_, slot) = own { slot } else { DEPTH };
    fields.entry(AXES[slot].to_owned()).or_insert(Data::Derived(own).into());
}

/// The scenario's geography, if it has one.
pub(crate) fn geography(fields: &NamedFields) -> Option<Geography> {
    let of = |slot| {
        if let Derived::Angle(own, _) = derived(fields, slot)? { Some(*own) } else { None }
    };
    of(LONGITUDE).or(of(LATITUDE))
}

/// The height that lies some depth below the ground at a point, if the scenario has a ground.
pub(crate) fn below_ground(fields: &NamedFields, point: DVec2, depth: f64) -> Option<f64> {
    let Derived::Depth(ground) = derived(fields, DEPTH)? else { return None };
    Some(ground.at(&[point.x, point.y, 0.0, 0.0]) - depth).filter(|height| height.is_finite())
}
