//! Sets slow time up on a bulk.

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use slipfront_core::{Error, Ranks, Regime, Result, Setup, Stage, Step, StepResult, Threads};
use slipfront_scenario::{Key, Keys};

use super::advance::{Slow, SlowStep, warn_of_opening};
use super::bulk::StaticBulk;
use super::fast_loads::FastLoads;
use super::system::System;
use super::unknowns::MOST_VARIABLES;
use super::{energy, switching};
use crate::setup::interfaces::Interfaces;

pub(crate) fn keys(keys: &mut Keys) {
    const TOLERANCE: Key = Key::number(
        "tolerance",
        "1",
        "The error allowed in a slow step, as a share of the normal traction.",
    )
    .between(1e-10, 1e-3)
    .default("1e-5");
    keys.table("time", "", &[TOLERANCE]);
    switching::keys(keys);
}

pub(super) fn system_of(setup: &Setup, bulk: &dyn StaticBulk) -> Result<System> {
    let (model, Interfaces { starts, surface, variables, .. }) =
        (setup.scenario().table("model"), setup.resource()?);
    if setup.resource::<Ranks>()?.size() > 1 {
        return Err(model
            .error("regime", "slow time runs in one process")
            .with_help("Run it without MPI. `slipfront sweep` can fill a cluster with runs."));
    }
    if *variables > MOST_VARIABLES {
        return Err(model.error(
            "regime",
            format!("slow time takes laws of up to {MOST_VARIABLES} state variables"),
        ));
    }
    for (pair, site) in surface.sites.iter().enumerate() {
        let own = bulk.self_response(pair);
        if ![own.shear_stiffness, own.shear_damping]
            .iter()
            .all(|&value| value > 0.0 && value.is_finite())
        {
            return Err(Error::input(format!(
                "the bulk's stiffness and damping must be positive, but at {} they are {own:?}",
                site.place()
            )));
        }
    }
    Ok(System::new(starts, surface.is_solid(), bulk, setup.resource::<Threads>()?.clone()))
}

/// Steps the pairs in slow time on a bulk, which becomes a resource. Call it after
/// [`spawn_pairs`](crate::spawn_pairs), by [`Stage::Start`].
pub fn step_slowly<B: StaticBulk + Resource<Mutability = Mutable>>(setup: &mut Setup, bulk: B) {
    setup.defer(Stage::Start, move |setup| {
        install(setup, &bulk)?;
        setup.insert_resource(bulk);
        let advance = |mut step: SlowStep, mut bulk: ResMut<B>| -> StepResult {
            Ok(step.advance(&mut *bulk)?)
        };
        setup.add_systems(Step::Prepare, IntoSystem::into_system(advance).with_name("step_slowly"));
        Ok(())
    });
}

/// All that does not depend on the type of the bulk.
fn install(setup: &mut Setup, bulk: &dyn StaticBulk) -> Result<()> {
    if setup.model().regime == Regime::Dynamic {
        let error = setup
            .scenario()
            .table("model")
            .error("regime", "this solver has a static bulk, and so no inertia");
        return Err(error.with_help("Set `model.regime = \"quasi-dynamic\"`."));
    }
    let mut system = system_of(setup, bulk)?;
    system.tolerance = setup.scenario().seen_by(true).table("time").get("tolerance")?;
    energy::install(setup, bulk)?;
    let mut fast_loads = None;
    if setup.model().regime == Regime::Switching {
        switching::install(setup, &system, bulk.crossing_time())?;
        fast_loads = Some(FastLoads::new(bulk.crossing_time(), system.no_tractions()));
    }
    let slow = Slow::new(system, fast_loads);
    setup.summary_mut().memory_bytes += slow.bytes();
    setup.insert_resource(slow);
    setup.add_systems(Step::Energy, warn_of_opening);
    setup.defer(Stage::Output, |setup| setup.save_resource::<Slow>("interface.slow"));
    Ok(())
}
