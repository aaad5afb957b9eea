//! A simulation that is driven from code, and keeps its results in memory.

use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::compute::concat_batches;
use bevy_ecs::world::World;
use slipfront_core::{
    Clock, Engine, Error, Options, Plugin, Plugins, Progress, Result, Summary, SystemInfo,
    TableSpec,
};
use slipfront_scenario::Scenario;

use crate::{batches, default_plugins};

/// A model that is stepped from code. It writes no files.
///
/// Its tables are those of a result folder, and hold the same numbers. They grow in memory, unless
/// they are emptied with [`take_table`](Self::take_table).
pub struct Simulation {
    pub(crate) engine: Engine,
    tables: Vec<(Arc<TableSpec>, Vec<RecordBatch>)>,
    /// The steps run, and how many had run when the tables written at the end were last filled.
    steps: u64,
    finished_at: Option<u64>,
}

/// The choices for a [`Simulation`], from [`Simulation::builder`].
#[derive(Clone)]
#[must_use]
pub struct SimulationBuilder {
    scenario: Scenario,
    plugins: Plugins,
    threads: usize,
}

/// Builds an engine, unless the environment asks for instructions that this processor lacks.
pub(crate) fn build_engine(
    scenario: &Scenario,
    plugins: &Plugins,
    options: Options,
) -> Result<Engine> {
    options.ranks.agree(slipfront_kernels::Instructions::chosen().map_err(Error::input))?;
    Engine::build(scenario, plugins, options)
}

impl SimulationBuilder {
    /// Adds a plugin.
    pub fn plugin(self, plugin: impl Plugin) -> Self {
        Self { plugins: self.plugins.with(plugin), ..self }
    }

    /// Uses these plugins in place of [`default_plugins`] and any added so far.
    pub fn plugins(self, plugins: Plugins) -> Self {
        Self { plugins, ..self }
    }

    /// Sets the number of threads; by default one per core. It does not change the results.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Checks the scenario and builds the model. No step has run yet.
    pub fn build(self) -> Result<Simulation> {
        let options = Options { threads: self.threads, ..Options::default() };
        let engine = build_engine(&self.scenario, &self.plugins, options)?;
        let tables = engine.tables().into_iter().map(|spec| (spec, Vec::new())).collect();
        Ok(Simulation { engine, tables, steps: 0, finished_at: None })
    }
}

impl Simulation {
    /// Builds a scenario with the [`default_plugins`], on all cores.
    pub fn new(scenario: &Scenario) -> Result<Self> {
        Self::builder(scenario).build()
    }

    /// Starts to build a scenario with other plugins or threads.
    pub fn builder(scenario: &Scenario) -> SimulationBuilder {
        SimulationBuilder { scenario: scenario.clone(), plugins: default_plugins(), threads: 0 }
    }

    /// Runs one step. The first call runs step 0, which finds the initial tractions at time zero.
    /// After the end, or a failure, further calls change nothing and say the same.
    pub fn step(&mut self) -> Result<Progress> {
        self.expose();
        self.run_while(|_| false)
    }

    /// Steps to the first step that reaches `time`, in s, or until the run ends. A time that is a
    /// whole number of steps is met exactly, whatever its rounding.
    pub fn run_until(&mut self, time: f64) -> Result<Progress> {
        self.run_until_or(time, |_| false)
    }

    pub(crate) fn run_until_or(
        &mut self,
        time: f64,
        mut stops: impl FnMut(&Engine) -> bool + Send,
    ) -> Result<Progress> {
        if time.is_nan() {
            return Err(Error::input("`run_until` needs a time, and was given NaN"));
        }
        if time < self.clock().end() {
            self.expose();
        }
        match self.engine.progress() {
            Some(progress) if self.clock().has_reached(time) => progress.clone(),
            _ => self.run_while(|engine| !engine.clock().has_reached(time) && !stops(engine)),
        }
    }

    /// Steps until the run reaches `time.end` or a stop condition ends it.
    pub fn run(&mut self) -> Result<Progress> {
        self.run_while(|_| true)
    }

    fn run_while(&mut self, mut go_on: impl FnMut(&Engine) -> bool + Send) -> Result<Progress> {
        let progress = self.engine.in_pool(|engine| {
            loop {
                match engine.step() {
                    Ok(Progress::Running) if go_on(engine) => {}
                    progress => return progress,
                }
            }
        });
        self.steps = self.clock().step() + 1;
        progress
    }

    /// The step and the time that have been reached.
    pub fn clock(&self) -> &Clock {
        self.engine.clock()
    }

    /// The model's size, its time step and the warnings about it.
    pub fn summary(&self) -> &Summary {
        self.engine.summary()
    }

    /// The systems in their order, with what each reads and writes and the time it has taken.
    pub fn systems(&self) -> Vec<SystemInfo> {
        self.engine.systems()
    }

    /// The world.
    pub fn world(&self) -> &World {
        self.engine.world()
    }

    /// The world, to query or to change between steps.
    pub fn world_mut(&mut self) -> &mut World {
        self.expose();
        self.engine.world_mut()
    }

    /// The caller can now look at the world between steps, or change it.
    fn expose(&mut self) {
        self.engine.world_mut().insert_resource(slipfront_core::Exposed);
    }

    /// The names of the tables, such as `series` and `interface`.
    pub fn table_names(&self) -> Vec<&str> {
        self.tables.iter().map(|(spec, _)| spec.name.as_str()).chain([batches::TIMINGS]).collect()
    }

    /// A table as it stands. Each column has its `unit` and `description` in its metadata.
    pub fn table(&mut self, name: &str) -> Result<RecordBatch> {
        if name == batches::TIMINGS {
            return batches::timings(&self.systems());
        }
        let Some(index) = self.tables.iter().position(|(spec, _)| spec.name == name) else {
            let help = format!("its tables are {}", self.table_names().join(", "));
            return Err(
                Error::input(format!("this simulation has no table `{name}`")).with_help(help)
            );
        };
        if self.tables[index].0.at_finish && self.finished_at != Some(self.steps) {
            self.tables
                .iter_mut()
                .filter(|(spec, _)| spec.at_finish)
                .for_each(|(_, held)| held.clear());
            self.engine.finish().inspect_err(|_| self.engine.drop_final_rows())?;
            self.finished_at = Some(self.steps);
        }
        for rows in self.engine.take_rows(0) {
            if let Some((spec, held)) =
                self.tables.iter_mut().find(|(spec, _)| spec.name == rows.spec.name)
            {
                held.push(batches::batch(&batches::schema(&spec.columns), rows.columns)?);
            }
        }
        let (spec, held) = &mut self.tables[index];
        let whole =
            concat_batches(&batches::schema(&spec.columns), &*held).map_err(batches::failure)?;
        *held = vec![whole.clone()];
        Ok(whole)
    }

    /// As [`table`](Self::table), but a sampled table then forgets those rows.
    pub fn take_table(&mut self, name: &str) -> Result<RecordBatch> {
        let rows = self.table(name)?;
        let sampled =
            self.tables.iter_mut().filter(|(spec, _)| spec.name == name && spec.cadence.is_some());
        sampled.for_each(|(_, held)| held.clear());
        Ok(rows)
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Simulation").field("clock", self.clock()).finish_non_exhaustive()
    }
}
