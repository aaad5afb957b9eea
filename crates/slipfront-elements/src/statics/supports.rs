//! What is given of the motion: the slip and the opening of each pair, and each held unknown, in that order.

use std::collections::BTreeMap;

use glam::{DMat3, DVec2, DVec3};
use slipfront_core::{Error, NodeIndex, Result, describe_point};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_scenario::Table;
use slipfront_statics::{Constraint, Coordinates};

use crate::geometry::Geometry;
use crate::split_nodes::Linkage;
use crate::static_loads::{StaticLoads, Unknown};

/// A weighted sum of unknowns.
pub(super) type Sum = Vec<(Unknown, f64)>;

pub(super) struct Supports {
    pub coordinates: Coordinates,
    /// What each hold holds, in their order.
    pub held: Vec<Sum>,
}

pub(super) fn index_of<S: Space>((node, axis): Unknown) -> usize {
    node.row() * S::Vector::COUNT + axis
}

/// The key that has asked for statics, for a message.
pub(super) struct Cause(pub Table, pub &'static str);

impl Cause {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        self.0.error(self.1, message)
    }
}

pub(super) fn lay<S: Space>(
    geometry: &Geometry,
    loads: &StaticLoads,
    is_locked: &[bool],
    cause: &Cause,
) -> Result<Supports> {
    let (pairs, axes) = (geometry.pairs().len(), 0..S::Vector::COUNT);
    let mut held: Vec<Sum> = loads.holds.keys().map(|&unknown| vec![(unknown, 1.0)]).collect();
    let mut waiting = BTreeMap::new();
    waiting.extend(loads.holds.keys().copied().zip(0..));
    let mut coordinates =
        Coordinates::new(geometry.positions().len() * axes.len(), 2 * pairs + held.len());
    let mut grounded: Vec<Sum> = loads
        .springs
        .iter()
        .filter(|spring| spring.1 > 0.0)
        .map(|spring| vec![(spring.0, 1.0)])
        .collect();
    grounded.extend(held.iter().cloned());
    let (is_anchor, is_driven): (_, Vec<_>) = (
        |unknown| loads.holds.get(&unknown) == Some(&None),
        loads.holds.values().map(Option::is_some).collect(),
    );
    for (number, pair) in geometry.domain.pairs().iter().enumerate() {
        let linkage = Linkage::of(&geometry.domain, pair);
        let sides = [(pair.nodes[0], linkage.weights()[0]), (pair.nodes[1], -linkage.weights()[1])];
        let sides: Vec<_> = sides
            .into_iter()
            .filter(|side| side.1 != 0.0)
            .map(|(node, weight)| (NodeIndex(node), weight))
            .collect();
        let jump = |along: S::Vector| -> Sum {
            sides
                .iter()
                .flat_map(|&(node, weight)| {
                    axes.clone().map(move |axis| ((node, axis), weight * along.components()[axis]))
                })
                .collect()
        };
        let mut sums = vec![
            (number, jump(S::tangent(pair.normal))),
            (pairs + number, jump(linkage.across::<S>(pair.normal))),
        ];
        grounded.extend(sums.iter().filter(|_| sides.len() == 1).map(|(_, sum)| sum.clone()));
        let unknowns: Vec<_> = sums[0].1.iter().map(|&(unknown, _)| unknown).collect();
        for &(node, axis) in &unknowns {
            let Some(hold) = waiting.remove(&(node, axis)) else { continue };
            // An absorbing edge keeps the middle of a pair in place, and leaves it free to slip.
            if sides.iter().all(|&(side, _)| is_anchor((side, axis))) {
                held[hold] = sides
                    .iter()
                    .map(|&(side, _)| ((side, axis), 1.0 / sides.len() as f64))
                    .collect();
            }
            sums.push((2 * pairs + hold, held[hold].clone()));
        }
        let constraint = |(given, sum): &(usize, Sum)| {
            let weight = |unknown: &Unknown| {
                sum.iter().find(|term| term.0 == *unknown).map_or(0.0, |term| term.1)
            };
            Constraint { given: *given, weights: unknowns.iter().map(weight).collect() }
        };
        let matters = |constraint: &Constraint| {
            constraint.given.checked_sub(2 * pairs).is_some_and(|hold| is_driven[hold])
                && !is_locked[number]
        };
        let indices: Vec<_> = unknowns.iter().copied().map(index_of::<S>).collect();
        if coordinates.constrain(
            &indices,
            &sums.iter().map(constraint).collect::<Vec<_>>(),
            matters,
        ) {
            let message = format!(
                "a velocity boundary sets the slip of an interface at {}, where friction must",
                describe_point(pair.position, false)
            );
            return Err(cause
                .error(message)
                .with_help("Lock the interface there, or use `kind = \"driven-spring\"`."));
        }
    }
    for (unknown, hold) in waiting {
        coordinates.constrain(
            &[index_of::<S>(unknown)],
            &[Constraint { given: 2 * pairs + hold, weights: vec![1.0] }],
            |_| false,
        );
    }
    for (tie, axis) in
        geometry.domain.ties.iter().flat_map(|tie| axes.clone().map(move |axis| (tie, axis)))
    {
        let index = |node: u32| index_of::<S>((NodeIndex(node), axis));
        coordinates.tie(
            index(tie.node),
            tie.leaders().map(|(node, weight)| (index(node), weight)).collect(),
        );
    }
    refuse_free_motion::<S>(geometry, &grounded, cause)?;
    Ok(Supports { coordinates, held })
}

