//! Brings each rank the motion of its neighbours' nodes, while it works on its interior.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{NodeIndex, Plugin, Ranks, Result, Setup};

use super::Geometry;
use super::share::Neighbour;

pub(super) struct HaloPlugin;

/// The rows to exchange, and a message to and from each neighbour.
#[derive(Resource)]
pub(super) struct Halo {
    ranks: Ranks,
    neighbours: Vec<Neighbour>,
    outgoing: Vec<(usize, Vec<f64>)>,
    incoming: Vec<(usize, Vec<f64>)>,
}

impl Plugin for HaloPlugin {
    fn name(&self) -> &'static str {
        "halo"
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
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
    /// Exchanges displacements and velocities, and runs `interior` while the messages travel.
    pub fn exchange(
        &mut self,
        displacement: &mut [DVec2],
        velocity: &mut [DVec2],
        mut interior: impl FnMut(&mut [DVec2], &mut [DVec2]),
    ) {
        for (neighbour, (_, message)) in self.neighbours.iter().zip(&mut self.outgoing) {
            for (&row, values) in neighbour.send.iter().zip(message.as_chunks_mut().0) {
                let (u, v) = (displacement[row as usize], velocity[row as usize]);
                *values = [u.x, u.y, v.x, v.y];
            }
        }
        self.ranks
            .exchange(&self.outgoing, &mut self.incoming, || interior(displacement, velocity));
        for (neighbour, (_, message)) in self.neighbours.iter().zip(&self.incoming) {
            for (&row, &[ux, uy, vx, vy]) in neighbour.receive.iter().zip(message.as_chunks().0) {
                displacement[row as usize] = DVec2::new(ux, uy);
                velocity[row as usize] = DVec2::new(vx, vy);
            }
        }
    }
}
