//! Any three lines as a law's friction, and as the rate and the steady value of its state. A law that
//! passes its checks must give the same step in columns as on one pair.

#![no_main]

use std::sync::{Arc, LazyLock};

use glam::DVec3;
use slipfront_friction::{
    Erased, Forcing, Formula, FrictionLaw, LANES, Load, Program, SamplePoint, advance_implicit,
    declare_formula, predict_speed,
};
use slipfront_scenario::{Keys, Result, Scenario};

const FORMULAS: [&str; 3] = ["friction", "states.s.rate", "states.s.steady"];

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = Keys::new();
    declare_formula(&mut keys, "friction");
    keys
});

static BASE: LazyLock<Scenario> = LazyLock::new(|| {
    let text = "[friction]\nlaw = 'formula'\nparameters = { a = 0.01, b = 0.015, dc = 1e-4 }";
    Scenario::from_text("base", text).unwrap()
});

fn check<const RATE: bool>(program: Program) -> Result<()> {
    let law = Formula::<1, RATE>::at(&Arc::new(program), &SamplePoint::at(DVec3::ZERO))?;
    law.check_steady_states(true)?;
    let (speed, duration) = (1e-3, 1e-5);
    let state = law.steady_state(speed);
    let load = Load::new(1e6 * law.friction(speed, state) + 5.1e3, 5e6, 1e6, 0.0);
    let erased = Erased::new(law.clone());
    let (speeds, states) = Formula::advance_columns(
        [&erased; LANES],
        [&load; LANES],
        [state; LANES],
        [Some(speed); LANES],
        duration,
    );
    if let Some(found) = speeds[0] {
        let predicted = predict_speed(&law, &load, Forcing::default(), state, speed, duration);
        let mut after = state;
        let alone = advance_implicit(
            &law,
            &load,
            Forcing::default(),
            &mut after,
            [0.5 * (speed + predicted), predicted],
            duration,
        );
        assert_eq!((found, states[0]), (alone.abs(), after));
    }
    Ok(())
}

fn read(text: &str) -> Result<()> {
    let mut scenario = BASE.clone();
    for (key, line) in FORMULAS.into_iter().zip(text.split('\n').chain(std::iter::repeat("1"))) {
        scenario.set(format!("friction.{key}='{line}'"))?;
    }
    let program = Program::new(&scenario.read(&KEYS)?.table("friction"))?;
    match program.states.len() {
        1 if program.is_rate_dependent => check::<true>(program),
        1 => check::<false>(program),
        _ => Ok(()),
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Err(error) = read(text) {
        assert!(error.is_input() && !error.to_string().is_empty());
    }
});