/// Bodies that interfaces join count as one, since the pairs hold them to each other.
fn refuse_free_motion<S: Space>(
    geometry: &Geometry,
    grounded: &[Sum],
    cause: &Cause,
) -> Result<()> {
    let mut bodies: Vec<_> =
        (0..geometry.positions().len() as u32).map(geometry.domain.bodies()).collect();
    for pair in geometry.pairs() {
        let [one, other] = [pair.plus, pair.minus].map(|node| bodies[node as usize]);
        if one != other {
            bodies
                .iter_mut()
                .filter(|body| **body == one.max(other))
                .for_each(|body| *body = one.min(other));
        }
    }
    let (positions, [low, high]) = (geometry.positions(), geometry.bounds());
    for body in (0..bodies.len() as u32).filter(|&node| bodies[node as usize] == node) {
        // How firmly the supports oppose the two translations and the rotation.
        let mut firmness = DMat3::ZERO;
        for sum in grounded.iter().filter(|sum| bodies[sum[0].0.0.row()] == body) {
            let part = |&((node, axis), weight): &(Unknown, f64)| {
                let arm = (positions[node.row()] - positions[body as usize]) / low.distance(high);
                weight * DVec2::AXES[axis].extend(arm.perp()[axis])
            };
            let motion: DVec3 = sum.iter().map(part).sum();
            firmness += DMat3::from_cols(motion * motion.x, motion * motion.y, motion * motion.z);
        }
        let (xx, yy, xy) = (firmness.x_axis.x, firmness.y_axis.y, firmness.x_axis.y);
        let motion = match () {
            () if xx < 1e-12 => format!("moving along {}", S::AXES[0]),
            () if S::Vector::COUNT == 1 => continue,
            () if yy < 1e-12 => "moving along y".to_owned(),
            () if xx * yy - xy * xy < 1e-12 * xx * yy => "moving across its supports".to_owned(),
            () if !geometry.is_periodic()
                && firmness.determinant() <= 1e-12 * xx * yy * firmness.z_axis.z =>
            {
                "turning".to_owned()
            }
            () => continue,
        };
        let is_part = |name: &&str| {
            geometry.domain.region(name).into_iter().flatten().any(|cells| {
                bodies[geometry.domain.padded_nodes(cells.start as usize)[0] as usize] == body
            })
        };
        let regions: Vec<_> = geometry.domain.region_names().into_iter().filter(is_part).collect();
        let name = if regions.is_empty() {
            String::new()
        } else {
            format!(" of `{}`", regions.join("` and `"))
        };
        let message = format!(
            "nothing keeps the body{name} at {} from {motion}",
            describe_point(positions[body as usize].extend(0.0), false)
        );
        let help = "Without inertia it needs a boundary of the kind `velocity`, `absorbing` or `driven-spring`.";
        return Err(cause.error(message).with_help(help));
    }
    Ok(())
}
