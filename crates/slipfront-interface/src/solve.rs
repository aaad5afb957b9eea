//! The systems of `Step::Friction`: pose each pair's problem, let its law solve it, and conclude.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use rayon::prelude::*;
use slipfront_core::{Clock, Error, Position, StepResult, Threads};
use slipfront_friction::{Conditions, FrictionLaw};

use crate::batch::Law;
use crate::components::{FrictionState, Hold, Resistance, Temperature, Traction};
use crate::history::RateHistory;
use crate::loads::{PairLoads, ShearLoad};
use crate::problem::{Method, Problem};
use crate::scheme::{Rates, Scheme, Timing};
use crate::stepping::{Regularisation, Stepping};
use crate::surface::place;
use crate::{PorePressure, SlipRate};

/// A pull below this share of the cohesion is rounding, and does not part the pair.
const ROUNDING_PULL: f64 = 1e-6;

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Posed {
    hold: &'static Hold,
    stepping: &'static Stepping,
    resistance: &'static Resistance,
    pressure: &'static PorePressure,
    slip_rate: &'static SlipRate,
    loads: &'static PairLoads,
    load: &'static mut ShearLoad,
    history: &'static mut RateHistory,
    problem: &'static mut Problem,
}

/// Reduces the bulk, the loads and every option of a pair to one [`Load`] for its law.
pub(crate) fn pose_problems(clock: Res<Clock>, mut pairs: Query<Posed>) -> StepResult {
    let (time, elapsed, is_first) = (clock.time(), clock.elapsed(), clock.step() == 0);
    for mut pair in &mut pairs {
        let (hold, stepping, resistance) = (pair.hold, pair.stepping, pair.resistance);
        pair.load.0.update(time)?;
        let past = Rates { moving: pair.history.rates, slip_rate: pair.slip_rate.0, is_first };
        let last = past.moving[0];
        let mut load = resistance.load(
            hold.shear + pair.load.value(),
            hold.impedance,
            hold.normal - pair.pressure.0,
        );
        if let Some(Regularisation { per_length, per_time }) = stepping.regularisation {
            let exponent = elapsed * (last.abs() * per_length + per_time);
            load.normal_traction = pair.history.regularise(load.normal_traction, exponent);
        }
        if hold.normal < -ROUNDING_PULL * resistance.cohesion {
            (load.normal_traction, load.cohesion) = (0.0, 0.0);
        }
        let (method, known_rate) = match stepping.scheme.pose(&past, &mut load) {
            _ if resistance.locked => {
                // A boundary that holds both nodes has the last word.
                let imposed = pair.loads.slip_rate.as_ref();
                (Method::Locked, imposed.map_or(0.0, |rate| hold.rate.unwrap_or(rate.value())))
            }
            _ if hold.rate.is_some() => (Method::Prescribed, last),
            free => free,
        };
        *pair.problem = Problem {
            method,
            load,
            forcing: stepping.forcing(time),
            known_speed: known_rate.abs(),
            duration: if stepping.timing == Timing::Integrated { 0.0 } else { elapsed },
            rate: hold.rate.filter(|_| !resistance.locked).unwrap_or(known_rate),
        };
    }
    Ok(())
}

/// Gives the laws that depend on their conditions those of this step.
pub(crate) fn tell_conditions(pairs: Query<(&Law, &Problem, &Temperature)>) {
    for (law, problem, temperature) in &pairs {
        law.set_conditions(Conditions::new(problem.load.normal_traction, temperature.0));
    }
}

/// Has the law `L` advance the state and find the slip rate of its pairs.
pub(crate) fn solve_pairs<L: FrictionLaw>(
    threads: Res<Threads>,
    mut pairs: Query<(&Law, &mut Problem, &mut FrictionState)>,
) {
    for (laws, problems, states) in pairs.contiguous_iter_mut().into_iter().flatten() {
        let mut problems = ContiguousMut::bypass_change_detection_split(problems).0;
        let mut states = ContiguousMut::bypass_change_detection_split(states).0;
        for laws in laws.chunk_by(Law::shares_batch) {
            let problems = problems.split_off_mut(..laws.len()).unwrap_or_default();
            let states = states.split_off_mut(..laws.len()).unwrap_or_default();
            let batch = &*laws[0].batch;
            if batch.name() != L::NAME {
                continue;
            }
            let parts = threads.count().min(laws.len() / batch.pairs_per_thread());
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

#[derive(QueryData)]
#[query_data(mutable)]
pub(crate) struct Solved {
    entity: Entity,
    position: &'static Position,
    hold: &'static Hold,
    stepping: &'static Stepping,
    problem: &'static Problem,
    law: &'static Law,
    state: &'static FrictionState,
    history: &'static mut RateHistory,
    slip_rate: &'static mut SlipRate,
    traction: &'static mut Traction,
}

/// Turns each solution into a traction and a slip rate, and stops the run if they are not finite.
pub(crate) fn conclude(clock: Res<Clock>, mut pairs: Query<Solved>) -> StepResult {
    let is_first = clock.step() == 0;
    let mut failed = None;
    for mut pair in &mut pairs {
        let Problem { method, ref load, forcing, rate, .. } = *pair.problem;
        let shear = match method {
            Method::Locked if rate == 0.0 => load.traction,
            Method::Locked => load.traction - load.impedance * rate,
            Method::Prescribed => {
                let friction = forcing.apply(pair.law.friction(rate.abs(), pair.state));
                let strength = load.cohesion + load.normal_traction * friction;
                // At rest any traction within the strength will do.
                if rate == 0.0 {
                    pair.traction.shear.max(-strength).min(strength)
                } else {
                    strength.copysign(rate)
                }
            }
            _ if load.normal_traction == 0.0 && load.cohesion == 0.0 => 0.0,
            _ => load.traction - load.impedance * rate,
        };
        let is_pulled = pair.hold.normal < 0.0 && method != Method::Locked;
        *pair.traction = Traction { shear, normal: if is_pulled { 0.0 } else { pair.hold.normal } };

        let past = Rates { moving: pair.history.rates, slip_rate: pair.slip_rate.0, is_first };
        let rates = pair.stepping.scheme.conclude(&past, pair.problem);
        (pair.history.rates, pair.slip_rate.0) = (rates.moving, rates.slip_rate);

        if !(shear + rate + pair.hold.normal + pair.state.iter().sum::<f64>()).is_finite() {
            failed = failed.or(Some(pair.entity));
        }
    }
    let failed = failed.and_then(|entity| pairs.get_mut(entity).ok());
    failed.map_or(Ok(()), |pair| Err(not_finite(&clock, &pair).into()))
}

#[cold]
fn not_finite(clock: &Clock, pair: &SolvedItem) -> Error {
    let cause = if !(pair.hold.shear + pair.hold.normal).is_finite() {
        "The traction from the bulk was not finite. The time step may be too long for a plugin's force."
    } else if pair.stepping.scheme.explicit_limit().is_some() {
        "The explicit friction scheme is unstable at this step. Use `scheme = \"implicit\"`, or a shorter step."
    } else if pair.problem.rate.is_infinite() {
        "Friction cannot carry the traction, and there is no inertia to limit the slip rate."
    } else {
        "The friction law gave a value that is not finite. Try its formulas at this state, or test a Rust law with `check_law`."
    };
    let message = format!(
        "the interface is no longer finite at t = {:.6e} s (step {}), at {}: the slip rate is {:e} m/s and the state is {:?}",
        clock.time(),
        clock.step(),
        place(pair.position.0),
        pair.problem.rate,
        &pair.state[..],
    );
    Error::failure(message).with_help(cause)
}
