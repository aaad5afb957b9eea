//! Whether the cohesive zones that the fronts really had were resolved. A zone narrows as its front gains speed.

use bevy_ecs::prelude::*;

use crate::setup::interfaces::Interfaces;

/// With fewer elements than this in a cohesive zone, the mesh decides the rupture.
pub(crate) const LEAST_ELEMENTS: f64 = 3.0;
/// A median needs this many pairs.
const LEAST_PAIRS: usize = 8;

/// The run is dynamic, and its mesh has not been found too coarse at rest.
#[derive(Resource)]
pub(crate) struct ChecksZones;

/// A warning for each interface whose median zone is too narrow. It takes the zone of each pair.
pub(super) fn unresolved<'a>(
    all: &'a [(usize, f64)],
    interfaces: &'a Interfaces,
    time: f64,
) -> impl Iterator<Item = String> {
    interfaces.readers.iter().enumerate().filter_map(move |(index, reader)| {
        let elements = |(pair, zone): &(usize, f64)| {
            let site = &interfaces.surface.sites[*pair];
            // A forced front has the width that it was given.
            let is_forced = interfaces.starts[*pair].front.is_some_and(|front| front.forcing(time).share > 0.0);
            Some(zone / site.spacing()).filter(|own| site.interface as usize == index && *own > 0.0 && !is_forced)
        };
        let mut zones: Vec<_> = all.iter().filter_map(elements).collect();
        zones.sort_by(f64::total_cmp);
        let median = *zones.get(zones.len() / 2)?;
        (zones.len() >= LEAST_PAIRS && median < LEAST_ELEMENTS).then(|| {
            format!(
                "the fronts on `{}` were not resolved: their median `cohesive_zone` was {median:.2} elements, and it should be \
                 {LEAST_ELEMENTS} or more. Their speeds and peak slip rates depend on the mesh, so use a finer one.",
                reader.table.name()
            )
        })
    })
}
