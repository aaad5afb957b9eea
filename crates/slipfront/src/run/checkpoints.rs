//! The plugin that declares the keys of checkpoints.

use slipfront_core::{Engine, Model, Plugin, Result, Setup};
use slipfront_scenario::{Key, Keys};

pub(crate) struct Checkpoints;

impl Plugin for Checkpoints {
    fn name(&self) -> &'static str {
        "checkpoints"
    }

    fn keys(&self, keys: &mut Keys) {
        let doc =
            "Wall time between checkpoints. With 0 there is one only at the end and on a signal.";
        keys.table(
            "output",
            "",
            &[Key::number("checkpoint", "s", doc).non_negative().default("300")],
        );
        const FINAL: Key = Key::flag(
            "final_checkpoint",
            "Whether a run that ends keeps a checkpoint, from which it can be extended. By default it does, unless that takes over 60 MB in 3D.",
        );
        keys.table("output", "", &[FINAL.optional()]);
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        // The loop of steps reads it.
        setup.scenario().table("output").pass_over("checkpoint");
        setup.scenario().table("output").optional::<bool>("final_checkpoint")?;
        Ok(())
    }
}

/// The size of the bulk's part of a checkpoint: the motion or its history, and in 3D any plastic state.
pub(super) fn bytes(engine: &Engine) -> f64 {
    let (summary, scenario) = (engine.summary(), engine.scenario());
    let values = match scenario.is_solid() {
        true => {
            6 * summary.nodes + if scenario.has("plasticity") { 14 * summary.elements } else { 0 }
        }
        false => 4 * summary.nodes,
    };
    (values * size_of::<f64>()) as f64 + summary.history_bytes as f64
}

/// Whether a run keeps a checkpoint once it has ended.
pub(super) fn keeps_final(engine: &Engine) -> bool {
    let given = engine.scenario().table("output").optional("final_checkpoint").ok().flatten();
    given.unwrap_or(!engine.scenario().is_solid() || bytes(engine) <= 6e7)
}
