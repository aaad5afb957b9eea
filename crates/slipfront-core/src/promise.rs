//! Catches a system that breaks the promise of [`WatchedOnly`].
//!
//! A fused sweep has already advanced the unwatched nodes, so a force added to one would be lost
//! without a trace. Looking costs two passes over the column, so only a few steps do.

use std::slice::from_ref;

use bevy_ecs::prelude::*;
use bytemuck::{Pod, cast_slice};

use crate::{Clock, Columns, Error, Node, NodeRows, Setup, Step, StepResult, WatchedOnly};

/// A checksum of the force on the unwatched nodes, as elasticity left it.
#[derive(Resource, Default)]
struct UnwatchedForce(u64);

pub(crate) fn install<F: Component + Pod>(setup: &mut Setup) {
    if setup.world.resource::<NodeRows>().count() > 0 {
        setup.world.init_resource::<UnwatchedForce>();
        setup.add_systems(Step::InternalForce, note_unwatched::<F>.in_set(WatchedOnly));
        setup.add_systems(Step::Friction, check_unwatched::<F>.in_set(WatchedOnly));
    }
}

/// Steps 1, 8, 64 and 512, and then every 4096th.
fn is_due(clock: &Clock, rows: &NodeRows) -> bool {
    let step = clock.step();
    (matches!(step, 1 | 8 | 64 | 512) || step.is_multiple_of(4096)) && rows.is_fused(clock)
}

fn checksum<F: Pod>(force: &[F], rows: &NodeRows) -> u64 {
    let own = force.iter().zip(rows.watched()).take(rows.owned());
    let numbers = own
        .filter(|&(_, &watched)| !watched)
        .flat_map(|(force, _)| cast_slice::<F, u64>(from_ref(force)));
    numbers.fold(0, |sum, &bits| sum.rotate_left(1).wrapping_add(bits))
}

fn note_unwatched<F: Component + Pod>(
    (clock, rows): (Res<Clock>, Res<NodeRows>),
    mut noted: ResMut<UnwatchedForce>,
    mut force: Query<&F, With<Node>>,
) -> StepResult {
    if is_due(&clock, &rows) {
        noted.0 = checksum(force.column()?, &rows);
    }
    Ok(())
}

fn check_unwatched<F: Component + Pod>(
    (clock, rows, noted): (Res<Clock>, Res<NodeRows>, Res<UnwatchedForce>),
    mut force: Query<&F, With<Node>>,
) -> StepResult {
    if is_due(&clock, &rows) && noted.0 != checksum(force.column()?, &rows) {
        let error = Error::failure(
            "a system in `WatchedOnly` has put a force on a node that is not watched",
        );
        let help = "Name its nodes with `Setup::watch`, or take the system out of `WatchedOnly`.";
        return Err(error.with_help(help).into());
    }
    Ok(())
}
