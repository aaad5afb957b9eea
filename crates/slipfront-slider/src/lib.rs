//! The spring slider: one pair, pulled through a spring or moved rigidly, with adaptive steps.

mod block;
mod load_point;
mod start;
mod stepper;
mod systems;
mod trajectory;

use slipfront::engine::{Ranks, Setup, Stage, Step};
use slipfront::interface::Temperature;
use slipfront::model::{Model, Regime};
use slipfront::scenario::{Key, Keys, Table};
use slipfront::{Plugin, Result};
use start::{only_interface, read_drive, spawn_block};
use systems::{Accounts, move_block, post_energy};
use trajectory::Trajectory;

const KEYS: &[Key] = &[
    Key::history(
        "load_rate",
        "m/s",
        "The speed of the load point: steps [time, speed] from time 0, or a profile along `t`.",
    ),
    Key::number(
        "stiffness",
        "Pa/m",
        "The spring. Without one the slider is rigid, and moves at the load rate.",
    )
    .positive()
    .optional(),
    Key::number("mass", "kg/m²", "The mass per unit area.").non_negative().default("0"),
    Key::number(
        "damping",
        "Pa s/m",
        "A dashpot on the slip rate, such as the radiation damping mu / (2 cs).",
    )
    .non_negative()
    .default("0"),
    Key::number(
        "tolerance",
        "1",
        "The error allowed in a step, as a fraction of the normal traction.",
    )
    .between(1e-12, 1e-4)
    .default("1e-9"),
    Key::load(
        "load_point",
        "m",
        "In place of `load_rate`, the displacement of the load point: a profile along `t`.",
    )
    .optional(),
];

/// The spring slider.
pub struct SliderPlugin;

impl Plugin for SliderPlugin {
    fn name(&self) -> &'static str {
        "slider"
    }

    fn solver(&self) -> Option<&'static str> {
        Some("slider")
    }

    fn resolution(&self, scenario: &Table) -> Vec<(Table, &'static str, f64)> {
        vec![(scenario.table("slider"), "tolerance", 1e-4)]
    }

    fn keys(&self, keys: &mut Keys) {
        keys.table("slider", "The spring slider, per unit area.", KEYS);
        keys.settings("slider");
    }

    fn stage(&self) -> Stage {
        Stage::Interface
    }

    fn supports(&self, model: &Model) -> bool {
        !model.is_solid() && model.regime == Regime::Dynamic
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        let scenario = setup.scenario();
        if setup.resource::<Ranks>()?.size() > 1 {
            let error = scenario.table("model").error("solver", "the slider runs in one process");
            return Err(error.with_help("Run it without MPI."));
        }
        let interface = only_interface(&scenario)?;
        let drive = read_drive(setup, &interface)?;
        let block = spawn_block(setup, &interface, &drive)?;
        let accounts = Accounts::open(setup, drive.spring)?;
        setup.insert_resource(accounts);
        let world = setup.world_mut();
        let temperature = world.query::<&Temperature>().single(world).ok().map(|own| own.0);
        setup.insert_resource(Trajectory::new(drive, block, temperature));
        setup.use_adaptive_steps();
        setup.add_systems(Step::Predict, move_block);
        setup.add_systems(Step::Energy, post_energy);
        setup.save_resource::<Trajectory>("slider")
    }
}
