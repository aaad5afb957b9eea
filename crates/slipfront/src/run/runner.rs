//! Builds an engine, and starts its run in a result folder.

use std::path::{Path, PathBuf};
use std::time::Instant;

use slipfront_api::{Plugins, Scenario};
use slipfront_core::{Cache, Engine, Error, Options, Ranks, Result};
use slipfront_output::{CACHE_FOLDER, Contents, ResultFolder, RunRecord};
use slipfront_scenario::Table;

use super::disk::Disk;
use super::identity;
use super::interrupt::Interrupt;
use super::messages::explain;
use super::session::Session;
use super::volume::Volume;
use crate::batches;
use crate::simulation::build_engine;

/// What a run needs besides its scenario and its folder.
#[derive(Clone)]
pub(crate) struct Runner {
    pub plugins: Plugins,
    /// Zero for one per core.
    pub threads: usize,
    pub ranks: Ranks,
    pub interrupt: Interrupt,
    /// The folder of a sweep, whose runs share one cache.
    pub sweep: Option<PathBuf>,
}

impl Runner {
    fn options(&self) -> Options {
        Options { threads: self.threads, ranks: self.ranks.clone(), ..Options::default() }
    }

    pub(crate) fn build(&self, scenario: &Scenario, time_step: Option<f64>) -> Result<Engine> {
        build_engine(scenario, &self.plugins, Options { time_step, ..self.options() })
    }

    /// An engine for its summary alone. A large model in 3D is built only in part.
    pub(crate) fn survey(&self, scenario: &Scenario) -> Result<Engine> {
        build_engine(scenario, &self.plugins, Options { is_survey: true, ..self.options() })
    }

    /// Tells a plugin that wants a cache where it is. Gives whether that is in the run's own folder, `out`.
    pub(crate) fn lend_cache(&self, engine: &mut Engine, out: &Path) -> bool {
        let Some(mut cache) = engine.world_mut().get_resource_mut::<Cache>() else { return false };
        cache.0 = Some(self.sweep.as_deref().unwrap_or(out).join(CACHE_FOLDER));
        self.sweep.is_none()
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
        let mut engine = self.build(scenario, None)?;
        let has_cache = self.lend_cache(&mut engine, out);
        let volume = Volume::of(&engine)?;
        self.interrupt.catch();
        let mut record = describe(&engine, RunRecord::default());
        record.warnings.extend(scenario.warning());
        let disk = self.on_root(|| {
            let mut contents = Contents { has_cache, ..contents(scenario, engine.scenario()) };
            contents.tables.extend(engine.tables().iter().map(|spec| spec.name.clone()));
            contents.tables.push(batches::TIMINGS.into());
            let onsets = out.join("onsets.parquet").canonicalize().ok();
            if onsets.is_some()
                && contents.inputs.iter().any(|own| own.0.canonicalize().ok() == onsets)
            {
                let message = format!(
                    "this run starts from an event in {}, and would replace that run",
                    out.display()
                );
                return Err(Error::input(message).with_help("Give another --out."));
            }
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
    Contents { scenario: bundle.toml, inputs: inputs.collect(), ..Contents::default() }
}

/// The record of a run that is about to step, keeping the totals of the `earlier` one.
pub(crate) fn describe(engine: &Engine, earlier: RunRecord) -> RunRecord {
    let (scenario, summary) = (engine.scenario(), engine.summary());
    RunRecord {
        version: env!("CARGO_PKG_VERSION").into(),
        title: scenario.get("title").unwrap_or_default(),
        solver: scenario.table("model").word("solver").unwrap_or_default().into(),
        regime: engine.model().regime.word().into(),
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
