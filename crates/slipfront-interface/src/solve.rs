//! The systems of `Step::Friction`: pose each pair's problem, let its law solve it, and conclude.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::prelude::*;
use glam::DVec2;
use rayon::prelude::*;
use slipfront_core::{Anywhere, Clock, Error, Loop, StepResult, Threads};
use slipfront_friction::{Conditions, Load};

use crate::batch::Law;
use crate::components::{FrictionState, Hold, Resistance, Temperature, Traction};
use crate::dip::{Dip, acting, direction, magnitude, with_dip};
use crate::history::RateHistory;
use crate::loads::{PairLoads, ShearLoad};
use crate::problem::{Method, Problem};
use crate::scheme::{Rates, Scheme, Timing};
use crate::stepping::{Regularisation, Stepping};
use crate::{PorePressure, SlipRate};

/// Whether tension takes all the strength of a pair that opens. A pull of a millionth of the cohesion is rounding.
#[inline]
pub(crate) fn is_pulled_apart(normal: f64, cohesion: f64) -> bool {
    normal < -1e-6 * cohesion
}

type Posed<'a> = (
    (&'a Hold, &'a Stepping, &'a Resistance, &'a PorePressure, &'a SlipRate, &'a PairLoads),
    (&'a mut ShearLoad, &'a mut RateHistory, &'a mut Problem, Option<&'a mut Dip>),
);

/// Reduces the bulk, the loads and every option of a pair to one [`Load`] for its law.
pub(crate) fn pose_problems(
    clock: Res<Clock>,
    threads: Res<Threads>,
    mut pairs: Query<Posed>,
) -> StepResult {
    let (time, elapsed, is_first) = (clock.time(), clock.elapsed(), clock.step() == 0);
    Ok(pairs.contiguous_iter_mut()?.try_for_each_in(
        &threads,
        |(given, (shear_load, history, problem, dip))| {
            let (hold, stepping, resistance, pressure, slip_rate, loads) = given;
            shear_load.0.update(time)?;
            let past = Rates { moving: history.rates, slip_rate: slip_rate.0, is_first };
            let mut load = resistance.load(
                hold.shear + shear_load.value(),
                hold.impedance,
                hold.normal - pressure.0,
            );
            if let Some(Regularisation { per_length, per_time }) = stepping.regularisation {
                let speed = magnitude(with_dip(past.moving[0], dip.as_deref(), Dip::latest_rate));
                load.normal_traction = history
                    .regularise(load.normal_traction, elapsed * (speed * per_length + per_time));
            }
            if resistance.opens && is_pulled_apart(hold.normal, resistance.cohesion) {
                (load.normal_traction, load.cohesion) = (0.0, 0.0);
            }
            // For one component: the method, the rate that is known, and the rate that is given or guessed.
            let pose = |past: &Rates, load: &mut Load, held: Option<f64>, imposed: Option<f64>| {
                match (stepping.scheme.pose(past, load), held) {
                    // A boundary that holds both nodes has the last word.
                    _ if resistance.locked => {
                        (Method::Locked, [imposed.map_or(0.0, |rate| held.unwrap_or(rate)); 2])
                    }
                    (_, Some(held)) => (Method::Prescribed, [past.moving[0], held]),
                    ((method, known), None) => (method, [known; 2]),
                }
            };
            let (mut up, imposed) = (load, loads.slip_rate.as_ref().map(|rate| rate.value()));
            let (method, [mut known, mut rate]) = pose(&past, &mut load, hold.rate, imposed);
            if let Some(dip) = dip {
                dip.load.update(time)?;
                dip.imposed_rate.update(stepping.time_of_rate(&clock))?;
                let held = if hold.rate.is_some() { dip.initial_traction } else { dip.hold };
                let past = Rates { moving: dip.rates, slip_rate: dip.slip_rate, is_first };
                up.traction = held + dip.load.value();
                let (_, rates) = pose(
                    &past,
                    &mut up,
                    hold.rate.and(Some(dip.hold)),
                    imposed.and(Some(dip.imposed_rate.value())),
                );
                let given = DVec2::new(rate, rates[1]);
                dip.trial = DVec2::new(load.traction, up.traction);
                let driving = acting(dip.trial, dip.fixed_rake);
                (load.traction, known, rate) =
                    (magnitude(driving), magnitude(DVec2::new(known, rates[0])), magnitude(given));
                let is_given = matches!(method, Method::Locked | Method::Prescribed);
                dip.direction = if is_given {
                    direction(given, rate)
                } else {
                    direction(driving, load.traction)
                };
            }
            let duration = if stepping.timing == Timing::Integrated { 0.0 } else { elapsed };
            *problem = Problem {
                method,
                load,
                forcing: stepping.forcing(time),
                known_speed: known.abs(),
                duration,
                rate,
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
    (&'a mut RateHistory, &'a mut SlipRate, &'a mut Traction, Option<&'a mut Dip>),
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
    let concluded = pairs.contiguous_iter_mut()?.try_for_each_in(
        &threads,
        |(given, (history, slip_rate, traction, dip))| {
            let (
                &entity,
                hold,
                resistance,
                stepping,
                &Problem { method, ref load, forcing, rate, .. },
                law,
                state,
            ) = given;
            let (trial, direction) =
                dip.as_ref().map_or((DVec2::new(load.traction, 0.0), DVec2::X), |dip| {
                    (dip.trial, dip.direction)
                });
            let shear = match method {
                Method::Locked if rate == 0.0 => trial,
                Method::Prescribed => {
                    let strength = load.cohesion
                        + load.normal_traction * forcing.apply(law.friction(rate.abs(), state));
                    // At rest any traction within the strength will do.
                    let last = with_dip(traction.shear, dip.as_deref(), |dip| dip.shear_traction);
                    match rate {
                        0.0 if magnitude(last) > strength => last / magnitude(last) * strength,
                        0.0 => last,
                        _ => direction * strength.copysign(rate),
                    }
                }
                _ if method != Method::Locked
                    && load.normal_traction == 0.0
                    && load.cohesion == 0.0 =>
                {
                    trial - acting(trial, dip.as_ref().and_then(|dip| dip.fixed_rake))
                }
                _ => trial - load.impedance * rate * direction,
            };
            let is_pulled = hold.normal < 0.0 && resistance.can_open();
            *traction =
                Traction { shear: shear.x, normal: if is_pulled { 0.0 } else { hold.normal } };

            let conclude = |moving: [f64; 2], slip_rate: f64, rate: f64| {
                let rates =
                    stepping.scheme.conclude(&Rates { moving, slip_rate, is_first }, method, rate);
                (rates.moving, rates.slip_rate)
            };
            (history.rates, slip_rate.0) = conclude(history.rates, slip_rate.0, rate * direction.x);
            if let Some(dip) = dip {
                (dip.shear_traction, (dip.rates, dip.slip_rate)) =
                    (shear.y, conclude(dip.rates, dip.slip_rate, rate * direction.y));
            }
            if (shear.element_sum() + rate + hold.normal + state.iter().sum::<f64>()).is_finite() {
                Ok(())
            } else {
                Err(entity)
            }
        },
    );
    concluded.or_else(|entity| Err(not_finite(&clock, &failed, entity)?.into()))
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
