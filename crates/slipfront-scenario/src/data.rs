//! Values that come as a table and not as an expression: profiles, grids and random fields.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::coordinates::{HEIGHT, TIME};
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
