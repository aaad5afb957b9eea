//! Joining nodes into triangles, and moving them until the worst triangle is good.

use glam::DVec2;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation as _};

use super::outline::Outline;
use super::packing::Nodes;
use crate::error::{Error, Result, show};
use crate::face::NO_NODE;

const SMOOTHING_PASSES: usize = 4;
const IMPROVING_PASSES: usize = 5;
/// A triangle whose [`effective_size`] is below this share of its target is improved.
const GOOD: f64 = 0.78;

/// Triangles as half-edges: `3 t + k` leaves the `k`-th corner of triangle `t`, anticlockwise.
pub(super) struct Triangulation {
    nodes: Nodes,
    /// The nodes before this one are on the outline, and never move.
    first_movable: usize,
    origins: Vec<u32>,
    /// The opposite half-edge, or [`NO_NODE`] on the outline, which no flip may cross.
    twins: Vec<u32>,
    /// For each node, a half-edge that leaves it.
    leaving: Vec<u32>,
}

fn next(edge: usize) -> usize {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

fn previous(edge: usize) -> usize {
    next(next(edge))
}

/// The side of the equilateral triangle with the same highest frequency, and so the same stable
/// step, for a scalar wave. It is negative for an inverted triangle.
fn effective_size([a, b, c]: [DVec2; 3]) -> f64 {
    let twice_area = (b - a).perp_dot(c - a);
    // The larger eigenvalue of the sum of e e^T over the sides, from its trace and determinant.
    let half_trace = 0.5 * (a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a));
    let spread = (half_trace * half_trace - 3.0 * twice_area * twice_area).max(0.0).sqrt();
    twice_area * (2.0 / (half_trace + spread)).sqrt()
}

impl Triangulation {
    pub fn new(nodes: Nodes, outline: &Outline) -> Result<Self> {
        // Exact predicates need coordinates that are zero or far from underflow.
        let point = |p: &DVec2| spade::mitigate_underflow(Point2::new(p.x, p.y));
        let curves = outline.faults.iter().chain(&outline.edges);
        let edges = curves.flat_map(|curve| &curve.members).map(|ends| ends.map(|n| n as usize));
        let mut conflict = None;
        let delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::try_bulk_load_cdt(
            nodes.positions.iter().map(point).collect(),
            edges.collect(),
            |[node, _]| conflict = Some(node),
        )
        .map_err(|cause| Error::new(format!("the mesh cannot be triangulated: {cause}")))?;
        if conflict.is_some() || delaunay.num_vertices() != nodes.positions.len() {
            let place = conflict.map(|node| format!(" near {}", show(nodes.positions[node])));
            return Err(Error::new(format!("curves nearly coincide{}", place.unwrap_or_default()))
                .with_help(
                    "give them the same points there, move them apart, or use a smaller size",
                ));
        }

        let mut rows = vec![NO_NODE; delaunay.num_directed_edges()];
        let (mut origins, mut opposites) = (Vec::new(), Vec::new());
        let mut leaving = vec![NO_NODE; nodes.positions.len()];
        // Triangles in the order of their nodes keep the passes in the cache.
        let mut faces: Vec<_> = delaunay
            .inner_faces()
            .map(|face| (face.adjacent_edge().from().fix().index() as u32, face.fix()))
            .collect();
        faces.sort_unstable_by_key(|(node, face)| u64::from(*node) << 32 | face.index() as u64);
        for edge in faces.into_iter().flat_map(|(_, face)| delaunay.face(face).adjacent_edges()) {
            rows[edge.fix().index()] = origins.len() as u32;
            leaving[edge.from().fix().index()] = origins.len() as u32;
            origins.push(edge.from().fix().index() as u32);
            opposites.push((!edge.is_constraint_edge()).then(|| edge.rev().fix().index() as u32));
        }
        let row = |opposite: Option<u32>| opposite.map_or(NO_NODE, |edge| rows[edge as usize]);
        let twins = opposites.into_iter().map(row).collect();
        Ok(Self { nodes, first_movable: outline.positions.len(), origins, twins, leaving })
    }

    pub fn relax(&mut self) {
        for pass in 0..SMOOTHING_PASSES {
            for node in self.nodes.first_free..self.leaving.len() {
                self.centre(node);
            }
            if pass % 2 == 1 {
                for edge in 0..self.origins.len() {
                    if edge < self.twins[edge] as usize {
                        self.flip_if_better(edge);
                    }
                }
            }
        }
        // Raising the worst triangle at a node lowers its others, so the second round looks afresh.
        self.improve_poor_triangles();
        self.improve_poor_triangles();
    }

    fn improve_poor_triangles(&mut self) {
        let mut poor: Vec<usize> = (0..self.origins.len() / 3).collect();
        for pass in 0..IMPROVING_PASSES {
            poor.retain(|&triangle| self.quality(3 * triangle) < GOOD);
            let reach = 0.12 / (1.0 + 0.5 * pass as f64);
            for edge in poor.iter().flat_map(|triangle| 3 * triangle..3 * triangle + 3) {
                self.flip_if_better(edge);
                self.improve(self.origins[edge] as usize, reach);
            }
        }
    }

