//! Cells that share their nodes.

use glam::DVec3;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::boxes::solid_box;
use crate::face::{Face, NO_NODE};

pub(super) type Ring = SmallVec<[u32; 4]>;

pub(super) struct Patch {
    pub interface: u32,
    pub nodes: Ring,
}

pub(super) struct Patchwork {
    pub points: Vec<DVec3>,
    pub patches: Vec<Patch>,
}

/// A patch, and the corner at which one of its sides starts.
pub(super) type Side = (usize, usize);

impl Patch {
    pub fn sides(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.nodes.len()).map(|side| self.side(side))
    }

    pub fn side(&self, side: usize) -> [u32; 2] {
        [side, side + 1].map(|corner| self.nodes[corner % self.nodes.len()])
    }
}

impl Patchwork {
    /// Joins the corners that differ only by rounding, of cells that each have their interface.
    pub fn new(cells: impl Iterator<Item = (u32, [DVec3; 4])> + Clone) -> Self {
        let [low, high] = solid_box(cells.clone().flat_map(|cell| cell.1));
        let grain = 1e-9 * low.distance(high);
        let (mut points, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut node = |point: DVec3| {
            // No round coordinate lies on the side of a box.
            let key = ((point - low) / grain + 0.382).to_array().map(|boxes| boxes as i64);
            *numbers.entry(key).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let patch = |(interface, corners): (u32, [DVec3; 4])| Patch {
            interface,
            nodes: corners.map(&mut node).into(),
        };
        let patches = cells.map(patch).collect();
        Self { points, patches }
    }

    pub fn face(&self, patch: &Patch) -> Face {
        let node = |corner: usize| patch.nodes[corner.min(patch.nodes.len() - 1)];
        Face {
            nodes: [0, 1, 2, 3].map(|corner| patch.nodes.get(corner).copied().unwrap_or(NO_NODE)),
            corners: [0, 1, 2, 3].map(|corner| self.points[node(corner) as usize]),
            cell: patch.interface,
        }
    }

    /// Leaves triangles and convex quadrilaterals. Gives the places of the patches that had no area.
    pub fn tidy(&mut self) -> Vec<DVec3> {
        let (mut waiting, mut empty) = (std::mem::take(&mut self.patches), Vec::new());
        waiting.reverse();
        while let Some(Patch { interface, mut nodes }) = waiting.pop() {
            nodes.dedup();
            if nodes.len() > 1 && nodes.first() == nodes.last() {
                nodes.pop();
            }
            let (count, at) =
                (nodes.len(), |k: usize| self.points[nodes[k % nodes.len()] as usize]);
            let turn = |k: usize| (at(k + 1) - at(k)).cross(at(k + count - 1) - at(k));
            let outward: DVec3 = (1..count).map(|k| (at(k) - at(0)).cross(at(k + 1) - at(0))).sum();
            let size = (0..count).map(|k| at(k).distance_squared(at(k + 1))).fold(0.0, f64::max);
            let flattest =
                (0..count).min_by(|&a, &b| turn(a).dot(outward).total_cmp(&turn(b).dot(outward)));
            let flattest = flattest.unwrap_or(0);
            if outward.length() <= 1e-7 * size {
                empty.push(at(0));
            } else if count > 4 || turn(flattest).dot(outward) <= 0.0 {
                nodes.rotate_left(flattest);
                waiting.push(Patch { interface, nodes: nodes[..3].into() });
                nodes.remove(1);
                waiting.push(Patch { interface, nodes });
            } else {
                self.patches.push(Patch { interface, nodes });
            }
        }
        empty
    }

    /// For each side of each patch, the same side of its neighbour in its interface. There is none at an edge, or where it
    /// branches. Where another interface joins, there is one only if it may `pass`.
    pub fn neighbours(&self, pass: bool) -> Vec<[Option<Side>; 4]> {
        let mut sides = Vec::new();
        for (index, patch) in self.patches.iter().enumerate() {
            let own = patch.sides().enumerate();
            sides.extend(own.map(|(side, [a, b])| ([a.min(b), a.max(b)], (index, side))));
        }
        sides.sort_unstable();
        let mut neighbours = vec![[None; 4]; self.patches.len()];
        for same in sides.chunk_by(|a, b| a.0 == b.0) {
            for &(_, (patch, side)) in
                same.iter().filter(|_| same.len() <= if pass { 8 } else { 2 })
            {
                let interface = |patch: usize| self.patches[patch].interface;
                let mut others = same.iter().map(|own| own.1);
                let mut others = others
                    .by_ref()
                    .filter(|own| own.0 != patch && interface(own.0) == interface(patch));
                neighbours[patch][side] = others.next().filter(|_| others.next().is_none());
            }
        }
        neighbours
    }
}
