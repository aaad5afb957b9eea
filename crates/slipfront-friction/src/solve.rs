//! The slip rate at which friction balances what the bulk applies.

use slipfront_kernels::{Iteration, LAST_STEP, LONGEST_STEP};

use crate::{FrictionLaw, Response};

/// Speeds below this are rest, in m/s. It keeps logarithms finite and products out of the
/// subnormal range, and is far below anything physical.
pub(crate) const REST: f64 = 1e-100;
/// Where the search ends when no impedance bounds the speed, in m/s.
const RUNAWAY: f64 = 1e100;
/// The iterations from a guess before the search takes over.
pub(crate) const QUICK_TRIES: usize = 3;

/// What the surroundings do to one point of an interface.
///
/// At slip rate `V` the bulk applies the shear traction `traction - impedance * V`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The shear traction that would hold the point still, in Pa.
    pub traction: f64,
    /// The drop in traction per unit of slip rate, in Pa s/m. It may be zero.
    pub impedance: f64,
    /// The effective normal traction, in Pa. Never negative.
    pub normal_traction: f64,
    /// The strength at no normal traction, in Pa.
    pub cohesion: f64,
}

impl Load {
    /// A load from its fields, in their order.
    #[inline]
    pub fn new(traction: f64, impedance: f64, normal_traction: f64, cohesion: f64) -> Self {
        Self { traction, impedance, normal_traction, cohesion }
    }
}

/// Solves `traction - impedance V = sign(V) (cohesion + normal_traction f(|V|, state))` for `V`.
///
/// The result is zero if the point sticks, infinite if nothing limits it, and NaN if the law or the
/// load is not finite. `guess` only saves work: the relative error is about 1e-10 for any guess.
#[inline]
pub fn slip_rate<L: FrictionLaw>(law: &L, load: &Load, state: L::State, guess: f64) -> f64 {
    speed(law, load, state, guess.abs(), LAST_STEP).copysign(load.traction) + 0.0
}

/// The magnitude of [`slip_rate`], to an error of about the cube of `last_step`.
#[inline(always)]
pub(crate) fn speed<L: FrictionLaw>(
    law: &L,
    load: &Load,
    state: L::State,
    guess: f64,
    last_step: f64,
) -> f64 {
    if !L::RATE_DEPENDENT {
        return capped_speed(load, law.friction(guess, state));
    }
    let balance = Balance::new(load, law.response(state));
    if balance.excess <= 0.0 {
        return 0.0;
    }
    // From one step to the next the speed barely changes, and one or two evaluations are enough.
    let mut speed = guess;
    if speed > REST {
        for _ in 0..QUICK_TRIES {
            match balance.refine(&mut speed, last_step) {
                Refined::Found => return speed,
                Refined::Closer => {}
                Refined::Lost => break,
            }
        }
    }
    balance.search(speed)
}

/// The speed at which the traction falls to the strength, for a known friction coefficient.
#[inline]
pub(crate) fn capped_speed(load: &Load, friction: f64) -> f64 {
    let excess =
        load.traction.abs() - load.cohesion - load.normal_traction * not_negative(friction);
    if excess <= 0.0 { 0.0 } else { excess / load.impedance }
}

/// Unlike `max`, this keeps a NaN.
#[inline]
pub(crate) fn not_negative(value: f64) -> f64 {
    if value < 0.0 { 0.0 } else { value }
}

/// What one iteration from a nearby speed has done.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Refined {
    Found,
    Closer,
    /// The root is too far off, and needs the search.
    Lost,
}

/// The equation `g = impedance V + normal_traction f(V) - excess = 0`.
pub(crate) struct Balance<R> {
    response: R,
    pub excess: f64,
    impedance: f64,
    normal_traction: f64,
}

impl<R: Fn(f64) -> Response> Balance<R> {
    #[inline(always)]
    pub fn new(load: &Load, response: R) -> Self {
        let Load { traction, impedance, normal_traction, cohesion } = *load;
        Self { response, excess: traction.abs() - cohesion, impedance, normal_traction }
    }

    #[inline(always)]
    pub fn refine(&self, speed: &mut f64, last_step: f64) -> Refined {
        let iteration @ Iteration { newton, bend, .. } = self.at(*speed);
        if !(newton.abs() < LONGEST_STEP && bend.abs() < 2.0) {
            return Refined::Lost;
        }
        *speed *= iteration.factor();
        if newton.abs() < last_step {
            *speed = self.without_negative_friction(*speed);
            return Refined::Found;
        }
        Refined::Closer
    }

    #[inline(always)]
    fn at(&self, speed: f64) -> Iteration {
        let Response { friction, slope, curvature } = (self.response)(speed);
        let normal = self.normal_traction;
        Iteration::new(
            self.impedance * speed,
            self.excess,
            [normal * friction, normal * slope, normal * curvature],
        )
    }

    #[inline(always)]
    fn without_negative_friction(&self, speed: f64) -> f64 {
        if self.impedance * speed > self.excess { self.excess / self.impedance } else { speed }
    }

    /// The same iteration inside a bracket, which falls back on bisection and so always ends.
    #[inline(never)]
    fn search(&self, guess: f64) -> f64 {
        // Friction is never negative, so the speed without friction bounds the root.
        let frictionless = self.excess / self.impedance;
        if frictionless.is_nan() {
            return f64::NAN;
        }
        let fastest = frictionless.clamp(REST, RUNAWAY);
        let (mut low, mut high) = (None, None);
        let mut speed = if guess > REST { guess.min(fastest) } else { REST };
        for iteration in 0..200 {
            let fit @ Iteration { residual, newton, bend } = self.at(speed);
            if residual.is_nan() {
                break;
            } else if residual >= 0.0 && speed == REST {
                return 0.0;
            } else if residual <= 0.0 && speed == fastest {
                return frictionless;
            } else if newton.abs() < LAST_STEP && bend.abs() < 2.0 {
                return self.without_negative_friction(speed * fit.factor());
            }
            *(if residual < 0.0 { &mut low } else { &mut high }) = Some(speed);
            let step =
                if (bend * newton).abs() < 1e-8 { newton } else { (bend * newton).ln_1p() / bend };
            let next = speed * step.exp();
            let (from, to) = (low.unwrap_or(REST), high.unwrap_or(fastest));
            let is_trusted = iteration < 12 || iteration % 2 == 0;
            speed = match (low, high) {
                _ if is_trusted && next > from && next < to => next,
                (None, _) => REST,
                (_, None) => fastest,
                _ if to - from <= 1e-13 * to => return to,
                _ => (from * to).sqrt(),
            };
        }
        f64::NAN
    }
}