    /// The least [`effective_size`], and the centre of its triangle.
    pub fn smallest(&self) -> Option<(f64, DVec2)> {
        let triangles = (0..self.origins.len()).step_by(3).map(|edge| self.corners(edge));
        let sizes =
            triangles.map(|corners| (effective_size(corners), corners.iter().sum::<DVec2>() / 3.0));
        sizes.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    pub fn into_parts(self) -> (Vec<DVec2>, Vec<[u32; 3]>) {
        (self.nodes.positions, self.origins.as_chunks().0.to_vec())
    }

    fn origin(&self, edge: usize) -> DVec2 {
        self.nodes.positions[self.origins[edge] as usize]
    }

    #[inline(always)]
    fn corners(&self, edge: usize) -> [DVec2; 3] {
        [self.origin(edge), self.origin(next(edge)), self.origin(previous(edge))]
    }

    fn quality(&self, edge: usize) -> f64 {
        let size = |edge: usize| self.nodes.sizes[self.origins[edge] as usize];
        3.0 * effective_size(self.corners(edge))
            / (size(edge) + size(next(edge)) + size(previous(edge)))
    }

    /// The half-edges that leave a movable node.
    fn fan(&self, node: usize) -> impl Iterator<Item = usize> {
        let first = self.leaving[node] as usize;
        std::iter::successors(Some(first), move |&edge| {
            let turned = self.twins[previous(edge)];
            (turned != NO_NODE && turned as usize != first).then_some(turned as usize)
        })
    }

    /// Moves a node to the centre of its triangles, each weighted by its area over its target.
    /// This evens out both shapes and sizes.
    fn centre(&mut self, node: usize) {
        let (mut moment, mut total) = (DVec2::ZERO, 0.0);
        for edge in self.fan(node) {
            let [a, b, c] = self.corners(edge);
            let size = |edge: usize| self.nodes.sizes[self.origins[edge] as usize];
            let target = size(edge) + size(next(edge)) + size(previous(edge));
            let weight = (b - a).perp_dot(c - a) / (target * target);
            (moment, total) = (moment + weight * ((b - a) + (c - a)), total + weight);
        }
        let (step, size) = (moment / (3.0 * total), self.nodes.sizes[node]);
        // A regular lattice must stay exactly regular, and a long step could invert a triangle.
        if step.length_squared() > 1e-12 * size * size {
            let moved = self.nodes.positions[node] + step;
            let stays_upright = |edge| {
                let [_, b, c] = self.corners(edge);
                (b - moved).perp_dot(c - moved) > 0.0
            };
            if self.fan(node).all(stays_upright) {
                self.nodes.positions[node] = moved;
            }
        }
    }

    /// Moves a node by `reach` sizes in whichever direction most improves its worst triangle.
    fn improve(&mut self, node: usize, reach: f64) {
        if node < self.first_movable {
            return;
        }
        let worst =
            |mesh: &Self| mesh.fan(node).map(|edge| mesh.quality(edge)).fold(f64::MAX, f64::min);
        let start = self.nodes.positions[node];
        let mut best = (worst(self), start);
        if best.0 >= GOOD {
            return;
        }
        let (straight, slanted) = (DVec2::X, DVec2::ONE.normalize());
        for direction in [straight, straight.perp(), slanted, slanted.perp()] {
            for sign in [1.0, -1.0] {
                self.nodes.positions[node] =
                    start + sign * reach * self.nodes.sizes[node] * direction;
                let quality = worst(self);
                if quality > best.0 {
                    best = (quality, self.nodes.positions[node]);
                }
            }
        }
        self.nodes.positions[node] = best.1;
    }

    /// Swaps the diagonal of the two triangles at an edge, if that improves the worse of them.
    fn flip_if_better(&mut self, edge: usize) {
        let twin = self.twins[edge] as usize;
        if self.twins[edge] == NO_NODE {
            return;
        }
        let ([a, b, c], d) = (self.corners(edge), self.origin(previous(twin)));
        if c.distance_squared(d) > 1.2 * a.distance_squared(b) {
            return;
        }
        let before = effective_size([a, b, c]).min(effective_size([b, a, d]));
        if effective_size([d, b, c]).min(effective_size([c, a, d])) <= 1.001 * before {
            return;
        }
        // (a, b, c) and (b, a, d) become (d, b, c) and (c, a, d), each in its old place.
        let (last, twin_last) = (previous(edge), previous(twin));
        let (outer, twin_outer) = (self.twins[last], self.twins[twin_last]);
        (self.origins[edge], self.origins[twin]) = (self.origins[twin_last], self.origins[last]);
        for (one, other) in [(edge, twin_outer), (twin, outer), (last, twin_last as u32)] {
            self.twins[one] = other;
            if other != NO_NODE {
                self.twins[other as usize] = one as u32;
            }
        }
        for edge in [edge, next(edge), twin, next(twin)] {
            self.leaving[self.origins[edge] as usize] = edge as u32;
        }
    }
}
