//! The traction at split nodes: the trial traction before friction, and the force on the nodes after it.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::{DMat2, DVec2};
use slipfront_core::{
    Anywhere, Clock, Columns, Error, InverseMass, Loop, NodeIndex, StepResult, Threads,
};
use slipfront_interface::{
    Hold, InitialTraction, Opening, PairLoads, RateHistory, Resistance, ShearLoad, Sliding,
    SlidingDataMut,
};
use slipfront_kernels::{Matrix, Vector};
use slipfront_medium::Space;

use super::linkage::{Frame, Linkage};
use super::on_boundary::{Change, Coupling, IMMOBILE, PairOnBoundary};
use crate::boundaries::Restraints;

/// How a pair lies, and how its nodes move it.
#[derive(Debug, PartialEq)]
pub(super) struct Joint<V> {
    pub frame: Frame<V>,
    pub linkage: Linkage,
    /// The length or the area that it stands for.
    pub area: f64,
    /// The mass per area that resists the relative motion of its nodes, in kg/m².
    pub inertia: f64,
    /// Their offset along the interface at t = 0, from which slip is counted, in m.
    pub offset: DVec2,
}

/// A pair's nodes, on the plus and the minus side.
#[derive(Component, Debug, Clone)]
pub(super) struct Sides<S: Space> {
    /// Pairs that are alike share it, so a flat fault streams less from memory.
    pub joint: Arc<Joint<S::Vector>>,
    pub nodes: [NodeIndex; 2],
    /// A velocity or absorbing boundary acts on one of them.
    pub restrained: bool,
}

/// The force that a pair's traction puts on its minus node, and the opposite on its plus node.
#[derive(Component)]
pub(super) struct Push<S: Space> {
    pub force: S::Vector,
    /// The row of each side that has a body.
    pub rows: [Option<NodeIndex>; 2],
}

/// Marks the pairs on restrained nodes, whenever a plugin has added restraints.
pub(super) fn find_restrained<S: Space>(
    restraints: Res<Restraints<S>>,
    mut known: Local<usize>,
    mut pairs: Query<&mut Sides<S>>,
) {
    if std::mem::replace(&mut *known, restraints.count()) != restraints.count() {
        for mut sides in &mut pairs {
            sides.restrained = sides.nodes.iter().any(|&node| restraints.get(node).is_some());
        }
    }
}

type Held<'a, S> = (
    (&'a Sides<S>, &'a InitialTraction, &'a Resistance, &'a ShearLoad, &'a PairLoads),
    (SlidingDataMut<'a>, &'a mut Opening, &'a mut Hold, &'a mut Change, &'a mut Coupling),
);

/// Finds the tractions that would stop each pair over the next half step and close it by the next
/// step (appendices B and C of Rezakhani et al., 2020).
pub(super) fn hold_pairs<S: Space>(
    (clock, threads, restraints): (Res<Clock>, Res<Threads>, Res<Restraints<S>>),
    mut displacement: Query<&S::Displacement>,
    mut velocity: Query<&S::Velocity>,
    mut force: Query<&S::Force>,
    mut inverse_mass: Query<&InverseMass>,
    mut pairs: Query<Held<S>>,
) -> StepResult {
    let (displacement, velocity) = (S::column(&mut displacement)?, S::column(&mut velocity)?);
    let (force, inverse_mass) = (S::column(&mut force)?, inverse_mass.column()?);
    let (kick, per_kick, per_step) = (clock.kick(), 1.0 / clock.kick(), 1.0 / clock.time_step());
    pairs.contiguous_iter_mut()?.for_each_in(
        &threads,
        |(constant, (mut data, opening, hold, change, coupling))| {
            let (sides, initial, resistance, load, loads) = constant;
            let Joint { frame, linkage, area, inertia, offset } = &*sides.joint;
            let [plus, minus] = sides.nodes.map(NodeIndex::row);
            let (normal, pressure) = (frame.across, initial.normal + loads.normal.value());
            let jump = linkage.jump([displacement[plus], displacement[minus]]);
            let (gap, mut sliding) = (jump.dot(normal) + loads.gap, Sliding::of(&data));
            sliding.slip = frame.parts(jump) - offset + loads.plate_vector() * clock.time();
            sliding.write(&mut data);
            opening.0 = gap;
            let inverse_mass = [inverse_mass[plus].0, inverse_mass[minus].0];
            let mut forces = [force[plus], force[minus]];
            let mut mobility = None;
            if sides.restrained {
                let shares;
                (forces, shares) = restrain(&restraints, sides.nodes, forces);
                let scale =
                    |side: usize| kick * area * inverse_mass[side] * linkage.weights()[side];
                mobility = Some(shares[0] * scale(0) + shares[1] * scale(1));
            }
            // With no change in traction: the slip rate, and the rate of overlap by the next step.
            let gain = linkage.jump([forces[0] * inverse_mass[0], forces[1] * inverse_mass[1]]);
            let free = linkage.jump([velocity[plus], velocity[minus]]) + gain * kick;
            let (rate, overlap) =
                (frame.parts(free) + loads.plate_vector(), -free.dot(normal) - gap * per_step);
            if let Some(mobility) = mobility {
                let [along_strike, along_dip] =
                    DVec2::AXES.map(|axis| frame.parts(mobility * frame.along(axis)));
                let (along, least) =
                    (DMat2::from_cols(along_strike, along_dip), IMMOBILE * kick / inertia);
                let pair = PairOnBoundary {
                    rate,
                    overlap,
                    along,
                    across: normal.dot(mobility * normal),
                    mixed: frame.parts(mobility * normal),
                    least,
                };
                (*hold, *change, *coupling) = pair.hold(
                    initial.shear_vector(),
                    pressure,
                    [sliding.shear_traction, load.vector()],
                    resistance,
                );
            } else {
                let impedance = inertia * per_kick;
                *change = Change { shear: impedance * rate, normal: impedance * overlap, pressure };
                let shear = initial.shear_vector() + change.shear;
                *hold = Hold::of_vector(shear, pressure + change.normal, impedance);
            }
        },
    );
    Ok(())
}

/// The forces that move a pair's nodes under their boundaries, and how they would follow more force.
#[cold]
fn restrain<S: Space>(
    restraints: &Restraints<S>,
    nodes: [NodeIndex; 2],
    forces: [S::Vector; 2],
) -> ([S::Vector; 2], [S::Matrix; 2]) {
    let restraint = nodes.map(|node| restraints.get(node));
    let effective =
        |side: usize| restraint[side].map_or(forces[side], |own| own.effective(forces[side]));
    let matrix = |side: usize| restraint[side].map_or(S::Matrix::IDENTITY, |own| own.matrix);
    ([0, 1].map(effective), [0, 1].map(matrix))
}

type Applied<'a, S> = (
    (
        &'a Sides<S>,
        &'a InitialTraction,
        &'a Hold,
        &'a Change,
        &'a RateHistory,
        &'a ShearLoad,
        &'a Coupling,
    ),
    (SlidingDataMut<'a>, &'a mut Push<S>),
);

