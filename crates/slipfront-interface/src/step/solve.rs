//! A law's system in `Step::Friction`: it poses each pair's problem, lets its law solve it, and concludes.
//!
//! A few pairs at a time go through all three, so that their components come from memory once.

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;
use glam::DVec2;
use slipfront_core::{
    Anywhere, Clock, Error, Loop, Pair, Result, Slices, StepResult, Threads, WithInertia,
};
use slipfront_friction::{Conditions, Load};

use super::problem::{Method, Problem};
use super::scheme::{Rates, Scheme, Timing, TrialTraction};
use super::stepping::{Regularisation, Stepping};
use crate::laws::batch::Law;
use crate::pair::components::{FrictionState, Hold, PorePressure, Resistance, Temperature};
use crate::pair::contact::Effect;
use crate::pair::history::RateHistory;
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::{Sliding, SlidingDataMut};
use crate::pair::vectors::{acting, direction, magnitude, signed_size};
use crate::terms::set::Terms;

/// The most pairs in a part. Their components fit the second-level cache.
const PART: usize = 256;

/// What a problem is made from, besides what changes as it is solved.
type Given<'a> = (&'a Hold, &'a Stepping, &'a Resistance);
type Loads<'a> =
    (&'a Pair, &'a PorePressure, &'a PairLoads, &'a mut ShearLoad, Option<&'a Temperature>);
type Solved<'a> = (
    (Entity, &'a Law),
    Given<'a>,
    Loads<'a>,
    SlidingDataMut<'a>,
    (&'a mut RateHistory, &'a mut Problem, &'a mut FrictionState),
);

/// Why a pair has no solution.
enum Failure {
    Load(Error),
    NotFinite(Entity),
}

/// A system that solves the pairs whose law has a name that it `takes`.
pub(crate) fn system(
    name: String,
    takes: impl Fn(&str) -> bool + Send + Sync + 'static,
) -> ScheduleConfigs<ScheduleSystem> {
    // The system is long to compile, so every law shares its type.
    fn of_any(name: String, takes: Box<Takes>) -> ScheduleConfigs<ScheduleSystem> {
        let solve = move |given: Resources, pairs: Query<Solved>, places: Query<Anywhere>| {
            solve_pairs(&*takes, given, pairs, places)
        };
        IntoSystem::into_system(solve).with_name(name).in_set(WithInertia)
    }
    of_any(name, Box::new(takes))
}

type Takes = dyn Fn(&str) -> bool + Send + Sync;
type Resources<'a> = (Res<'a, Clock>, Res<'a, Threads>, Option<Res<'a, Terms>>);

/// Has a law advance the state and find the slip rate of its pairs, and stops the run if those are not finite.
fn solve_pairs(
    takes: &Takes,
    (clock, threads, terms): Resources,
    mut pairs: Query<Solved>,
    places: Query<Anywhere>,
) -> StepResult {
    let of_terms = terms.as_deref().map_or(&[][..], Terms::latest);
    let mut laws = pairs.iter().map(|((_, law), ..)| &law.batch);
    let Some(least) = laws.find(|own| takes(own.name())).map(|own| own.pairs_per_thread()) else {
        return Ok(());
    };
    let failure = pairs.contiguous_iter_mut()?.fold_parts_in(
        &threads,
        [PART, 2 * least],
        |mut rest| {
            let ((_, all), ..) = rest;
            for laws in all.chunk_by(Law::shares_batch) {
                let own;
                [own, rest] = rest.halves(laws.len());
                if !takes(laws[0].batch.name()) {
                    continue;
                }
                let ((entities, _), given, loads, data, (histories, problems, states)) = own;
                let rates = (&*data.0, &*data.1, &*data.2, data.3.as_deref());
                let posed = (laws, given, loads, rates, &mut *histories, &mut *problems);
                for (law, given, loads, data, history, problem) in posed.items() {
                    let (temperature, slip_rate) = (loads.4, Sliding::of(&data).slip_rate);
                    match pose(&clock, of_terms, given, loads, slip_rate, history) {
                        Ok(posed) => *problem = posed,
                        Err(error) => return Some(Failure::Load(error)),
                    }
                    if let Some(&Temperature(own)) = temperature {
                        law.set_conditions(Conditions::new(problem.load.normal_traction, own));
                    }
                }
                laws[0].batch.advance(laws, problems, states);
                let solved = (entities, given, (laws, &*problems, &*states), data, histories);
                for (&entity, given, solution, mut data, history) in solved.items() {
                    if !conclude(clock.step() == 0, given, solution, &mut data, history) {
                        return Some(Failure::NotFinite(entity));
                    }
                }
            }
            None
        },
        Option::or,
    );
    match failure {
        None => Ok(()),
        Some(Failure::Load(error)) => Err(error.into()),
        Some(Failure::NotFinite(pair)) => {
            let (_, given, .., (_, problem, state)) = pairs.get(pair)?;
            Err(not_finite(&clock, &places.get(pair)?.describe(), given, problem, state).into())
        }
    }
}

/// Reduces the bulk, the loads and every option of a pair to one [`Load`] for its law.
#[inline(always)]
fn pose(
    clock: &Clock,
    of_terms: &[Effect],
    (hold, stepping, resistance): Given,
    (pair, pressure, loads, shear_load, _): Loads,
    slip_rate: DVec2,
    history: &mut RateHistory,
) -> Result<Problem> {
    let (time, elapsed) = (clock.time(), clock.elapsed());
    // The pore pressure of the terms is in the sum already.
    let mut effect = Effect {
        pore_pressure: pressure.0,
        ..of_terms.get(pair.0 as usize).copied().unwrap_or_default()
    };
    if let Some(&Regularisation { per_length, per_time }) = stepping.regularisation.as_deref() {
        let exponent = elapsed * (magnitude(history.rates[0]) * per_length + per_time);
        effect.normal_traction =
            Some(history.regularise((hold.normal - pressure.0).max(0.0), exponent));
    }
    shear_load.update(time)?;
    let past = Rates { moving: history.rates, slip_rate, is_first: clock.step() == 0 };
    let mut trial = TrialTraction {
        traction: hold.shear_vector() + shear_load.vector(),
        impedance: hold.impedance,
    };
    // The method, the rate that is known, and the rate that is given or guessed.
    let (method, known, rate) = match (stepping.scheme.pose(&past, &mut trial), hold.rate_vector())
    {
        (_, held) if resistance.locked => {
            // A boundary that holds both nodes has the last word.
            let rate = loads.imposed_rate().map_or(DVec2::ZERO, |rate| held.unwrap_or(rate));
            (Method::Locked, rate, rate)
        }
        (_, Some(held)) => (Method::Prescribed, past.moving[0], held),
        ((method, known), None) => (method, known, known),
    };
    let is_given = matches!(method, Method::Locked | Method::Prescribed);
    let driving = acting(trial.traction, resistance.fixed_rake);
    let traction = signed_size(driving, stepping.is_solid);
    let size = signed_size(rate, stepping.is_solid);
    let (along, length) = if is_given { (rate, size) } else { (driving, traction) };
    let Load { normal_traction, cohesion, .. } = resistance.press(hold.normal, &effect);
    Ok(Problem {
        method,
        load: Load::new(traction, trial.impedance, normal_traction, cohesion),
        forcing: stepping
            .front
            .as_ref()
            .map_or(effect.weakening, |front| effect.weakening.with(front.forcing(time))),
        known_speed: if is_given { magnitude(known) } else { size.abs() },
        duration: if stepping.timing == Timing::Integrated { 0.0 } else { elapsed },
        rate: size,
        trial: trial.traction,
        direction: if stepping.is_solid { direction(along, length) } else { DVec2::X },
    })
}

/// Turns a solution into a traction and a slip rate. Gives whether they are finite.
#[inline(always)]
fn conclude(
    is_first: bool,
    (hold, stepping, resistance): Given,
    (law, problem, state): (&Law, &Problem, &FrictionState),
    data: &mut SlidingDataMut,
    history: &mut RateHistory,
) -> bool {
    let mut sliding = Sliding::of(data);
    let past = Rates { moving: history.rates, slip_rate: sliding.slip_rate, is_first };
    let rates = stepping.scheme.conclude(&past, problem.method, problem.rate * problem.direction);
    history.rates = rates.moving;
    sliding.slip_rate = rates.slip_rate;
    sliding.shear_traction = match problem.method {
        Method::Prescribed => {
            resist(problem, law.friction(problem.rate.abs(), state), sliding.shear_traction)
        }
        _ => problem.carried_traction(resistance.fixed_rake),
    };
    sliding.normal_traction =
        if hold.normal < 0.0 && resistance.can_open() { 0.0 } else { hold.normal };
    sliding.write(data);
    let sum = sliding.shear_traction.element_sum() + problem.rate + hold.normal;
    (sum + state.iter().sum::<f64>()).is_finite()
}

/// The traction with which a law's `friction` resists a prescribed rate. At rest the `last` one stays, within the strength.
fn resist(problem: &Problem, friction: f64, last: DVec2) -> DVec2 {
    let strength =
        problem.load.cohesion + problem.load.normal_traction * problem.forcing.apply(friction);
    match problem.rate {
        0.0 if magnitude(last) > strength => last / magnitude(last) * strength,
        0.0 => last,
        rate => problem.direction * strength.copysign(rate),
    }
}

#[cold]
fn not_finite(
    clock: &Clock,
    place: &str,
    (hold, stepping, _): Given,
    problem: &Problem,
    state: &[f64],
) -> Error {
    let cause = if !(hold.shear + hold.normal).is_finite() {
        "The traction from the bulk was not finite. The time step may be too long for a plugin's force."
    } else if stepping.scheme.explicit_limit().is_some() {
        "The explicit friction scheme is unstable at this step. Use `scheme = \"implicit\"`, or a shorter step."
    } else if problem.rate.is_infinite() {
        "Friction cannot carry the traction, and there is no inertia to limit the slip rate."
    } else {
        "The friction law gave a value that is not finite. Try its formulas at this state, or test a Rust law with `check_law`."
    };
    let message = format!(
        "the interface is no longer finite at t = {:.6e} s (step {}), at {place}: the slip rate is {:e} m/s and the state is {state:?}",
        clock.time(),
        clock.step(),
        problem.rate,
    );
    Error::failure(message).with_help(cause)
}
