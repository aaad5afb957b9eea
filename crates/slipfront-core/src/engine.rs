//! Builds a world from a scenario and plugins, and steps it.

use std::sync::{Arc, OnceLock};

use bevy_ecs::prelude::*;
use bevy_ecs::system::{RunSystemError, ScheduleSystem};
use slipfront_scenario::{Scenario, Table};

use crate::plugin::Member;
use crate::schedule::StepSchedule;
use crate::setup::{Claims, Turn};
use crate::stage::Stage;
use crate::state::Savers;
use crate::time_step::Pace;
use crate::turns::{new_setup, seal, take_turns};
use crate::{
    Clock, Control, Error, Ledger, Model, Node, NodeRows, Pair, Plugins, Progress, Ranks, Result,
    Rows, Setup, State, Summary, SystemInfo, TableSpec, Tables, Threads, nodes, timed,
};

/// Steps between full checks of the nodes' order.
const ORDER_INTERVAL: u64 = 1024;

/// Smaller models leave the other threads asleep.
const THREADED_NODES: usize = 32_000;

/// How an engine runs, apart from its scenario.
#[derive(Clone, Default)]
pub struct Options {
    /// The number of threads; zero for one per core, or one per rank on a cluster.
    pub threads: usize,
    /// The time step of the run that is being resumed, which a new end time must not change.
    pub time_step: Option<f64>,
    /// The processes that share the run.
    pub ranks: Ranks,
    /// The engine is only for its summary, and will not be stepped.
    pub is_survey: bool,
}

/// A world and the schedule that steps it.
pub struct Engine {
    scenario: Table,
    model: Model,
    world: World,
    schedule: StepSchedule,
    finishers: Vec<ScheduleSystem>,
    savers: Savers,
    summary: Summary,
    nodes: QueryState<Entity, With<Node>>,
    threads: Threads,
    ranks: Ranks,
    multi_executor: bool,
    pace: Pace,
    /// Whether step 0 has run.
    started: bool,
    /// How the run stands, once a step has run.
    progress: Result<Progress>,
}

impl Engine {
    /// Checks the scenario and builds every plugin. Nothing has been stepped yet.
    pub fn build(scenario: &Scenario, plugins: &Plugins, options: Options) -> Result<Engine> {
        let members = plugins.members()?;
        let keys = plugins.keys();
        let scenario = options.ranks.agree(scenario.read(&keys))?.seen_by(true);
        // Ranks usually share a machine, where each must not take every core.
        let count = options.threads.max(usize::from(options.ranks.size() > 1));
        let threads = options.ranks.agree(Threads::new(count))?;
        refuse_executor_after_fork(&scenario)?;
        let mut setup = new_setup(scenario, &threads, &options.ranks)?;
        setup.is_survey = options.is_survey;
        if let Some(geography) = setup.scenario.geography() {
            setup.scenario.pass_over("geography");
            setup.summary.facts.extend(geography.facts());
        }
        for Member { plugin, is_built_in } in members.iter().cloned() {
            if !is_built_in
                && members
                    .iter()
                    .any(|other| other.is_built_in && other.plugin.name() == plugin.name())
            {
                let name = plugin.name();
                setup.warn(format!("a built-in plugin is named `{name}` too, and both run. To run only yours, use `Plugins::replace`."));
            }
            if plugin.solver().is_none_or(|solver| solver == setup.model.solver) {
                let claims = Claims {
                    name: plugin.name(),
                    is_built_in,
                    works_across_ranks: plugin.works_across_ranks(),
                    supports_model: plugin.supports(&setup.model),
                };
                setup.queue.push(Turn {
                    stage: plugin.stage(),
                    plugin: claims,
                    work: Box::new(move |setup| plugin.build(setup)),
                });
            }
        }
        threads.clone().install(move || {
            let ranks = options.ranks;
            take_turns(&mut setup, Stage::Physics, &ranks)?;
            let time = setup.scenario.table("time");
            let mut clock = setup.limits.clock(
                setup.model.regime,
                &time,
                options.time_step,
                &ranks,
                &mut setup.summary,
            )?;
            crate::series::list_times(&mut clock, &setup.scenario)?;
            setup.insert_resource(clock);
            take_turns(&mut setup, Stage::Assemble, &ranks)?;
            ranks.agree(seal(&mut setup))?;
            crate::unread::check(&mut setup, &keys, members, &ranks)?;

            let Setup {
                scenario, model, mut world, schedule, finishers, savers, mut summary, ..
            } = setup;
            let mut pairs = [world.query::<&Pair>().iter(&world).len() as f64];
            world.resource::<Ranks>().sum(&mut pairs);
            summary.pairs = pairs[0] as usize;
            summary.share_warnings(&ranks);
            Ok(Engine {
                nodes: world.query_filtered(),
                multi_executor: scenario.table("schedule").word("executor") == Some("multi"),
                scenario,
                model,
                world,
                schedule,
                finishers,
                savers,
                summary,
                threads,
                ranks,
                pace: Pace::default(),
                started: false,
                progress: Ok(Progress::Running),
            })
        })
    }

