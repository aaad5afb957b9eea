//! Velocity and absorbing boundaries, as restraints on their nodes.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use bytemuck::{cast, cast_slice_mut};
use rayon::prelude::*;
use slipfront_core::{
    Account, Clock, Columns, EnergyTerm, InverseMass, Ledger, Node, NodeIndex, NodeRows, Regime,
    Result, Saved, Setup, Stage, Step, StepResult, Threads, WatchedOnly, WithInertia,
};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;
use slipfront_scenario::{Field, Table};

use super::faces::FaceNode;
use super::{Restraint, RestraintId, Restraints};
use crate::geometry::{Domain, NodePlace};
use crate::initial::InitialVector;
use crate::static_loads::{Action, StaticLoads};
use crate::vector_field::VectorField;
use crate::velocities::WholeStepVelocities;

pub(super) const ABSORBED: EnergyTerm =
    EnergyTerm::dissipated("absorbed_energy", "Energy that has left through absorbing edges.");

/// Fewer nodes are not worth a thread.
const LEAST_NODES: usize = 4096;

/// What the boundary tables ask of one node.
struct Condition<S: Space> {
    place: NodePlace,
    held: VectorField<S>,
    /// The viscosity, in N s/m², and the velocity at which it exerts no force.
    dashpot: S::Matrix,
    rest_velocity: S::Vector,
    /// The force with which an absorbing edge held it when inertia last began, in N/m.
    kept: S::Vector,
    /// Each boundary's part of that viscosity.
    dampers: Vec<(usize, S::Matrix)>,
    /// Each boundary that holds the node, with its length there along each axis that it holds, in m.
    holders: Vec<(usize, S::Vector)>,
}

impl<S: Space> Condition<S> {
    /// One for each free component, and zero for each held one.
    fn free(&self) -> S::Vector {
        S::Vector::from_fn(|axis| f64::from(self.held.components[axis].is_none()))
    }

    /// The dashpot acts on the whole-step velocity, which makes it implicit: it is second order,
    /// and does not shorten the stable step.
    fn update(
        &self,
        restraint: &mut Restraint<S>,
        velocity: S::Vector,
        inverse_mass: f64,
        clock: &Clock,
    ) -> Result<()> {
        let half = 0.5 * clock.time_step();
        let free = S::Matrix::from_diagonal(self.free());
        let dashpot = free * self.dashpot;
        let solve =
            (S::Matrix::IDENTITY + dashpot * ((clock.kick() - half) * inverse_mass)).inverse();
        let mut holding = self.kept;
        if !self.holders.is_empty() {
            let target = self.held.at_node(self.place, clock.time() + half)?;
            holding += self.held.mask() * (target - velocity) / (clock.kick() * inverse_mass);
        }
        restraint.matrix = solve * free;
        restraint.offset = solve * (holding - dashpot * (velocity - self.rest_velocity));
        Ok(())
    }
}

/// The conditions, while the boundary tables are read.
#[derive(Default)]
pub(super) struct Conditions<S: Space> {
    nodes: BTreeMap<NodeIndex, Condition<S>>,
    /// Whether any rank has such nodes, so that all build the same systems and terms.
    holds: bool,
    absorbs: bool,
}

#[derive(Resource)]
pub(crate) struct Restrained<S: Space> {
    /// Their restraints are consecutive.
    nodes: Vec<(RestraintId, Condition<S>)>,
    external: Account,
    absorbed: Option<Account>,
}

impl<S: Space> Conditions<S> {
    /// Puts dashpots on nodes of the mesh, which this rank owns.
    pub fn damp(&mut self, boundary: usize, domain: &Domain, dashpots: &[(u32, S::Matrix)]) {
        self.absorbs = true;
        for (row, viscosity) in
            dashpots.iter().filter_map(|&(node, viscosity)| Some((domain.row(node)?, viscosity)))
        {
            let condition = self.at(row);
            condition.dashpot = condition.dashpot + viscosity;
            condition.dampers.push((boundary, viscosity));
        }
    }

