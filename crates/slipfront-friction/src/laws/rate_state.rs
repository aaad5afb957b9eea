//! Rate-and-state friction with one state variable.

use slipfront_kernels::AgeingLaw;
use slipfront_scenario::{Key, Result};

use super::{exponent_for, regularised};
use crate::law::decay;
use crate::{FrictionLaw, Parameters, Response};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Log,
    Log1p,
    Asinh,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Evolution {
    Ageing,
    Slip,
}

/// Rate-and-state friction. The state is the age of the contacts, in seconds.
#[derive(Clone, Copy, Debug)]
pub struct RateState {
    form: Form,
    evolution: Evolution,
    f0: f64,
    a: f64,
    b: f64,
    per_dc: f64,
    per_v_ref: f64,
    per_state_ref: f64,
}

const FORM: Key = Key::choice(
    "form",
    &["log", "log1p", "asinh"],
    "How friction depends on the slip rate and the state.",
);
const EVOLUTION: Key = Key::choice("evolution", &["ageing", "slip"], "How the state evolves.")
    .default("\"ageing\"")
    .alias("aging", "ageing");

/// The keys that it shares with a law of more states.
pub(super) const COMMON_KEYS: [Key; 7] = [
    FORM,
    EVOLUTION,
    Key::field("f0", "1", "The reference friction coefficient.").non_negative(),
    Key::field("a", "1", "The direct effect.").positive(),
    Key::field("b", "1", "The evolution effect."),
    Key::field("dc", "m", "The slip over which the state evolves.").positive(),
    Key::field("v_ref", "m/s", "The reference slip rate.").positive(),
];

impl RateState {
    /// The law whose state has the parameters `b` and `dc` under these keys, and perhaps a reference of its own.
    pub(super) fn of_state(
        parameters: &Parameters,
        [b, dc]: [&str; 2],
        state_ref: Option<f64>,
    ) -> Result<Self> {
        let (dc, v_ref) = (parameters.number(dc)?, parameters.number("v_ref")?);
        Ok(Self {
            form: match parameters.choice("form")?.as_str() {
                "log" => Form::Log,
                "log1p" => Form::Log1p,
                _ => Form::Asinh,
            },
            evolution: if parameters.choice("evolution")? == "slip" {
                Evolution::Slip
            } else {
                Evolution::Ageing
            },
            f0: parameters.number("f0")?,
            a: parameters.number("a")?,
            b: parameters.number(b)?,
            per_dc: 1.0 / dc,
            per_v_ref: 1.0 / v_ref,
            per_state_ref: 1.0 / state_ref.unwrap_or(dc / v_ref),
        })
    }

    /// It is `ln(shift + x)` rather than the slower `ln_1p`: added to `f0`, only its absolute error counts.
    #[inline(always)]
    fn shift(&self) -> f64 {
        if self.form == Form::Log1p { 1.0 } else { 0.0 }
    }

    /// What a state adds to `f0`.
    #[inline(always)]
    pub(super) fn strengthening(&self, age: f64) -> f64 {
        if age >= 0.0 { self.b * (self.shift() + age * self.per_state_ref).ln() } else { f64::NAN }
    }

    /// Friction against the speed, given what all states add to `f0`.
    #[inline(always)]
    pub(super) fn response_with(&self, strengthening: f64) -> impl Fn(f64) -> Response + use<> {
        let (Self { form, a, per_v_ref, .. }, shift, base) =
            (*self, self.shift(), self.f0 + strengthening);
        move |speed| {
            let ratio = speed * per_v_ref;
            let logarithm = (shift + ratio).ln();
            match form {
                Form::Log => Response { friction: base + a * logarithm, slope: a, curvature: 0.0 },
                Form::Log1p => {
                    let inverse = 1.0 / (1.0 + ratio);
                    let slope = a * ratio * inverse;
                    Response { friction: base + a * logarithm, slope, curvature: slope * inverse }
                }
                Form::Asinh => regularised(a, logarithm + base / a),
            }
        }
    }

    /// The law as the vectorised solves take it, if it has ageing. That of `asinh` is its limit where friction is many times `a`.
    #[inline]
    pub fn ageing(&self) -> Option<AgeingLaw> {
        let Self { evolution, f0, a, b, per_dc, per_v_ref, per_state_ref, .. } = *self;
        let shift = self.shift();
        let law = AgeingLaw { f0, a, b, shift, per_dc, per_v_ref, per_age_ref: per_state_ref };
        (evolution == Evolution::Ageing).then_some(law)
    }
}

impl FrictionLaw for RateState {
    const NAME: &'static str = "rate-state";
    const DESCRIPTION: &'static str =
        "Rate-and-state friction. The state is the age of the contacts.";
    const KEYS: &'static [Key] = &{
        let [form, evolution, f0, a, b, dc, v_ref] = COMMON_KEYS;
        let state_ref =
            Key::field("state_ref", "s", "The reference state. The default is `dc / v_ref`.");
        [form, evolution, f0, a, b, dc, v_ref, state_ref.positive().optional()]
    };

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        Self::of_state(parameters, ["b", "dc"], parameters.optional("state_ref")?)
    }

    #[inline]
    fn friction(&self, speed: f64, state: [f64; 1]) -> f64 {
        self.response(state)(speed).friction
    }

    #[inline]
    fn state_rate(&self, speed: f64, [age]: [f64; 1]) -> [f64; 1] {
        let ratio = speed * age * self.per_dc;
        match self.evolution {
            Evolution::Ageing => [1.0 - ratio],
            Evolution::Slip if ratio == 0.0 => [0.0],
            Evolution::Slip => [-ratio * ratio.ln()],
        }
    }

    fn steady_state(&self, speed: f64) -> [f64; 1] {
        [1.0 / (speed * self.per_dc)]
    }

    #[inline(always)]
    fn evolve(&self, speed: f64, [age]: [f64; 1], duration: f64) -> [f64; 1] {
        let slid = speed * (duration * self.per_dc);
        let (left, mean) = decay(slid);
        match self.evolution {
            Evolution::Ageing => [age * left + duration * mean],
            Evolution::Slip if slid < 1e-20 => [age],
            // The logarithm of the state relaxes linearly.
            Evolution::Slip => [age * (-slid * mean * (speed * age * self.per_dc).ln()).exp()],
        }
    }

    #[inline(always)]
    fn response(&self, [age]: [f64; 1]) -> impl Fn(f64) -> Response {
        self.response_with(self.strengthening(age))
    }

    fn initial_state(&self, speed: f64, friction: f64) -> Option<[f64; 1]> {
        if self.b == 0.0 {
            // The state has no effect. Any will do if the rate is right to 0.1%, or if the pair sticks.
            let state = [1.0 / self.per_state_ref];
            let excess = friction - self.friction(speed, state);
            return (excess.abs() <= 1e-3 * self.a || speed == 0.0 && excess < 0.0)
                .then_some(state);
        }
        let (ratio, Self { f0, a, b, .. }) = (speed * self.per_v_ref, *self);
        let scaled = match self.form {
            Form::Log => ((friction - f0 - a * ratio.ln()) / b).exp(),
            Form::Log1p => ((friction - f0 - a * ratio.ln_1p()) / b).exp_m1(),
            Form::Asinh => ((a * (exponent_for(a, friction) - ratio.ln()) - f0) / b).exp(),
        };
        let age = scaled / self.per_state_ref;
        (age > 0.0 && age.is_finite()).then_some([age])
    }
}
