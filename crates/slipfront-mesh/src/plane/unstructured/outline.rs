//! The nodes on the faults and on the edges of the rectangle.

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::plan::{MAX_POINTS, Unstructured};
use super::sizing::{Sizing, project};
use crate::error::{Error, Result, show};
use crate::group::Group;

/// Points this close to another point, a curve or an edge are on it, as a share of the size.
pub(super) const SNAP: f64 = 0.1;

/// The names of the rectangle's edges.
pub(super) const EDGES: [&str; 4] = ["top", "bottom", "left", "right"];

#[derive(Default)]
pub(super) struct Outline {
    pub positions: Vec<DVec2>,
    pub faults: Vec<Group<[u32; 2]>>,
    /// The edges of the rectangle, running right or up.
    pub edges: Vec<Group<[u32; 2]>>,
    pub periodic: Vec<[u32; 2]>,
}

impl Outline {
    pub fn new(plan: &Unstructured, faults: &[Group<DVec2>], sizing: &Sizing) -> Result<Self> {
        let mut outline = Self::default();
        let (low, high) = (plan.low(), plan.high());
        // A rectangle thinner than the tolerance must keep its corners apart.
        let tolerance = SNAP * plan.size.min((high - low).min_element());
        outline.positions = vec![low, DVec2::new(high.x, low.y), DVec2::new(low.x, high.y), high];
        let lines = outline.add_vertices(plan, faults, tolerance)?;
        let vertices = outline.positions.len() as u32;

        // Curves that overlap share the nodes of the stretch.
        let mut divided: FxHashMap<[u32; 2], Vec<u32>> = FxHashMap::default();
        for (fault, line) in faults.iter().zip(lines) {
            let mut edges = Vec::new();
            for &ends in line.array_windows().filter(|[start, end]| start != end) {
                for &[a, b] in outline.vertices_along(ends, vertices, tolerance).array_windows() {
                    let [start, end] = [a, b].map(|node| outline.positions[node as usize]);
                    if (start.cmpeq(end) & (start.cmpeq(low) | start.cmpeq(high))).any() {
                        return Err(Error::new(format!(
                            "the curve `{}` runs along the edge of the mesh from {} to {}",
                            fault.name,
                            show(start),
                            show(end)
                        )));
                    }
                    let key = [a.min(b), a.max(b)];
                    let nodes =
                        divided.entry(key).or_insert_with(|| outline.divide(key, |_| plan.size));
                    edges.extend(nodes.array_windows::<2>());
                }
            }
            outline.faults.push(Group::new(&fault.name, edges));
        }
        outline.add_edges(plan, sizing, vertices);
        Ok(outline)
    }

    /// The vertex within `tolerance` of `point`, which is added if there is none.
    fn vertex(&mut self, point: DVec2, tolerance: f64) -> u32 {
        let known = self.positions.iter().position(|other| other.distance(point) <= tolerance);
        known.unwrap_or_else(|| {
            self.positions.push(point);
            self.positions.len() - 1
        }) as u32
    }

    /// Adds the points of the faults and their crossings. Returns each fault's own vertices.
    fn add_vertices(
        &mut self,
        plan: &Unstructured,
        faults: &[Group<DVec2>],
        tolerance: f64,
    ) -> Result<Vec<Vec<u32>>> {
        let (low, high) = (plan.low(), plan.high());
        let mut lines: Vec<Vec<u32>> = vec![Vec::new(); faults.len()];
        for (line, fault) in lines.iter_mut().zip(faults) {
            for &point in &fault.members {
                let point = DVec2::select((point - low).cmple(DVec2::splat(tolerance)), low, point);
                let point =
                    DVec2::select((high - point).cmple(DVec2::splat(tolerance)), high, point);
                let vertex = self.vertex(point, tolerance);
                line.push(vertex);
                let point = self.positions[vertex as usize];
                if plan.periodic && plan.x.contains(&point.x) {
                    let across = if point.x == low.x { high.x } else { low.x };
                    self.vertex(point.with_x(across), 0.0);
                }
            }
        }
        let ends = |nodes: &[u32; 2]| nodes.map(|node| self.positions[node as usize]);
        let segments: Vec<_> =
            lines.iter().flat_map(|line| line.array_windows().map(ends)).collect();
        let mut crossings = 0;
        for (index, &[a, b]) in segments.iter().enumerate() {
            for &[c, d] in &segments[..index] {
                let turn = (b - a).perp_dot(d - c);
                let shares = [(c - a).perp_dot(d - c) / turn, (c - a).perp_dot(b - a) / turn];
                let touches = [(a, [c, d]), (b, [c, d]), (c, [a, b]), (d, [a, b])];
                if shares.iter().all(|share| (0.0..=1.0).contains(share))
                    && touches.into_iter().all(|(end, other)| project(end, other).1 > tolerance)
                {
                    self.vertex(a + shares[0] * (b - a), tolerance);
                    crossings += 1;
                }
                if crossings > MAX_POINTS {
                    return Err(Error::new(format!(
                        "the curves cross more often than the limit of {MAX_POINTS}"
                    )));
                }
            }
        }
        Ok(lines)
    }