    /// Holds nodes of the mesh at a velocity. At a shared corner the later table wins.
    pub fn hold(
        &mut self,
        setup: &mut Setup,
        domain: &Domain,
        table: &Table,
        values: &VectorField<S>,
        nodes: &[FaceNode],
    ) -> Result<()> {
        self.holds = true;
        let end: f64 = setup.scenario().table("time").get("end")?;
        if let Some(mut statics) = setup.world_mut().get_resource_mut::<StaticLoads>() {
            for (axis, field) in values.given() {
                statics.add(
                    field,
                    nodes
                        .iter()
                        .filter_map(|node| Some((node.place, (node.row?, axis), Action::Hold))),
                )?;
            }
        }
        let mut clash = None;
        for node in nodes {
            let Some(row) = node.row else { continue };
            let (condition, at, place) = (self.at(row), domain.position(node.number), node.place);
            condition.place = place;
            condition.holders.push((node.boundary, values.mask() * node.area));
            for (axis, value) in values.given() {
                if let Some(old) = &condition.held.components[axis]
                    && differ(old, value, place, end)?
                {
                    clash.get_or_insert(at);
                }
            }
            condition.held.overlay(values);
        }
        if let Some(at) = clash {
            setup.warn(format!(
                "{}: `{}` meets another velocity boundary at {} with a different \
                 value, and overrides it wherever they meet.",
                table.place(""),
                table.path(),
                domain.show(at)
            ));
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
        if let Some(mut statics) = setup.world_mut().get_resource_mut::<StaticLoads>() {
            for (&node, _) in
                self.nodes.iter().filter(|(_, condition)| !condition.dampers.is_empty())
            {
                (0..S::Vector::COUNT).for_each(|axis| statics.anchor((node, axis)));
            }
        }
        if setup.model().regime == Regime::Switching {
            setup.save_resource::<Restrained<S>>("boundaries.kept")?;
        }
        let mut restraints = setup.resource_mut::<Restraints<S>>()?;
        let claim = |(node, condition)| Some((restraints.add(node)?, condition));
        let nodes = self.nodes.into_iter().filter_map(claim).collect();
        setup.insert_resource(Restrained { nodes, external, absorbed });
        setup.add_systems(
            Step::ExternalForce,
            update_restraints::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.add_systems(
            Step::Energy,
            post_restraint_power::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        setup.defer(Stage::Start, start::<S>);
        Ok(())
    }

    fn at(&mut self, node: NodeIndex) -> &mut Condition<S> {
        self.nodes.entry(node).or_insert(Condition {
            place: NodePlace::default(),
            held: VectorField::new(vec![None; S::AXES.len()]),
            dashpot: S::Matrix::ZERO,
            rest_velocity: S::Vector::default(),
            kept: S::Vector::default(),
            dampers: Vec::new(),
            holders: Vec::new(),
        })
    }
}

impl<S: Space> Saved for Restrained<S> {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        for (_, condition) in &mut self.nodes {
            cast_slice_mut::<_, f64>(std::slice::from_mut(&mut condition.kept)).visit(each);
        }
    }
}

impl<S: Space> Restrained<S> {
    /// Keeps the reactions of a static solution, along the axes that inertia sets free.
    pub fn keep_reactions(&mut self, restraints: &Restraints<S>) {
        for (id, condition) in &mut self.nodes {
            condition.kept = condition.free() * restraints[*id].reaction();
        }
    }

    pub fn kept_forces(
        &self,
        restraints: &Restraints<S>,
    ) -> impl Iterator<Item = (NodeIndex, S::Vector)> {
        self.nodes.iter().map(|(id, condition)| (restraints[*id].node(), condition.kept))
    }

    /// Visits the latest force of each boundary on each node. Boundaries that hold a node along the same
    /// axis share its reaction by their lengths.
    pub fn for_each_force(
        &self,
        restraints: &Restraints<S>,
        velocity: impl Fn(NodeIndex) -> S::Vector,
        mut visit: impl FnMut((usize, NodeIndex, S::Vector)),
    ) {
        for (id, condition) in &self.nodes {
            let (node, reaction) = (restraints[*id].node(), restraints[*id].reaction());
            let relative = velocity(node) - condition.rest_velocity;
            condition.dampers.iter().for_each(|&(boundary, viscosity)| {
                visit((
                    boundary,
                    node,
                    condition.kept / condition.dampers.len() as f64 - viscosity * relative,
                ))
            });
            let holding = reaction + condition.dashpot * relative;
            let total =
                condition.holders.iter().fold(condition.free(), |sum, holder| sum + holder.1);
            for &(boundary, lengths) in &condition.holders {
                let part = S::Vector::from_fn(|axis| {
                    lengths.components()[axis] / total.components()[axis]
                });
                visit((boundary, node, holding * part));
            }
        }
    }
}

fn differ(one: &Field, other: &Field, place: NodePlace, end: f64) -> Result<bool> {
    for time in [0.0, 0.37 * end, end] {
        let read = |field: &Field| place.read(|point| field.at_point(point, time));
        let (a, b) = (read(one)?, read(other)?);
        if (a - b).abs() > 1e-9 * (a.abs() + b.abs()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Held nodes start at their velocity. A dashpot is at rest when its body only slides as the
/// interface started it, so that it keeps the initial traction in steady sliding.
fn start<S: Space>(setup: &mut Setup) -> Result<()> {
    let domain = setup.resource::<Domain>()?.clone();
    let given = InitialVector::<S>::read(&setup.scenario(), "velocity")?;
    setup.world_mut().resource_scope(|world, mut restrained: Mut<Restrained<S>>| {
        let mut nodes = world.query::<(&Node, &mut S::Velocity)>();
        for (id, condition) in &mut restrained.nodes {
            let node = world.resource::<Restraints<S>>()[*id].node();
            let entity = world.resource::<NodeRows>().entity(node);
            let Ok((&Node(number), mut velocity)) = nodes.get_mut(world, entity) else { continue };
            let place = domain.place_of(number);
            let start: S::Vector = cast(*velocity);
            condition.rest_velocity = start - given.at(place)?;
            *velocity = cast(condition.free() * start + condition.held.at_node(place, 0.0)?);
        }
        Ok(())
    })
}

fn update_restraints<S: Space>(
    (clock, threads, restrained): (Res<Clock>, Res<Threads>, Res<Restrained<S>>),
    mut restraints: ResMut<Restraints<S>>,
    mut velocity: Query<&S::Velocity>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let (velocity, inverse_mass) = (S::column(&mut velocity)?, inverse_mass.column()?);
    let Some(&(first, _)) = restrained.nodes.first() else { return Ok(()) };
    let update =
        |(restraint, (_, condition)): (&mut Restraint<S>, &(RestraintId, Condition<S>))| {
            let row = restraint.node().row();
            condition.update(restraint, velocity[row], inverse_mass[row].0, &clock).err()
        };
    let own = restraints
        .starting_at(first)
        .par_iter_mut()
        .zip(&restrained.nodes)
        .with_min_len(LEAST_NODES);
    Ok(threads.install(|| own.find_map_first(update)).map_or(Ok(()), Err)?)
}

fn post_restraint_power<S: Space>(
    (restraints, restrained): (Res<Restraints<S>>, Res<Restrained<S>>),
    mut ledger: ResMut<Ledger>,
    mut velocities: WholeStepVelocities<S>,
) -> StepResult {
    let velocity = velocities.by_node()?;
    let (mut supplied, mut absorbed) = (0.0, 0.0);
    for (id, condition) in &restrained.nodes {
        let restraint = &restraints[*id];
        let velocity = velocity(restraint.node());
        let drag = condition.dashpot * (velocity - condition.rest_velocity);
        supplied +=
            (condition.held.mask() * (restraint.reaction() + drag) + condition.kept).dot(velocity);
        absorbed += drag.dot(velocity);
    }
    ledger.add_power(restrained.external, supplied);
    restrained.absorbed.into_iter().for_each(|account| ledger.add_power(account, absorbed));
    Ok(())
}
