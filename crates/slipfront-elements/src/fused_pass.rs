//! The pass that takes the unwatched nodes through a whole step at once.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use slipfront_core::{Clock, Columns, InverseMass, Ledger, NodeRows, StepResult, Threads};
use slipfront_kernels::{Kick, Pass, Stiffness};
use slipfront_medium::Space;

use crate::halo::Halo;

/// The assembled stiffness, and what its latest pass found on the way. Elasticity and the integrator use
/// it for the nodes and the steps that the fused pass leaves to them.
#[derive(Resource)]
pub(crate) struct FusedPass<S: Space> {
    pub stiffness: Box<dyn Stiffness<S::Vector>>,
    pub elastic: f64,
    /// The power that the sponge takes, in W/m.
    pub absorbed: f64,
}

pub(crate) fn kick(clock: &Clock) -> Kick {
    Kick { duration: clock.kick(), half_step: 0.5 * clock.time_step() }
}

pub(crate) fn pass_at(clock: &Clock, ledger: &Ledger) -> Pass {
    Pass { elapsed: clock.elapsed(), kick: kick(clock), finds_energies: ledger.is_due() }
}

pub(crate) fn fused_pass<S: Space>(
    (clock, ledger, threads): (Res<Clock>, Res<Ledger>, Res<Threads>),
    (mut rows, mut pass): (ResMut<NodeRows>, ResMut<FusedPass<S>>),
    halo: Option<ResMut<Halo>>,
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&mut S::Velocity>,
    mut force: Query<&mut S::Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let FusedPass { stiffness, elastic, .. } = &mut *pass;
    if let Some(new) = rows.take_newly_watched() {
        stiffness.watch(rows.watched(), new);
    }
    if !rows.is_fused(&clock) {
        return Ok(());
    }
    let displacement = S::column_mut(&mut displacement)?;
    let (velocity, force) = (S::column_mut(&mut velocity)?, S::column_mut(&mut force)?);
    let (inverse_mass, pass) = (cast_slice(inverse_mass.column()?), pass_at(&clock, &ledger));
    Halo::exchange(halo, displacement, velocity, |u, v| {
        *elastic = threads.install(|| stiffness.advance([u, v, force], inverse_mass, pass));
    });
    Ok(())
}
