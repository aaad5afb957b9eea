//! The pass that takes the unwatched nodes through a whole step at once.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use slipfront_core::{Clock, Columns, InverseMass, NodeRows, StepResult, Threads};
use slipfront_kernels::{Kick, Stiffness};
use slipfront_medium::Space;

use crate::halo::Halo;

/// The assembled stiffness, and the energies that its latest pass found on the way. Elasticity and the
/// integrator use it for the nodes and the steps that the fused pass leaves to them.
#[derive(Resource)]
pub(crate) struct FusedPass<S: Space> {
    pub stiffness: Box<dyn Stiffness<S::Vector>>,
    pub elastic: f64,
    pub unwatched_kinetic: f64,
}

pub(crate) fn kick(clock: &Clock) -> Kick {
    Kick { duration: clock.kick(), half_step: 0.5 * clock.time_step() }
}

pub(crate) fn fused_pass<S: Space>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    mut pass: ResMut<FusedPass<S>>,
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&mut S::Velocity>,
    mut force: Query<&mut S::Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    if !rows.is_fused(&clock) {
        return Ok(());
    }
    let displacement = S::column_mut(&mut displacement)?;
    let (velocity, force) = (S::column_mut(&mut velocity)?, S::column_mut(&mut force)?);
    let inverse_mass = cast_slice(inverse_mass.column()?);
    let FusedPass { stiffness, elastic, unwatched_kinetic } = &mut *pass;
    Halo::exchange(halo, displacement, velocity, |u, v| {
        let advance =
            || stiffness.advance([u, v, force], inverse_mass, clock.elapsed(), kick(&clock));
        (*elastic, *unwatched_kinetic) = threads.install(advance);
    });
    Ok(())
}
