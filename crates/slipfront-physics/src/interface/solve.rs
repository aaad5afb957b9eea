//! The systems of `Step::Friction`: pose each pair's problem, let its law solve it, and conclude.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use rayon::prelude::*;
use slipfront_core::{Clock, Error, Position, Saved, StepResult, Threads};
use slipfront_friction::{
    Forcing, FrictionLaw, Load, Variables, advance_explicit, advance_implicit, predict_speed,
};

use super::initial::Start;
use super::surface::place;
use super::{FrictionState, Hold, Law, PorePressure, Resistance, ShearLoad, SlipRate, Traction};

/// The slip rate at a step, from those of the half steps at +1/2, -1/2 and -3/2. The weights are
/// second order, and damp the ringing that a plain mean leaves on a pair that has stopped.
const WEIGHTS: [f64; 3] = [9.0 / 16.0, 6.0 / 16.0, 1.0 / 16.0];

/// A pull below this share of the cohesion is rounding, and does not part the pair.
const ROUNDING_PULL: f64 = 1e-6;

/// The fewest pairs that are worth a thread.
const LEAST_SHARE: usize = 100;

/// The scenario's `scheme`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Scheme {
    Implicit,
    Predicted,
    Lagged,
}

/// The forced front, as one pair sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Front {
    pub arrival: f64,
    pub duration: f64,
    pub friction: f64,
    /// The share of the pair's length that the front reaches.
    pub most: f64,
}

/// Friction acts on `s`, where `ds/dt = (|V| / length + 1 / time) (normal traction - s)`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Regularisation {
    pub per_length: f64,
    pub per_time: f64,
}

/// How a pair is stepped. It never changes.
#[derive(Component, Debug, Clone, Copy)]
pub(super) struct Stepping {
    scheme: Scheme,
    staggered: bool,
    /// The law needs the slip rate at the step, which a staggered bulk has to form from [`WEIGHTS`].
    weighted: bool,
    integrates_state: bool,
    front: Option<Front>,
    regularisation: Option<Regularisation>,
}

impl Stepping {
    pub fn new(start: &Start, scheme: Scheme, staggered: bool, integrates_state: bool) -> Self {
        let weighted = staggered && scheme == Scheme::Implicit && start.law.is_rate_dependent();
        Self {
            scheme,
            staggered,
            weighted,
            integrates_state,
            front: start.front,
            regularisation: start.regularisation,
        }
    }

    /// Whether a law that depends on the rate is stepped by [`Method::TwoPass`] while the pair is free.
    pub fn takes_two_passes(&self) -> bool {
        self.scheme == Scheme::Implicit && !self.integrates_state
    }

    /// The fraction of the solved rate that is the slip rate, at the step in which a stuck pair
    /// starts to slide.
    pub fn first_response(&self) -> f64 {
        if self.staggered { 0.5 } else { 1.0 }
    }

    pub fn forcing(&self, time: f64) -> Forcing {
        self.front.map_or_else(Forcing::default, |front| Forcing {
            share: front.most * ((time - front.arrival) / front.duration).clamp(0.0, 1.0),
            friction: front.friction,
        })
    }
}

/// What a pair remembers of earlier steps.
#[derive(Component, Debug, Clone, Copy)]
pub(super) struct History {
    /// The last two rates at which the bulk moved the pair, latest first, in m/s.
    pub rates: [f64; 2],
    /// The effective normal traction at the last step, and its regularised value, in Pa.
    normal: f64,
    regularised: f64,
}

impl History {
    pub fn new(start: &Start) -> Self {
        let normal = start.traction.normal.max(0.0);
        Self { rates: [start.slip_rate; 2], normal, regularised: normal }
    }

    /// The share of the slip rate at this step that is already known.
    fn known_share(&self) -> f64 {
        WEIGHTS[1] * self.rates[0] + WEIGHTS[2] * self.rates[1]
    }

    /// Advances the regularised traction exactly, for a normal traction linear over the step.
    fn regularise(&mut self, normal: f64, exponent: f64) -> f64 {
        if exponent > 0.0 {
            let gained = -(-exponent).exp_m1();
            let ramp = (normal - self.normal) * (1.0 - gained / exponent);
            self.regularised += gained * (self.normal - self.regularised) + ramp;
        }
        self.normal = normal;
        self.regularised.max(0.0)
    }
}

