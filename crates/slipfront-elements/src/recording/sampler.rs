//! Interpolates the motion at points, whichever ranks own their nodes.

use bytemuck::cast_slice;
use slipfront_core::{NodeIndex, Ranks};
use slipfront_kernels::Vector;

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
    pub fn sample<V: Vector>(
        &mut self,
        ranks: &Ranks,
        displacement: &[V],
        velocity: impl Fn(NodeIndex) -> V,
    ) -> impl Iterator<Item = [V; 2]> {
        self.rows.clear();
        for &(term, node) in &self.ours {
            self.rows.push(term as f64);
            self.rows.extend_from_slice(cast_slice(&[displacement[node.row()], velocity(node)]));
        }
        ranks.gather_rows(1 + 2 * V::COUNT, &mut self.rows);
        let mut terms = self.rows.chunks_exact(1 + 2 * V::COUNT).zip(&self.weights);
        let mut start = 0;
        self.ends.iter().filter(|_| ranks.is_root()).map(move |&end| {
            let count = end - std::mem::replace(&mut start, end);
            let terms = terms.by_ref().take(count);
            let weighted = terms
                .map(|(row, &weight)| [0, 1].map(|k| cast_slice::<f64, V>(&row[1..])[k] * weight));
            weighted
                .reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
                .unwrap_or([V::from_fn(|_| f64::NAN); 2])
        })
    }
}
