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

impl RateState {
    /// The law as the vectorised solve takes it, if it is `log` or `log1p` with ageing.
    #[inline]
    pub fn logarithmic_ageing(&self) -> Option<AgeingLaw> {
        self.ageing().filter(|_| self.form != Form::Asinh)
    }

    /// The same for any form. That of `asinh` is its limit where friction is many times `a`.
    #[inline]
    pub fn ageing(&self) -> Option<AgeingLaw> {
        let Self { form, evolution, f0, a, b, per_dc, per_v_ref, per_state_ref } = *self;
        let shift = if form == Form::Log1p { 1.0 } else { 0.0 };
        let law = AgeingLaw { f0, a, b, shift, per_dc, per_v_ref, per_age_ref: per_state_ref };
        (evolution == Evolution::Ageing).then_some(law)
    }
}

impl FrictionLaw for RateState {
    const NAME: &'static str = "rate-state";
    const DESCRIPTION: &'static str =
        "Rate-and-state friction. The state is the age of the contacts.";
    const KEYS: &'static [Key] = &[
        Key::choice(
            "form",
            &["log", "log1p", "asinh"],
            "How friction depends on the slip rate and the state.",
        ),
        Key::choice("evolution", &["ageing", "slip"], "How the state evolves.")
            .default("\"ageing\"")
            .alias("aging", "ageing"),
        Key::field("f0", "1", "The reference friction coefficient.").non_negative(),
        Key::field("a", "1", "The direct effect.").positive(),
        Key::field("b", "1", "The evolution effect."),
        Key::field("dc", "m", "The slip over which the state evolves.").positive(),
        Key::field("v_ref", "m/s", "The reference slip rate.").positive(),
        Key::field("state_ref", "s", "The reference state. The default is `dc / v_ref`.")
            .positive()
            .optional(),
    ];

    type State = [f64; 1];

    fn new(parameters: &Parameters) -> Result<Self> {
        let (dc, v_ref) = (parameters.number("dc")?, parameters.number("v_ref")?);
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
            b: parameters.number("b")?,
            per_dc: 1.0 / dc,
            per_v_ref: 1.0 / v_ref,
            per_state_ref: 1.0 / parameters.optional("state_ref")?.unwrap_or(dc / v_ref),
        })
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
        let Self { form, a, per_v_ref, .. } = *self;
        // `ln(1 + x)` rather than the slower `ln_1p`: added to `f0`, only its absolute error counts.
        let shift = if form == Form::Log1p { 1.0 } else { 0.0 };
        let base = if age >= 0.0 {
            self.f0 + self.b * (shift + age * self.per_state_ref).ln()
        } else {
            f64::NAN
        };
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
