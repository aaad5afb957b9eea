//! Interpolates the motion at points, whichever ranks own their nodes.

use glam::DVec2;
use slipfront_core::{Displacement, NodeIndex, Ranks};

use crate::geometry::Geometry;

/// Rank 0 receives the values of the nodes and sums them itself, so that the result does not depend
/// on the partition.
pub(super) struct Sampler {
    /// The weight of every term, point by point, and where each point's terms end.
    weights: Vec<f64>,
    ends: Vec<usize>,
    /// The terms whose node this rank owns.
    ours: Vec<(usize, NodeIndex)>,
    rows: Vec<f64>,
}

impl Sampler {
    /// Takes the nodes of the mesh and their weights, for each point.
    pub fn new(
        geometry: &Geometry,
        points: impl IntoIterator<Item = impl IntoIterator<Item = (u32, f64)>>,
    ) -> Self {
        let mut sampler =
            Sampler { weights: Vec::new(), ends: Vec::new(), ours: Vec::new(), rows: Vec::new() };
        for point in points {
            for (node, weight) in point {
                sampler.ours.extend(geometry.row(node).map(|row| (sampler.weights.len(), row)));
                sampler.weights.push(weight);
            }
            sampler.ends.push(sampler.weights.len());
        }
        sampler
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeIndex> {
        self.ours.iter().map(|&(_, node)| node)
    }

    /// On rank 0, the displacement and velocity at each point: NaN at one that has no nodes.
    pub fn sample(
        &mut self,
        ranks: &Ranks,
        displacement: &[Displacement],
        velocity: impl Fn(NodeIndex) -> DVec2,
    ) -> impl Iterator<Item = [DVec2; 2]> {
        self.rows.clear();
        for &(term, node) in &self.ours {
            let (u, v) = (displacement[node.row()].0, velocity(node));
            self.rows.extend([term as f64, u.x, u.y, v.x, v.y]);
        }
        ranks.gather_rows(5, &mut self.rows);
        let mut terms = self.rows.as_chunks().0.iter().zip(&self.weights);
        let mut start = 0;
        self.ends.iter().filter(|_| ranks.is_root()).map(move |&end| {
            let count = end - std::mem::replace(&mut start, end);
            let terms = terms.by_ref().take(count);
            let weighted = terms
                .map(|(&[_, ux, uy, vx, vy], &w)| [w * DVec2::new(ux, uy), w * DVec2::new(vx, vy)]);
            weighted.reduce(|a, b| [a[0] + b[0], a[1] + b[1]]).unwrap_or([DVec2::NAN; 2])
        })
    }
}
