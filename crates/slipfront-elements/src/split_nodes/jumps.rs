//! What `initial.displacement` and `initial.velocity` do to pairs, where they jump.

use bytemuck::cast_mut;
use slipfront_core::{InverseMass, NodeRows, Result, Setup, describe_point};
use slipfront_interface::SpawnedPair;
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use super::linkage::{Frame, Linkage};
use crate::geometry::Domain;
use crate::initial::InitialVector;

/// The plus side's initial displacement and velocity less the minus side's.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Jump<V> {
    pub displacement: V,
    pub velocity: V,
}

/// The jump at every pair of the mesh.
pub(super) fn read<S: Space>(setup: &Setup) -> Result<Vec<Jump<S::Vector>>> {
    let (scenario, domain) = (setup.scenario(), setup.resource::<Domain>()?);
    let [displacement, velocity] =
        ["displacement", "velocity"].map(|key| InitialVector::<S>::read(&scenario, key));
    let (displacement, velocity) = (displacement?, velocity?);
    let jumps = domain.pairs().iter().map(|pair| {
        let [plus, minus] = pair.nodes.map(|node| domain.place_of(node));
        let jump = |field: &InitialVector<S>| {
            Result::Ok(Linkage::of(domain, pair).jump([field.at(plus)?, field.at(minus)?]))
        };
        Ok(Jump { displacement: jump(&displacement)?, velocity: jump(&velocity)? })
    });
    jumps.collect()
}

/// Takes out the parts of the jumps that a pair cannot have: an overlap, the closing of a closed
/// pair, and any motion of a locked one. Its two nodes keep their momentum.
pub(super) fn make_admissible<S: Space>(
    setup: &mut Setup,
    spawned: &[SpawnedPair],
    jumps: &[Jump<S::Vector>],
) -> Result<()> {
    let domain = setup.resource::<Domain>()?.clone();
    let (mut excesses, mut overlap) = (Vec::new(), None);
    for ((pair, start), jump) in domain.pairs().iter().zip(spawned).zip(jumps) {
        let linkage = Linkage::of(&domain, pair);
        let normal = linkage.across::<S>(pair.normal);
        let (gap, parting) =
            (jump.displacement.dot(normal) + start.gap.max(0.0), jump.velocity.dot(normal));
        let rounding = 1e-6 * jump.displacement.dot(jump.displacement).sqrt();
        if gap < -rounding {
            overlap = overlap.or(Some((-gap, pair.position)));
        }
        let excess = if start.locked {
            let frame = Frame::of::<S>(&domain, pair);
            let velocity = if linkage.is_mirrored() {
                frame.along(frame.parts(jump.velocity))
            } else {
                jump.velocity
            };
            // An imposed rate has replaced the slip rate already.
            let velocity = if start.imposed_rate.is_some() { normal * parting } else { velocity };
            Jump { displacement: normal * gap, velocity }
        } else if !start.opens {
            Jump { displacement: normal * gap, velocity: normal * parting }
        } else {
            let closing = if gap > rounding { 0.0 } else { parting.min(0.0) };
            Jump { displacement: normal * gap.min(0.0), velocity: normal * closing }
        };
        let rows = domain.row(pair.nodes[0]).zip(domain.row(pair.nodes[1]));
        excesses.extend(
            rows.filter(|_| excess != Jump::default())
                .map(|rows| (rows, linkage.weights(), excess)),
        );
    }
    if let Some((depth, position)) = overlap {
        setup.warn(format!(
            "{}: the two sides of an interface overlap by {depth:.3e} m at {}. They start in contact instead, \
             which strains the elements beside them.",
            setup.scenario().table("initial").place("displacement"),
            describe_point(position, setup.model().is_solid())
        ));
    }
    let world = setup.world_mut();
    let mut nodes = world.query::<(&mut S::Displacement, &mut S::Velocity)>();
    for ((plus, minus), weights, excess) in excesses {
        let entities = [plus, minus].map(|row| world.resource::<NodeRows>().entity(row));
        let mobility =
            entities.map(|node| world.get::<InverseMass>(node).map_or(0.0, |inverse| inverse.0));
        let total = weights[0] * mobility[0] + weights[1] * mobility[1];
        for (side, sign) in
            [-1.0, 1.0].into_iter().enumerate().filter(|&(side, _)| weights[side] > 0.0)
        {
            let Ok((mut u, mut v)) = nodes.get_mut(world, entities[side]) else { continue };
            let part = sign * mobility[side] / total;
            *cast_mut::<_, S::Vector>(&mut *u) += excess.displacement * part;
            *cast_mut::<_, S::Vector>(&mut *v) += excess.velocity * part;
        }
    }
    Ok(())
}
