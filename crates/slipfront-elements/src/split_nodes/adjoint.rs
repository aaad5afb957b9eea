//! The elements' part of the discrete adjoint. The backward run is the bulk itself, at rest and without loads.
//!
//! The velocity of a node in it is the derivative of the misfit with respect to a force on that node in the forward run. The
//! derivative with respect to a velocity is a force in it.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{
    Clock, Columns, InverseMass, NodeIndex, Pair, Result, Setup, Stage, Step, StepResult, Threads,
    WatchedOnly, WithInertia,
};
use slipfront_interface::RateHistory;
use slipfront_interface::adjoint::{RestrainedStep, Sweep, Tape};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;

use super::linkage::{Frame, Linkage};
use super::on_boundary::Coupling;
use super::tractions::Sides;
use crate::boundaries::Restraints;
use crate::geometry::{Domain, JoinedOtherwise};
use crate::recording::Reading;

/// If this is there when the pairs would be spawned, the run is a backward one. It needs one step more than the forward run had.
#[derive(Resource)]
pub struct Backward {
    /// The pairs.
    pub sweep: Sweep,
    /// What stations read, with the force of each at every forward step.
    stations: Vec<(Reading, Vec<f64>)>,
}

impl Backward {
    /// Takes over from a forward run that has ended. Each of the `seeds` is a table, a place in it, a column, and the derivative of
    /// the misfit with respect to that at each step. Gives `None` if one has no adjoint.
    pub fn take(world: &mut World, seeds: Vec<([String; 3], Arc<[f64]>)>) -> Option<Self> {
        let (mut own, time_step) = (
            Self { sweep: Sweep::take(world)?, stations: Vec::new() },
            world.resource::<Clock>().time_step(),
        );
        for ([table, place, column], slopes) in seeds {
            if table == "probes" {
                own.sweep.seed(&place, &column, slopes)?;
                continue;
            }
            let reading = Reading::of(world, &place, &column).filter(|_| table == "stations")?;
            // A station has the mean of the velocities at two half steps, or the sum of all earlier ones.
            let (mut forces, mut later) = (vec![0.0; slopes.len()], 0.0);
            for (step, force) in forces.iter_mut().enumerate().rev() {
                let next = slopes.get(step + 1).copied().unwrap_or(0.0);
                later += time_step * next;
                *force = if reading.is_velocity {
                    0.5 * (next + f64::from(step > 0) * slopes[step])
                } else {
                    later
                };
            }
            own.stations.push((reading, forces));
        }
        Some(own)
    }
}

/// If the run is recorded, adds the pairs on boundaries to its tape.
pub(super) fn record<S: Space>(setup: &mut Setup) {
    let record_restrained =
        |tape: Option<ResMut<Tape>>, pairs: Query<(&Pair, &Sides<S>, &Coupling, &RateHistory)>| {
            let Some(mut tape) = tape else { return };
            for (pair, _, coupling, history) in pairs.iter().filter(|pair| pair.1.restrained) {
                tape.restrained.push(RestrainedStep {
                    pair: pair.0.into(),
                    response: coupling.response,
                    moving: history.latest_vector(),
                });
            }
        };
    setup.defer(Stage::Output, move |setup| {
        if setup.world().contains_resource::<Tape>() {
            setup.add_systems(
                Step::Correct,
                IntoSystem::into_system(record_restrained).with_name("record_restrained"),
            );
        }
        Ok(())
    });
}

struct Link<V> {
    frame: Frame<V>,
    linkage: Linkage,
    nodes: [NodeIndex; 2],
}

impl<V: Vector> Link<V> {
    /// The transpose of the jump.
    #[inline]
    fn pull_apart(&self, by: DVec3, force: &mut [V]) {
        let (by, [plus, minus]) =
            (self.frame.along(by.truncate()) + self.frame.across * by.z, self.linkage.weights());
        force[self.nodes[0].row()] += by * plus;
        force[self.nodes[1].row()] -= by * minus;
    }
}

#[derive(Resource)]
struct Links<S: Space> {
    all: Vec<Link<S::Vector>>,
    /// For each pair, what it exchanges with the [`Sweep`].
    exchange: Vec<DVec3>,
}

