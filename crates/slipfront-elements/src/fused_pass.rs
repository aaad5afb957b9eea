//! The pass that takes the unwatched nodes through a whole step at once.

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_core::{
    Clock, Columns, Displacement, Force, InverseMass, NodeRows, StepResult, Threads, Velocity,
};
use slipfront_kernels::{Kick, Stiffness};

use crate::halo::Halo;

/// The assembled stiffness, and the energies that its latest pass found on the way. Elasticity and the
/// integrator use it for the nodes and the steps that the fused pass leaves to them.
#[derive(Resource)]
pub(crate) struct FusedPass {
    pub stiffness: Stiffness,
    pub elastic: f64,
    pub unwatched_kinetic: f64,
}

pub(crate) fn kick(clock: &Clock) -> Kick {
    Kick { duration: clock.kick(), half_step: 0.5 * clock.time_step() }
}

pub(crate) fn fused_pass(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut pass: ResMut<FusedPass>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut Displacement>,
    mut velocity: Query<&mut Velocity>,
    mut force: Query<&mut Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    if !rows.is_fused(&clock) {
        return Ok(());
    }
    let displacement = cast_slice_mut(displacement.column()?);
    let (velocity, force) = (cast_slice_mut(velocity.column()?), cast_slice_mut(force.column()?));
    let inverse_mass = cast_slice(inverse_mass.column()?);
    let FusedPass { stiffness, elastic, unwatched_kinetic } = &mut *pass;
    Halo::exchange(halo, displacement, velocity, |u, v| {
        let advance =
            || stiffness.advance([u, v, force], inverse_mass, clock.elapsed(), kick(&clock));
        (*elastic, *unwatched_kinetic) = threads.install(advance);
    });
    Ok(())
}
