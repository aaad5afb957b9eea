//! The terms of the budget that slow time adds to those of the interfaces.

use bevy_ecs::prelude::*;
use glam::{DVec2, DVec3};
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, Loop, Pair, Result, Setup, Step, StepResult, Threads,
};

use super::bulk::{StaticBulk, StaticTractions};

use crate::{Hold, InitialTraction, Opening, PairLoads, ShearLoad, Site, Sliding, SlidingData};

const RADIATED: EnergyTerm = EnergyTerm::dissipated(
    "radiated_energy",
    "Energy taken by the radiation damping of slow steps, and under the spectral solver by waves.",
);

const COLLOCATION: EnergyTerm = EnergyTerm::dissipated(
    "collocation_work",
    "Work that the rock takes and does not store, since tractions at the centres of cells are not reciprocal. It is an error of the mesh.",
);

#[derive(Resource)]
struct Budget {
    accounts: [Account; 3],
    /// Only a bulk that is not reciprocal has one.
    collocation: Option<Account>,
    bulk_posts_energy: bool,
}

/// A pair at the last step: its slip and opening, the bulk's own traction, and the radiated one.
///
/// The vectors have parts along strike, across the interface and up dip, with tractions that drive slip and opening.
#[derive(Component, Clone, Copy, Default)]
struct Last([DVec3; 3]);

/// The numbers of a [`Last`] in a checkpoint, which lists them by pair.
const SAVED: usize = 9;

fn save(world: &mut World) -> Vec<f64> {
    let mut pairs = world.query::<(&Pair, &Last)>();
    let mut values = vec![[0.0; SAVED]; pairs.iter(world).len()];
    pairs.iter(world).for_each(|(pair, last)| values[pair.0 as usize] = bytemuck::cast(last.0));
    values.into_flattened()
}

fn restore(world: &mut World, values: &[f64]) -> Option<()> {
    let mut pairs = world.query::<(&Pair, &mut Last)>();
    (values.len() == SAVED * pairs.iter(world).len()).then_some(())?;
    let values = values.as_chunks::<SAVED>().0;
    pairs
        .iter_mut(world)
        .for_each(|(pair, mut last)| last.0 = bytemuck::cast(values[pair.0 as usize]));
    Some(())
}

pub(super) fn install(setup: &mut Setup, bulk: &dyn StaticBulk) -> Result<()> {
    setup.account(EnergyTerm::KINETIC)?;
    let accounts = [
        setup.account(EnergyTerm::ELASTIC)?,
        setup.account(EnergyTerm::EXTERNAL_WORK)?,
        setup.account(RADIATED)?,
    ];
    let collocation = (!bulk.is_reciprocal()).then(|| setup.account(COLLOCATION)).transpose()?;
    setup.insert_resource(Budget { accounts, collocation, bulk_posts_energy: bulk.posts_energy() });
    let world = setup.world_mut();
    let pairs: Vec<_> = world
        .query_filtered::<Entity, With<Pair>>()
        .iter(world)
        .map(|pair| (pair, Last::default()))
        .collect();
    world.insert_batch(pairs);
    setup.add_systems(Step::Energy, post_slow_work);
    setup.save_with("interface.slow_work", save, restore)
}

type Worked<'a> = (
    (&'a Pair, &'a Site, &'a InitialTraction),
    (SlidingData<'a>, &'a Opening, &'a Hold),
    (&'a ShearLoad, &'a PairLoads, &'a mut Last),
);

/// The trapezoidal rule is exact for the energy of a linear bulk, however long the step.
fn post_slow_work(
    (clock, budget, threads): (Res<Clock>, Res<Budget>, Res<Threads>),
    mut ledger: ResMut<Ledger>,
    at_rest: Option<Res<StaticTractions>>,
    mut pairs: Query<Worked>,
) -> StepResult {
    let (is_slow, time, elapsed, at_rest) =
        (clock.is_slow(), clock.time(), clock.elapsed(), at_rest.as_deref());
    let vector = |along: DVec2, across: f64| DVec3::new(along.x, across, along.y);
    let visit = |[stored, plate, taken, radiated, unmatched]: &mut [f64; 5], pair: Worked| {
        let ((number, site, initial), (sliding, opening, hold), (load, loads, last)) = pair;
        let sliding = Sliding::of(&sliding);
        let motion = vector(sliding.slip, opening.0);
        let applied = vector(initial.shear_vector(), -initial.normal - loads.normal.value());
        let carried = vector(sliding.shear_traction - load.vector(), -sliding.normal_traction);
        let trial = match at_rest {
            _ if is_slow => vector(hold.shear_vector(), -hold.normal),
            Some(own) => {
                applied
                    + vector(own.0.shear_on(number.0 as usize), -own.0.normal[number.0 as usize])
            }
            // A bulk with an energy of its own has the traction that the pair carries.
            None => carried,
        };
        let now = [motion, trial - applied, trial - carried];
        let last = std::mem::replace(&mut last.0, now);
        let (drift, half) = (vector(loads.plate_vector(), 0.0), 0.5 * site.working_length);
        let (moved, drifted, net) = (motion - last[0], drift * elapsed, motion - drift * time);
        let damping = now[2] + last[2];
        *stored -= half * now[1].dot(net);
        *plate += half * damping.dot(drifted);
        *radiated += half * damping.dot(moved);
        if budget.bulk_posts_energy {
            *taken += half * (now[1] + last[1]).dot(moved - drifted);
        }
        if budget.collocation.is_some() || !is_slow {
            *unmatched += half * (now[1].dot(net - moved + drifted) - last[1].dot(net));
        }
    };
    let join = |one: [f64; 5], other: [f64; 5]| std::array::from_fn(|k| one[k] + other[k]);
    let [stored, plate, taken, radiated, unmatched] =
        pairs.contiguous_iter_mut()?.fold_in(&threads, visit, join);
    if !is_slow && at_rest.is_none() {
        return Ok(());
    }
    let [elastic, external, lost] = budget.accounts;
    if !budget.bulk_posts_energy {
        ledger.add_level(elastic, stored);
    }
    if clock.step() > 0 {
        ledger.add_work(external, plate + taken);
        // With inertia the static traction is a forecast, whose error must not add up.
        ledger.add_work(lost, if is_slow { radiated } else { radiated + unmatched });
        budget.collocation.into_iter().for_each(|account| ledger.add_work(account, unmatched));
    }
    Ok(())
}
