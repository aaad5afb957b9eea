//! The systems of `Step::Friction`: pose each pair's problem, let its law solve it, and conclude.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::prelude::*;
use glam::DVec2;
use rayon::prelude::*;
use slipfront_core::{Anywhere, Clock, Error, Loop, Pair, StepResult, Threads};
use slipfront_friction::{Conditions, Load};

use super::problem::{Method, Problem};
use super::scheme::{Rates, Scheme, Timing, TrialTraction};
use super::stepping::{Regularisation, Stepping};
use crate::laws::batch::Law;
use crate::pair::components::{FrictionState, Hold, PorePressure, Resistance, Temperature};
use crate::pair::contact::Effect;
use crate::pair::history::RateHistory;
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::{Sliding, SlidingData, SlidingDataMut};
use crate::pair::vectors::{acting, magnitude, polar};
use crate::terms::set::Terms;

type Posed<'a> = (
    (&'a Pair, &'a Hold, &'a Stepping, &'a Resistance, &'a PorePressure, &'a PairLoads),
    SlidingData<'a>,
    (&'a mut ShearLoad, &'a mut RateHistory, &'a mut Problem),
);

/// Reduces the bulk, the loads and every option of a pair to one [`Load`] for its law.
pub(crate) fn pose_problems(
    (clock, threads): (Res<Clock>, Res<Threads>),
    terms: Option<Res<Terms>>,
    mut pairs: Query<Posed>,
) -> StepResult {
    let (time, elapsed, is_first) = (clock.time(), clock.elapsed(), clock.step() == 0);
    let of_terms = terms.as_deref().map_or(&[][..], Terms::latest);
    Ok(pairs.contiguous_iter_mut()?.try_for_each_in(
        &threads,
        |(given, sliding, (shear_load, history, problem))| {
            let (pair, hold, stepping, resistance, pressure, loads) = given;
            // The pore pressure of the terms is in the sum already.
            let mut effect = Effect {
                pore_pressure: pressure.0,
                ..of_terms.get(pair.0 as usize).copied().unwrap_or_default()
            };
            if let Some(Regularisation { per_length, per_time }) = stepping.regularisation {
                let exponent = elapsed * (magnitude(history.rates[0]) * per_length + per_time);
                effect.normal_traction =
                    Some(history.regularise((hold.normal - pressure.0).max(0.0), exponent));
            }
            shear_load.update(time)?;
            let past = Rates {
                moving: history.rates,
                slip_rate: Sliding::of(&sliding).slip_rate,
                is_first,
            };
            let mut trial = TrialTraction {
                traction: hold.shear_vector() + shear_load.vector(),
                impedance: hold.impedance,
            };
            // The method, the rate that is known, and the rate that is given or guessed.
            let (method, known, rate) =
                match (stepping.scheme.pose(&past, &mut trial), hold.rate_vector()) {
                    (_, held) if resistance.locked => {
                        // A boundary that holds both nodes has the last word.
                        let rate =
                            loads.imposed_rate().map_or(DVec2::ZERO, |rate| held.unwrap_or(rate));
                        (Method::Locked, rate, rate)
                    }
                    (_, Some(held)) => (Method::Prescribed, past.moving[0], held),
                    ((method, known), None) => (method, known, known),
                };
            let (traction, along_traction) =
                polar(acting(trial.traction, resistance.fixed_rake), stepping.is_solid);
            let (rate, along_rate) = polar(rate, stepping.is_solid);
            let Load { normal_traction, cohesion, .. } = resistance.press(hold.normal, &effect);
            *problem = Problem {
                method,
                load: Load::new(traction, trial.impedance, normal_traction, cohesion),
                forcing: stepping
                    .front
                    .as_ref()
                    .map_or(effect.weakening, |front| effect.weakening.with(front.forcing(time))),
                known_speed: magnitude(known),
                duration: if stepping.timing == Timing::Integrated { 0.0 } else { elapsed },
                rate,
                trial: trial.traction,
                direction: if matches!(method, Method::Locked | Method::Prescribed) {
                    along_rate
                } else {
                    along_traction
                },
            };
            Ok::<_, Error>(())
        },
    )?)
}

