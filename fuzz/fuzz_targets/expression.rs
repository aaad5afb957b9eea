//! Any text as the value of a load and of a constant: it gives finite numbers or a printable error.

#![no_main]

use std::sync::LazyLock;

use glam::DVec2;
use slipfront_scenario::{Field, Key, Keys, Result, Scenario};

static KEYS: LazyLock<Keys> = LazyLock::new(|| {
    let mut keys = Keys::new();
    keys.table("", "", &[Key::load("value", "Pa", "").words(&["steady"]).variables(&["state"])]);
    keys
});

static BASE: LazyLock<Scenario> = LazyLock::new(|| {
    Scenario::from_text("base", "value = 'c'\n[constants]\na = 2\nb = 'a + c'\nc = 1").unwrap()
});

fn evaluate(key: &str, text: &str) -> Result<()> {
    let mut scenario = BASE.clone();
    scenario.set(format!("{key}={text}"))?;
    let field: Field = scenario.read(&KEYS)?.get("value")?;
    for position in [DVec2::ZERO, DVec2::new(-1.5, 1e300)] {
        assert!(field.at_with(position, &[0.5])?.is_finite());
        assert!(field.at_time(position, 2.0)?.is_finite());
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    for key in ["value", "constants.c"] {
        if let Err(error) = evaluate(key, text) {
            assert!(error.is_input() && !error.to_string().is_empty());
        }
    }
});
