//! Runs an engine into a result folder: starting, resuming, and stepping with checkpoints.
//!
//! Every rank runs this code. Only rank 0 has a [`Disk`], and whatever it alone can know reaches
//! the others through [`Ranks`] before anybody acts on it.

mod disk;
mod identity;
mod interrupt;
mod layout;
mod messages;
mod resume;
mod runner;
mod session;
mod snapshot;
mod volume;

pub(crate) use identity::first_difference;
pub(crate) use interrupt::Interrupt;
pub(crate) use messages::{as_argument, explain, without_panic};
pub(crate) use resume::{Resumed, resume};
pub(crate) use runner::{Runner, contents, describe};
pub(crate) use session::{Outcome, Session};
use slipfront_core::{Model, Plugin, Result, Setup};
use slipfront_scenario::{Key, Keys};
pub(crate) use volume::{Volume, in_units};

/// Declares `output.checkpoint`.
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
