//! `initial.equilibrium`: the pairs stick, slide or open until they carry the loads of t = 0.

use slipfront_core::{Pair, Result, Setup};
use slipfront_friction::Load;

use super::bulk::StaticBulk;
use super::implicit::{euler, solve_by_law};
use super::norm::traction_scale;
use super::point::{Point, State};
use super::system::OPENING;
use super::system_of;
use crate::interfaces::Interfaces;
use crate::{FrictionState, Opening, RateHistory, Slip, Traction, place};

/// The loads grow together in this many stages, since friction remembers their path.
const STAGES: f64 = 32.0;

/// The speed whose friction a pair at rest can carry, if its law depends on the speed, in m/s.
const CREEP: f64 = 1e-9;

/// Each stage lasts this many of a pair's times of relaxation, which leaves no radiation to speak of.
const STAGE_LENGTH: f64 = 1e13;

/// Brings the pairs to rest under the loads of t = 0.
pub fn find_equilibrium(setup: &mut Setup, bulk: &mut dyn StaticBulk) -> Result<()> {
    let (mut system, table) = (system_of(setup, bulk)?, setup.scenario().table("initial"));
    let (count, Interfaces { starts, surface, .. }) = (system.count(), setup.resource()?);
    let mut now = system.zero_instant();
    starts
        .iter()
        .enumerate()
        .for_each(|(pair, start)| system.set_state(pair, &start.state, &mut now.unknowns));
    // No time passes, so nothing is driven and nothing ages.
    system.plate_rates.fill(0.0);
    system.points.iter_mut().for_each(|point| point.imposed = None);
    let solve_pair =
        |pair: usize, point: &Point, load: &Load, state: &mut State, known: [f64; 2]| {
            if !point.law.is_rate_dependent() {
                return solve_by_law(pair, point, load, state, known);
            }
            let speed =
                Some(starts[pair].slip_rate.abs()).filter(|&speed| speed > 0.0).unwrap_or(CREEP);
            let friction = point.law.friction(speed, state.values());
            let excess = load.traction.abs() - load.cohesion - load.normal_traction * friction;
            [(excess.max(0.0) / load.impedance).copysign(load.traction) + 0.0, friction, 0.0]
        };
    let step = STAGE_LENGTH * system.quickest_relaxation();
    let (mut reached, mut stage) = (0.0, 1.0 / STAGES);
    while reached < 1.0 {
        let mut next = now.clone();
        system.load_share = f64::min(reached + stage, 1.0);
        let has_converged =
            euler(&mut system, bulk, &solve_pair, &now.unknowns, [-step, step], &mut next)?;
        let radiated =
            |pair: usize| system.points[pair].grip.damping[0] * next.rates.of_unknowns[pair].abs();
        let fastest = (0..count).max_by(|&a, &b| radiated(a).total_cmp(&radiated(b))).unwrap_or(0);
        if has_converged && radiated(fastest) <= 1e-8 * traction_scale(&system, &next.rates) {
            (now, reached, stage) = (next, system.load_share, f64::min(2.0 * stage, 1.0 / STAGES));
        } else if stage > 1e-4 {
            stage *= 0.5;
        } else {
            let message = format!(
                "friction cannot carry the loads of t = 0: beyond {:.1}% of them the interface gives way, most of all at {}",
                100.0 * reached,
                place(surface.sites[fastest].position)
            );
            return Err(table.error("equilibrium", message).with_help(
                "Lower the loads, press the interface harder, or hold the body that slides.",
            ));
        }
    }
    let world = setup.world_mut();
    let mut pairs = world.query::<(
        &Pair,
        &mut Slip,
        &mut Opening,
        &mut FrictionState,
        &mut Traction,
        &mut RateHistory,
    )>();
    for (pair, mut slip, mut opening, mut state, mut traction, mut history) in pairs.iter_mut(world)
    {
        let (pair, held) = (pair.0 as usize, &now.rates.held);
        (slip.0, opening.0) = (now.unknowns[pair], now.unknowns[OPENING * count + pair]);
        if !system.points[pair].law.is_rate_dependent() {
            state
                .iter_mut()
                .zip(system.state(pair, &now.unknowns).values())
                .for_each(|(state, value)| *state = *value);
        }
        *traction = if opening.0 > 0.0 {
            Traction::default()
        } else {
            Traction { shear: held.shear[pair], normal: held.normal[pair] }
        };
        *history = RateHistory::new(history.latest(), traction.normal);
    }
    let settled: Vec<_> = world
        .query::<(&Pair, &Traction)>()
        .iter(world)
        .map(|(pair, traction)| (pair.0 as usize, *traction))
        .collect();
    let mut interfaces = world.resource_mut::<Interfaces>();
    settled
        .into_iter()
        .for_each(|(pair, traction)| interfaces.starts[pair].settled = Some(traction));
    Ok(())
}
