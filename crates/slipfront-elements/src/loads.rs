//! Given forces on nodes, and their work. Boundary tractions and point forces are both such loads.

use std::marker::PhantomData;

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, NodeIndex, Regime, Result, Series, Setup, Step, StepResult,
    WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use crate::geometry::Domain;
use crate::static_loads::{Action, StaticLoads};
use crate::vector_field::VectorField;
use crate::velocities::WholeStepVelocities;

/// The value of a load at one place, shared among nodes.
struct Sample<S: Space> {
    source: usize,
    at: DVec3,
    weights: Vec<(NodeIndex, f64)>,
    value: S::Vector,
}

/// The loads of the plugin `P`.
#[derive(Resource)]
pub(crate) struct Loads<S: Space, P: Send + Sync + 'static> {
    /// Each with the number of its table.
    sources: Vec<(usize, VectorField<S>)>,
    samples: Vec<Sample<S>>,
    account: Account,
    plugin: PhantomData<P>,
}

impl<S: Space, P: Send + Sync + 'static> Loads<S, P> {
    pub fn new(setup: &mut Setup) -> Result<Self> {
        let account = setup.account(EnergyTerm::EXTERNAL_WORK)?;
        Ok(Loads { sources: Vec::new(), samples: Vec::new(), account, plugin: PhantomData })
    }

    /// Adds a load, given the places where it is evaluated and each node's weight there.
    pub fn add(
        &mut self,
        table: usize,
        source: VectorField<S>,
        samples: impl IntoIterator<Item = (DVec3, Vec<(NodeIndex, f64)>)>,
    ) -> Result<()> {
        for (at, weights) in samples {
            self.samples.push(Sample {
                source: self.sources.len(),
                at,
                weights,
                value: source.at(at, 0.0)?,
            });
        }
        self.sources.push((table, source));
        Ok(())
    }

    /// The latest forces on nodes, each with the number of its table.
    pub fn forces(&self) -> impl Iterator<Item = (usize, NodeIndex, S::Vector)> {
        self.samples.iter().flat_map(|sample| {
            sample
                .weights
                .iter()
                .map(|&(node, weight)| (self.sources[sample.source].0, node, sample.value * weight))
        })
    }

    pub fn install(self, setup: &mut Setup) -> Result<()> {
        let domain = setup.resource::<Domain>()?.clone();
        if let Some(mut statics) = setup.world_mut().get_resource_mut::<StaticLoads>() {
            for (index, (_, source)) in self.sources.iter().enumerate() {
                for (axis, field) in source.given() {
                    let samples = self.samples.iter().filter(|sample| sample.source == index);
                    let parts = samples.flat_map(|sample| {
                        let place = domain.place_at(sample.at, &[]);
                        sample.weights.iter().map(move |&(node, weight)| {
                            (place, (node, axis), Action::Force(weight))
                        })
                    });
                    statics.add(field, parts)?;
                }
            }
        }
        if !self.sources.is_empty() {
            if setup.model().regime != Regime::Dynamic {
                setup.add_systems(Step::Predict, follow_loads::<S, P>);
            }
            setup.watch(
                self.samples.iter().flat_map(|sample| &sample.weights).map(|&(node, _)| node),
            );
            setup.insert_resource(self);
            setup.add_systems(
                Step::ExternalForce,
                apply_loads::<S, P>.in_set(WatchedOnly).in_set(WithInertia),
            );
            setup.add_systems(
                Step::Energy,
                post_load_power::<S, P>.in_set(WatchedOnly).in_set(WithInertia),
            );
        }
        Ok(())
    }

    fn update(&mut self, clock: &Clock) -> Result<()> {
        for sample in
            self.samples.iter_mut().filter(|sample| self.sources[sample.source].1.uses_time())
        {
            sample.value = self.sources[sample.source].1.at(sample.at, clock.time())?;
        }
        Ok(())
    }
}

fn apply_loads<S: Space, P: Send + Sync + 'static>(
    clock: Res<Clock>,
    mut loads: ResMut<Loads<S, P>>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    loads.update(&clock)?;
    let force = S::column_mut(&mut force)?;
    loads.forces().for_each(|(_, node, load)| force[node.row()] += load);
    Ok(())
}

/// A slow step needs the values only to record them.
fn follow_loads<S: Space, P: Send + Sync + 'static>(
    clock: Res<Clock>,
    series: Res<Series>,
    mut loads: ResMut<Loads<S, P>>,
) -> StepResult {
    if clock.is_slow() && series.is_due(&clock) {
        loads.update(&clock)?;
    }
    Ok(())
}

fn post_load_power<S: Space, P: Send + Sync + 'static>(
    loads: Res<Loads<S, P>>,
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    for Sample { weights, value, .. } in &loads.samples {
        let moved: S::Vector = weights.iter().map(|&(node, weight)| velocity(node) * weight).sum();
        ledger.add_power(loads.account, value.dot(moved));
    }
    Ok(())
}
