//! Numbers the nodes of one level of a nested block, along x, then y, then z, and ties them to the next level.

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec3;

use super::levels::{Cells, Level, along, merged};
use super::nest::RAMP;
use crate::cell::BOX;
use crate::ties::Tie;

/// The nodes of one level.
pub(super) struct Nodes<'a> {
    pub level: &'a Level,
    /// Whether the last line of each axis is its first. In the plane z counts as such.
    wraps: [bool; 3],
    /// By the steps along z and y to a row: its stretches of nodes, each with the number of its first.
    rows: BTreeMap<[usize; 2], Vec<(Range<usize>, u32)>>,
}

impl<'a> Nodes<'a> {
    /// Numbers the corners of a level's cells, and appends their positions.
    pub fn new(level: &'a Level, wraps: [bool; 3], positions: &mut Vec<DVec3>) -> Self {
        let mut nodes = Self { level, wraps, rows: BTreeMap::new() };
        let mut wanted = BTreeMap::<[usize; 2], Vec<Range<usize>>>::new();
        for [j, k] in level.rows() {
            for cells in level.row([j, k]) {
                for [dj, dk] in [[0, 0], [1, 0], [0, 1], [1, 1]] {
                    let [last, j, k] = nodes.wrapped([cells.end, j + dj, k + dk]);
                    wanted.entry([k, j]).or_default().extend([cells.clone(), last..last + 1]);
                }
            }
        }
        for ([k, j], stretches) in wanted {
            let numbered = merged(stretches.into_iter()).into_iter().map(|stretch| {
                let first = positions.len() as u32;
                positions.extend(stretch.clone().map(|i| point(level, [i, j, k])));
                (stretch, first)
            });
            nodes.rows.insert([k, j], numbered.collect());
        }
        nodes
    }

    fn wrapped(&self, at: [usize; 3]) -> [usize; 3] {
        [0, 1, 2].map(|k| if self.wraps[k] { at[k] % self.level.lines[k].cells() } else { at[k] })
    }

    /// The number of the node at some steps along the lines.
    pub fn at(&self, at: [usize; 3]) -> u32 {
        let [i, j, k] = self.wrapped(at);
        let row = &self.rows[&[k, j]];
        let (stretch, first) = &row[row.partition_point(|own| own.0.end <= i)];
        first + (i - stretch.start) as u32
    }

    /// The cells on either side of a line, as far as the block has any.
    fn cells_beside(&self, axis: usize, line: usize) -> [usize; 2] {
        let count = self.level.lines[axis].cells();
        let before = if self.wraps[axis] { (line + count - 1) % count } else { line.max(1) - 1 };
        [before, line.min(count - 1)]
    }

    /// Ties each node that touches a cell of the `coarser` level.
    pub fn tie_to(&self, coarser: &Self, ties: &mut Vec<Tie>) {
        for (&[k, j], stretches) in &self.rows {
            let (js, ks) = (self.cells_beside(1, j), self.cells_beside(2, k));
            let rows = js.map(|j| ks.map(|k| along(&self.level.covered, 0, [0, j, k])));
            let is_covered = |cell: &usize| {
                rows.as_flattened().iter().all(|row| row.iter().any(|own| own.contains(cell)))
            };
            let nodes = stretches.iter().flat_map(|(stretch, first)| stretch.clone().zip(*first..));
            for (i, node) in nodes.filter(|&(i, _)| !self.cells_beside(0, i).iter().all(is_covered))
            {
                let place = point(self.level, [i, j, k]);
                let around = [0, 1, 2]
                    .map(|axis| coarser.level.lines[axis].around([i, j, k][axis], place[axis]));
                let leaders = BOX.into_iter().filter_map(|corner| {
                    let [x, y, z] = [0, 1, 2].map(|axis| around[axis][corner[axis]]);
                    let weight = x.1 * y.1 * z.1;
                    (weight > 0.0).then(|| (coarser.at([x.0, y.0, z.0]), weight))
                });
                ties.push(Tie::new(node, leaders));
            }
        }
    }

    /// The step up the ramp of a cell, from the stretches that the level covers along an axis.
    fn ramp(&self, axis: usize, covered: &[Range<usize>], cell: usize) -> u8 {
        let count = self.level.lines[axis].cells() as isize;
        let is_coarser = |cell: isize| {
            let cell = if self.wraps[axis] { cell.rem_euclid(count) } else { cell };
            (0..count).contains(&cell) && !covered.iter().any(|own| own.contains(&(cell as usize)))
        };
        let is_near =
            |&gap: &usize| [-1, 1].iter().any(|way| is_coarser(cell as isize + way * gap as isize));
        (1..=RAMP)
            .find(is_near)
            .filter(|_| self.level.doubles[axis])
            .map_or(0, |gap| (RAMP + 1 - gap) as u8)
    }

    /// Appends the steps up the ramps of some cells of a row.
    pub fn add_ramps(&self, cells: Range<usize>, [j, k]: [usize; 2], ramps: &mut Vec<[u8; 3]>) {
        let covered = &self.level.covered;
        // Only the boxes near the row can change its ramps.
        let is_near = |own: &&Cells| {
            [(1, j), (2, k)].into_iter().all(|(axis, step)| {
                self.wraps[axis] || step + RAMP >= own[axis].start && step < own[axis].end + RAMP
            })
        };
        let covered: &Vec<_> = &covered.iter().filter(is_near).cloned().collect();
        let mut ends: Vec<_> = covered.iter().flat_map(|own| [own[0].start, own[0].end]).collect();
        ends.sort_unstable();
        ends.dedup();
        let ends = || ends.iter().copied();
        let (row, mut across) = (along(covered, 0, [0, j, k]), [0; 2]);
        for i in cells.clone() {
            if i == cells.start || ends().any(|end| end == i) {
                across = [1, 2]
                    .map(|axis| self.ramp(axis, &along(covered, axis, [i, j, k]), [i, j, k][axis]));
            }
            let is_near = self.wraps[0] || ends().any(|end| end.abs_diff(i) <= RAMP);
            ramps.push([if is_near { self.ramp(0, &row, i) } else { 0 }, across[0], across[1]]);
        }
    }
}

pub(super) fn point(level: &Level, at: [usize; 3]) -> DVec3 {
    [0, 1, 2].map(|axis| level.lines[axis].places[at[axis]]).into()
}