    /// Runs `work` on the engine's own threads. A loop of steps belongs inside, or else each step
    /// pays for handing over to the pool.
    pub fn in_pool<T: Send>(&mut self, work: impl FnOnce(&mut Engine) -> T + Send) -> T {
        // bevy's own threads then hand their work to the pool, where none may sit waiting for them.
        if self.multi_executor {
            return work(self);
        }
        self.threads.clone().install(|| work(self))
    }

    /// Runs the next step; the first call runs step 0. Once the run has ended or failed, further
    /// calls change nothing and say the same.
    pub fn step(&mut self) -> Result<Progress> {
        if matches!(self.progress, Ok(Progress::Running)) {
            self.progress = self.in_pool(Engine::advance);
        }
        self.progress.clone()
    }

    /// Why the next step will be the last, if a stop condition has been met.
    pub fn pending_stop(&self) -> Option<&str> {
        self.world.resource::<Control>().stop.as_deref()
    }

    /// Goes on although a stop condition has been met.
    pub fn cancel_stop(&mut self) {
        self.world.resource_mut::<Control>().stop = None;
    }

    /// How the run stands; `None` before the first step.
    pub fn progress(&self) -> Option<&Result<Progress>> {
        self.started.then_some(&self.progress)
    }

    fn advance(&mut self) -> Result<Progress> {
        if self.summary.nodes >= THREADED_NODES {
            self.threads.keep_awake();
        }
        let stop = self.world.resource::<Control>().stop.clone();
        let mut clock = self.world.resource_mut::<Clock>();
        if std::mem::replace(&mut self.started, true) {
            clock.tick();
        }
        clock.stopping = stop.is_some();
        let thorough = clock.step().is_multiple_of(ORDER_INTERVAL) || clock.is_last();

        let mut failure = nodes::check_order(&mut self.nodes, &self.world, thorough).err();
        failure = failure.or_else(|| self.schedule.run(&mut self.world));
        failure = failure.or(self.world.resource_mut::<Tables>().mistake.take());
        failure = failure.or(self.clock().misuse.map(|how| {
            Error::failure(format!("a system has called `Clock::advance_to` {how}"))
                .with_help("Only the plugin that calls `Setup::use_adaptive_steps` sets the time.")
        }));
        failure = failure.or_else(|| self.pace.check(self.world.resource(), &self.scenario).err());
        let mut control = self.world.resource_mut::<Control>();
        failure = failure.or(control.failure.take());
        if self
            .ranks
            .any(failure.is_some() || control.stop.is_some() || !control.warnings.is_empty())
        {
            let mut own = std::mem::take(&mut control.warnings).into_iter();
            self.summary.warnings.extend(std::iter::from_fn(|| self.ranks.first(own.next())));
            control.stop = self.ranks.first(control.stop.take());
            // Bad input that shows only now, such as a load's formula, still fails a run.
            self.ranks.agree(failure.map(Error::into_failure).map_or(Ok(()), Err))?;
        }
        Ok(match stop {
            Some(reason) => {
                control.stop = None;
                Progress::Stopped(reason)
            }
            None if self.clock().is_last() => Progress::Finished,
            None => Progress::Running,
        })
    }

    /// Runs the systems that fill the tables written at the end.
    pub fn finish(&mut self) -> Result<()> {
        self.in_pool(|engine| {
            for system in &mut engine.finishers {
                if let Err(RunSystemError::Failed(error)) = system.run((), &mut engine.world) {
                    return Err(timed::explain(&system.name(), &error));
                }
            }
            // A checkpoint comes too early to judge a run.
            let mut warnings = std::mem::take(&mut engine.world.resource_mut::<Control>().warnings);
            let has_ended = !matches!(engine.progress, Ok(Progress::Running));
            warnings.retain(|own| has_ended && !engine.summary.warnings.contains(own));
            engine.summary.warnings.extend(warnings);
            engine.world.resource_mut::<Tables>().mistake.take().map_or(Ok(()), Err)
        })
    }

