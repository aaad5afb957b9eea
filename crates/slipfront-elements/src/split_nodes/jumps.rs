//! What `initial.displacement` and `initial.velocity` do to pairs, where they jump.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Displacement, InverseMass, NodeRows, Result, Setup, Velocity};
use slipfront_interface::{SpawnedPair, place};

use crate::geometry::Geometry;
use crate::initial::InitialVector;

/// The plus side's initial displacement and velocity less the minus side's.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Jump {
    pub displacement: DVec2,
    pub velocity: DVec2,
}

/// The jump at every pair of the mesh.
pub(super) fn read(setup: &Setup) -> Result<Vec<Jump>> {
    let (scenario, geometry) = (setup.scenario(), setup.resource::<Geometry>()?);
    let [displacement, velocity] =
        ["displacement", "velocity"].map(|key| InitialVector::read(&scenario, key));
    let (displacement, velocity) = (displacement?, velocity?);
    let jumps = geometry.pairs().iter().map(|pair| {
        let [plus, minus] = [pair.plus, pair.minus].map(|node| geometry.place_of(node));
        let jump = |field: &InitialVector| Result::Ok(field.at(plus)? - field.at(minus)?);
        Ok(Jump { displacement: jump(&displacement)?, velocity: jump(&velocity)? })
    });
    jumps.collect()
}

/// Takes out the parts of the jumps that a pair cannot have: an overlap, the closing of a closed
/// pair, and any motion of a locked one. Its two nodes keep their momentum.
pub(super) fn make_admissible(
    setup: &mut Setup,
    spawned: &[SpawnedPair],
    jumps: &[Jump],
) -> Result<()> {
    let geometry = setup.resource::<Geometry>()?.clone();
    let (mut excesses, mut overlap) = (Vec::new(), None);
    for ((pair, start), jump) in geometry.pairs().iter().zip(spawned).zip(jumps) {
        let (gap, parting) = (jump.displacement.dot(pair.normal), jump.velocity.dot(pair.normal));
        let rounding = 1e-6 * jump.displacement.length();
        if gap < -rounding {
            overlap = overlap.or(Some((-gap, pair.position)));
        }
        let excess = if start.locked {
            Jump { displacement: gap * pair.normal, velocity: jump.velocity }
        } else {
            let closing = if gap > rounding { 0.0 } else { parting.min(0.0) };
            Jump { displacement: gap.min(0.0) * pair.normal, velocity: closing * pair.normal }
        };
        let rows = geometry.row(pair.plus).zip(geometry.row(pair.minus));
        excesses.extend(rows.filter(|_| excess != Jump::default()).map(|rows| (rows, excess)));
    }
    if let Some((depth, position)) = overlap {
        setup.warn(format!(
            "{}: the two sides of an interface overlap by {depth:.3e} m at {}. They start in contact instead, \
             which strains the elements beside them.",
            setup.scenario().table("initial").place("displacement"),
            place(position)
        ));
    }
    let world = setup.world_mut();
    let mut nodes = world.query::<(&InverseMass, &mut Displacement, &mut Velocity)>();
    for ((plus, minus), excess) in excesses {
        let entities: [Entity; 2] =
            [plus, minus].map(|row| world.resource::<NodeRows>().entity(row));
        let Ok([plus, minus]) = nodes.get_many_mut(world, entities) else { continue };
        let total = plus.0.0 + minus.0.0;
        for (sign, (inverse_mass, mut u, mut v)) in [(-1.0, plus), (1.0, minus)] {
            u.0 += sign * inverse_mass.0 / total * excess.displacement;
            v.0 += sign * inverse_mass.0 / total * excess.velocity;
        }
    }
    Ok(())
}
