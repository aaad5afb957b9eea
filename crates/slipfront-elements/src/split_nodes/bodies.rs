//! The initial velocity of the bodies that interfaces separate.

use std::collections::BTreeMap;

use bytemuck::cast_mut;
use glam::{DVec2, DVec3};
use slipfront_core::{Node, NodeRows, Result, Setup};
use slipfront_interface::{SpawnedPair, Surface};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_mesh::NodePair;

use super::linkage::{Frame, Linkage};
use crate::geometry::Domain;

/// Stands for a rigid base or a plane of symmetry, which is at rest.
const GROUND: u32 = u32::MAX;

/// Gives the bodies that an interface separates plus and minus half its mean slip rate, and the
/// nodes of each pair whatever is left of its own.
pub(super) fn start_moving<S: Space>(
    setup: &mut Setup,
    surface: &Surface,
    spawned: &[SpawnedPair],
) -> Result<()> {
    let domain = setup.resource::<Domain>()?.clone();
    // The nodes already have what `initial.velocity` gives them.
    let rates = spawned.iter().zip(&surface.sites).map(|(start, site)| {
        let (own, given) = (start.slip_rate, site.bulk_rate);
        match start.imposed_rate {
            Some(imposed) => [own - given, imposed - given],
            None if start.locked => [DVec2::ZERO; 2],
            None => [own - given; 2],
        }
    });
    if rates.clone().all(|rates| rates == [DVec2::ZERO; 2]) {
        return Ok(());
    }
    let jumps = domain.pairs().iter().zip(rates).map(|(pair, rates)| {
        let (frame, gain) = (Frame::of::<S>(&domain, pair), Linkage::of(&domain, pair).gain);
        rates.map(|rate| {
            let jump = frame.along(rate / gain);
            DVec3::from_fn(|axis| jump.components().get(axis).copied().unwrap_or_default())
        })
    });
    // A body that is welded to the ground is a part of it.
    let separate = domain.bodies();
    let welded = domain.welded_faces().first().map(|face| separate(face.nodes[0]));
    let bodies = |node| Some(separate(node)).filter(|&own| Some(own) != welded).unwrap_or(GROUND);
    let [drifts, rests] = share_out(domain.pairs(), &bodies, &jumps.collect::<Vec<_>>());
    let add = |velocity: &mut S::Velocity, gain: DVec3| {
        *cast_mut::<_, S::Vector>(velocity) += S::Vector::from_fn(|axis| gain[axis])
    };
    let world = setup.world_mut();
    for (node, mut velocity) in world.query::<(&Node, &mut S::Velocity)>().iter_mut(world) {
        add(&mut velocity, drifts.get(&bodies(node.0)).copied().unwrap_or_default());
    }
    for (&node, &rest) in &rests {
        let Some(row) = domain.row(node) else { continue };
        let entity = world.resource::<NodeRows>().entity(row);
        if let Some(mut velocity) = world.get_mut::<S::Velocity>(entity) {
            add(&mut velocity, rest);
        }
    }
    Ok(())
}

/// The velocity of each body, and what each split node needs besides. `jumps` has the relative velocity
/// that each pair asks of its bodies, and of its own nodes.
fn share_out(
    pairs: &[NodePair],
    bodies: &impl Fn(u32) -> u32,
    jumps: &[[DVec3; 2]],
) -> [BTreeMap<u32, DVec3>; 2] {
    let bodies_of = |pair: &NodePair| {
        [0, 1].map(|side| if pair.has_body[side] { bodies(pair.nodes[side]) } else { GROUND })
    };
    let jumps = pairs.iter().zip(jumps.iter().copied());
    let drifts = drifts(jumps.clone().map(|(pair, [jump, _])| (bodies_of(pair), jump, pair.area)));
    let drift = |body: u32| drifts.get(&body).copied().unwrap_or_default();
    let mut rests = BTreeMap::new();
    for (pair, [_, jump]) in jumps {
        let [plus, minus] = bodies_of(pair).map(drift);
        let rest = jump - (plus - minus);
        match pair.has_body {
            [true, true] => {
                rests.extend([(pair.nodes[0], rest * 0.5), (pair.nodes[1], -rest * 0.5)])
            }
            [is_plus, _] => rests.extend([(pair.nodes[0], if is_plus { rest } else { -rest })]),
        }
    }
    [drifts, rests]
}

/// The velocity of each body, from the jumps in velocity where bodies touch and the lengths of
/// those contacts. The mean over each group of touching bodies is zero, unless the ground is in it.
fn drifts(contacts: impl Iterator<Item = ([u32; 2], DVec3, f64)>) -> BTreeMap<u32, DVec3> {
    let mut sums = BTreeMap::<[u32; 2], (DVec3, f64)>::new();
    for ([plus, minus], jump, length) in contacts.filter(|([plus, minus], ..)| plus != minus) {
        for (from_to, jump) in [([minus, plus], jump), ([plus, minus], -jump)] {
            let sum = sums.entry(from_to).or_default();
            *sum = (sum.0 + jump * length, sum.1 + length);
        }
    }
    let mut drifts = BTreeMap::new();
    for &[first, _] in sums.keys() {
        if drifts.contains_key(&first) {
            continue;
        }
        let (mut group, mut next) = (vec![(first, DVec3::ZERO)], 0);
        while let Some(&(from, drift)) = group.get(next) {
            for (&[_, to], &(sum, length)) in sums.range([from, 0]..=[from, u32::MAX]) {
                if group.iter().all(|&(body, _)| body != to) {
                    group.push((to, drift + sum / length));
                }
            }
            next += 1;
        }
        let mean = group.iter().map(|&(_, drift)| drift).sum::<DVec3>() / group.len() as f64;
        let mean =
            group.iter().find(|&&(body, _)| body == GROUND).map_or(mean, |&(_, drift)| drift);
        drifts.extend(group.into_iter().map(|(body, drift)| (body, drift - mean)));
    }
    drifts
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::drifts;

    #[test]
    fn a_block_between_two_interfaces_moves_against_both_of_its_neighbours() {
        let contacts =
            [([5, 0], DVec3::X, 1.0), ([5, 0], 4.0 * DVec3::X, 2.0), ([5, 9], 3.0 * DVec3::X, 1.0)];
        let drifts = drifts(contacts.into_iter());
        assert_eq!([0, 5, 9].map(|body| drifts[&body].x), [-1.0, 2.0, -1.0]);
    }
}
