//! Brings each rank the motion of its neighbours' nodes, while it works on its interior.

use bevy_ecs::prelude::*;
use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_core::{NodeIndex, Ranks, Result, Setup};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use crate::geometry::{Domain, Neighbour};
use crate::part::Part;

pub(crate) struct HaloPlugin;

/// The rows to exchange, and a message to and from each neighbour.
#[derive(Resource)]
pub(crate) struct Halo {
    ranks: Ranks,
    neighbours: Vec<Neighbour>,
    outgoing: Vec<(usize, Vec<f64>)>,
    incoming: Vec<(usize, Vec<f64>)>,
}

impl Part for HaloPlugin {
    const NAME: &'static str = "halo";

    fn build<S: Space>(setup: &mut Setup) -> Result<()> {
        let share = setup.world().get_resource::<Domain>().and_then(Domain::share);
        let Some(neighbours) = share.map(|share| share.neighbours.clone()) else { return Ok(()) };
        setup.watch(
            neighbours.iter().flat_map(|neighbour| &neighbour.send).map(|&row| NodeIndex(row)),
        );
        let message = |rank: usize, rows: &[u32]| (rank, vec![0.0; 2 * S::AXES.len() * rows.len()]);
        setup.insert_resource(Halo {
            ranks: setup.resource::<Ranks>()?.clone(),
            outgoing: neighbours.iter().map(|n| message(n.rank, &n.send)).collect(),
            incoming: neighbours.iter().map(|n| message(n.rank, &n.receive)).collect(),
            neighbours,
        });
        Ok(())
    }
}

impl Halo {
    /// Exchanges displacements and velocities, and runs `interior` while the messages travel. A run
    /// in one process has no halo.
    pub fn exchange<V: Vector>(
        halo: Option<ResMut<Self>>,
        displacement: &mut [V],
        velocity: &mut [V],
        mut interior: impl FnMut(&mut [V], &mut [V]),
    ) {
        let Some(mut halo) = halo else { return interior(displacement, velocity) };
        let Halo { ranks, neighbours, outgoing, incoming } = &mut *halo;
        for (neighbour, (_, message)) in neighbours.iter().zip(&mut *outgoing) {
            for (&row, values) in
                neighbour.send.iter().zip(cast_slice_mut(message).as_chunks_mut().0)
            {
                *values = [displacement[row as usize], velocity[row as usize]];
            }
        }
        ranks.exchange(outgoing, incoming, || interior(displacement, velocity));
        for (neighbour, (_, message)) in neighbours.iter().zip(&*incoming) {
            for (&row, &[u, v]) in neighbour.receive.iter().zip(cast_slice(message).as_chunks().0) {
                (displacement[row as usize], velocity[row as usize]) = (u, v);
            }
        }
    }

    /// Gives each copy in a column the `value` that its owner finds from the row and its own item.
    pub fn share<V: Vector>(
        halo: Option<ResMut<Self>>,
        column: &mut [V],
        value: impl Fn(usize, V) -> V,
    ) {
        let Some(mut halo) = halo else { return };
        let Halo { ranks, neighbours, outgoing, incoming } = &mut *halo;
        for (neighbour, (_, message)) in neighbours.iter().zip(&mut *outgoing) {
            for (&row, sent) in neighbour.send.iter().zip(cast_slice_mut(message)) {
                *sent = value(row as usize, column[row as usize]);
            }
        }
        ranks.exchange(outgoing, incoming, || ());
        for (neighbour, (_, message)) in neighbours.iter().zip(&*incoming) {
            for (&row, &received) in neighbour.receive.iter().zip(cast_slice(message)) {
                column[row as usize] = received;
            }
        }
    }
}
