//! The velocity at the clock's time, which lies between two half steps.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use slipfront_core::{Clock, Columns, InverseMass, NodeIndex, Result};
use slipfront_medium::Space;

/// The velocity of nodes at the clock's time, for systems in `Energy` and `Record`.
#[derive(SystemParam)]
pub struct WholeStepVelocities<'w, 's, S: Space> {
    clock: Res<'w, Clock>,
    velocity: Query<'w, 's, &'static <S as Space>::Velocity>,
    force: Query<'w, 's, &'static <S as Space>::Force>,
    inverse_mass: Query<'w, 's, &'static InverseMass>,
}

impl<S: Space> WholeStepVelocities<'_, '_, S> {
    /// A function from a node to its velocity, in m/s.
    pub fn by_node(&mut self) -> Result<impl Fn(NodeIndex) -> S::Vector + Sync> {
        let (velocity, force) = (S::column(&mut self.velocity)?, S::column(&mut self.force)?);
        let (inverse_mass, half_step) = (self.inverse_mass.column()?, 0.5 * self.clock.time_step());
        Ok(move |node: NodeIndex| {
            velocity[node.row()] - force[node.row()] * (half_step * inverse_mass[node.row()].0)
        })
    }
}
