//! The scenario format, through the public API.

mod expressions;
mod grids;
mod keys;
mod overrides;
mod profiles;
mod typos;

use proptest::test_runner::{Config, RngSeed};
use slipfront_scenario::{Key, Keys, Result, Scenario, Table};

const FRICTION: &str = "interface.*.friction";

fn keys() -> Keys {
    let mut keys = Keys::new();
    keys.owner("test");
    keys.table("", "", &[Key::load("value", "Pa", "A load.").optional()]);
    let mesh = [
        Key::point("x", "m", "Extent."),
        Key::number("size", "m", "Cell size.").positive(),
        Key::integer("seed", "Seed.").default("7"),
        Key::flag("periodic", "Joins the sides.").default("false"),
        Key::path("file", "A mesh.").optional(),
        Key::points("line", "m", "A line.").optional(),
        Key::choice("cells", &["quad", "triangle"], "Shape.")
            .default("\"quad\"")
            .alias("tri", "triangle"),
    ];
    keys.table("mesh", "The mesh.", &mesh);
    keys.table(
        "material.*",
        "A material.",
        &[Key::field("density", "kg/m³", "Density.").positive()],
    );
    keys.table("initial", "", &[Key::vector("velocity", "m/s", "Velocity.").default("[0, 0]")]);
    keys.table("initial.stress", "", &[Key::field("xy", "Pa", "Shear.").default("0")]);
    let interface = [
        Key::names("on", "Curves.").optional(),
        Key::condition("locked", "Welded.").default("false"),
        Key::field("slip_rate", "m/s", "Rate.").words(&["steady"]).default("0"),
        Key::field("state", "s", "State.").variables(&["steady_state"]).optional(),
    ];
    keys.table("interface.*", "An interface.", &interface);
    keys.variant(FRICTION, "law", "coulomb", "Constant.", &[Key::field("f", "", "Friction.")]);
    let rate_state =
        [Key::field("a", "", "Direct effect."), Key::field("dc", "m", "Slip.").default("1e-6")];
    keys.variant(FRICTION, "law", "rate-state", "Dieterich.", &rate_state);
    keys.variant(FRICTION, "law", "slip-weakening", "Linear.", &[Key::field("dc", "m", "Slip.")]);
    keys
}

fn read_with(text: &str, overrides: &[&str]) -> Result<Table> {
    let mut scenario = Scenario::from_text("a.toml", text)?;
    overrides.iter().try_for_each(|assignment| scenario.set(assignment))?;
    scenario.read(&keys())
}

fn read(text: &str) -> Result<Table> {
    read_with(text, &[])
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, parts: &[&str]) {
    let error = result.expect_err(&format!("expected {parts:?}"));
    assert!(error.is_input());
    for part in parts {
        assert!(error.to_string().contains(part), "no {part:?} in:\n{error}");
    }
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