pub(super) fn apply_tractions<S: Space>(
    threads: Res<Threads>,
    mut force: Query<&mut S::Force>,
    mut pairs: Query<Applied<S>>,
) -> StepResult {
    pairs.contiguous_iter_mut()?.for_each_in(&threads, |(given, (mut data, push))| {
        let (sides, initial, hold, change, history, load, on_boundary) = given;
        let (Joint { frame, area, .. }, pressure) = (&*sides.joint, change.pressure);
        let mut sliding = Sliding::of(&data);
        let shear = if hold.rate.is_none() {
            change.shear - hold.impedance * history.latest_vector()
        } else {
            let added = sliding.shear_traction - initial.shear_vector() - load.vector();
            let stuck = change.shear - on_boundary.stuck * on_boundary.stuck.dot(added);
            sliding.shear_traction += stuck;
            sliding.write(&mut data);
            added + stuck
        };
        let mut normal =
            if sliding.normal_traction == hold.normal { change.normal } else { -pressure };
        if sides.restrained && on_boundary.normal != DVec2::ZERO {
            normal = change.normal + on_boundary.normal.dot(shear - on_boundary.assumed);
            sliding.normal_traction = pressure + normal;
            sliding.write(&mut data);
        }
        push.force = (frame.along(shear) - frame.across * normal) * *area;
    });
    let force = S::column_mut(&mut force)?;
    for (_, (_, pushes)) in pairs.contiguous_iter()? {
        for push in pushes {
            push.rows[0].into_iter().for_each(|plus| force[plus.row()] -= push.force);
            push.rows[1].into_iter().for_each(|minus| force[minus.row()] += push.force);
        }
    }
    Ok(())
}

type Mirrored<'a, S> = (&'a Sides<S>, Anywhere, &'a Hold, &'a InitialTraction, &'a Resistance);

/// The whole model would open here, which is a motion that its half does not have.
pub(super) fn refuse_open_mirror<S: Space>(
    clock: Res<Clock>,
    pairs: Query<Mirrored<S>>,
) -> StepResult {
    for (sides, position, hold, initial, resistance) in &pairs {
        // Projecting a stress on a turned interface leaves rounding where a traction should be zero.
        if hold.normal < -1e-9 * initial.shear_vector().length()
            && sides.joint.linkage.is_mirrored()
            && resistance.can_open()
        {
            let message = format!(
                "a plane of symmetry cannot open, but it is in tension at {}, at t = {:.6e} s",
                position.describe(),
                clock.time()
            );
            return Err(Error::failure(message)
                .with_help("Model both sides of the interface, or set `opens = false`.")
                .into());
        }
    }
    Ok(())
}
