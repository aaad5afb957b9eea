//! How the jump across a pair follows from the motion of its nodes.

use glam::{DVec2, DVec3};
use slipfront_kernels::Vector;
use slipfront_medium::Space;
use slipfront_mesh::NodePair;

use crate::geometry::Domain;

/// Inside the mesh the jump is the plus node's motion less the minus node's. A rigid base does not move.
/// A mirror image moves the other way along the interface, and the same way across it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Linkage {
    /// One for a side with a body, and zero for one without.
    pub bodies: [f64; 2],
    /// The slip per unit of the nodes' relative motion.
    pub gain: f64,
}

impl Linkage {
    pub fn of(domain: &Domain, pair: &NodePair) -> Self {
        let is_mirrored = domain.is_mirror(pair.interface);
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
    pub fn across<S: Space>(self, normal: DVec3) -> S::Vector {
        if self.is_mirrored() { S::Vector::default() } else { S::across(normal) }
    }
}

/// The directions of a pair, in the motion of a space.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Frame<V> {
    strike: V,
    /// It is zero in 2D.
    dip: V,
    /// The direction in which it can open; zero if it cannot.
    pub across: V,
}

impl<V: Vector> Frame<V> {
    pub fn of<S: Space<Vector = V>>(domain: &Domain, pair: &NodePair) -> Self {
        let of_solid = |direction: DVec3| V::from_fn(|axis| direction[axis]);
        Self {
            strike: if V::COUNT > 2 { of_solid(pair.strike) } else { S::tangent(pair.normal) },
            dip: of_solid(pair.strike.cross(pair.normal)),
            across: Linkage::of(domain, pair).across::<S>(pair.normal),
        }
    }

    /// The parts of a vector along strike and up dip.
    #[inline]
    pub fn parts(&self, vector: V) -> DVec2 {
        DVec2::new(vector.dot(self.strike), if V::COUNT > 2 { vector.dot(self.dip) } else { 0.0 })
    }

    /// The vector with these [`parts`](Self::parts).
    #[inline]
    pub fn along(&self, parts: DVec2) -> V {
        if V::COUNT > 2 {
            self.strike * parts.x + self.dip * parts.y
        } else {
            self.strike * parts.x
        }
    }
}
