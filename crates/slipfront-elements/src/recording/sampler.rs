//! Interpolates the motion at points, whichever ranks own their nodes.

use bytemuck::cast_slice;
use slipfront_core::{NodeIndex, Ranks};
use slipfront_kernels::Vector;

use crate::geometry::Domain;

/// Rank 0 receives the values of the nodes and sums them itself, so that the result does not depend
/// on the partition.
pub(super) struct Sampler {
    /// The weight of every term, point by point, and where each point's terms end.
    weights: Vec<f64>,
    ends: Vec<usize>,
    /// The terms whose node this rank owns.
    ours: Vec<(u32, NodeIndex)>,
    /// The number and the motion of every term, if there are several ranks.
    rows: Vec<f64>,
}

impl Sampler {
    /// Takes the nodes of the mesh and their weights, for each point.
    pub fn new(
        domain: &Domain,
        points: impl IntoIterator<Item = impl IntoIterator<Item = (u32, f64)>>,
    ) -> Self {
        let mut sampler =
            Sampler { weights: Vec::new(), ends: Vec::new(), ours: Vec::new(), rows: Vec::new() };
        for point in points {
            for (node, weight) in point {
                sampler
                    .ours
                    .extend(domain.row(node).map(|row| (sampler.weights.len() as u32, row)));
                sampler.weights.push(weight);
            }
            sampler.ends.push(sampler.weights.len());
        }
        sampler
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeIndex> {
        self.ours.iter().map(|&(_, node)| node)
    }

    /// In a run of one rank, the nodes of a point with their weights.
    pub fn terms(&self, point: usize) -> impl Iterator<Item = (NodeIndex, f64)> {
        let first = point.checked_sub(1).map_or(0, |before| self.ends[before]);
        (first..self.ends[point]).map(|term| (self.ours[term].1, self.weights[term]))
    }

    /// On rank 0, the displacement and velocity at each point: NaN at one that has no nodes.
    pub fn sample<V: Vector>(
        &mut self,
        ranks: &Ranks,
        displacement: &[V],
        velocity: impl Fn(NodeIndex) -> V,
    ) -> impl Iterator<Item = [V; 2]> {
        let motion = move |node: NodeIndex| [displacement[node.row()], velocity(node)];
        let (Sampler { weights, ends, ours, rows }, width) = (self, 1 + 2 * V::COUNT);
        if ranks.size() > 1 {
            rows.clear();
            for &(term, node) in &*ours {
                rows.push(f64::from(term));
                rows.extend_from_slice(cast_slice(&motion(node)));
            }
            ranks.gather_rows(width, rows);
        }
        let (rows, ours, weights) = (&*rows, &*ours, &*weights);
        let term = move |term: usize| {
            let [u, v] = match rows.get(term * width + 1..(term + 1) * width) {
                Some(row) => [0, 1].map(|k| cast_slice::<f64, V>(row)[k]),
                None => motion(ours[term].1),
            };
            [u * weights[term], v * weights[term]]
        };
        let mut start = 0;
        ends[..if ranks.is_root() { ends.len() } else { 0 }].iter().map(move |&end| {
            (std::mem::replace(&mut start, end)..end)
                .map(&term)
                .reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
                .unwrap_or([V::from_fn(|_| f64::NAN); 2])
        })
    }
}
