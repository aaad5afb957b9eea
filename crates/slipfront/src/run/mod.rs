//! Runs an engine into a result folder: starting, resuming, and stepping with checkpoints.
//!
//! Every rank runs this code. Only rank 0 has a [`Disk`], and whatever it alone can know reaches
//! the others through [`Ranks`] before anybody acts on it.

mod disk;
mod identity;
mod interrupt;
mod resume;
mod session;
mod snapshot;
mod volume;

use std::path::Path;
use std::time::Instant;

use disk::Disk;
pub(crate) use identity::first_difference;
pub(crate) use interrupt::Interrupt;
pub(crate) use resume::{Resumed, resume};
pub(crate) use session::{Outcome, Session};
use slipfront_core::{Engine, Error, Options, Plugin, Plugins, Ranks, Result, Setup};
use slipfront_output::{Contents, ResultFolder, RunRecord};
use slipfront_scenario::{Key, Keys, Scenario, Table};
pub(crate) use volume::{Volume, in_units};

use crate::batches;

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

    fn build(&self, setup: &mut Setup) -> Result<()> {
        // The loop of steps reads it.
        setup.scenario().table("output").pass_over("checkpoint");
        Ok(())
    }
}

/// What a run needs besides its scenario and its folder.
#[derive(Clone)]
pub(crate) struct Runner {
    pub plugins: Plugins,
    /// Zero for one per core.
    pub threads: usize,
    pub ranks: Ranks,
    pub interrupt: Interrupt,
}

impl Runner {
    pub(crate) fn build(&self, scenario: &Scenario, time_step: Option<f64>) -> Result<Engine> {
        Engine::build(
            scenario,
            &self.plugins,
            Options { threads: self.threads, time_step, ranks: self.ranks.clone() },
        )
    }

    /// Runs `work` on rank 0, and makes its error that of all ranks.
    pub(crate) fn on_root<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.ranks.agree(self.ranks.is_root().then(work).transpose())
    }

    /// Builds the model and sets up its folder. Bad input leaves nothing written.
    pub(crate) fn start(&self, scenario: &Scenario, out: &Path, force: bool) -> Result<Session> {
        let began = Instant::now();
        // A large model takes a while to build, so the likeliest refusal comes first.
        self.on_root(|| ResultFolder::check(out, &Contents::default(), force).map_err(explain))?;
        let engine = self.build(scenario, None)?;
        let volume = Volume::of(&engine)?;
        self.interrupt.catch();
        let mut record = describe(&engine, RunRecord::default());
        record.warnings.extend(scenario.warning());
        let disk = self.on_root(|| {
            let mut contents = contents(scenario, engine.scenario());
            contents.tables.extend(engine.tables().iter().map(|spec| spec.name.clone()));
            contents.tables.push(batches::TIMINGS.into());
            let folder = ResultFolder::create(out, &contents, force).map_err(explain)?;
            record.warnings.extend(volume.warning(out, 1.0));
            let identity = identity::of(&folder, contents.scenario)?;
            Disk::create(folder, identity, &engine, &mut record)
        })?;
        Ok(Session::new(engine, disk, record, began, self.interrupt.clone()))
    }
}

/// The scenario as a result folder keeps it, with the files that it names.
pub(crate) fn contents(scenario: &Scenario, table: &Table) -> Contents {
    let bundle = scenario.bundle(table, "inputs");
    let inputs = bundle
        .files
        .into_iter()
        .map(|(source, copy)| (source, copy.to_string_lossy().into_owned()));
    Contents { scenario: bundle.toml, inputs: inputs.collect(), tables: Vec::new() }
}

/// The record of a run that is about to step, keeping the totals of the `earlier` one.
fn describe(engine: &Engine, earlier: RunRecord) -> RunRecord {
    let (scenario, summary) = (engine.scenario(), engine.summary());
    RunRecord {
        version: env!("CARGO_PKG_VERSION").into(),
        title: scenario.get("title").unwrap_or_default(),
        solver: scenario.table("model").word("solver").unwrap_or_default().into(),
        status: slipfront_output::Status::Running,
        reason: String::new(),
        nodes: summary.nodes as u64,
        elements: summary.elements as u64,
        pairs: summary.pairs as u64,
        steps: engine.clock().step(),
        time: engine.clock().time(),
        time_step: engine.clock().time_step(),
        threads: engine.threads(),
        ranks: engine.ranks().size(),
        warnings: summary.warnings.clone(),
        facts: summary.facts.clone(),
        ..earlier
    }
}

/// A failure to write fails the run. Anything else about a folder is bad input.
pub(crate) fn explain(error: slipfront_output::Error) -> Error {
    match error {
        slipfront_output::Error::Refused { message, help } => Error::input(message).with_help(help),
        slipfront_output::Error::Read { .. } => Error::input(error),
        slipfront_output::Error::Write { .. } => Error::failure(error),
    }
}

/// A path as it must be typed in a command that a message suggests.
pub(crate) fn as_argument(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain = |c: char| c.is_alphanumeric() || "/\\:._-+=,@".contains(c);
    if text.chars().all(is_plain) { text } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Turns a panic, which has already printed its message, into the failure of one run.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        Err(Error::failure(format!("a plugin panicked: {}", text.unwrap_or("no message"))))
    })
}
