//! Builds the step's schedule, and checks it.

use std::sync::Arc;

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{
    MultiThreadedExecutor, ScheduleBuildSettings, ScheduleConfigs, ScheduleLabel,
    SingleThreadedExecutor, SystemKey,
};
use bevy_ecs::system::ScheduleSystem;
use slipfront_scenario::{Key, Keys, Table};

use crate::nodes::{note_early_use, stage_if_exposed};
use crate::system_info::{EVERYTHING, SystemInfo, names, plain_name, short_name};
use crate::timed::{FirstFailure, Timer, wrap};
use crate::{Clock, Error, NodeRows, Regime, Result, Step, WatchedOnly, WithInertia};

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

/// A system in the schedule.
struct Listed {
    key: SystemKey,
    slot: Slot,
    info: SystemInfo,
    timer: Arc<Timer>,
}

pub(crate) struct StepSchedule {
    schedule: Schedule,
    slots: Vec<Slot>,
    systems: Vec<Listed>,
    failure: FirstFailure,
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
            failure: FirstFailure::default(),
        }
    }

    pub fn add(
        &mut self,
        set: Step,
        turn: usize,
        plugin: &'static str,
        systems: ScheduleConfigs<ScheduleSystem>,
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
        for Listed { key, slot, .. } in &self.systems {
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
        let is_new = |key: SystemKey| self.systems.iter().all(|known| known.key != key);
        let added: Vec<_> = (graph.systems.iter().filter(|(key, ..)| is_new(*key)))
            .map(|(key, system, _)| (key, plain_name(plugin, system.name().shortname())))
            .collect();
        for (key, name) in added {
            // Now, since the graph records a system's access only when it first initialises it.
            let Some(system) = self.schedule.graph_mut().systems.get_mut(key) else { continue };
            let timer = wrap(system, &name, &self.failure);
            let (reads, writes) = (Vec::new(), Vec::new());
            let info = SystemInfo { name, plugin, set, reads, writes, calls: 0, seconds: 0.0 };
            self.systems.push(Listed { key, slot, info, timer });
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
        let is_lost = |Listed { key, info, .. }: &&Listed| {
            (Step::Predict..=Step::Friction).contains(&info.set)
                && info
                    .writes
                    .iter()
                    .any(|name| matches!(&**name, "Force" | "Velocity" | "Displacement"))
                && !inertial.is_some_and(|systems| systems.contains(key))
        };
        let Some(Listed { info, .. }) = self.systems.iter().find(is_lost) else { return Ok(()) };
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
        self.failure.take()
    }

    pub fn systems(&self) -> Vec<SystemInfo> {
        let timed = |Listed { info, timer, .. }: &Listed| SystemInfo {
            calls: timer.calls(),
            seconds: timer.seconds(),
            ..info.clone()
        };
        self.systems.iter().map(timed).collect()
    }

    fn refuse_ambiguity(&self, world: &World) -> Result<()> {
        let Some((a, b, shared)) = self.schedule.graph().conflicting_systems().first() else {
            return Ok(());
        };
        let name =
            |key| self.systems.iter().find(|own| own.key == key).map_or("?", |own| &own.info.name);
        let shared: Vec<_> = shared.iter().map(|&id| short_name(world, id)).collect();
        let shared = if shared.is_empty() { "the world".to_owned() } else { shared.join(", ") };
        let (a, b) = (name(*a), name(*b));
        Err(Error::input(format!("the order of `{a}` and `{b}` is ambiguous: both use {shared}"))
            .with_help("Add them in one call, as `(first, second).chain()`."))
    }

    /// Without one, a fused sweep would still move the unwatched nodes, and leave the rest behind.
    fn require_integrator(&self, world: &World) -> Result<()> {
        let writes = |set: Step, component: &str| {
            let in_set = self.systems.iter().filter(|system| system.info.set == set);
            in_set
                .flat_map(|system| &system.info.writes)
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
            let Some(index) = self.systems.iter().position(|known| known.key == key) else {
                continue;
            };
            let mut listed = self.systems.swap_remove(index);
            let info = &mut listed.info;
            let access = system.access().to_filtered_access_set();
            let access = access.combined_access();
            info.writes = names(world, access.writes());
            info.reads = names(world, access.reads());
            info.reads.retain(|name| !info.writes.contains(name));
            if !promised.is_some_and(|promised| promised.contains(&key)) {
                stage_if_exposed(world, &info.name, info.set, system.access());
            }
            if matches!(info.set, Step::Predict | Step::FusedPass) {
                note_early_use(world, system.access());
            }
            ordered.push(listed);
        }
        self.systems = ordered;
    }
}
