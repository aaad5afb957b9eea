//! A friction law of your own: rate and state with two state variables (Ruina, 1983).

use slipfront::prelude::*;

/// `f = f0 + a ln(V / v_ref) + sum of b ln(v_ref state / dc)`.
#[derive(Clone)]
pub struct TwoState {
    f0: f64,
    a: f64,
    b: [f64; 2],
    dc: [f64; 2],
    v_ref: f64,
    ages: bool,
}

impl FrictionLaw for TwoState {
    const NAME: &str = "two-state";
    const DESCRIPTION: &str = "Rate and state friction with two state variables.";
    const KEYS: &[Key] = &[
        Key::field("f0", "1", "Steady friction at `v_ref`."),
        Key::field("a", "1", "The direct effect.").positive(),
        Key::field("b1", "1", "The effect of the first state variable."),
        Key::field("b2", "1", "The effect of the second."),
        Key::field("dc1", "m", "The slip over which the first evolves.").positive(),
        Key::field("dc2", "m", "The slip over which the second evolves.").positive(),
        Key::field("v_ref", "m/s", "The reference slip rate.").positive(),
        Key::choice("evolution", &["ageing", "slip"], "How they evolve.").default("\"ageing\""),
    ];
    type State = [f64; 2];

    fn new(given: &Parameters) -> Result<Self> {
        Ok(Self {
            f0: given.number("f0")?,
            a: given.number("a")?,
            b: [given.number("b1")?, given.number("b2")?],
            dc: [given.number("dc1")?, given.number("dc2")?],
            v_ref: given.number("v_ref")?,
            ages: given.choice("evolution")? == "ageing",
        })
    }

    fn friction(&self, speed: f64, state: [f64; 2]) -> f64 {
        let memory = |k: usize| self.b[k] * (self.v_ref * state[k] / self.dc[k]).ln();
        self.f0 + self.a * (speed / self.v_ref).ln() + memory(0) + memory(1)
    }

    fn state_rate(&self, speed: f64, state: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|k| match speed * state[k] / self.dc[k] {
            ratio if self.ages => 1.0 - ratio,
            ratio if ratio > 0.0 => -ratio * ratio.ln(),
            _ => 0.0,
        })
    }

    fn steady_state(&self, speed: f64) -> [f64; 2] {
        self.dc.map(|dc| dc / speed)
    }
}

fn main() -> std::process::ExitCode {
    Cli::new().plugin(FrictionPlugin::<TwoState>::new()).run()
}
