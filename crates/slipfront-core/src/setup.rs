//! What a plugin can do while a simulation is built.

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleConfigs;
use bevy_ecs::system::ScheduleSystem;
use slipfront_scenario::Table;

use crate::low_entities::LowEntities;
use crate::model::Model;
use crate::saved::Saved;
use crate::schedule::StepSchedule;
use crate::stage::Stage;
use crate::state::{self, Savers};
use crate::time_step::StepLimits;
use crate::{
    Account, Cadence, Column, EnergyTerm, Error, Ledger, Node, NodeIndex, NodeRows, Ranks, Result,
    Series, SeriesColumn, Step, Summary, TableId, TableSpec, Tables,
};

pub(crate) type Work = Box<dyn FnOnce(&mut Setup) -> Result<()> + Send>;

/// A plugin's `build`, or something that it has deferred.
pub(crate) struct Turn {
    pub stage: Stage,
    pub plugin: Claims,
    pub work: Work,
}

/// What a plugin says of itself.
#[derive(Clone, Copy)]
pub(crate) struct Claims {
    pub name: &'static str,
    pub is_built_in: bool,
    pub works_across_ranks: bool,
    pub supports_model: bool,
}

impl Claims {
    pub const ENGINE: Self =
        Self { name: "engine", is_built_in: true, works_across_ranks: true, supports_model: true };
}

/// The simulation under construction.
pub struct Setup {
    pub(crate) scenario: Table,
    pub(crate) model: Model,
    pub(crate) world: World,
    pub(crate) low_entities: LowEntities,
    pub(crate) schedule: StepSchedule,
    pub(crate) finishers: Vec<ScheduleSystem>,
    pub(crate) savers: Savers,
    pub(crate) limits: StepLimits,
    pub(crate) summary: Summary,
    pub(crate) queue: Vec<Turn>,
    /// What must wait until every plugin has added its systems.
    pub(crate) last_turns: Vec<Work>,
    /// Adds the engine's own systems for the nodes, if they do not have the plane's components.
    pub(crate) node_systems: Option<fn(&mut Setup)>,
    /// The turn that is running, and how many have run.
    pub(crate) stage: Stage,
    pub(crate) plugin: Claims,
    pub(crate) turns: usize,
    /// Whether that turn has added anything to the run, or may have changed the world.
    pub(crate) takes_part: bool,
    pub(crate) is_survey: bool,
    /// Whether the nodes are ever found from static loads alone.
    pub(crate) needs_static_loads: bool,
    /// A misuse by the plugin, reported when its turn ends.
    pub(crate) mistake: Option<Error>,
}

impl Setup {
    /// The scenario's top-level table.
    pub fn scenario(&self) -> Table {
        self.scenario.seen_by(self.plugin.is_built_in)
    }

    /// The kind of problem.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The world.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The world, to spawn entities and insert resources in.
    pub fn world_mut(&mut self) -> &mut World {
        self.takes_part = true;
        &mut self.world
    }

    /// A resource that an earlier plugin provides, or an error that says it is missing.
    pub fn resource<R: Resource>(&self) -> Result<&R> {
        self.world.get_resource().ok_or_else(|| self.missing(std::any::type_name::<R>()))
    }

