//! Nodes whose answer to a force is not free: held at a velocity, or on a dashpot.
//!
//! Both turn the force on a node into the one that accelerates it, by an affine map. The map is
//! known before the interfaces are solved and applied after, so a fault can end on any edge.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, Force, InverseMass, Ledger, NodeIndex, NodeRows, Position,
    Result, Setup, Stage, Step, StepResult, Velocity, WatchedOnly,
};
use slipfront_scenario::{Field, Table};

use crate::bulk::initial::InitialVector;
use crate::bulk::loads::Components;
use crate::bulk::{Geometry, WholeStepVelocities};

const ABSORBED: EnergyTerm =
    EnergyTerm::dissipated("absorbed_energy", "Energy that has left through absorbing edges.");

/// How one node answers a force in this step: as a free node answers `matrix * force + offset`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Restraint {
    /// The part that follows the force. It is singular where a component is held.
    pub matrix: DMat2,
    /// The part that does not, in N/m.
    pub offset: DVec2,
    node: NodeIndex,
    position: DVec2,
    held: Components,
    /// The viscosity, in N s/m², and the velocity at which it exerts no force.
    dashpot: DMat2,
    rest_velocity: DVec2,
    /// The force that the restraint added in this step.
    reaction: DVec2,
}

impl Restraint {
    /// The force that accelerates the node.
    pub fn effective(&self, force: DVec2) -> DVec2 {
        self.matrix * force + self.offset
    }

    /// One for each held component, zero for each free one.
    fn mask(&self) -> DVec2 {
        DVec2::new(f64::from(self.held.0[0].is_some()), f64::from(self.held.0[1].is_some()))
    }

    /// The dashpot acts on the whole-step velocity, which makes it implicit: it is second order,
    /// and does not shorten the stable step.
    fn update(&mut self, velocity: DVec2, inverse_mass: f64, clock: &Clock) -> Result<()> {
        let half = 0.5 * clock.time_step();
        let target = self.held.at(self.position, (clock.time() + half).min(clock.end()))?;
        let (held, free) = (self.mask(), DMat2::from_diagonal(1.0 - self.mask()));
        let dashpot = free * self.dashpot;
        let solve = (DMat2::IDENTITY + (clock.kick() - half) * inverse_mass * dashpot).inverse();
        let holding = held * (target - velocity) / (clock.kick() * inverse_mass);
        self.matrix = solve * free;
        self.offset = solve * (holding - dashpot * (velocity - self.rest_velocity));
        Ok(())
    }
}

/// The restrained nodes. Their maps are valid from the end of `ExternalForce`.
#[derive(Resource, Default)]
pub struct Restraints(Vec<Restraint>);

impl Restraints {
    /// The restraint on a node, if it has one.
    pub fn get(&self, node: NodeIndex) -> Option<&Restraint> {
        self.0
            .binary_search_by_key(&node, |restraint| restraint.node)
            .ok()
            .map(|index| &self.0[index])
    }
}

/// The restraints, while the boundary tables are read.
#[derive(Default)]
pub(super) struct Conditions {
    nodes: BTreeMap<NodeIndex, Restraint>,
    /// Whether any rank has such nodes, so that all build the same systems and terms.
    holds: bool,
    pub absorbs: bool,
}

#[derive(Resource)]
struct Accounts {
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
        values: &Components,
        nodes: impl Iterator<Item = u32>,
    ) -> Result<()> {
        self.holds = true;
        let end: f64 = setup.scenario().table("time").get("end")?;
        for node in nodes {
            let Some(row) = geometry.row(node) else { continue };
            let (restraint, at) = (self.at(row), geometry.mesh().positions()[node as usize]);
            restraint.position = at;
            for (held, value) in restraint.held.0.iter_mut().zip(&values.0) {
                let Some(value) = value else { continue };
                if held
                    .replace(value.clone())
                    .map_or(Ok(false), |old| differ(&old, value, at, end))?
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
        setup.insert_resource(Accounts { external, absorbed });
        setup.watch(self.nodes.keys().copied());
        setup.resource_mut::<Restraints>()?.0 = self.nodes.into_values().collect();
        setup.add_systems(Step::ExternalForce, update_restraints.in_set(WatchedOnly));
        setup.add_systems(Step::Energy, post_restraint_power.in_set(WatchedOnly));
        setup.defer(Stage::Start, start);
        Ok(())
    }

    fn at(&mut self, node: NodeIndex) -> &mut Restraint {
        self.nodes.entry(node).or_insert(Restraint {
            matrix: DMat2::IDENTITY,
            offset: DVec2::ZERO,
            node,
            position: DVec2::ZERO,
            held: Components([None, None]),
            dashpot: DMat2::ZERO,
            rest_velocity: DVec2::ZERO,
            reaction: DVec2::ZERO,
        })
    }
}

fn differ(one: &Field, other: &Field, at: DVec2, end: f64) -> Result<bool> {
    for time in [0.0, 0.37 * end, end] {
        let (a, b) = (one.at_time(at, time)?, other.at_time(at, time)?);
        if (a - b).abs() > 1e-9 * (a.abs() + b.abs()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Held nodes start at their velocity. A dashpot is at rest when its body only slides as the
/// interface started it, so that it keeps the initial traction in steady sliding.
fn start(setup: &mut Setup) -> Result<()> {
    let given = InitialVector::read(&setup.scenario(), "velocity")?;
    setup.world_mut().resource_scope(|world, mut restraints: Mut<Restraints>| {
        let mut nodes = world.query::<(&Position, &mut Velocity)>();
        for restraint in &mut restraints.0 {
            let entity = world.resource::<NodeRows>().entity(restraint.node);
            let Ok((&Position(at), mut velocity)) = nodes.get_mut(world, entity) else { continue };
            restraint.rest_velocity = velocity.0 - given.at(at)?;
            velocity.0 = (1.0 - restraint.mask()) * velocity.0 + restraint.held.at(at, 0.0)?;
        }
        Ok(())
    })
}

fn update_restraints(
    clock: Res<Clock>,
    mut restraints: ResMut<Restraints>,
    mut velocity: Query<&Velocity>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, inverse_mass) = (velocity.column()?, inverse_mass.column()?);
    for restraint in &mut restraints.0 {
        let row = restraint.node.row();
        restraint.update(velocity[row].0, inverse_mass[row].0, &clock)?;
    }
    Ok(())
}

pub(in crate::bulk) fn restrain(
    mut restraints: ResMut<Restraints>,
    mut force: Query<&mut Force>,
) -> StepResult {
    let force = force.column()?;
    for restraint in &mut restraints.0 {
        let Force(force) = &mut force[restraint.node.row()];
        let effective = restraint.effective(*force);
        (restraint.reaction, *force) = (effective - *force, effective);
    }
    Ok(())
}

fn post_restraint_power(
    (restraints, accounts): (Res<Restraints>, Res<Accounts>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let (mut supplied, mut absorbed) = (0.0, 0.0);
    for restraint in &restraints.0 {
        let velocity = velocity(restraint.node);
        let drag = restraint.dashpot * (velocity - restraint.rest_velocity);
        supplied += (restraint.mask() * (restraint.reaction + drag)).dot(velocity);
        absorbed += drag.dot(velocity);
    }
    ledger.add_power(accounts.external, supplied);
    accounts.absorbed.into_iter().for_each(|account| ledger.add_power(account, absorbed));
    Ok(())
}