impl Saved for History {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.rates.visit(each);
        each(&mut self.normal);
        each(&mut self.regularised);
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Method {
    /// Nothing to solve or advance.
    #[default]
    Locked,
    /// The state evolves at the known speed, and the bulk imposes the rate.
    Prescribed,
    /// The state evolves at the known speed, and the rate follows.
    OnePass,
    /// The known speed is that of the last step, and the state needs the mean over this one.
    TwoPass,
    Explicit,
}

/// One pair's equation at this step, and then its solution.
#[derive(Component, Debug, Clone, Copy, Default)]
pub(super) struct Problem {
    pub method: Method,
    pub load: Load,
    pub forcing: Forcing,
    pub known_speed: f64,
    duration: f64,
    pub rate: f64,
}

/// A pair's law, by value.
#[derive(Component)]
pub(super) struct Solver<L: FrictionLaw>(pub L);

impl<L: FrictionLaw> Solver<L> {
    pub fn new(law: L) -> Self {
        Self(law)
    }

    /// Solves one pair by itself.
    pub fn solve(&self, problem: &mut Problem, state: &mut FrictionState) {
        use std::slice::{from_mut, from_ref};
        solve(from_ref(self), from_mut(problem), from_mut(state));
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Posed {
    hold: &'static Hold,
    stepping: &'static Stepping,
    resistance: &'static Resistance,
    pressure: &'static PorePressure,
    slip_rate: &'static SlipRate,
    load: &'static mut ShearLoad,
    history: &'static mut History,
    problem: &'static mut Problem,
}

/// Reduces the bulk, the loads and every option of a pair to one [`Load`] for its law.
pub(super) fn pose_problems(clock: Res<Clock>, mut pairs: Query<Posed>) -> StepResult {
    let (time, elapsed, is_first) = (clock.time(), clock.elapsed(), clock.step() == 0);
    for mut pair in &mut pairs {
        let (hold, stepping, resistance) = (pair.hold, pair.stepping, pair.resistance);
        if pair.load.formula.is_some() {
            // A fixed step may take the last one past the end, where a profile stops.
            pair.load.value =
                pair.load.at(time).or_else(|_| pair.load.at(time.min(clock.end())))?;
        }
        let [last, before] = pair.history.rates;
        let mut load = resistance.load(
            hold.shear + pair.load.value,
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
        // Step 0 has no earlier half steps, and solves for the rate of the first one.
        if stepping.weighted && !is_first {
            load.impedance *= 1.0 / WEIGHTS[0];
            load.traction += load.impedance * pair.history.known_share();
        }
        let (method, known_rate) = match stepping.scheme {
            _ if resistance.locked => (Method::Locked, 0.0),
            _ if hold.rate.is_some() => (Method::Prescribed, last),
            Scheme::Lagged => (Method::Explicit, last),
            Scheme::Predicted => {
                let steps_ahead = if stepping.staggered { 0.5 } else { 1.0 };
                (Method::Explicit, last + steps_ahead * (last - before))
            }
            Scheme::Implicit if stepping.staggered && !stepping.weighted => (Method::OnePass, last),
            Scheme::Implicit if stepping.integrates_state => (Method::OnePass, pair.slip_rate.0),
            Scheme::Implicit => (Method::TwoPass, pair.slip_rate.0),
        };
        *pair.problem = Problem {
            method,
            load,
            forcing: stepping.forcing(time),
            known_speed: known_rate.abs(),
            duration: if stepping.integrates_state { 0.0 } else { elapsed },
            rate: hold.rate.filter(|_| !resistance.locked).unwrap_or(known_rate),
        };
    }
    Ok(())
}

/// Advances the state and finds the slip rate of the pairs that have the law `L`.
pub(super) fn solve_pairs<L: FrictionLaw>(
    threads: Res<Threads>,
    mut pairs: Query<(&Solver<L>, &mut Problem, &mut FrictionState)>,
) {
    for (laws, problems, states) in pairs.contiguous_iter_mut().into_iter().flatten() {
        let problems = ContiguousMut::bypass_change_detection_split(problems).0;
        let states = ContiguousMut::bypass_change_detection_split(states).0;
        let shares = threads.count().min(laws.len() / LEAST_SHARE);
        if shares < 2 || !L::RATE_DEPENDENT {
            solve(laws, problems, states);
            continue;
        }
        let size = laws.len().div_ceil(shares);
        let shares =
            (laws.par_chunks(size), problems.par_chunks_mut(size), states.par_chunks_mut(size));
        threads.install(|| {
            shares
                .into_par_iter()
                .for_each(|(laws, problems, states)| solve(laws, problems, states));
        });
    }
}

fn solve<L: FrictionLaw>(
    laws: &[Solver<L>],
    problems: &mut [Problem],
    states: &mut [FrictionState],
) {
    // Each pass is a long chain of dependent operations. In separate loops, the processor overlaps
    // those of neighbouring pairs.
    for ((Solver(law), problem), state) in laws.iter().zip(&mut *problems).zip(&*states) {
        if problem.method == Method::TwoPass {
            let Problem { ref load, forcing, known_speed, duration, .. } = *problem;
            let state = L::State::from_slice(state);
            problem.rate = predict_speed(law, load, forcing, state, known_speed, duration);
        }
    }
    for ((Solver(law), problem), stored) in laws.iter().zip(problems).zip(states) {
        let Problem { method, ref load, forcing, known_speed, duration, rate } = *problem;
        let mut state = L::State::from_slice(stored);
        problem.rate = match method {
            Method::Locked => continue,
            Method::Prescribed if duration == 0.0 => continue,
            Method::Prescribed => {
                state = law.evolve(known_speed, state, duration);
                rate
            }
            Method::Explicit => {
                advance_explicit(law, load, forcing, &mut state, known_speed, duration)
            }
            // After one pass `rate` is still the known one, so the mean is that too.
            Method::OnePass | Method::TwoPass => {
                let speeds = [0.5 * (known_speed + rate.abs()), rate.abs()];
                advance_implicit(law, load, forcing, &mut state, speeds, duration)
            }
        };
        stored[..L::State::COUNT].copy_from_slice(state.as_ref());
    }
}

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Solved {
    entity: Entity,
    position: &'static Position,
    hold: &'static Hold,
    stepping: &'static Stepping,
    problem: &'static Problem,
    law: &'static Law,
    state: &'static FrictionState,
    history: &'static mut History,
    slip_rate: &'static mut SlipRate,
    traction: &'static mut Traction,
}

/// Turns each solution into a traction and a slip rate, and stops the run if they are not finite.
pub(super) fn conclude(clock: Res<Clock>, mut pairs: Query<Solved>) -> StepResult {
    let is_first = clock.step() == 0;
    let mut failed = None;
    for mut pair in &mut pairs {
        let Problem { method, ref load, forcing, rate, .. } = *pair.problem;
        let shear = match method {
            Method::Locked => load.traction,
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

        let last = pair.history.rates[0];
        let (moving_rate, slip_rate) =
            if pair.stepping.weighted && method == Method::TwoPass && !is_first {
                ((rate - pair.history.known_share()) * (1.0 / WEIGHTS[0]), rate)
            } else if pair.stepping.staggered && method != Method::TwoPass {
                (rate, if is_first { last } else { 0.5 * (last + rate) })
            } else {
                (rate, rate)
            };
        let before = match (is_first, pair.stepping.scheme) {
            (false, _) => last,
            // The paper's scheme starts from the acceleration at t = 0, over half a step.
            (true, Scheme::Predicted) if pair.stepping.staggered => 2.0 * last - moving_rate,
            (true, _) => moving_rate,
        };
        pair.history.rates = [moving_rate, before];
        pair.slip_rate.0 = slip_rate;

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
    } else if pair.stepping.scheme != Scheme::Implicit {
        "The explicit friction scheme is unstable at this step. Use `scheme = \"implicit\"`, or a shorter step."
    } else if pair.problem.rate.is_infinite() {
        "Friction cannot carry the traction, and there is no inertia to limit the slip rate."
    } else {
        "The friction law gave a value that is not finite. Test it with `check_law`."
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
