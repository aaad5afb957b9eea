//! The plugin that declares `output.checkpoint`.

use slipfront_core::{Model, Plugin, Result, Setup};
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
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        // The loop of steps reads it.
        setup.scenario().table("output").pass_over("checkpoint");
        Ok(())
    }
}
