//! Central differences: moves the nodes, and advances their velocity.

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_core::{
    Account, Clock, Columns, Displacement, EnergyTerm, Force, InverseMass, Ledger, NodeRows,
    Result, Setup, Stage, Step, StepResult, Threads, Velocity, WatchedOnly, whole_step_velocity,
};

use crate::boundaries::{Restraints, restrain};
use crate::fused_pass::{FusedPass, kick};
use crate::part::Part;

pub(crate) struct IntegratorPlugin;

#[derive(Resource)]
struct Kinetic {
    energy: f64,
    account: Account,
}

impl Part for IntegratorPlugin {
    const NAME: &'static str = "integrator";
    const STAGE: Stage = Stage::Bulk;

    fn build(setup: &mut Setup) -> Result<()> {
        let account = setup.account(EnergyTerm::KINETIC)?;
        setup.insert_resource(Kinetic { energy: 0.0, account });
        setup.insert_resource(Restraints::default());
        setup.add_systems(Step::Predict, predict.in_set(WatchedOnly));
        setup.add_systems(Step::Correct, (restrain, correct).chain().in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_kinetic_energy);
        Ok(())
    }
}

fn predict(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    pass: Option<ResMut<FusedPass>>,
    mut displacement: Query<&mut Displacement>,
    mut velocity: Query<&Velocity>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let (displacement, velocity) = (displacement.column()?, velocity.column()?);
    let (elapsed, fused) = (clock.elapsed(), rows.is_fused(&clock));
    if let Some(mut pass) = pass {
        let (u, v) = (cast_slice_mut(displacement), cast_slice(velocity));
        let stiffness = &mut pass.stiffness;
        threads.install(|| stiffness.predict(u, v, elapsed, fused));
    } else {
        // Another plugin stands in for elasticity, or none does.
        displacement.iter_mut().zip(velocity).for_each(|(u, v)| u.0 += elapsed * v.0);
        force.column()?.fill(Force::default());
    }
    Ok(())
}

fn correct(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    pass: Option<ResMut<FusedPass>>,
    mut kinetic: ResMut<Kinetic>,
    mut velocity: Query<&mut Velocity>,
    mut force: Query<&Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, force, inverse_mass) =
        (velocity.column()?, force.column()?, inverse_mass.column()?);
    let Some(mut pass) = pass else {
        kinetic.energy = 0.0;
        for ((v, &f), &m) in velocity.iter_mut().zip(force).zip(inverse_mass).take(rows.owned()) {
            v.0 += clock.kick() * m.0 * f.0;
            kinetic.energy += 0.5 * whole_step_velocity(*v, f, m, &clock).length_squared() / m.0;
        }
        return Ok(());
    };
    let FusedPass { stiffness, unwatched_kinetic, .. } = &mut *pass;
    let (v, f, m) = (cast_slice_mut(velocity), cast_slice(force), cast_slice(inverse_mass));
    kinetic.energy = threads.install(|| {
        if !rows.is_fused(&clock) {
            *unwatched_kinetic = stiffness.correct(v, f, m, kick(&clock), false);
        }
        *unwatched_kinetic + stiffness.correct(v, f, m, kick(&clock), true)
    });
    Ok(())
}

fn post_kinetic_energy(kinetic: Res<Kinetic>, mut ledger: ResMut<Ledger>) {
    ledger.add_level(kinetic.account, kinetic.energy);
}
