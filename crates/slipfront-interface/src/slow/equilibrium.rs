//! `initial.equilibrium`: the pairs stick, slide or open until they carry the loads of t = 0.

use slipfront_core::{Pair, Result, Setup};

use super::bulk::StaticBulk;
use super::euler::{Euler, PairProblem, Solution, solve_by_law};
use super::install::system_of;
use super::norm::traction_scale;
use super::point::State;
use super::system::{Surroundings, System};
use super::unknowns::Instant;
use crate::setup::interfaces::Interfaces;
use crate::terms::plugin::initial_effects;
use crate::{FrictionState, Opening, PairState, RateHistory, Sliding, SlidingDataMut};

/// The loads grow together in this many stages, since friction remembers their path.
const STAGES: f64 = 32.0;

/// The speed whose friction a pair at rest can carry, if its law depends on the speed, in m/s.
const CREEP: f64 = 1e-9;

/// So short that a state follows only the slip, in s.
const NO_TIME: f64 = 1e-12;

/// Each stage lasts this many of a pair's times of relaxation, which leaves no radiation to speak of.
const STAGE_LENGTH: f64 = 1e13;

/// Brings the pairs to rest under the loads of t = 0.
pub fn find_equilibrium(setup: &mut Setup, bulk: &mut dyn StaticBulk) -> Result<()> {
    let (mut system, table) = (system_of(setup, bulk)?, setup.scenario().table("initial"));
    let of_terms = initial_effects(setup)?;
    let Interfaces { starts, surface, .. } = setup.resource()?;
    let mut now = system.zero_instant();
    // No time passes, so nothing is driven and nothing ages.
    system.plate_rates.fill(0.0);
    for (pair, point) in system.points.iter_mut().enumerate() {
        point.set_state(pair, &starts[pair].state, &mut now.unknowns);
        point.loads.0.slip_rate = None;
        *now.unknowns.opening_mut(pair) = point.loads.0.gap.max(0.0);
    }
    let solve = |problem: &PairProblem, state: &mut State| {
        if !problem.contact.law.is_rate_dependent() {
            return solve_by_law(&PairProblem { ageing: NO_TIME, ..*problem }, state);
        }
        let speed =
            Some(starts[problem.pair].speed()).filter(|&speed| speed > 0.0).unwrap_or(CREEP);
        let excess = problem.traction.abs() - problem.contact.strength(speed, state.values());
        let rate = (excess.max(0.0) / problem.impedance).copysign(problem.traction) + 0.0;
        Solution { rate, friction: problem.contact.friction(speed, state.values()), slope: 0.0 }
    };
    let (step, mut around) =
        (STAGE_LENGTH * system.quickest_relaxation(), Surroundings { bulk, terms: None });
    let (mut reached, mut stage) = (0.0, 1.0 / STAGES);
    while reached < 1.0 {
        let mut next = now.clone();
        system.load_share = f64::min(reached + stage, 1.0);
        for (pressure, effect) in system.plugin_pressure.iter_mut().zip(&of_terms) {
            *pressure = system.load_share * effect.pore_pressure;
        }
        let euler = Euler { solve: &solve, start: &now.unknowns, since: -step, step };
        let has_converged = euler.cross(&mut system, &mut around, &mut next)?;
        let radiated = |pair: usize| system.points[pair].response.shear_damping * next.speed(pair);
        let fastest =
            (0..starts.len()).max_by(|&a, &b| radiated(a).total_cmp(&radiated(b))).unwrap_or(0);
        if has_converged && radiated(fastest) <= 1e-8 * traction_scale(&system, &next) {
            (now, reached, stage) = (next, system.load_share, f64::min(2.0 * stage, 1.0 / STAGES));
        } else if stage > 1e-4 {
            stage *= 0.5;
        } else {
            let message = format!(
                "friction cannot carry the loads of t = 0: beyond {:.1}% of them the interface gives way, most of all at {}",
                100.0 * reached,
                surface.sites[fastest].place()
            );
            return Err(table.error("equilibrium", message).with_help(
                "Lower the loads, press the interface harder, or hold the body that slides.",
            ));
        }
    }
    settle(setup, &system, &now);
    Ok(())
}

/// Gives the pairs their slip, opening and traction. Their slip rates stay as the scenario has them.
fn settle(setup: &mut Setup, system: &System, at: &Instant) {
    let (world, mut settled) = (setup.world_mut(), Vec::new());
    let mut pairs =
        world
            .query::<(&Pair, SlidingDataMut, &mut Opening, &mut FrictionState, &mut RateHistory)>();
    for (pair, mut data, mut opening, mut state, mut history) in pairs.iter_mut(world) {
        let (pair, slip_rate) = (pair.0 as usize, Sliding::of(&data).slip_rate);
        let point = &system.points[pair];
        opening.0 = at.unknowns.opening(pair);
        let mut sliding = Sliding { slip: at.unknowns.slip(pair), slip_rate, ..Sliding::default() };
        if opening.0 <= 0.0 {
            sliding.shear_traction = at.trial.shear_on(pair);
            sliding.normal_traction = at.trial.normal[pair];
        }
        sliding.write(&mut data);
        if !point.law.is_rate_dependent() {
            state[..point.variables].copy_from_slice(point.state(pair, &at.unknowns).values());
        }
        let pore_pressure = at.pore_pressure(pair);
        *history =
            RateHistory::new(history.latest_vector(), sliding.normal_traction - pore_pressure);
        settled.push((pair, PairState::new(sliding, pore_pressure)));
    }
    let mut interfaces = world.resource_mut::<Interfaces>();
    settled.into_iter().for_each(|(pair, own)| interfaces.starts[pair].settled = Some(own));
}
