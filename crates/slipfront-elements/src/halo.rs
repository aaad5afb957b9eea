//! Brings each rank the motion of its neighbours' nodes, while it works on its interior.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{NodeIndex, Ranks, Result, Setup};

use crate::geometry::{Geometry, Neighbour};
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

    fn build(setup: &mut Setup) -> Result<()> {
        let share = setup.world().get_resource::<Geometry>().and_then(Geometry::share);
        let Some(neighbours) = share.map(|share| share.neighbours.clone()) else { return Ok(()) };
        setup.watch(
            neighbours.iter().flat_map(|neighbour| &neighbour.send).map(|&row| NodeIndex(row)),
        );
        let message = |rank: usize, rows: &[u32]| (rank, vec![0.0; 4 * rows.len()]);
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
    pub fn exchange(
        halo: Option<ResMut<Self>>,
        displacement: &mut [DVec2],
        velocity: &mut [DVec2],
        mut interior: impl FnMut(&mut [DVec2], &mut [DVec2]),
    ) {
        let Some(mut halo) = halo else { return interior(displacement, velocity) };
        let Halo { ranks, neighbours, outgoing, incoming } = &mut *halo;
        for (neighbour, (_, message)) in neighbours.iter().zip(&mut *outgoing) {
            for (&row, values) in neighbour.send.iter().zip(message.as_chunks_mut().0) {
                let (u, v) = (displacement[row as usize], velocity[row as usize]);
                *values = [u.x, u.y, v.x, v.y];
            }
        }
        ranks.exchange(outgoing, incoming, || interior(displacement, velocity));
        for (neighbour, (_, message)) in neighbours.iter().zip(&*incoming) {
            for (&row, &[ux, uy, vx, vy]) in neighbour.receive.iter().zip(message.as_chunks().0) {
                displacement[row as usize] = DVec2::new(ux, uy);
                velocity[row as usize] = DVec2::new(vx, vy);
            }
        }
    }
}
