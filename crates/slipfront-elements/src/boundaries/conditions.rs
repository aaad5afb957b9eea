//! Velocity and absorbing boundaries, as restraints on their nodes.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, InverseMass, Ledger, Node, NodeIndex, NodeRows, Result,
    Setup, Stage, Step, StepResult, Velocity, WatchedOnly,
};
use slipfront_scenario::{Field, Table};

use super::{Restraint, RestraintId, Restraints};
use crate::geometry::{Geometry, NodePlace};
use crate::initial::InitialVector;
use crate::loads::{VectorLoad, WholeStepVelocities};

const ABSORBED: EnergyTerm =
    EnergyTerm::dissipated("absorbed_energy", "Energy that has left through absorbing edges.");

/// What the boundary tables ask of one node.
struct Condition {
    place: NodePlace,
    held: VectorLoad,
    /// The viscosity, in N s/m², and the velocity at which it exerts no force.
    dashpot: DMat2,
    rest_velocity: DVec2,
}

impl Condition {
    /// One for each held component, zero for each free one.
    fn mask(&self) -> DVec2 {
        DVec2::new(f64::from(self.held.0[0].is_some()), f64::from(self.held.0[1].is_some()))
    }

    /// The dashpot acts on the whole-step velocity, which makes it implicit: it is second order,
    /// and does not shorten the stable step.
    fn update(
        &self,
        restraint: &mut Restraint,
        velocity: DVec2,
        inverse_mass: f64,
        clock: &Clock,
    ) -> Result<()> {
        let half = 0.5 * clock.time_step();
        let target = self.held.at_node(self.place, (clock.time() + half).min(clock.end()))?;
        let (held, free) = (self.mask(), DMat2::from_diagonal(1.0 - self.mask()));
        let dashpot = free * self.dashpot;
        let solve = (DMat2::IDENTITY + (clock.kick() - half) * inverse_mass * dashpot).inverse();
        let holding = held * (target - velocity) / (clock.kick() * inverse_mass);
        restraint.matrix = solve * free;
        restraint.offset = solve * (holding - dashpot * (velocity - self.rest_velocity));
        Ok(())
    }
}

/// The conditions, while the boundary tables are read.
#[derive(Default)]
pub(super) struct Conditions {
    nodes: BTreeMap<NodeIndex, Condition>,
    /// Whether any rank has such nodes, so that all build the same systems and terms.
    holds: bool,
    pub absorbs: bool,
}

#[derive(Resource)]
struct Restrained {
    nodes: Vec<(RestraintId, Condition)>,
    external: Account,
    absorbed: Option<Account>,
}

impl Conditions {
    pub fn damp(&mut self, node: NodeIndex, viscosity: DMat2) {
        self.at(node).dashpot += viscosity;
    }

    /// Holds nodes of the mesh at a velocity. At a shared corner the later table wins.
    pub fn hold(
        &mut self,
        setup: &mut Setup,
        geometry: &Geometry,
        table: &Table,
        values: &VectorLoad,
        nodes: impl Iterator<Item = u32>,
    ) -> Result<()> {
        self.holds = true;
        let end: f64 = setup.scenario().table("time").get("end")?;
        for node in nodes {
            let Some(row) = geometry.row(node) else { continue };
            let (condition, at) = (self.at(row), geometry.positions()[node as usize]);
            let place = geometry.place_of(node);
            condition.place = place;
            for (held, value) in condition.held.0.iter_mut().zip(&values.0) {
                let Some(value) = value else { continue };
                if held
                    .replace(value.clone())
                    .map_or(Ok(false), |old| differ(&old, value, place, end))?
                {
                    setup.warn(format!(
                        "{}: `{}` meets another velocity boundary at ({}, {}) with a different \
                         value, and overrides it there.",
                        table.place(""),
                        table.path(),
                        at.x,
                        at.y
                    ));
                }
            }
        }
        Ok(())
    }

    pub fn install(self, setup: &mut Setup) -> Result<()> {
        if !self.holds && !self.absorbs {
            return Ok(());
        }
        let external = setup.account(EnergyTerm::EXTERNAL_WORK)?;
        let absorbed = self.absorbs.then(|| setup.account(ABSORBED)).transpose()?;
        setup.watch(self.nodes.keys().copied());
        let mut restraints = setup.resource_mut::<Restraints>()?;
        let claim = |(node, condition)| Some((restraints.add(node)?, condition));
        let nodes = self.nodes.into_iter().filter_map(claim).collect();
        setup.insert_resource(Restrained { nodes, external, absorbed });
        setup.add_systems(Step::ExternalForce, update_restraints.in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_restraint_power.in_set(WatchedOnly));
        setup.defer(Stage::Start, start);
        Ok(())
    }

    fn at(&mut self, node: NodeIndex) -> &mut Condition {
        self.nodes.entry(node).or_insert(Condition {
            place: NodePlace::default(),
            held: VectorLoad([None, None]),
            dashpot: DMat2::ZERO,
            rest_velocity: DVec2::ZERO,
        })
    }
}

fn differ(one: &Field, other: &Field, place: NodePlace, end: f64) -> Result<bool> {
    for time in [0.0, 0.37 * end, end] {
        let read = |field: &Field| place.read(|point| field.at_time(point, time));
        let (a, b) = (read(one)?, read(other)?);
        if (a - b).abs() > 1e-9 * (a.abs() + b.abs()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Held nodes start at their velocity. A dashpot is at rest when its body only slides as the
/// interface started it, so that it keeps the initial traction in steady sliding.
fn start(setup: &mut Setup) -> Result<()> {
    let geometry = setup.resource::<Geometry>()?.clone();
    let given = InitialVector::read(&setup.scenario(), "velocity")?;
    setup.world_mut().resource_scope(|world, mut restrained: Mut<Restrained>| {
        let mut nodes = world.query::<(&Node, &mut Velocity)>();
        for (id, condition) in &mut restrained.nodes {
            let node = world.resource::<Restraints>()[*id].node();
            let entity = world.resource::<NodeRows>().entity(node);
            let Ok((&Node(number), mut velocity)) = nodes.get_mut(world, entity) else { continue };
            let place = geometry.place_of(number);
            condition.rest_velocity = velocity.0 - given.at(place)?;
            velocity.0 =
                (1.0 - condition.mask()) * velocity.0 + condition.held.at_node(place, 0.0)?;
        }
        Ok(())
    })
}

fn update_restraints(
    (clock, restrained): (Res<Clock>, Res<Restrained>),
    mut restraints: ResMut<Restraints>,
    mut velocity: Query<&Velocity>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, inverse_mass) = (velocity.column()?, inverse_mass.column()?);
    let restraints = &mut *restraints;
    for (id, condition) in &restrained.nodes {
        let row = restraints[*id].node().row();
        condition.update(&mut restraints[*id], velocity[row].0, inverse_mass[row].0, &clock)?;
    }
    Ok(())
}

fn post_restraint_power(
    (restraints, restrained): (Res<Restraints>, Res<Restrained>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let (mut supplied, mut absorbed) = (0.0, 0.0);
    for (id, condition) in &restrained.nodes {
        let restraint = &restraints[*id];
        let velocity = velocity(restraint.node());
        let drag = condition.dashpot * (velocity - condition.rest_velocity);
        supplied += (condition.mask() * (restraint.reaction() + drag)).dot(velocity);
        absorbed += drag.dot(velocity);
    }
    ledger.add_power(restrained.external, supplied);
    restrained.absorbed.into_iter().for_each(|account| ledger.add_power(account, absorbed));
    Ok(())
}
