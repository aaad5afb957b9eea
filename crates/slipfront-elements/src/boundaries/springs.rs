//! A loading machine: edges that a load point drives through springs.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Account, Clock, EnergyTerm, InverseMass, Ledger, NodeIndex, NodeRows, Regime, Result, Saved,
    Setup, Step, StepResult, WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::{Field, Table};

use super::faces::FaceNode;
use crate::initial::InitialVector;
use crate::static_loads::{Action, StaticLoads, integrate};
use crate::vector_field::VectorField;

/// The spring on one node.
struct Spring<S: Space> {
    node: FaceNode,
    /// Along each axis, in N/m per metre of thickness. It is zero along one that is not driven.
    stiffness: S::Vector,
    /// The displacement of the load point. Every rank follows those of all springs,
    /// so that a checkpoint has them whole.
    load_point: S::Vector,
    /// The load point's displacement less the node's, at the latest step.
    stretch: S::Vector,
}

/// The velocity of each machine's load point, and its springs.
#[derive(Resource, Default)]
pub(crate) struct Machines<S: Space>(Vec<(VectorField<S>, Vec<Spring<S>>)>);

/// The energy in the springs, and the work of the load points.
#[derive(Resource)]
struct Accounts([Account; 2]);

impl<S: Space> Machines<S> {
    /// Adds a machine whose springs are slack at t = 0.
    pub(super) fn add(
        &mut self,
        setup: &mut Setup,
        table: &Table,
        velocity: VectorField<S>,
        nodes: &[FaceNode],
    ) -> Result<()> {
        let (per_length, start): (Field, _) =
            (table.get("stiffness")?, InitialVector::<S>::read(&setup.scenario(), "displacement")?);
        let (mut springs, mut highest) = (Vec::new(), 0.0_f64);
        for &node in nodes {
            let stiffness = node.area * node.place.read(|point| per_length.at_point(point, 0.0))?;
            let entity = node.row.map(|row| setup.world().resource::<NodeRows>().entity(row));
            let inverse_mass = entity.and_then(|entity| setup.world().get::<InverseMass>(entity));
            highest = highest.max(inverse_mass.map_or(0.0, |inverse| stiffness * inverse.0));
            springs.push(Spring {
                node,
                stiffness: velocity.mask() * stiffness,
                load_point: start.at(node.place)?,
                stretch: S::Vector::default(),
            });
        }
        setup.add_stiffness(highest, format!("the springs of `{}`", table.path()));
        setup.watch(nodes.iter().filter_map(|node| node.row));
        if let Some(mut statics) = setup.world_mut().get_resource_mut::<StaticLoads>() {
            for (axis, field) in velocity.given() {
                let part = |Spring { node, stiffness, .. }: &Spring<S>| {
                    Some((
                        node.place,
                        (node.row?, axis),
                        Action::Spring(stiffness.components()[axis]),
                    ))
                };
                statics.add(field, springs.iter().filter_map(part))?;
            }
        }
        self.0.push((velocity, springs));
        Ok(())
    }

    pub fn install(self, setup: &mut Setup) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let accounts = Accounts([
            setup.account(EnergyTerm::ELASTIC)?,
            setup.account(EnergyTerm::EXTERNAL_WORK)?,
        ]);
        setup.insert_resource(accounts);
        setup.insert_resource(self);
        setup.add_systems(
            Step::ExternalForce,
            pull_springs::<S>.in_set(WatchedOnly).in_set(WithInertia),
        );
        if setup.model().regime != Regime::Dynamic {
            setup.add_systems(Step::Predict, move_load_points::<S>);
        }
        setup.add_systems(Step::Energy, post_spring_energy::<S>);
        setup.save_optionally(|setup| setup.save_resource::<Self>("load_points"))
    }

    /// The springs on this rank's nodes.
    fn ours(&self) -> impl Iterator<Item = (NodeIndex, &Spring<S>)> {
        self.0
            .iter()
            .flat_map(|(_, springs)| springs)
            .filter_map(|spring| Some((spring.node.row?, spring)))
    }

    /// Stretches the springs to a displacement of the nodes, and gives their energy.
    pub fn stretch(&mut self, displacement: &[S::Vector]) -> f64 {
        let mut energy = 0.0;
        for spring in self.0.iter_mut().flat_map(|(_, springs)| springs) {
            let Some(node) = spring.node.row else { continue };
            spring.stretch = spring.load_point - displacement[node.row()];
            energy += 0.5 * (spring.stiffness * spring.stretch).dot(spring.stretch);
        }
        energy
    }

    /// The latest force on each node, with its boundary.
    pub fn forces(&self) -> impl Iterator<Item = (usize, NodeIndex, S::Vector)> {
        self.ours()
            .map(|(row, spring)| (spring.node.boundary, row, spring.stiffness * spring.stretch))
    }
}

impl<S: Space> Saved for Machines<S> {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        for spring in self.0.iter_mut().flat_map(|(_, springs)| springs) {
            bytemuck::cast_slice_mut::<_, f64>(std::slice::from_mut(&mut spring.load_point))
                .visit(each);
        }
    }
}

fn pull_springs<S: Space>(
    clock: Res<Clock>,
    mut machines: ResMut<Machines<S>>,
    mut displacement: Query<&S::Displacement>,
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (displacement, force) = (S::column(&mut displacement)?, S::column_mut(&mut force)?);
    let middle = clock.time() - 0.5 * clock.elapsed();
    for (velocity, springs) in &mut machines.0 {
        for spring in springs {
            spring.load_point += velocity.at_node(spring.node.place, middle)? * clock.elapsed();
        }
    }
    machines.stretch(displacement);
    machines.forces().for_each(|(_, node, pull)| force[node.row()] += pull);
    Ok(())
}

/// The same in a slow step, whose statics take the force.
fn move_load_points<S: Space>(clock: Res<Clock>, mut machines: ResMut<Machines<S>>) -> StepResult {
    for (velocity, springs) in machines.0.iter_mut().filter(|_| clock.is_slow()) {
        for spring in springs {
            let speed = |time: f64| velocity.at_node(spring.node.place, time.max(0.0));
            spring.load_point += integrate(speed, clock.time() - clock.elapsed(), clock.elapsed())?;
        }
    }
    Ok(())
}

fn post_spring_energy<S: Space>(
    (clock, machines, accounts): (Res<Clock>, Res<Machines<S>>, Res<Accounts>),
    mut ledger: ResMut<Ledger>,
) -> StepResult {
    let time = clock.time();
    for (velocity, springs) in &machines.0 {
        for spring in springs.iter().filter(|spring| spring.node.row.is_some()) {
            let force = spring.stiffness * spring.stretch;
            ledger.add_level(accounts.0[0], 0.5 * force.dot(spring.stretch));
            if !clock.is_slow() {
                ledger.add_power(
                    accounts.0[1],
                    force.dot(velocity.at_node(spring.node.place, time)?),
                );
            }
        }
    }
    Ok(())
}