    /// As [`resource`](Self::resource), to change it.
    pub fn resource_mut<R: Resource<Mutability = Mutable>>(&mut self) -> Result<Mut<'_, R>> {
        self.takes_part = true;
        self.resource::<R>()?;
        Ok(self.world.resource_mut())
    }

    /// Inserts a resource.
    pub fn insert_resource<R: Resource>(&mut self, resource: R) {
        self.takes_part = true;
        self.low_entities.insert_resource(&mut self.world, resource);
    }

    /// Runs `work` in a later stage, after the plugins that are built in that stage.
    pub fn defer(
        &mut self,
        stage: Stage,
        work: impl FnOnce(&mut Setup) -> Result<()> + Send + 'static,
    ) {
        let stage = stage.max(self.stage);
        self.queue.push(Turn { stage, plugin: self.plugin, work: Box::new(work) });
    }

    /// Adds systems to a set of the step, after those of the plugins built so far.
    pub fn add_systems<M>(
        &mut self,
        set: Step,
        systems: impl IntoScheduleConfigs<ScheduleSystem, M>,
    ) {
        self.add_configs(set, systems.into_configs());
    }

    fn add_configs(&mut self, set: Step, systems: ScheduleConfigs<ScheduleSystem>) {
        self.takes_part = true;
        if !self.plugin.works_across_ranks && self.world.resource::<Ranks>().size() > 1 {
            self.refuse(
                "does not say that it works across MPI ranks",
                "Each rank holds a share of the world and copies of its neighbours' nodes, so sums \
                 and tables need care. Run on one rank, or implement `Plugin::works_across_ranks`.",
            );
        }
        if !self.plugin.is_built_in {
            self.world.insert_resource(crate::Exposed);
        }
        self.schedule.add(set, self.turns, self.plugin.name, systems);
    }

    /// Adds a system that fills a table which sums up the run. It runs when the run ends and at
    /// every checkpoint, so it must change no state.
    pub fn on_finish<M>(&mut self, system: impl IntoSystem<(), (), M>) {
        self.takes_part = true;
        self.finishers.push(Box::new(IntoSystem::into_system(system)));
    }

    /// Spawns the nodes, once. The first `owned` are this rank's own.
    pub fn spawn_nodes<B: Bundle<Effect: bevy_ecs::bundle::NoBundleEffect>>(
        &mut self,
        owned: usize,
        nodes: impl Iterator<Item = (Node, B)>,
    ) {
        self.takes_part = true;
        // The elements follow, and the pairs, which are few.
        let per_node = 1.02 + self.summary.elements as f64 / self.summary.nodes.max(1) as f64;
        let expected = (per_node * nodes.size_hint().0 as f64) as usize;
        self.low_entities = LowEntities::set_aside(&mut self.world, expected);
        let entities: Vec<_> = self.world.spawn_batch(nodes).collect();
        let mut rows = self.world.resource_mut::<NodeRows>();
        (rows.watched, rows.entities, rows.owned) = (vec![false; entities.len()], entities, owned);
    }

    /// Whether the model is only being checked, so that a large one need not be built whole.
    pub fn is_survey(&self) -> bool {
        self.is_survey
    }

    /// Gives every node a component, keeping their order.
    pub fn add_to_nodes<C: Component>(&mut self, mut component: impl FnMut(NodeIndex) -> C) {
        self.takes_part = true;
        let entities = self.world.resource::<NodeRows>().entities.clone();
        if entities.is_empty() {
            self.defer(Stage::Assemble, |setup| {
                if setup.resource::<NodeRows>()?.count() > 0 {
                    setup.refuse(
                        "adds a component to the nodes before they exist",
                        "Do it after `Stage::Bulk`.",
                    );
                }
                Ok(())
            });
        }
        for (row, entity) in entities.into_iter().enumerate() {
            self.world.entity_mut(entity).insert(component(NodeIndex(row as u32)));
        }
    }

    /// Names nodes that systems in [`WatchedOnly`](crate::WatchedOnly) will touch.
    pub fn watch(&mut self, nodes: impl IntoIterator<Item = NodeIndex>) {
        self.require_before(Stage::Assemble, "watches nodes");
        let mut rows = self.world.resource_mut::<NodeRows>();
        let mark =
            |node: NodeIndex| rows.watched.get_mut(node.row()).map(|watched| *watched = true);
        if nodes.into_iter().try_for_each(mark).is_none() {
            self.refuse(
                "watches a node that does not exist",
                "Nodes exist from `Stage::Bulk` on, under the finite-element solver. \
                 `Geometry::row` gives the `NodeIndex` of a node of the mesh.",
            );
        }
    }

    /// Says that forces act whose work is not posted, so that the run is not stopped for the energy that they add.
    #[doc(hidden)]
    pub fn leave_budget_open(&mut self) {
        self.world.resource_mut::<crate::watchdog::Watchdog>().is_budget_open = true;
    }

    /// Watches all nodes, but only at the steps that are due at this cadence.
    pub fn watch_all_at(&mut self, cadence: Cadence) {
        self.takes_part = true;
        self.world.resource_mut::<NodeRows>().staged_at.push(cadence);
    }

    /// States that no step above `seconds` is stable. `cause` completes "the step is set by".
    pub fn limit_time_step(&mut self, seconds: f64, cause: impl Into<String>) {
        self.require_before(Stage::Start, "limits the time step");
        self.require_limit(seconds > 0.0, seconds);
        if seconds < self.limits.stable {
            (self.limits.stable, self.limits.limited_by) = (seconds, cause.into());
        }
    }

    /// Shortens the stable step for a stiffness that acts beside that of the elements, such as springs
    /// on an edge. `frequency_squared` is the most stiffness per mass that it gives a node, in 1/s².
    /// Every rank calls it, with the figure for its own nodes.
    pub fn add_stiffness(&mut self, frequency_squared: f64, cause: impl Into<String>) {
        self.require_before(Stage::Start, "adds stiffness");
        self.require_limit(!frequency_squared.is_nan(), frequency_squared);
        self.limits.stiffenings.push((frequency_squared, cause.into()));
    }

    /// Multiplies the stable step by a factor below one, as damping does. Every rank calls it.
    pub fn reduce_time_step(&mut self, factor: f64, cause: impl Into<String>) {
        self.require_before(Stage::Start, "reduces the time step");
        self.require_limit(factor > 0.0, factor);
        self.limits.reductions.push((factor, cause.into()));
    }

    /// Leaves the time of each step to this plugin; see [`Clock::advance_to`](crate::Clock). The
    /// finite elements refuse that.
    pub fn use_adaptive_steps(&mut self) {
        self.require_before(Stage::Start, "asks for adaptive steps");
        self.limits.adaptive = Some(self.plugin.name);
    }

    /// Makes every MPI rank run the whole model, as if it were alone. Gives the true ranks, among which this plugin may
    /// share some work if that leaves them all with the same bits. Call it in [`Stage::Geometry`].
    pub fn replicate(&mut self) -> Ranks {
        self.require_before(Stage::Bulk, "replicates the model");
        std::mem::take(&mut *self.world.resource_mut::<Ranks>())
    }

    /// Refuses any system that acts on the nodes, unless it is in [`WithInertia`](crate::WithInertia).
    #[doc(hidden)]
    pub fn require_static_loads(&mut self) {
        self.needs_static_loads = true;
    }

    /// Adds a term to the energy budget and the series, or joins a term that exists.
    pub fn account(&mut self, term: EnergyTerm) -> Result<Account> {
        self.takes_part = true;
        self.world
            .resource_mut::<Ledger>()
            .open(term, self.plugin.is_built_in)
            .map_err(blame(self.plugin.name))
    }

    /// Adds a column of numbers to the series.
    pub fn add_series_column(&mut self, name: &str, unit: &str, description: &str) -> SeriesColumn {
        let column = self.claim(Column::float(name, unit, description));
        self.takes_part = true;
        let spec = self.world.resource::<Series>().spec(self.world.resource());
        let clashes =
            |other: &Column| other.name == column.name && other.is_built_in == column.is_built_in;
        if spec.columns.iter().any(clashes) {
            self.refuse(
                &format!("adds a second column `{}` to the series", column.name),
                "Rename one of them.",
            );
        }
        self.world.resource_mut::<Series>().add(column.nullable())
    }

    /// Records whose a column is, for one that joins the table of another plugin.
    #[doc(hidden)]
    pub fn claim(&self, column: Column) -> Column {
        Column { is_built_in: column.is_built_in.or(Some(self.plugin.is_built_in)), ..column }
    }

    /// Adds an output table.
    pub fn add_table(&mut self, mut spec: TableSpec) -> Result<TableId> {
        self.takes_part = true;
        spec.is_built_in = self.plugin.is_built_in;
        spec.columns = spec.columns.into_iter().map(|column| self.claim(column)).collect();
        self.world.resource_mut::<Tables>().add(spec).map_err(blame(self.plugin.name))
    }

    /// Keeps a component of all entities in checkpoints. The name must never change.
    pub fn save_component<C>(&mut self, name: &str) -> Result<()>
    where
        C: Component<Mutability = Mutable> + Saved,
    {
        self.save_with(name, state::save_component::<C>, state::restore_component::<C>)
    }

    /// The same for a component that `gather` fills from others, and `scatter` empties into them.
    #[doc(hidden)]
    pub fn save_through<C>(
        &mut self,
        name: &str,
        gather: fn(&mut World),
        scatter: fn(&mut World),
    ) -> Result<()>
    where
        C: Component<Mutability = Mutable> + Saved,
    {
        let save = move |world: &mut World| {
            gather(world);
            state::save_component::<C>(world)
        };
        self.save_with(name, save, move |world, values| {
            state::restore_component::<C>(world, values).map(|()| scatter(world))
        })
    }

    /// Keeps a resource in checkpoints, as rank 0 has it. The name must never change.
    pub fn save_resource<R>(&mut self, name: &str) -> Result<()>
    where
        R: Resource<Mutability = Mutable> + Saved,
    {
        self.save_with(name, state::save_resource::<R>, state::restore_resource::<R>)
    }

    /// Keeps state of any shape in checkpoints. `restore` returns `None` for numbers that do not
    /// fit the model.
    pub fn save_with(
        &mut self,
        name: &str,
        save: impl Fn(&mut World) -> Vec<f64> + Send + Sync + 'static,
        restore: impl Fn(&mut World, &[f64]) -> Option<()> + Send + Sync + 'static,
    ) -> Result<()> {
        self.takes_part = true;
        self.savers.add(name, Box::new(save), Box::new(restore)).map_err(blame(self.plugin.name))
    }

    /// Makes the state that `save` registers optional: a checkpoint that lacks it leaves it as
    /// set-up made it. A later version of a plugin adds state in this way, and still resumes the runs
    /// of an earlier one. The names need only differ from this plugin's other optional ones.
    pub fn save_optionally(&mut self, save: impl FnOnce(&mut Setup) -> Result<()>) -> Result<()> {
        let outer = self.savers.optional_for.replace(self.plugin.name);
        let saved = save(self);
        self.savers.optional_for = outer;
        saved
    }

    /// Warns the user before the run.
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.summary.warnings.push(warning.into());
    }

    /// Adds a line to what `slipfront check` prints.
    pub fn note(&mut self, label: impl Into<String>, text: impl Into<String>) {
        self.summary.notes.push((label.into(), text.into()));
    }

    /// The model's size and named figures, for the plugins that know them to fill in.
    pub fn summary_mut(&mut self) -> &mut Summary {
        &mut self.summary
    }

    fn missing(&self, name: &str) -> Error {
        let plugin = self.plugin.name;
        Error::input(format!("the plugin `{plugin}` needs `{name}`, which is missing")).with_help(
            "The plugin that provides it is disabled, is built in a later stage, or belongs \
                 to another `model.solver`.",
        )
    }

    fn require_limit(&mut self, is_valid: bool, value: f64) {
        if !is_valid {
            self.refuse(
                &format!("limits the time step with the value {value}"),
                "Give a positive number.",
            );
        }
    }

    fn require_before(&mut self, stage: Stage, action: &str) {
        self.takes_part = true;
        if self.stage >= stage {
            self.refuse(
                &format!("{action} too late"),
                &format!("Do it before `Stage::{stage:?}`."),
            );
        }
    }

    /// Fails the set-up when this plugin's turn ends. `what` completes "the plugin NAME".
    #[doc(hidden)]
    pub fn refuse(&mut self, what: &str, help: &str) {
        let error =
            Error::input(format!("the plugin `{}` {what}", self.plugin.name)).with_help(help);
        self.mistake.get_or_insert(error);
    }
}

/// Names the plugin in whose turn a clash showed.
fn blame(plugin: &'static str) -> impl FnOnce(Error) -> Error {
    move |error| error.with_help(format!("This came up while the plugin `{plugin}` was built."))
}
