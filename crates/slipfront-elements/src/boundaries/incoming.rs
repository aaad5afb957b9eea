//! Waves that enter through absorbing edges.
//!
//! The dashpot `Z` should act on the outgoing motion alone, and the incoming wave brings its own
//! traction. Together that is `-Z (v - w) + Z w` for the incoming velocity `w`: the usual dashpot, and
//! the force `2 Z w`.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, EnergyTerm, Ledger, NodeIndex, Result, Setup, Step, StepResult, WatchedOnly,
    WithInertia,
};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;

use super::conditions::ABSORBED;
use super::faces::FaceNode;
use crate::geometry::NodePlace;
use crate::vector_field::VectorField;
use crate::velocities::WholeStepVelocities;

struct Inlet<S: Space> {
    node: NodeIndex,
    place: NodePlace,
    viscosity: S::Matrix,
    /// The incoming velocity at the latest step.
    velocity: S::Vector,
}

struct Wave<S: Space> {
    boundary: usize,
    velocity: VectorField<S>,
    inlets: Vec<Inlet<S>>,
}

#[derive(Resource, Default)]
pub(super) struct Incoming<S: Space>(Vec<Wave<S>>);

/// The work that is supplied, and the energy that is absorbed.
#[derive(Resource)]
struct Accounts([Account; 2]);

impl<S: Space> Incoming<S> {
    pub fn add(
        &mut self,
        velocity: VectorField<S>,
        nodes: &[FaceNode],
        dashpots: &[(u32, S::Matrix)],
    ) {
        let mut viscosities = vec![S::Matrix::ZERO; nodes.len()];
        for &(number, viscosity) in dashpots {
            let sum = &mut viscosities[nodes.partition_point(|node| node.number < number)];
            *sum = *sum + viscosity;
        }
        let inlet = |(node, viscosity): (&FaceNode, S::Matrix)| {
            Some(Inlet {
                node: node.row?,
                place: node.place,
                viscosity,
                velocity: S::Vector::default(),
            })
        };
        let inlets = nodes.iter().zip(viscosities).filter_map(inlet).collect();
        self.0.extend(nodes.first().map(|first| Wave {
            boundary: first.boundary,
            velocity,
            inlets,
        }));
    }

    pub fn install(self, setup: &mut Setup) -> Result<()> {
        if !self.0.is_empty() {
            let accounts =
                Accounts([setup.account(EnergyTerm::EXTERNAL_WORK)?, setup.account(ABSORBED)?]);
            setup.insert_resource(accounts);
            setup.insert_resource(self);
            setup.add_systems(
                Step::ExternalForce,
                let_waves_in::<S>.in_set(WatchedOnly).in_set(WithInertia),
            );
            setup.add_systems(
                Step::Energy,
                post_incoming_power::<S>.in_set(WatchedOnly).in_set(WithInertia),
            );
        }
        Ok(())
    }

    /// The latest force on each node, with its boundary.
    pub fn forces(&self) -> impl Iterator<Item = (usize, NodeIndex, S::Vector)> {
        self.0.iter().flat_map(|wave| {
            wave.inlets
                .iter()
                .map(|inlet| (wave.boundary, inlet.node, inlet.viscosity * inlet.velocity * 2.0))
        })
    }
}

fn let_waves_in<S: Space>(
    clock: Res<Clock>,
    mut incoming: ResMut<Incoming<S>>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    for Wave { velocity, inlets, .. } in &mut incoming.0 {
        for inlet in inlets {
            inlet.velocity = velocity.at_node(inlet.place, clock.time())?;
        }
    }
    let force = S::column_mut(&mut force)?;
    incoming.forces().for_each(|(_, node, push)| force[node.row()] += push);
    Ok(())
}

/// The wave supplies `w Z w`. The dashpots count all the motion as absorbed, and that is put right here.
fn post_incoming_power<S: Space>(
    (incoming, accounts): (Res<Incoming<S>>, Res<Accounts>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    for inlet in incoming.0.iter().flat_map(|wave| &wave.inlets) {
        let traction = inlet.viscosity * inlet.velocity;
        let supplied = traction.dot(inlet.velocity);
        ledger.add_power(accounts.0[0], supplied);
        ledger.add_power(accounts.0[1], supplied - 2.0 * traction.dot(velocity(inlet.node)));
    }
    Ok(())
}
