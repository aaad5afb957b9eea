//! Lays the lines of a block so that a dipping fault runs along the diagonals of its boxes.

use std::ops::Range;

use glam::DVec3;

use super::block::{Dip, NestedBlock};
use super::nest::Patch;

/// The block's own lines, and where its fault lies among them.
pub(super) struct Layout {
    /// In m. In the plane, z has one cell of no thickness.
    pub lines: [Vec<f64>; 3],
    /// The sides of a regular cell, in m.
    pub sides: [f64; 3],
    /// The box of cells that has the fault as its diagonal. That of a vertical fault has no width.
    pub cells: [Range<usize>; 3],
    /// The level axis towards which the fault dips, and the vertical one.
    pub axes: [usize; 2],
    normal: DVec3,
}

/// Lines across a `span`, of which `count` cells lie from one place to another, and the first of those cells. The cell
/// at each end of the span takes what is left.
fn lines_through(
    span: [f64; 2],
    [from, to]: [f64; 2],
    count: usize,
    side: f64,
) -> (Vec<f64>, usize) {
    let cells_in = |gap: f64| {
        if gap > 1e-6 * side { (gap / side + 1e-6).floor().max(1.0) as usize } else { 0 }
    };
    let (before, after) = (cells_in(from - span[0]), cells_in(span[1] - to));
    let mut lines: Vec<_> = (0..=before + count + after)
        .map(|line| from + side * (line as f64 - before as f64))
        .collect();
    (lines[before + count], lines[0]) = (to, span[0]);
    lines[before + count + after] = span[1];
    (lines, before)
}

impl Layout {
    pub fn new(block: &NestedBlock, dip: &Dip) -> Self {
        let (spans, size) = (&block.spans, block.size);
        let (across, up) = (spans.len() - 2, spans.len() - 1);
        let (sine, cosine) =
            if dip.angle == 90.0 { (1.0, 0.0) } else { dip.angle.to_radians().sin_cos() };
        // An end within half a cell of a side of the block goes there, since a thinner cell would shorten the step.
        let snapped = |[from, to]: [f64; 2], [low, high]: [f64; 2], side: f64| {
            [
                if from < low + 0.5 * side { low } else { from },
                if to > high - 0.5 * side { high } else { to },
            ]
        };
        let mut heights = snapped(dip.heights, spans[up], size * sine);
        let mut level = [0.0; 2];
        if cosine > 0.0 {
            level = snapped(
                [heights[1], heights[0]].map(|height| -height * cosine / sine),
                spans[across],
                size * cosine,
            );
            let exits = [level[1], level[0]].map(|at| -at * sine / cosine);
            heights = [0, 1].map(|end| match level[1 - end] == spans[across][1 - end] {
                true => exits[end].clamp(spans[up][0], spans[up][1]),
                false => heights[end],
            });
            level = [heights[1], heights[0]].map(|height| -height * cosine / sine);
        }
        let down_dip = ((heights[1] - heights[0]) / (size * sine)).round().max(1.0) as usize;
        let mut stretches =
            vec![(level, if cosine > 0.0 { down_dip } else { 0 }), (heights, down_dip)];
        if across == 1 {
            let along = snapped(dip.along, spans[0], size);
            stretches.insert(0, (along, ((along[1] - along[0]) / size).round().max(1.0) as usize));
        }
        let mut layout = Self {
            lines: [(); 3].map(|()| vec![0.0; 2]),
            sides: [size; 3],
            cells: [0..1, 0..1, 0..1],
            axes: [across, up],
            normal: sine * DVec3::AXES[across] + cosine * DVec3::AXES[up],
        };
        for (axis, (ends, count)) in stretches.into_iter().enumerate() {
            let side = if count > 0 { (ends[1] - ends[0]) / count as f64 } else { size };
            let (lines, first) = lines_through(spans[axis], ends, count, side);
            (layout.lines[axis], layout.sides[axis], layout.cells[axis]) =
                (lines, side, first..first + count);
        }
        layout
    }

    /// Whether the fault cuts cells, and does not pass between them.
    pub fn cuts(&self) -> bool {
        !self.cells[self.axes[0]].is_empty()
    }

    /// The number of its cells down dip.
    pub fn steps(&self) -> usize {
        self.cells[self.axes[1]].len()
    }

    /// The cells that touch it or are cut by it, some steps below its top.
    pub fn cells_at(&self, step: usize) -> [Range<usize>; 3] {
        let ([across, up], mut cells) = (self.axes, self.cells.clone());
        let (first, top) = (cells[across].start, cells[up].end);
        cells[across] =
            if self.cuts() { first + step..first + step + 1 } else { first - 1..first + 1 };
        cells[up] = top - step - 1..top - step;
        cells
    }

    /// The cells along each axis that a box needs around those of the fault, to reach a distance from it.
    pub fn margins(&self, width: f64) -> [usize; 3] {
        // The same distance lies beyond its ends along strike, and below a vertical one.
        let reach = |axis: usize| {
            if self.cuts() && self.axes.contains(&axis) { self.normal[axis] } else { 1.0 }
        };
        [0, 1, 2]
            .map(|axis| (width * reach(axis) / self.sides[axis] - 1e-6).ceil().max(1.0) as usize)
    }

    /// The steps along the lines to each node on its rim, unless that rim is on the outside of the block.
    pub fn tips(&self, is_periodic: bool) -> Vec<[usize; 3]> {
        let [across, up] = self.axes;
        let is_inner = |axis: usize, line: usize| (1..self.lines[axis].len() - 1).contains(&line);
        let along = if across == 1 { self.cells[0].start..=self.cells[0].end } else { 0..=0 };
        let ends = [*along.start(), *along.end()];
        let is_seam_welded = is_periodic && ends.iter().any(|&end| is_inner(0, end));
        let mut tips = Vec::new();
        for (step, i) in (0..=self.steps()).flat_map(|step| along.clone().map(move |i| (step, i))) {
            let mut at = [i, 0, 0];
            at[across] = self.cells[across].start + if self.cuts() { step } else { 0 };
            at[up] = self.cells[up].end - step;
            let ends_down_dip =
                step % self.steps() == 0 && is_inner(across, at[across]) && is_inner(up, at[up]);
            let ends_along_strike =
                across == 1 && ends.contains(&i) && (is_inner(0, i) || is_seam_welded);
            tips.extend((ends_down_dip || ends_along_strike).then_some(at));
        }
        tips
    }

    pub fn patch(&self) -> Patch {
        let up = DVec3::AXES[self.axes[1]];
        let low = DVec3::from([0, 1, 2].map(|axis| self.lines[axis][self.cells[axis].start]));
        let sides = DVec3::from([0, 1, 2].map(|axis| self.lines[axis][self.cells[axis].end])) - low;
        let down = sides * (DVec3::AXES[self.axes[0]] - up);
        Patch { corner: low + sides * up, edges: [sides - down.abs(), down], normal: self.normal }
    }
}