    /// Those of the first `vertices` nodes that lie on a segment, in their order along it.
    fn vertices_along(&self, ends: [u32; 2], vertices: u32, tolerance: f64) -> Vec<u32> {
        let segment = ends.map(|node| self.positions[node as usize]);
        let mut found: Vec<(f64, u32)> = (0..vertices)
            .filter_map(|node| {
                let (share, distance) = project(self.positions[node as usize], segment);
                let is_between = distance <= tolerance && 0.0 < share && share < 1.0;
                (is_between || ends.contains(&node)).then_some((share, node))
            })
            .collect();
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, node)| node).collect()
    }

    /// Adds nodes between two vertices, each about the local size from the next. Returns them all.
    fn divide(&mut self, ends: [u32; 2], size: impl Fn(DVec2) -> f64) -> Vec<u32> {
        let [start, end] = ends.map(|node| self.positions[node as usize]);
        let (length, at) = (start.distance(end), |share: f64| start + share * (end - start));
        // Shares of the way, a quarter of a cell apart, up to the first one past the end.
        let mut marks = vec![0.0];
        while let Some(&share) = marks.last().filter(|&&share| share < 1.0) {
            marks.push(share + 0.25 * size(at(share)) / length);
        }
        let last = marks.len() - 2;
        let quarters = last as f64 + (1.0 - marks[last]) / (marks[last + 1] - marks[last]);
        let count = (0.25 * quarters).round().max(1.0) as usize;
        let is_uniform =
            marks.array_windows().all(|[a, b]| (b - a - marks[1]).abs() < 1e-6 * marks[1]);

        let mut nodes = vec![ends[0]];
        for index in 1..count {
            let even = index as f64 / count as f64;
            let (whole, part) = ((quarters * even) as usize, (quarters * even).fract());
            let graded = marks[whole] + part * (marks[whole + 1] - marks[whole]);
            nodes.push(self.positions.len() as u32);
            self.positions.push(at(if is_uniform { even } else { graded }));
        }
        nodes.push(ends[1]);
        nodes
    }

    fn add_edges(&mut self, plan: &Unstructured, sizing: &Sizing, vertices: u32) {
        // The corners are the first four nodes.
        for (name, ends) in EDGES.into_iter().zip([[2, 3], [0, 1], [0, 2], [1, 3]]) {
            let tolerance = 1e-9 * plan.size;
            let mut edges = Vec::new();
            for &ends in self.vertices_along(ends, vertices, tolerance).array_windows() {
                // Both periodic edges take their sizes from the left one, so that they match.
                let is_image = plan.periodic && name == "right";
                let size = |p: DVec2| sizing.at(if is_image { p.with_x(plan.x[0]) } else { p });
                edges.extend(self.divide(ends, size).array_windows::<2>());
            }
            self.edges.push(Group::new(name, edges));
        }
        if plan.periodic {
            let facing = self.edges[2].members.iter().zip(&self.edges[3].members);
            self.periodic = facing.flat_map(|(a, b)| [[a[0], b[0]], [a[1], b[1]]]).collect();
        }
    }
}
