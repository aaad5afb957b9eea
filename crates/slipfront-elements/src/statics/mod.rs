//! The elements without inertia: in slow time, and for `initial.equilibrium`.

mod condensed;
mod declared;
mod memory;
mod patterns;
mod readings;
mod recovery;
mod supports;

use bevy_ecs::prelude::*;
use bevy_ecs::system::RunSystemOnce;
use condensed::{Condensed, Freedom};
pub use declared::add_static_load;
use recovery::{Accounts, Bodies, Moved};
use slipfront_core::{
    EnergyTerm, Error, Pair, Ranks, Regime, Result, Setup, SpaceKind, Stage, Step, WatchedOnly,
};
use slipfront_interface::{PairLoads, Resistance, find_equilibrium, step_slowly};
use slipfront_medium::{Antiplane, InPlane, Space};
use slipfront_scenario::{Key, Keys};
use supports::Cause;

use crate::geometry::Geometry;
use crate::materials::Materials;
use crate::part::Part;
use crate::static_loads::StaticLoads;

const DROPPED: EnergyTerm = EnergyTerm::dissipated(
    "dropped_energy",
    "Energy of the waves that were left whenever inertia ended.",
);

pub(crate) struct StaticsPlugin;

impl Part for StaticsPlugin {
    const NAME: &'static str = "statics";
    const STAGE: Stage = Stage::Bulk;

    fn keys(keys: &mut Keys) {
        const KEY: Key = Key::flag(
            "equilibrium",
            "The loads of t = 0 are first carried statically, and the run starts from there.",
        )
        .default("false");
        keys.table("initial", "", &[KEY]);
    }

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        install(setup)
    }
}

fn install(setup: &mut Setup) -> Result<()> {
    let (scenario, is_slow) = (setup.scenario(), setup.model().regime != Regime::Dynamic);
    let initial = scenario.table("initial");
    let settles = initial.get("equilibrium")?;
    let Some((table, key)) = crate::geometry::asks_for_statics(setup)? else { return Ok(()) };
    let cause = Cause(table, key);
    if scenario.is_solid() {
        return Err(cause
            .error("the finite elements have no statics in 3D")
            .with_help("Give the stress of that state as `initial.stress`."));
    }
    if setup.resource::<Ranks>()?.size() > 1 {
        return Err(cause
            .error("statics run in one process")
            .with_help("Run it without MPI. `slipfront sweep` can fill a cluster with runs."));
    }
    if let Some(key) = ["displacement", "velocity"].into_iter().find(|key| initial.has(key)) {
        return Err(initial.error(
            key,
            format!("`{key}` cannot be given: with `{}`, the loads and the slip set it", cause.1),
        ));
    }
    if is_slow && setup.resource::<Geometry>()?.pairs().is_empty() {
        return Err(cause
            .error("slow time needs an interface")
            .with_help("For a body at rest under its loads, use `initial.equilibrium`."));
    }
    if !setup.resource::<Materials>()?.relax_alike() {
        return Err(cause.error("statics need the same `relaxation` in every material").with_help(
            "Give them all the same one, or run with inertia and without `initial.equilibrium`.",
        ));
    }
    setup.require_static_loads();
    setup.insert_resource(StaticLoads::new(scenario.table("time").get("end")?));
    let is_antiplane = setup.model().space == SpaceKind::Antiplane;
    let start = if is_antiplane { start::<Antiplane> } else { start::<InPlane> };
    // Last in its stage, when the boundaries have started.
    setup.defer(Stage::Start, move |setup| {
        setup.defer(Stage::Start, move |setup| start(setup, settles, &cause));
        Ok(())
    });
    Ok(())
}

fn start<S: Space>(setup: &mut Setup, settles: bool, cause: &Cause) -> Result<()> {
    let mut freedoms = vec![Freedom::default(); setup.resource::<Geometry>()?.pairs().len()];
    let world = setup.world_mut();
    for (pair, resistance, loads) in world.query::<(&Pair, &Resistance, &PairLoads)>().iter(world) {
        let can_slip = !resistance.locked || loads.slip_rate.is_some() || loads.plate_rate != 0.0;
        freedoms[pair.0 as usize] = Freedom { is_locked: resistance.locked, can_slip };
    }
    let loads = world
        .remove_resource()
        .ok_or_else(|| Error::failure("a plugin has removed the static loads"))?;
    let mut condensed = Condensed::new::<S>(setup, loads, &freedoms, cause)?;
    let unknowns = setup.resource::<Geometry>()?.positions().len() * S::AXES.len();
    setup.summary_mut().memory_bytes += condensed::memory(unknowns, freedoms.len())
        + condensed.readings.as_ref().map_or(0, |own| own.bytes(freedoms.len()));
    if let Some(mechanisms) = setup.resource::<Materials>()?.spectra.first() {
        let mut memory = patterns::memory(&condensed, mechanisms.clone(), unknowns);
        // The loads of an equilibrium have acted for ever.
        memory.elapsed = if settles { f64::INFINITY } else { 0.0 };
        condensed.memory = Some(memory);
    }
    if settles && !freedoms.is_empty() {
        find_equilibrium(setup, &mut condensed)?;
    }
    if settles {
        let world = setup.world_mut();
        let [slip, opening] = recovery::net_motion(world.query::<Moved>().iter(world), 0.0);
        condensed.remember(0.0, f64::INFINITY, [&slip, &opening])?;
    }
    if setup.model().regime == Regime::Dynamic {
        setup.insert_resource(condensed);
        let settled = setup
            .world_mut()
            .run_system_once(|mut bodies: Bodies<S>| Some(bodies.recover(false).map(drop)));
        setup.world_mut().remove_resource::<Condensed>();
        return settled.map_err(Error::failure)?.unwrap_or(Ok(()));
    }
    let is_switching = setup.model().regime == Regime::Switching;
    let accounts = Accounts(
        setup.account(EnergyTerm::EXTERNAL_WORK)?,
        is_switching.then(|| setup.account(DROPPED)).transpose()?,
    );
    setup.insert_resource(accounts);
    if is_switching {
        setup.add_systems(Step::Prepare, recovery::change_phase::<S>.in_set(WatchedOnly));
    }
    setup.add_systems(Step::Correct, recovery::recover_nodes::<S>.in_set(WatchedOnly));
    setup.save_resource::<Condensed>("statics")?;
    step_slowly(setup, condensed);
    Ok(())
}
