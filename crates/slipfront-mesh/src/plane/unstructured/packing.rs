//! Filling the rectangle with nodes, row after row from the faults outwards.
//!
//! Each node proposes the six neighbours that it would have in a hexagonal lattice of the local
//! size. A proposal is taken unless a node is too near it.

use std::f64::consts::{FRAC_PI_3, FRAC_PI_6};

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::plan::{HEIGHT, Unstructured};
use super::sizing::Sizing;
use crate::face::NO_NODE;
use crate::random;

/// The rows on each side of a fault that mirror each other.
const MIRRORED_ROWS: usize = 3;
/// The least distance between nodes, as a share of the size.
const SPACING: f64 = 0.76;
/// The least distance of a node from the edge of the rectangle, as a share of the size.
const MARGIN: f64 = 0.55;

/// Nodes in three runs: the outline, the mirrored rows, and the free ones.
pub(super) struct Nodes {
    pub positions: Vec<DVec2>,
    /// The size of the triangles that should meet at each.
    pub sizes: Vec<f64>,
    pub first_free: usize,
}

struct Packing<'a> {
    plan: &'a Unstructured,
    sizing: &'a Sizing<'a>,
    nodes: Nodes,
    /// For each node, the direction to one of its lattice neighbours.
    directions: Vec<DVec2>,
    grid: Grid,
    draws: u64,
}

pub(super) fn fill(plan: &Unstructured, outline: &Outline, sizing: &Sizing) -> Nodes {
    let nodes = Nodes { positions: Vec::new(), sizes: Vec::new(), first_free: 0 };
    let grid = Grid::new(plan, sizing.largest());
    let mut packing = Packing { plan, sizing, nodes, directions: Vec::new(), grid, draws: 0 };
    for &position in &outline.positions {
        packing.add(position, DVec2::X);
    }
    let ends = |nodes: &[u32; 2]| nodes.map(|node| outline.positions[node as usize]);
    let segments: Vec<_> =
        outline.faults.iter().flat_map(|fault| &fault.members).map(ends).collect();
    for row in 1..=MIRRORED_ROWS {
        for &segment in &segments {
            packing.add_beside(segment, row);
        }
    }
    packing.nodes.first_free = packing.nodes.positions.len();
    for segment in outline.edges.iter().flat_map(|edge| &edge.members).map(ends) {
        packing.add_beside(segment, 1);
    }

    // The rows beside the faults go first, and those along the edges only into what is left.
    let (rows, first_free) = (outline.positions.len(), packing.nodes.first_free);
    let first_grown = packing.nodes.positions.len();
    packing.grow(rows..first_free, 0.0);
    packing.grow(first_free..first_grown, 0.0);
    // Gaps remain between lattices that do not match. Turned proposals find them.
    packing.grow(0..packing.nodes.positions.len(), FRAC_PI_6);
    packing.nodes
}

impl Packing<'_> {
    fn jitter(&mut self) -> DVec2 {
        self.draws += 1;
        self.plan.distortion * random::in_square(self.plan.seed, self.draws)
    }

    fn add(&mut self, position: DVec2, direction: DVec2) {
        let size = self.sizing.at(position);
        self.grid.insert(self.nodes.positions.len() as u32, position, size);
        self.nodes.positions.push(position);
        self.nodes.sizes.push(size);
        self.directions.push(direction);
    }

    fn propose(&mut self, position: DVec2, size: f64, direction: DVec2) {
        let margin = (position - self.plan.low()).min(self.plan.high() - position).min_element();
        if margin >= MARGIN * size && self.grid.is_clear(position, size, &self.nodes.positions) {
            self.add(position, direction);
        }
    }

    /// Proposes a node of the `row`-th row on each side of a segment, in mirror image.
    fn add_beside(&mut self, [start, end]: [DVec2; 2], row: usize) {
        let along = end - start;
        let offset = DVec2::new(0.5 * (row % 2) as f64, HEIGHT * row as f64) + self.jitter();
        for side in [1.0, -1.0] {
            let position = start + offset.x * along + side * offset.y * along.perp();
            let size = self.sizing.at(position).min(1.1 * along.length());
            self.propose(position, size, along.normalize());
        }
    }

    /// Lets `seeds` propose neighbours, turned by `angle`, and then every node that results.
    fn grow(&mut self, seeds: std::ops::Range<usize>, angle: f64) {
        let turns =
            [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|k| DVec2::from_angle(angle + k * FRAC_PI_3));
        for node in seeds.chain(self.nodes.positions.len()..) {
            let Some(&centre) = self.nodes.positions.get(node) else { break };
            let (size, direction) = (self.nodes.sizes[node], self.directions[node]);
            for turn in turns {
                let step = turn.rotate(direction) + self.jitter();
                self.propose(centre + size * step, size, step.normalize());
            }
        }
    }
}

/// Finds nodes near a point. Each doubling of the size has its own level of square buckets.
struct Grid {
    origin: DVec2,
    size: f64,
    top_level: u32,
    /// The last of `entries` in each bucket.
    buckets: FxHashMap<(u32, u32, u32), u32>,
    /// A node, and the entry before it in its bucket.
    entries: Vec<(u32, u32)>,
}

impl Grid {
    fn new(plan: &Unstructured, largest: f64) -> Self {
        let mut grid = Self {
            origin: plan.low(),
            size: plan.size,
            top_level: 0,
            buckets: FxHashMap::default(),
            entries: Vec::new(),
        };
        grid.top_level = grid.level(largest);
        grid
    }

    fn level(&self, size: f64) -> u32 {
        ((size / self.size).ceil() as u64).clamp(1, 1 << 60).next_power_of_two().ilog2()
    }

    /// Buckets are as wide as the circle that is searched, which so touches four at most.
    fn bucket(&self, level: u32, point: DVec2) -> (u32, u32, u32) {
        let place = (point - self.origin) / (2.0 * SPACING * self.size * (1u64 << level) as f64);
        (level, place.x as u32, place.y as u32)
    }

    fn insert(&mut self, node: u32, position: DVec2, size: f64) {
        let level = self.level(size);
        for level in level.saturating_sub(1)..=self.top_level.min(level + 1) {
            let before =
                self.buckets.insert(self.bucket(level, position), self.entries.len() as u32);
            self.entries.push((node, before.unwrap_or(NO_NODE)));
        }
    }

    fn is_clear(&self, point: DVec2, size: f64, positions: &[DVec2]) -> bool {
        let (level, radius) = (self.level(size), SPACING * size);
        let is_clear = |bucket| {
            let entry = |index: u32| self.entries.get(index as usize);
            let last = self.buckets.get(&bucket).and_then(|&index| entry(index));
            std::iter::successors(last, |&&(_, before)| entry(before)).all(|&(node, _)| {
                positions[node as usize].distance_squared(point) >= radius * radius
            })
        };
        // Most proposals fail on a node in their own bucket.
        let own = self.bucket(level, point);
        is_clear(own) && {
            let (low, high) =
                (self.bucket(level, point - radius), self.bucket(level, point + radius));
            let buckets =
                (low.1..=high.1).flat_map(|i| (low.2..=high.2).map(move |j| (level, i, j)));
            buckets.filter(|&bucket| bucket != own).all(is_clear)
        }
    }
}
