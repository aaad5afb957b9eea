//! Builds the step's schedule, times its systems, and describes it.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::query::InvertibleComponentIdSet;
use bevy_ecs::schedule::{
    ApplyDeferred, MultiThreadedExecutor, ScheduleBuildSettings, ScheduleLabel,
    SingleThreadedExecutor, SystemKey, SystemWithAccess,
};
use bevy_ecs::system::{
    Adapt, AdapterSystem, RunSystemError, ScheduleSystem, SystemParamValidationError,
};
use slipfront_scenario::{Key, Keys, Table};

use crate::nodes::stage_if_exposed;
use crate::{Clock, Error, NodeRows, Regime, Result, Step, WatchedOnly, WithInertia};

/// The access of a system that takes the whole world.
const EVERYTHING: &str = "everything";

pub(crate) fn keys(keys: &mut Keys) {
    const SCHEDULE: &[Key] = &[
        Key::choice(
            "sweeps",
            &["fused", "staged"],
            "Whether unwatched nodes go through a step in one pass over memory, or in three.",
        )
        .default("\"fused\""),
        Key::choice(
            "executor",
            &["single", "multi"],
            "Which of bevy's executors runs the systems.",
        )
        .default("\"single\""),
    ];
    keys.table(
        "schedule",
        "How the step is run. These change its speed, not its physics.",
        SCHEDULE,
    );
}

/// One system of the step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SystemInfo {
    /// The system's name, as `plugin::function`.
    pub name: String,
    /// The plugin that added it.
    pub plugin: &'static str,
    /// Its set.
    pub set: Step,
    /// The components and resources that it only reads.
    pub reads: Vec<String>,
    /// Those that it writes.
    pub writes: Vec<String>,
    /// How often it has run.
    pub calls: u64,
    /// The wall time of those calls, in s.
    pub seconds: f64,
}

#[derive(ScheduleLabel, Debug, Clone, PartialEq, Eq, Hash)]
struct StepLabel;

/// The systems that one plugin adds to one set in one stage of set-up.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Slot {
    pub set: Step,
    turn: usize,
    pub plugin: &'static str,
}

/// A slot, with any systems that the engine puts round it.
#[derive(SystemSet, Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Surrounded(Slot);

#[derive(Default)]
struct Timer {
    calls: AtomicU64,
    nanoseconds: AtomicU64,
}

/// Wraps a system to time it, and to keep its error for the engine instead of panicking.
struct Timed {
    name: String,
    timer: Arc<Timer>,
    failure: Arc<Mutex<Option<Error>>>,
}

pub(crate) struct StepSchedule {
    schedule: Schedule,
    slots: Vec<Slot>,
    systems: Vec<(SystemKey, SystemInfo, Arc<Timer>)>,
    slot_of: HashMap<SystemKey, Slot>,
    failure: Arc<Mutex<Option<Error>>>,
}

impl Adapt<SystemWithAccess> for Timed {
    type In = ();
    type Out = ();

    fn adapt(
        &mut self,
        (): (),
        run: impl FnOnce(()) -> Result<(), RunSystemError>,
    ) -> Result<(), RunSystemError> {
        let start = Instant::now();
        let result = run(());
        self.timer.nanoseconds.fetch_add(start.elapsed().as_nanos() as u64, Relaxed);
        self.timer.calls.fetch_add(1, Relaxed);
        if let Err(RunSystemError::Failed(error)) = result {
            let error = explain(&self.name, &error);
            self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
        Ok(())
    }
}

pub(crate) fn explain(system: &str, error: &BevyError) -> Error {
    if let Some(ours) = error.downcast_ref::<Error>() {
        return ours.clone();
    }
    match error.downcast_ref::<SystemParamValidationError>() {
        Some(invalid) => {
            let wanted = invalid.param.shortname();
            Error::failure(format!("the system `{system}` needs `{wanted}`, which is missing"))
                .with_help(
                    "Insert it in `Plugin::build`, or enable the plugin that provides it. \
                 `Setup::resource` finds out before the run, and `Option<Res<_>>` does without.",
                )
        }
        None => Error::failure(format!(
            "the system `{system}` failed: {}",
            error.to_string().trim_end()
        )),
    }
}

impl StepSchedule {
    pub fn new(regime: Regime) -> Self {
        let mut schedule = Schedule::new(StepLabel);
        for pair in Step::ALL.windows(2) {
            schedule.configure_sets(pair[1].after(pair[0]));
        }
        schedule.configure_sets(WatchedOnly);
        match regime {
            Regime::Dynamic => schedule.configure_sets(WithInertia),
            _ => schedule.configure_sets(WithInertia.run_if(|clock: Res<Clock>| !clock.is_slow())),
        };
        // Commands apply when the step ends, so no system sees a half-changed world.
        schedule.set_build_settings(ScheduleBuildSettings {
            auto_insert_apply_deferred: false,
            ..Default::default()
        });
        StepSchedule {
            schedule,
            slots: Vec::new(),
            systems: Vec::new(),
            slot_of: HashMap::new(),
            failure: Arc::default(),
        }
    }