/// Gives the laws that depend on their conditions those of this step.
pub(crate) fn tell_conditions(
    threads: Res<Threads>,
    pairs: Query<(&Law, &Problem, &Temperature)>,
) -> StepResult {
    pairs.contiguous_iter()?.for_each_in(&threads, |(law, problem, temperature)| {
        law.set_conditions(Conditions::new(problem.load.normal_traction, temperature.0));
    });
    Ok(())
}

pub(crate) type Unsolved<'a> = (&'a Law, &'a mut Problem, &'a mut FrictionState);

/// Has the law of this name advance the state and find the slip rate of its pairs.
pub(crate) fn solve_pairs(law: &str, threads: &Threads, mut pairs: Query<Unsolved>) {
    for (laws, problems, states) in pairs.contiguous_iter_mut().into_iter().flatten() {
        let mut problems = ContiguousMut::bypass_change_detection_split(problems).0;
        let mut states = ContiguousMut::bypass_change_detection_split(states).0;
        for laws in laws.chunk_by(Law::shares_batch) {
            let problems = problems.split_off_mut(..laws.len()).unwrap_or_default();
            let states = states.split_off_mut(..laws.len()).unwrap_or_default();
            let batch = &*laws[0].batch;
            if batch.name() != law {
                continue;
            }
            let parts = if threads.count() > 1 { 4 * threads.count() } else { 1 }
                .min(laws.len() / batch.pairs_per_thread());
            if parts < 2 {
                batch.advance(laws, problems, states);
                continue;
            }
            let size = laws.len().div_ceil(parts);
            let parts =
                (laws.par_chunks(size), problems.par_chunks_mut(size), states.par_chunks_mut(size));
            threads.install(|| {
                parts
                    .into_par_iter()
                    .for_each(|(laws, problems, states)| batch.advance(laws, problems, states))
            });
        }
    }
}

type Solved<'a> = (
    (Entity, &'a Hold, &'a Resistance, &'a Stepping, &'a Problem, &'a Law, &'a FrictionState),
    SlidingDataMut<'a>,
    &'a mut RateHistory,
);
type Failed<'a> = (Anywhere, &'a Hold, &'a Stepping, &'a Problem, &'a FrictionState);

/// Turns each solution into a traction and a slip rate, and stops the run if they are not finite.
pub(crate) fn conclude(
    clock: Res<Clock>,
    threads: Res<Threads>,
    mut pairs: Query<Solved>,
    failed: Query<Failed>,
) -> StepResult {
    let is_first = clock.step() == 0;
    let concluded =
        pairs.contiguous_iter_mut()?.try_for_each_in(&threads, |(given, mut data, history)| {
            let (&entity, hold, resistance, stepping, problem, law, state) = given;
            let mut sliding = Sliding::of(&data);
            let past = Rates { moving: history.rates, slip_rate: sliding.slip_rate, is_first };
            let rates =
                stepping.scheme.conclude(&past, problem.method, problem.rate * problem.direction);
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
            sliding.write(&mut data);
            let sum = sliding.shear_traction.element_sum()
                + problem.rate
                + hold.normal
                + state.iter().sum::<f64>();
            if sum.is_finite() { Ok(()) } else { Err(entity) }
        });
    concluded.or_else(|entity| Err(not_finite(&clock, &failed, entity)?.into()))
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
fn not_finite(clock: &Clock, pairs: &Query<Failed>, pair: Entity) -> Result<Error> {
    let (place, hold, stepping, problem, state) = pairs.get(pair)?;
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
        "the interface is no longer finite at t = {:.6e} s (step {}), at {}: the slip rate is {:e} m/s and the state is {:?}",
        clock.time(),
        clock.step(),
        place.describe(),
        problem.rate,
        &state[..],
    );
    Ok(Error::failure(message).with_help(cause))
}
