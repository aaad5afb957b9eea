//! The cells that each level of a nested block covers.

use std::ops::Range;

use super::block::NestedBlock;
use super::lines::Lines;
use super::nest::RAMP;
use crate::error::{Error, Result};
use crate::grading::Spacing;
use crate::limits::check_cell_count;
use crate::plane::{Block, check_box};

/// The lines of the finest level are stored across the whole block.
const MOST_LINES: f64 = 1e7;

/// A box of cells of one level.
pub(super) type Cells = [Range<usize>; 3];

pub(super) struct Level {
    /// In the plane, z has one cell of no thickness.
    pub lines: [Lines; 3],
    /// The longest side of a regular cell, in m.
    pub size: f64,
    /// What it covers together with the finer levels, and what those cover. The boxes may overlap.
    pub covered: Vec<Cells>,
    pub refined: Vec<Cells>,
}

/// Separate stretches in order, which cover the same as the given ones.
pub(super) fn merged(stretches: impl Iterator<Item = Range<usize>>) -> Vec<Range<usize>> {
    let mut all: Vec<_> = stretches.collect();
    all.sort_unstable_by_key(|stretch| stretch.start);
    all.dedup_by(|next, last| {
        let touches = next.start <= last.end;
        last.end = if touches { last.end.max(next.end) } else { last.end };
        touches
    });
    all
}

/// The stretches along an axis that some boxes have on the line through a cell.
pub(super) fn along(boxes: &[Cells], axis: usize, cell: [usize; 3]) -> Vec<Range<usize>> {
    let is_met = |own: &&Cells| (0..3).all(|k| k == axis || own[k].contains(&cell[k]));
    merged(boxes.iter().filter(is_met).map(|own| own[axis].clone()))
}

impl Level {
    /// The steps along y and z to the rows that may have its cells, in the order of their numbers.
    pub fn rows(&self) -> impl Iterator<Item = [usize; 2]> {
        let [y, z] = [1, 2].map(|axis| merged(self.covered.iter().map(|own| own[axis].clone())));
        z.into_iter()
            .flatten()
            .flat_map(move |k| y.clone().into_iter().flatten().map(move |j| [j, k]))
    }

    /// Its own cells in a row along x.
    pub fn row(&self, [j, k]: [usize; 2]) -> Vec<Range<usize>> {
        let [covered, refined] = [&self.covered, &self.refined].map(|own| along(own, 0, [0, j, k]));
        // Each refined stretch lies within a covered one.
        let mut ends: Vec<_> =
            covered.iter().chain(&refined).flat_map(|own| [own.start, own.end]).collect();
        ends.sort_unstable();
        let stretches = ends.as_chunks().0.iter().map(|&[start, end]| start..end);
        stretches.filter(|stretch| !stretch.is_empty()).collect()
    }

    pub fn cell_count(&self) -> usize {
        self.rows().flat_map(|row| self.row(row)).map(|stretch| stretch.len()).sum()
    }

    fn whole(&self) -> Cells {
        self.lines.each_ref().map(|lines| 0..lines.cells())
    }

    /// A box with a margin of some cells. It goes on across a periodic seam, as further boxes.
    fn widened(&self, cells: &Cells, margin: usize, periodic: [bool; 3]) -> Vec<Cells> {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let (count, Range { start, end }) = (self.lines[axis].cells(), cells[axis].clone());
            let inside = start.saturating_sub(margin)..count.min(end + margin);
            let wrapped = [
                0..count.min((end + margin).saturating_sub(count)),
                count.min((count + start).saturating_sub(margin))..count,
            ];
            let wrapped = wrapped.into_iter().filter(|own| periodic[axis] && !own.is_empty());
            merged(wrapped.chain([inside]))
        });
        let in_plane = x.iter().flat_map(|x| z.iter().map(move |z| (x, z)));
        in_plane.map(|(x, z)| [x.clone(), y[0].clone(), z.clone()]).collect()
    }
}

/// How often the block's size can double without passing another. It is negative if that must halve.
fn doublings(block: &NestedBlock, size: f64) -> f64 {
    ((size / block.size).log2() + 1e-6).floor()
}

pub(super) fn finest_doublings(block: &NestedBlock) -> f64 {
    block.boxes.iter().map(|own| doublings(block, own.size)).fold(0.0, f64::min)
}