    pub fn add<M>(
        &mut self,
        set: Step,
        turn: usize,
        plugin: &'static str,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) {
        let slot = Slot { set, turn, plugin };
        if !self.slots.contains(&slot) {
            self.schedule
                .configure_sets((slot.in_set(Surrounded(slot)), Surrounded(slot).in_set(set)));
            if let Some(&before) = self.slots.iter().rfind(|slot| slot.set == set) {
                self.schedule.configure_sets(Surrounded(slot).after(Surrounded(before)));
            }
            self.slots.push(slot);
        }
        self.schedule.add_systems(systems.in_set(slot));
        self.enlist(slot);
    }

    /// Runs one system just before a slot, and another just after it.
    pub fn surround<M, N>(
        &mut self,
        slot: Slot,
        before: impl IntoScheduleConfigs<ScheduleSystem, M>,
        after: impl IntoScheduleConfigs<ScheduleSystem, N>,
    ) {
        self.schedule
            .add_systems((before.before(slot), after.after(slot)).in_set(Surrounded(slot)));
        self.enlist(slot);
    }

    /// The slots that can write a component, in running order, and whether they can only because they
    /// take the whole world.
    pub fn writers(&mut self, world: &mut World, component: ComponentId) -> Vec<(Slot, bool)> {
        let graph = self.schedule.graph_mut();
        graph.initialize(world);
        let mut writers = Vec::new();
        for (key, slot) in &self.slot_of {
            let Some(system) = graph.systems.get(*key) else { continue };
            let access = system.access().to_filtered_access_set();
            if access.combined_access().has_write(component) {
                writers.push((*slot, access.combined_access().writes().as_finite_set().is_none()));
            }
        }
        writers.sort_by_key(|&(slot, is_exclusive)| (slot.set, slot.turn, is_exclusive));
        writers.dedup_by_key(|&mut (slot, _)| slot);
        writers
    }

    /// Gives the systems that have just been added their names and timers.
    fn enlist(&mut self, slot: Slot) {
        let Slot { set, plugin, .. } = slot;

        let graph = self.schedule.graph();
        let is_new = |key: SystemKey| self.systems.iter().all(|known| known.0 != key);
        let added: Vec<_> = (graph.systems.iter().filter(|(key, ..)| is_new(*key)))
            .map(|(key, system, _)| (key, plain_name(plugin, system.name().shortname())))
            .collect();
        for (key, name) in added {
            let (reads, writes) = (Vec::new(), Vec::new());
            let timer = Arc::<Timer>::default();
            // Now, since the graph records a system's access only when it first initialises it.
            if let Some(system) = self.schedule.graph_mut().systems.get_mut(key) {
                let inner =
                    std::mem::replace(system, SystemWithAccess::new(Box::new(ApplyDeferred)));
                let timed = Timed {
                    name: name.clone(),
                    timer: timer.clone(),
                    failure: self.failure.clone(),
                };
                *system = SystemWithAccess::new(Box::new(AdapterSystem::new(
                    timed,
                    inner,
                    name.clone().into(),
                )));
            }
            let info = SystemInfo { name, plugin, set, reads, writes, calls: 0, seconds: 0.0 };
            self.systems.push((key, info, timer));
            self.slot_of.insert(key, slot);
        }
    }

    /// Fixes the order, and decides whether the sweeps can be fused.
    pub fn seal(&mut self, world: &mut World, settings: &Table) -> Result<()> {
        if settings.get::<String>("executor")? == "multi" {
            self.schedule.set_executor(MultiThreadedExecutor::new());
        } else {
            self.schedule.set_executor(SingleThreadedExecutor::new());
        }

        self.read_conditions(world);
        if let Err(error) = self.schedule.initialize(world) {
            let cause = error.to_string(self.schedule.graph(), world);
            return Err(Error::input(format!("the systems cannot be ordered: {cause}")).with_help(
                "The sets run in the order of `Step`, and within a set the plugins run in the order \
                 in which they were built. A `.before` or `.after` must agree with both.",
            ));
        }
        self.refuse_ambiguity(world)?;
        self.read_access(world);
        self.require_integrator(world)?;
        if settings.get::<String>("sweeps")? == "staged" {
            world.resource_mut::<NodeRows>().always_staged =
                Some("the scenario asks for it".into());
        }
        Ok(())
    }

    /// A slow step finds the nodes from the slip and the static loads, so it would lose any other force.
    pub fn refuse_slow_forces(&self) -> Result<()> {
        let inertial = self.schedule.graph().systems_in_set(WithInertia.intern()).ok();
        let is_lost = |(key, info, _): &&(SystemKey, SystemInfo, _)| {
            (Step::Predict..=Step::Friction).contains(&info.set)
                && info
                    .writes
                    .iter()
                    .any(|name| matches!(&**name, "Force" | "Velocity" | "Displacement"))
                && !inertial.is_some_and(|systems| systems.contains(key))
        };
        let Some((_, info, _)) = self.systems.iter().find(is_lost) else { return Ok(()) };
        let message = format!(
            "the plugin `{}` cannot work in slow time or from `initial.equilibrium`: `{}` acts on the nodes",
            info.plugin, info.name
        );
        Err(Error::input(message).with_help(
            "Give its force with `add_static_load`, or put the system in the set `WithInertia`.",
        ))
    }