/// Sets the pairs of a backward run up, from the nodes of each.
pub(super) fn run_backwards<S: Space>(
    setup: &mut Setup,
    domain: &Domain,
    rows: impl Iterator<Item = [NodeIndex; 2]>,
) -> Result<()> {
    let link = |(pair, nodes)| Link {
        frame: Frame::of::<S>(domain, pair),
        linkage: Linkage::of(domain, pair),
        nodes,
    };
    let all: Vec<_> = domain.pairs().iter().zip(rows).map(link).collect();
    let read = setup
        .resource::<Backward>()?
        .stations
        .iter()
        .flat_map(|own| &own.0.weights)
        .map(|own| own.0);
    let nodes: Vec<_> = read.chain(all.iter().flat_map(|own| own.nodes)).collect();
    setup.watch(nodes);
    setup.leave_budget_open();
    setup.insert_resource(JoinedOtherwise);
    setup.insert_resource(Links::<S> { exchange: vec![DVec3::ZERO; all.len()], all });
    setup.add_systems(
        Step::ExternalForce,
        push_with_misfit::<S>.in_set(WatchedOnly).in_set(WithInertia),
    );
    setup.add_systems(Step::Friction, pull_pairs_back::<S>.in_set(WatchedOnly).in_set(WithInertia));
    Ok(())
}

/// The step of the forward run that this one takes back. Step 0 has only half a kick, and is left idle.
fn forward_step(clock: &Clock) -> Option<usize> {
    clock.last_step().filter(|_| clock.step() > 0).map(|last| (last - clock.step()) as usize)
}

fn push_with_misfit<S: Space>(
    (clock, backward, links): (Res<Clock>, Res<Backward>, Res<Links<S>>),
    mut force: Query<&mut S::Force>,
) -> StepResult {
    let (Some(step), force) = (forward_step(&clock), S::column_mut(&mut force)?) else {
        return Ok(());
    };
    for (reading, forces) in &backward.stations {
        for &(node, weight) in &reading.weights {
            force[node.row()] += S::Vector::from_fn(|axis| weight[axis] * forces[step]);
        }
    }
    links
        .all
        .iter()
        .zip(&backward.sweep.lasting)
        .for_each(|(link, &by)| link.pull_apart(by, force));
    Ok(())
}

fn pull_pairs_back<S: Space>(
    (clock, threads, restraints): (Res<Clock>, Res<Threads>, Res<Restraints<S>>),
    (mut backward, mut links): (ResMut<Backward>, ResMut<Links<S>>),
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&mut S::Force>,
    mut inverse_mass: Query<&InverseMass>,
) -> StepResult {
    let Some(step) = forward_step(&clock) else { return Ok(()) };
    let (velocity, force, inverse_mass) =
        (S::column(&mut velocity)?, S::column_mut(&mut force)?, inverse_mass.column()?);
    let free = |node: NodeIndex| {
        let (row, restraint) = (node.row(), restraints.get(node));
        let own = velocity[row]
            + restraint.map_or(force[row], |own| own.effective(force[row]))
                * (clock.kick() * inverse_mass[row].0);
        if step > 0 {
            return own;
        }
        // Step 0 of the forward run has half a kick, which no dashpot resists.
        restraint.map_or(own * 0.5, |restraint| {
            let held = S::Vector::from_fn(|axis| {
                let unit = S::Vector::from_fn(|other| f64::from(other == axis));
                f64::from((restraint.matrix * unit).dot(unit) == 0.0)
            });
            (restraint.matrix + S::Matrix::from_diagonal(held)).inverse() * own * 0.5
        })
    };
    let Links { all, exchange } = &mut *links;
    for (link, exchanged) in all.iter().zip(&mut *exchange) {
        let jump = link.linkage.jump(link.nodes.map(free));
        *exchanged = link.frame.parts(jump).extend(jump.dot(link.frame.across));
    }
    let sweep = &mut backward.sweep;
    threads.install(|| sweep.step_back(exchange))?;
    all.iter().zip(&*exchange).for_each(|(link, &by)| link.pull_apart(by, force));
    Ok(())
}
