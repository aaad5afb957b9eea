//! Given forces on nodes, and their work. Boundary tractions and point forces are both such loads.

use std::marker::PhantomData;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use glam::DVec2;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Force, InverseMass, Ledger, NodeIndex, Result, Setup,
    Step, StepResult, Velocity, WatchedOnly, whole_step_velocity,
};
use slipfront_interface::announce_load;
use slipfront_scenario::{Field, Table};

use crate::geometry::NodePlace;

/// The `x` and `y` of a table, each of which may be omitted.
#[derive(Clone)]
pub(crate) struct VectorLoad(pub [Option<Field>; 2]);

impl VectorLoad {
    /// Reads them, and checks that any profile covers these places and the whole run.
    pub fn read(
        setup: &mut Setup,
        table: &Table,
        places: impl Iterator<Item = DVec2>,
    ) -> Result<Self> {
        let fields: [Option<Field>; 2] = [table.optional("x")?, table.optional("y")?];
        let places: Vec<_> = places.collect();
        ["x", "y"].into_iter().try_for_each(|key| announce_load(setup, table, key, &places))?;
        let nowhere = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        let (low, high) =
            places.iter().fold(nowhere, |(low, high), &at| (low.min(at), high.max(at)));
        let end = setup.scenario().table("time").get("end")?;
        fields.iter().flatten().try_for_each(|field| field.check_covers(low, high, end))?;
        Ok(VectorLoad(fields))
    }

    pub fn uses_time(&self) -> bool {
        self.0.iter().flatten().any(Field::uses_time)
    }

    /// An omitted component is zero.
    pub fn at(&self, position: DVec2, time: f64) -> Result<DVec2> {
        self.each(|field| field.at_time(position, time))
    }

    pub fn at_node(&self, place: NodePlace, time: f64) -> Result<DVec2> {
        self.each(|field| place.read(|point| field.at_time(point, time)))
    }

    fn each(&self, read: impl Fn(&Field) -> Result<f64>) -> Result<DVec2> {
        let value = |axis: usize| self.0[axis].as_ref().map_or(Ok(0.0), &read);
        Ok(DVec2::new(value(0)?, value(1)?))
    }
}

/// The value of a load at one place, shared among nodes.
struct Sample {
    source: usize,
    at: DVec2,
    weights: Vec<(NodeIndex, f64)>,
    value: DVec2,
}

/// The loads of the plugin `P`.
#[derive(Resource)]
pub(crate) struct Loads<P: Send + Sync + 'static> {
    sources: Vec<VectorLoad>,
    samples: Vec<Sample>,
    account: Account,
    plugin: PhantomData<P>,
}

impl<P: Send + Sync + 'static> Loads<P> {
    pub fn new(setup: &mut Setup) -> Result<Self> {
        let account = setup.account(EnergyTerm::EXTERNAL_WORK)?;
        Ok(Loads { sources: Vec::new(), samples: Vec::new(), account, plugin: PhantomData })
    }

    /// Adds a load, given the places where it is evaluated and each node's weight there.
    pub fn add(
        &mut self,
        source: VectorLoad,
        samples: impl IntoIterator<Item = (DVec2, Vec<(NodeIndex, f64)>)>,
    ) -> Result<()> {
        for (at, weights) in samples {
            self.samples.push(Sample {
                source: self.sources.len(),
                at,
                weights,
                value: source.at(at, 0.0)?,
            });
        }
        self.sources.push(source);
        Ok(())
    }

    pub fn install(self, setup: &mut Setup) {
        if !self.sources.is_empty() {
            setup.watch(
                self.samples.iter().flat_map(|sample| &sample.weights).map(|&(node, _)| node),
            );
            setup.insert_resource(self);
            setup.add_systems(Step::ExternalForce, apply_loads::<P>.in_set(WatchedOnly));
            setup.add_systems(Step::Energy, post_load_power::<P>.in_set(WatchedOnly));
        }
    }
}

fn apply_loads<P: Send + Sync + 'static>(
    clock: Res<Clock>,
    mut loads: ResMut<Loads<P>>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let (Loads { sources, samples, .. }, force) = (&mut *loads, force.column()?);
    for sample in samples {
        if sources[sample.source].uses_time() {
            // With a given step, the last may fall a little past the end that profiles cover.
            sample.value = sources[sample.source].at(sample.at, clock.time().min(clock.end()))?;
        }
        sample
            .weights
            .iter()
            .for_each(|&(node, weight)| force[node.row()].0 += weight * sample.value);
    }
    Ok(())
}

fn post_load_power<P: Send + Sync + 'static>(
    loads: Res<Loads<P>>,
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    for Sample { weights, value, .. } in &loads.samples {
        let moved: DVec2 = weights.iter().map(|&(node, weight)| weight * velocity(node)).sum();
        ledger.add_power(loads.account, value.dot(moved));
    }
    Ok(())
}

/// The velocity of nodes at the clock's time, for systems in `Energy` and `Record`.
#[derive(SystemParam)]
pub struct WholeStepVelocities<'w, 's> {
    clock: Res<'w, Clock>,
    velocity: Query<'w, 's, &'static Velocity>,
    force: Query<'w, 's, &'static Force>,
    inverse_mass: Query<'w, 's, &'static InverseMass>,
}

impl WholeStepVelocities<'_, '_> {
    /// A function from a node to its velocity, in m/s.
    pub fn by_node(&mut self) -> Result<impl Fn(NodeIndex) -> DVec2 + Sync> {
        let (v, f, m) =
            (self.velocity.column()?, self.force.column()?, self.inverse_mass.column()?);
        let clock = &*self.clock;
        Ok(move |node: NodeIndex| {
            whole_step_velocity(v[node.row()], f[node.row()], m[node.row()], clock)
        })
    }
}