    pub fn run(&mut self, world: &mut World) -> Option<Error> {
        self.schedule.run(world);
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn systems(&self) -> Vec<SystemInfo> {
        let timed = |(_, info, timer): &(_, SystemInfo, Arc<Timer>)| SystemInfo {
            calls: timer.calls.load(Relaxed),
            seconds: timer.nanoseconds.load(Relaxed) as f64 * 1e-9,
            ..info.clone()
        };
        self.systems.iter().map(timed).collect()
    }

    fn refuse_ambiguity(&self, world: &World) -> Result<()> {
        let Some((a, b, shared)) = self.schedule.graph().conflicting_systems().first() else {
            return Ok(());
        };
        let name = |key| self.systems.iter().find(|s| s.0 == key).map_or("?", |s| &s.1.name);
        let shared: Vec<_> = shared.iter().map(|&id| short_name(world, id)).collect();
        let shared = if shared.is_empty() { "the world".to_owned() } else { shared.join(", ") };
        let (a, b) = (name(*a), name(*b));
        Err(Error::input(format!("the order of `{a}` and `{b}` is ambiguous: both use {shared}"))
            .with_help("Add them in one call, as `(first, second).chain()`."))
    }

    /// Without one, a fused sweep would still move the unwatched nodes, and leave the rest behind.
    fn require_integrator(&self, world: &World) -> Result<()> {
        let writes = |set: Step, component: &str| {
            let in_set = self.systems.iter().filter(|(_, info, _)| info.set == set);
            in_set
                .flat_map(|(_, info, _)| &info.writes)
                .any(|name| name == component || name == EVERYTHING)
        };
        if world.resource::<NodeRows>().count() == 0
            || writes(Step::Predict, "Displacement") && writes(Step::Correct, "Velocity")
        {
            return Ok(());
        }
        Err(Error::input("no plugin moves the nodes").with_help(
            "Enable the plugin `integrator`, or replace it with one that writes `Displacement` in \
             `Step::Predict` and `Velocity` in `Step::Correct`.",
        ))
    }

    /// A run condition makes no promise, and counts as running before the nodes are corrected.
    fn read_conditions(&mut self, world: &mut World) {
        let graph = self.schedule.graph_mut();
        graph.initialize(world);
        let of_systems = graph.systems.iter().flat_map(|(.., conditions)| conditions);
        let of_sets = graph.system_sets.iter().flat_map(|(.., conditions)| conditions);
        for condition in of_systems.chain(of_sets) {
            let name = condition.name().shortname().to_string();
            stage_if_exposed(world, &name, Step::Predict, &condition.access);
        }
    }

    /// Puts the systems in running order with their access, and stages the sweeps if one needs it.
    fn read_access(&mut self, world: &mut World) {
        let promised = self.schedule.graph().systems_in_set(WatchedOnly.intern()).ok();
        let mut ordered = Vec::new();
        for (key, system) in self.schedule.systems_with_access().into_iter().flatten() {
            let Some(index) = self.systems.iter().position(|known| known.0 == key) else {
                continue;
            };
            let (key, mut info, timer) = self.systems.swap_remove(index);
            let access = system.access().to_filtered_access_set();
            let access = access.combined_access();
            info.writes = names(world, access.writes());
            info.reads = names(world, access.reads());
            info.reads.retain(|name| !info.writes.contains(name));
            if !promised.is_some_and(|promised| promised.contains(&key)) {
                stage_if_exposed(world, &info.name, info.set, system.access());
            }
            ordered.push((key, info, timer));
        }
        self.systems = ordered;
    }
}

fn names(world: &World, ids: &InvertibleComponentIdSet) -> Vec<String> {
    match ids.as_finite_set() {
        Some(ids) => ids.iter().map(|id| short_name(world, id)).collect(),
        None => vec![EVERYTHING.into()],
    }
}

fn short_name(world: &World, id: ComponentId) -> String {
    world.components().get_name(id).map_or("?".into(), |name| name.shortname().to_string())
}

/// A system's name without the space that it is written over, so that timings compare between spaces.
fn plain_name(plugin: &str, name: impl ToString) -> String {
    let name = format!("{plugin}::{}", name.to_string());
    match name.split_once('<') {
        // The engine knows a space by the components of its nodes.
        Some((plain, _)) if matches!(plugin, "engine" | "plasticity") => plain.to_owned(),
        _ => ["<InPlane>", "<Antiplane>", "InPlane, ", "Antiplane, "]
            .iter()
            .fold(name, |name, space| name.replace(space, "")),
    }
}