/// All the levels, from the finest up.
pub(super) fn of(block: &NestedBlock) -> Result<Vec<Level>> {
    check_box(&block.spans, block.size)?;
    let (doublings, finest) = (|size: f64| doublings(block, size), finest_doublings(block));
    let thickness = (2.0_f64.ln() / block.growth.ln_1p()).round().max(2.0) as usize;
    let mut levels = vec![finest_level(block, (-finest).exp2())?];
    loop {
        let doubled = finest + (levels.len() - 1) as f64;
        let Some(level) = levels.last_mut() else { return Ok(levels) };
        let mut covered = Vec::new();
        for cells in &level.refined {
            covered.extend(level.widened(cells, thickness, block.periodic));
        }
        for own in block.boxes.iter().filter(|own| doublings(own.size) == doubled) {
            let cells = [0, 1, 2].map(|axis| level.lines[axis].covering(own.spans[axis]));
            covered.extend(level.widened(&cells, RAMP, block.periodic));
        }
        let lines = level.lines.each_ref().map(Lines::coarser);
        let refined: Vec<_> = covered.iter().map(|cells| holding(&lines, cells)).collect();
        let finer = |cells: &Cells| {
            [0, 1, 2].map(|k| lines[k].finer[cells[k].start]..lines[k].finer[cells[k].end])
        };
        level.covered = refined.iter().map(finer).collect();
        let is_last = doubled >= doublings(block.max_size)
            || level.covered.contains(&level.whole())
            || lines.iter().all(|lines| lines.cells() <= 2) && doubled >= 0.0;
        if is_last {
            level.covered = vec![level.whole()];
        }
        let count = |cells: &Cells| cells.iter().map(|own| own.len() as f64).product::<f64>();
        level.covered.iter().try_for_each(|cells| check_cell_count(count(cells)))?;
        if is_last {
            return Ok(levels);
        }
        let size = 2.0 * level.size;
        levels.push(Level { lines, size, covered: Vec::new(), refined });
    }
}

/// The cells that hold a box of finer ones. Both walls of y = 0 get cells of one size, since it may be a fault.
fn holding(lines: &[Lines; 3], finer: &Cells) -> Cells {
    let mut cells = [0, 1, 2].map(|axis| lines[axis].holding(&finer[axis]));
    let (y, places) = (&mut cells[1], &lines[1].places);
    y.start -= usize::from(places[y.start] == 0.0 && y.start > 0);
    y.end += usize::from(places[y.end] == 0.0 && y.end < lines[1].cells());
    cells
}

/// The finest level as yet without cells, if each cell of the uniform block is cut into some `parts` along each axis.
fn finest_level(block: &NestedBlock, parts: f64) -> Result<Level> {
    let [across, down, up] = Block::new(block.spans[0], block.spans[1], block.size).spacings();
    let deep = block.spans.get(2).map(|&z| Spacing::new(z, block.size, 2, None));
    let spacings = || [&across, &down, &up].into_iter().chain(&deep);
    let longest = spacings().map(|own| parts * own.cells()).fold(0.0, f64::max);
    if longest > MOST_LINES {
        let message = format!(
            "the block is {longest:.2e} of its smallest cells long; the limit is {MOST_LINES:.0e}"
        );
        return Err(Error::new(message).with_help("lengths are in metres; use a larger size"));
    }
    let lines = |axis: usize, uniform: Vec<f64>| {
        let (plain, last) = (Lines::new(&uniform, 1, [0; 2]), uniform.len() - 1);
        let fine = plain.covering(block.boxes[0].spans[axis]);
        let zero = uniform[1..last].iter().position(|&place| place == 0.0).filter(|_| axis == 1);
        // A symmetric model gets a symmetric mesh.
        let twice = match (zero, fine.start == 0, fine.end == last) {
            (Some(inner), ..) => 2 * (inner + 1),
            (None, true, false) => 0,
            (None, false, true) => 2 * last,
            (None, ..) => fine.start + fine.end,
        };
        Lines::new(&uniform, parts as usize, [twice / 2, twice.div_ceil(2)])
    };
    let y = down.lines().into_iter().skip(1).rev().chain(up.lines()).collect();
    let flat = || Lines::new(&[0.0; 2], 1, [0; 2]);
    let z = deep.as_ref().map_or_else(flat, |deep| lines(2, deep.lines()));
    Ok(Level {
        lines: [lines(0, across.lines()), lines(1, y), z],
        size: spacings().map(Spacing::size).fold(0.0, f64::max) / parts,
        covered: Vec::new(),
        refined: Vec::new(),
    })
}
