//! Takes the plugins through their turns of set-up.

use bevy_ecs::prelude::*;
use bytemuck::Pod;
use slipfront_scenario::Table;

use crate::clock::{Cadence, Clock, ExtraSample};
use crate::control::Control;
use crate::ledger::Ledger;
use crate::model::{Model, Regime};
use crate::nodes::{self, NodeRows};
use crate::ranks::Ranks;
use crate::schedule::StepSchedule;
use crate::series::{self, Series};
use crate::setup::{Claims, Setup, Turn};
use crate::stage::Stage;
use crate::state::Savers;
use crate::step::Step;
use crate::summary::Summary;
use crate::tables::Tables;
use crate::threads::Threads;
use crate::watchdog::{self, Watchdog};
use crate::{Displacement, Error, Force, Result, Velocity};

pub(crate) fn new_setup(scenario: Table, threads: &Threads, ranks: &Ranks) -> Result<Setup> {
    let end: f64 = scenario.table("time").get("end")?;
    let output = scenario.table("output");
    let default = if output.times("times")?.is_some() { f64::INFINITY } else { end / 1000.0 };
    let interval = output.optional("series")?.unwrap_or(default);
    let mut world = World::new();
    world.insert_resource(threads.clone());
    world.insert_resource(ranks.clone());
    let model = Model::read(&scenario)?;
    world.insert_resource(Ledger::new(model.unit_of_energy()));
    let cadence = Cadence::every(interval).in_events(output.table("in_events").optional("series")?);
    world.insert_resource(Series::new(cadence.or_at(ExtraSample::Series)));
    world.init_resource::<NodeRows>();
    world.init_resource::<Tables>();
    world.init_resource::<Control>();
    world.init_resource::<Watchdog>();
    let mut setup = Setup {
        schedule: StepSchedule::new(model.regime),
        model,
        scenario,
        world,
        low_entities: Default::default(),
        finishers: Vec::new(),
        savers: Savers::default(),
        limits: Default::default(),
        summary: Summary::default(),
        queue: Vec::new(),
        last_turns: Vec::new(),
        node_systems: None,
        stage: Stage::Geometry,
        plugin: Claims::ENGINE,
        takes_part: false,
        is_survey: false,
        needs_static_loads: false,
        turns: 0,
        mistake: None,
    };
    setup.save_resource::<Clock>("clock")?;
    if setup.model.regime != Regime::Dynamic {
        setup.save_with(
            "clock.slow",
            |world| world.resource::<Clock>().slow_state(),
            |world, values| world.resource_mut::<Clock>().restore_slow_state(values),
        )?;
    }
    setup.save_resource::<Ledger>("ledger")?;
    setup.save_resource::<Watchdog>("watchdog")?;
    setup.add_systems(Step::FusedPass, open_ledger);
    Ok(setup)
}

/// Runs after `Predict`, where an adaptive solver sets the time.
fn open_ledger(clock: Res<Clock>, series: Res<Series>, mut ledger: ResMut<Ledger>) {
    ledger.due = series.is_due(&clock) || watchdog::is_due(&clock, &series);
}

/// Runs the queued turns up to a stage, earliest stage first.
pub(crate) fn take_turns(setup: &mut Setup, until: Stage, ranks: &Ranks) -> Result<()> {
    let mut nodes = setup.world.query_filtered();
    while let Some(next) = (0..setup.queue.len())
        .filter(|&turn| setup.queue[turn].stage <= until)
        .min_by_key(|&turn| setup.queue[turn].stage)
    {
        let Turn { stage, plugin, work } = setup.queue.remove(next);
        (setup.stage, setup.plugin, setup.takes_part) = (stage, plugin, false);
        setup.turns += 1;
        if stage > Stage::Interface {
            setup.low_entities.release(&mut setup.world);
        }
        let mut result = work(setup).and_then(|()| setup.mistake.take().map_or(Ok(()), Err));
        // An error of its own would most likely be a puzzling symptom of the same cause.
        if !plugin.supports_model && (setup.takes_part || result.is_err()) {
            result = Err(unsupported(plugin.name, &setup.model));
        }
        ranks.agree(result.and_then(|()| {
            nodes::check_order(&mut nodes, &setup.world, false).map_err(|_| {
                Error::input(format!("the plugin `{}` has reordered the nodes", plugin.name))
                    .with_help(crate::columns::KEEP_ROWS)
            })
        }))?;
    }
    Ok(())
}

fn unsupported(plugin: &str, model: &Model) -> Error {
    Error::input(format!("the plugin `{plugin}` does not support this model: {model}"))
        .with_help("Take it out of the scenario or the program, or have it accept the model in `Plugin::supports`.")
}

/// Adds the engine's own output, and closes the schedule.
pub(crate) fn seal(setup: &mut Setup) -> Result<()> {
    setup.plugin = Claims::ENGINE;
    setup.turns += 1;
    std::mem::take(&mut setup.last_turns).into_iter().try_for_each(|work| work(setup))?;
    let spec = setup.world.resource::<Series>().spec(setup.world.resource());
    setup.world.resource_mut::<Series>().table = Some(setup.add_table(spec)?);
    setup.node_systems.unwrap_or(guard_nodes::<Displacement, Velocity, Force>)(setup);
    setup.schedule.seal(&mut setup.world, &setup.scenario.table("schedule"))?;
    if setup.needs_static_loads {
        setup.schedule.refuse_slow_forces()?;
    }
    for system in &mut setup.finishers {
        let access = system.initialize(&mut setup.world);
        let name = system.name().shortname().to_string();
        nodes::stage_if_exposed(&mut setup.world, &name, Step::Record, &access);
    }
    Ok(())
}

fn guard_nodes<U: Component, V: Component + Pod, F: Component + Pod>(setup: &mut Setup) {
    let world = &mut setup.world;
    let components = [
        world.register_component::<U>(),
        world.register_component::<V>(),
        world.register_component::<F>(),
    ];
    world.resource_mut::<NodeRows>().components = Some(components);
    crate::promise::install::<F>(setup);
    setup.add_systems(Step::Record, (series::record_series, watchdog::watch_energy::<V>).chain());
}

impl Setup {
    /// Says which components hold the displacement, velocity and force of the nodes, as `f64`s.
    #[doc(hidden)]
    pub fn use_node_components<U: Component, V: Component + Pod, F: Component + Pod>(&mut self) {
        self.node_systems = Some(guard_nodes::<U, V, F>);
    }
}
