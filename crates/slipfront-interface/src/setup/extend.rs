//! Components that other plugins give to the pairs of one interface.

use bevy_ecs::prelude::*;
use slipfront_core::{Pair, Result, Setup};
use slipfront_friction::Parameters;
use slipfront_scenario::Table;

use crate::setup::interfaces::Interfaces;

/// Gives each pair of an interface a component, made from the values that `table` has at that pair.
/// `table` is a plugin's own, declared below the interface as in `interface.*.heating`.
///
/// Call it from [`Stage::Law`](slipfront_core::Stage::Law) on. On a cluster every rank calls
/// `component` for all pairs, in order, so whatever it notes is the same on each.
pub fn add_to_pairs<C: Component>(
    setup: &mut Setup,
    table: &Table,
    mut component: impl FnMut(&Parameters) -> Result<C>,
) -> Result<()> {
    let Interfaces { readers, surface, .. } = setup.resource::<Interfaces>()?;
    let path = table.path() + ".";
    let interface = readers.iter().position(|own| path.starts_with(&(own.table.path() + ".")));
    let interface = interface.ok_or_else(|| {
        table.error("", "a plugin reads this table at pairs, but it is not within an interface")
    })?;
    let made = surface.sites.iter().zip(surface.sample_points()).map(|(site, sample)| {
        let is_on_it = site.interface as usize == interface;
        is_on_it.then(|| component(&Parameters::new(table, &sample))).transpose()
    });
    let mut made = made.collect::<Result<Vec<_>>>()?;

    let world = setup.world_mut();
    let mut pairs: Vec<_> = world.query::<(&Pair, Entity)>().iter(world).collect();
    pairs.sort_by_key(|(pair, _)| pair.0);
    let own = |(pair, entity): (&Pair, Entity)| Some((entity, made[pair.0 as usize].take()?));
    let batch: Vec<_> = pairs.into_iter().filter_map(own).collect();
    world.insert_batch(batch);
    Ok(())
}
