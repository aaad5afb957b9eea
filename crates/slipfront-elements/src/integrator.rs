//! Central differences: moves the nodes, and advances their velocity.

use bevy_ecs::prelude::*;
use bytemuck::cast_slice;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, InverseMass, Ledger, NodeRows, Result, Setup, Stage, Step,
    StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use crate::boundaries::{Restraints, restrain};
use crate::fused_pass::{FusedPass, kick};
use crate::geometry::Domain;
use crate::part::Part;
use crate::ties::{self, follow_leaders};

pub(crate) struct IntegratorPlugin;

#[derive(Resource)]
struct Kinetic {
    energy: f64,
    account: Account,
}

impl Part for IntegratorPlugin {
    const NAME: &'static str = "integrator";
    const STAGE: Stage = Stage::Bulk;

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let account = setup.account(EnergyTerm::KINETIC)?;
        setup.insert_resource(Kinetic { energy: 0.0, account });
        setup.insert_resource(Restraints::<S>::default());
        setup.add_systems(Step::Predict, predict::<S>.in_set(WatchedOnly).in_set(WithInertia));
        let domain = setup.world().get_resource::<Domain>().filter(|own| !own.ties.is_empty());
        let correction = match domain.cloned() {
            Some(domain) => {
                ties::install::<S>(setup, &domain);
                (restrain::<S>, follow_leaders::<S>, correct::<S>).chain()
            }
            None => (restrain::<S>, correct::<S>).chain(),
        };
        setup.add_systems(Step::Correct, correction.in_set(WatchedOnly).in_set(WithInertia));
        setup.add_systems(Step::Energy, post_kinetic_energy.in_set(WithInertia));
        Ok(())
    }
}

fn predict<S: Space>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    (pass, mut has_run): (Option<ResMut<FusedPass<S>>>, Local<bool>),
    mut displacement: Query<&mut S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (displacement, velocity) = (S::column_mut(&mut displacement)?, S::column(&mut velocity)?);
    let (elapsed, fused) = (clock.elapsed(), rows.is_fused(&clock));
    if let Some(mut pass) = pass {
        let stiffness = &mut pass.stiffness;
        if !std::mem::replace(&mut *has_run, true) && rows.can_move_late() {
            stiffness.move_watched_late();
        }
        threads.install(|| stiffness.predict(displacement, velocity, elapsed, fused));
    } else {
        // Another plugin stands in for elasticity, or none does.
        displacement.iter_mut().zip(velocity).for_each(|(u, v)| *u += *v * elapsed);
        S::column_mut(&mut force)?.fill(S::Vector::default());
    }
    Ok(())
}

fn correct<S: Space>(
    (clock, rows, threads): (Res<Clock>, Res<NodeRows>, Res<Threads>),
    pass: Option<ResMut<FusedPass<S>>>,
    mut kinetic: ResMut<Kinetic>,
    mut velocity: Query<&mut S::Velocity>,
    mut force: Query<&S::Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, force, inverse_mass) =
        (S::column_mut(&mut velocity)?, S::column(&mut force)?, inverse_mass.column()?);
    let Some(mut pass) = pass else {
        kinetic.energy = 0.0;
        for ((v, &f), &m) in velocity.iter_mut().zip(force).zip(inverse_mass).take(rows.owned()) {
            *v += f * (clock.kick() * m.0);
            let whole = *v - f * (0.5 * clock.time_step() * m.0);
            kinetic.energy += 0.5 * whole.dot(whole) / m.0;
        }
        return Ok(());
    };
    let stiffness = &mut pass.stiffness;
    let (v, f, m) = (velocity, force, cast_slice(inverse_mass));
    let sums = threads.install(|| {
        if !rows.is_fused(&clock) {
            stiffness.correct(v, f, m, kick(&clock), false);
        }
        stiffness.correct(v, f, m, kick(&clock), true)
    });
    (kinetic.energy, pass.absorbed) = (sums.kinetic, sums.absorbed);
    Ok(())
}

fn post_kinetic_energy(kinetic: Res<Kinetic>, mut ledger: ResMut<Ledger>) {
    ledger.add_level(kinetic.account, kinetic.energy);
}