    /// Forgets what a [`finish`](Self::finish) that failed has written.
    pub fn drop_final_rows(&mut self) {
        let mut tables = self.world.resource_mut::<Tables>();
        for rows in tables.waiting.iter_mut().filter(|rows| rows.spec.at_finish) {
            *rows = Rows::empty(rows.spec.clone());
        }
    }

    /// Takes the waiting rows of each table that holds at least `least` values; zero takes all.
    /// It allocates nothing when there is none to take.
    pub fn take_rows(&mut self, least: usize) -> Vec<Rows> {
        self.world.resource_mut::<Tables>().take(least)
    }

    /// Every table that the run writes.
    pub fn tables(&self) -> Vec<Arc<TableSpec>> {
        self.world.resource::<Tables>().waiting.iter().map(|rows| rows.spec.clone()).collect()
    }

    /// The state between two steps, or before the first. All ranks call it; that of rank 0 is whole.
    pub fn save(&mut self) -> Vec<State> {
        let sharing = self.world.resource::<Ranks>().clone();
        self.world.resource_mut::<Ledger>().pool(&sharing);
        let mut states = self.savers.save(&mut self.world);
        let stop = self.world.resource::<Control>().stop.iter().flat_map(|reason| reason.bytes());
        let values = [self.started.into()].into_iter().chain(stop).map(f64::from).collect();
        states.push(State { name: "control".into(), values });
        states
    }

    /// Gives the step of a saved state another number. Only adaptive steps allow that.
    pub fn renumber(states: &mut [State], step: u64) {
        let clocks = states.iter_mut().filter(|state| state.name == "clock");
        clocks.filter_map(|clock| clock.values.first_mut()).for_each(|own| *own = step as f64);
    }

    /// Continues a freshly built engine from saved state. Rows written during set-up are dropped,
    /// since the first run wrote them.
    pub fn restore(&mut self, states: &[State]) -> Result<()> {
        let Some((control, states)) = states.split_last().filter(|(s, _)| s.name == "control")
        else {
            return Err(Error::input("the checkpoint has no `control`"));
        };
        let time_step = self.clock().time_step();
        self.ranks.agree(self.savers.restore(&mut self.world, states))?;
        let sharing = self.world.resource::<Ranks>().clone();
        self.world.resource_mut::<Ledger>().keep_on_root(&sharing);
        self.take_rows(0);

        self.started = control.values.first() == Some(&1.0);
        let stop: Vec<_> = control.values.iter().skip(1).map(|&byte| byte as u8).collect();
        self.world.resource_mut::<Control>().stop =
            (!stop.is_empty()).then(|| String::from_utf8_lossy(&stop).into_owned());
        let clock = self.clock();
        if clock.last_step().is_some() && clock.time_step() != time_step {
            return Err(Error::input("the time step differs from that of the checkpoint"));
        }
        if self.started && clock.is_last() {
            self.progress = Ok(Progress::Finished);
        }
        Ok(())
    }

    /// The kind of problem.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The scenario's top-level table.
    pub fn scenario(&self) -> &Table {
        &self.scenario
    }

    /// The model's size, and what its plugins found.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The clock.
    pub fn clock(&self) -> &Clock {
        self.world.resource()
    }

    /// The processes that share the run.
    pub fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    /// The number of threads.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// The systems in running order, with their access and their time so far.
    pub fn systems(&self) -> Vec<SystemInfo> {
        self.schedule.systems()
    }

    /// Why the sweeps are staged; `None` if they are fused.
    pub fn staged_because(&self) -> Option<&str> {
        self.world.resource::<NodeRows>().always_staged.as_deref()
    }

    /// The world.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The world, to query or change between steps.
    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }
}

/// bevy keeps the threads of its executor for the whole process, and a fork does not inherit threads.
fn refuse_executor_after_fork(scenario: &Table) -> Result<()> {
    static FIRST_USER: OnceLock<u32> = OnceLock::new();
    let (schedule, own) = (scenario.table("schedule"), std::process::id());
    if schedule.word("executor") != Some("multi") || *FIRST_USER.get_or_init(|| own) == own {
        return Ok(());
    }
    let error = schedule
        .error("executor", "this process is a fork of one that has used the executor `multi`");
    Err(error.with_help("Use the default executor, or start the workers by \"spawn\"."))
}
