//! Keeps bevy's own records of a large world small. Nothing but memory depends on it.
//!
//! A resource is an entity, in a sparse set as long as its index, so each one that comes after the
//! mesh would cost four bytes per node and element. And bevy's list of entities doubles as it grows,
//! and fills all that it gets. Setting some indices aside before the mesh is spawned mends both.

use bevy_ecs::prelude::*;

/// From this many to twice as many indices are set aside.
const LEAST: usize = 2048;

/// Entities that are allocated but not spawned.
#[derive(Default)]
pub(crate) struct LowEntities(Vec<Entity>);

impl LowEntities {
    /// Call it before spawning at most `expected` entities.
    pub fn set_aside(world: &mut World, expected: usize) -> Self {
        let Some(doublings) = (expected / LEAST).checked_ilog2() else { return Self::default() };
        // The list jumps to this length, from which its doublings end just past what is needed.
        let length = (expected + 2 * LEAST).div_ceil(1 << doublings);
        let mut entities = Vec::new();
        loop {
            let entity = world.entity_allocator().alloc();
            if entity.index_u32() as usize + 1 >= length {
                let _ = world.spawn_empty_at(entity).map(EntityWorldMut::despawn);
                return LowEntities(entities);
            }
            entities.push(entity);
        }
    }

    pub fn insert_resource<R: Resource>(&mut self, world: &mut World, resource: R) {
        let id = world.register_component::<R>();
        match self.0.pop_if(|_| world.resource_entities().get(id).is_none()) {
            Some(entity) => _ = world.spawn_at(entity, resource),
            None => world.insert_resource(resource),
        }
    }

    /// Once nodes, elements and pairs exist, whatever is spawned next may have the rest.
    pub fn release(&mut self, world: &mut World) {
        world.entity_allocator_mut().free_many(&std::mem::take(&mut self.0));
    }
}
