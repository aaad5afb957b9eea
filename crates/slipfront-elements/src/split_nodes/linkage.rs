//! How the jump across a pair follows from the motion of its nodes.

use glam::DVec2;
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_mesh::SplitPair;

use crate::geometry::Geometry;

/// Inside the mesh the jump is the plus node's motion less the minus node's. A rigid base does not move.
/// A mirror image moves the other way along the interface, and the same way across it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Linkage {
    /// One for a side with a body, and zero for one without.
    pub bodies: [f64; 2],
    /// The slip per unit of the nodes' relative motion.
    pub gain: f64,
}

impl Linkage {
    pub fn of(geometry: &Geometry, pair: &SplitPair) -> Self {
        let is_mirrored = geometry.is_mirror(pair.interface);
        Self { bodies: pair.has_body.map(f64::from), gain: if is_mirrored { 2.0 } else { 1.0 } }
    }

    #[inline]
    pub fn is_mirrored(self) -> bool {
        self.gain != 1.0
    }

    /// The weight of each side's motion in the jump, apart from its sign.
    #[inline]
    pub fn weights(self) -> [f64; 2] {
        self.bodies.map(|body| body * self.gain)
    }

    /// The jump, from a value on the plus side and one on the minus side. Take its part across the
    /// interface along [`across`](Self::across).
    #[inline]
    pub fn jump<V: Vector>(self, [plus, minus]: [V; 2]) -> V {
        let weights = self.weights();
        plus * weights[0] - minus * weights[1]
    }

    /// The direction in which the pair can open; zero if it cannot.
    #[inline]
    pub fn across<S: Space>(self, normal: DVec2) -> S::Vector {
        if self.is_mirrored() { S::Vector::default() } else { S::across(normal) }
    }
}
