//! Moves the nodes of a nested block, for a rough fault or the relief of the ground.

use std::sync::OnceLock;

use glam::DVec3;

use crate::boxes::solid_box;
use crate::cell::corner_volumes;
use crate::error::{Error, Result};
use crate::mesh::Mesh;
use crate::storage::Storage;

/// A corner of a cell may keep no less of its volume.
const CRUSHED: f64 = 0.05;

impl Mesh {
    /// Moves each node by its vector, in m. A follower goes with its leaders.
    ///
    /// # Errors
    /// If that would crush or invert a cell.
    pub fn move_nodes(&mut self, mut moves: Vec<DVec3>) -> Result<()> {
        for tie in &self.ties {
            moves[tie.node as usize] =
                tie.leaders().map(|(leader, weight)| weight * moves[leader as usize]).sum();
        }
        let mut first_bent = None;
        for cell in 0..self.cell_count() {
            let (nodes, last) = (self.padded_nodes(cell), self.cell_nodes(cell).count() - 1);
            let own = std::array::from_fn(|k| moves[nodes[k.min(last)] as usize]);
            if own != [own[0]; 8] {
                first_bent.get_or_insert(cell);
                self.volume += self.growth_of(cell, own)?;
            }
        }
        let moved = (0..).zip(&moves).map(|(node, own)| self.position(node) + own);
        let [low, high] = solid_box(moved);
        // The last line of a periodic axis has no nodes.
        self.bounds = [low, self.periods.iter().fold(high, |high, period| high.max(low + period))];
        if let Storage::Plane(plane) = &mut self.storage {
            plane.positions.iter_mut().zip(&moves).for_each(|(at, own)| *at += own.truncate());
        }
        if let Some(nest) = self
            .nest
            .as_mut()
            .filter(|nest| first_bent.is_some_and(|cell| nest.level_of(cell) == 0))
        {
            nest.groups.clear();
        }
        (self.moves, self.boxes) = (moves, OnceLock::new());
        Ok(())
    }

    /// The volume that a cell gains when its corners move, unless they crush it.
    fn growth_of(&self, cell: usize, moves: [DVec3; 8]) -> Result<f64> {
        let corners = self.padded_corners(cell);
        let moved = std::array::from_fn(|k| corners[k] + moves[k]);
        // A cell in the plane counts as a solid of unit thickness.
        let [before, after] = [corners, moved].map(|own| match self.is_solid() {
            true => own,
            false => std::array::from_fn(|k| own[k % 4].with_z((k / 4) as f64)),
        });
        let mut growth = 0.0;
        for (before, after) in
            corner_volumes(&before).zip(corner_volumes(&after)).filter(|own| own.0 > 0.0)
        {
            if after < CRUSHED * before {
                return Err(Error::new(format!(
                    "would invert or crush {}",
                    self.describe_cell(cell)
                )));
            }
            growth += (after - before) / 8.0;
        }
        Ok(growth)
    }

    /// How far a node has been [moved](Self::move_nodes), in m.
    pub fn move_of(&self, node: u32) -> DVec3 {
        self.moves.get(node as usize).copied().unwrap_or_default()
    }

    /// About where a point of a cell was before any move, in m. The boxes of a [`Nest`](crate::Nest) are there.
    pub fn unmoved(&self, cell: usize, point: DVec3) -> DVec3 {
        let distance = |node: &u32| self.position(*node).distance_squared(point);
        let nearest = self.cell_nodes(cell).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        point - nearest.map_or(DVec3::ZERO, |node| self.move_of(node))
    }

    /// Whether its nodes have been moved.
    pub fn is_moved(&self) -> bool {
        !self.moves.is_empty()
    }
}
