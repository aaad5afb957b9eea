//! The lines of a block's grid along one axis, evenly spaced or graded.

/// How the cells of a block grow outside a box.
#[derive(Clone, Debug, PartialEq)]
pub struct Grading {
    /// The stretch of x, of y and of z that has cells of the block's size, in m. Its ends may be infinite.
    pub fine: [[f64; 2]; 3],
    /// The longest side, in m.
    pub max_size: f64,
    /// Each cell is longer than the one before it by at most this share.
    pub growth: f64,
}

/// The cells from one line of the grid to another, which may lie below it.
pub(crate) struct Spacing {
    ends: [f64; 2],
    /// The number of cells if all were fine. The fine ones keep the places that they would then have.
    steps: f64,
    /// The steps at which the fine cells start and end, and the growing cells before and after them.
    fine: [f64; 2],
    margins: [Margin; 2],
}

/// Cells that grow away from the fine ones. Lengths are in fine cells.
#[derive(Default)]
struct Margin {
    /// The sides while they grow. Any further cells repeat the last.
    growing: Vec<f64>,
    count: f64,
    /// Each side's excess over one is cut to this share, so that whole cells fit.
    fit: f64,
}

impl Margin {
    /// Fills a `length` that starts at a distance of `gap` from the fine cells.
    fn new(length: f64, gap: f64, growth: f64, longest: f64) -> Self {
        let (mut growing, mut side, mut filled) = (Vec::new(), 1.0 + growth * gap, 0.0);
        while filled < length && growing.last() != Some(&longest) {
            side = (side * (1.0 + growth)).min(longest);
            growing.push(side);
            filled += side;
        }
        let rest = ((length - filled) / side).ceil().max(0.0);
        let count = growing.len() as f64 + rest;
        let fit =
            if length > count { (length - count) / (filled + rest * side - count) } else { 0.0 };
        Margin { growing, count, fit }
    }

    /// The distance of each cell's far side from the start.
    fn distances(&self) -> impl Iterator<Item = f64> {
        (0..self.count as usize).scan(0.0, |distance, cell| {
            *distance += 1.0 + self.fit * (self.growing[cell.min(self.growing.len() - 1)] - 1.0);
            Some(*distance)
        })
    }
}

impl Spacing {
    pub fn new(ends: [f64; 2], size: f64, axis: usize, grading: Option<&Grading>) -> Self {
        let span = (ends[1] - ends[0]).abs();
        let steps = if span > 0.0 { (span / size).round().max(1.0) } else { 0.0 };
        let Some(grading) = grading.filter(|_| steps > 0.0) else {
            return Spacing { ends, steps, fine: [0.0, steps], margins: Default::default() };
        };
        let [a, b] = grading.fine[axis].map(|at| (at - ends[0]) / (ends[1] - ends[0]) * steps);
        // An end of the box that is meant to be on a line may miss it by rounding.
        let (first, last) = ((a.min(b) + 1e-6).floor(), (a.max(b) - 1e-6).ceil());
        let fine = [first, last.max(first)].map(|step| step.clamp(0.0, steps));
        let longest = (grading.max_size * steps / span).max(1.0);
        let margin =
            |length: f64, gap: f64| Margin::new(length, gap.max(0.0), grading.growth, longest);
        Spacing {
            ends,
            steps,
            fine,
            margins: [margin(fine[0], first - steps), margin(steps - fine[1], -last)],
        }
    }

    pub fn cells(&self) -> f64 {
        self.margins[0].count + (self.fine[1] - self.fine[0]) + self.margins[1].count
    }

    /// The side of a fine cell, in m.
    pub fn size(&self) -> f64 {
        (self.ends[1] - self.ends[0]).abs() / self.steps.max(1.0)
    }

    /// All its lines in order, both ends included.
    pub fn lines(&self) -> Vec<f64> {
        let ([from, to], [first, last]) = (self.ends, self.fine);
        let mut steps: Vec<_> =
            self.margins[0].distances().map(|distance| first - distance).collect();
        steps.reverse();
        steps.extend((first as usize..=last as usize).map(|step| step as f64));
        steps.extend(self.margins[1].distances().map(|distance| last + distance));
        let place = |(index, step): (usize, &f64)| match index {
            _ if index + 1 == steps.len() => to,
            0 => from,
            _ => from + (to - from) * step / self.steps,
        };
        steps.iter().enumerate().map(place).collect()
    }
}

/// The grid of a graded block.
#[derive(Clone, Debug, PartialEq)]
pub struct GradedGrid {
    /// The lines along each axis, in m, in increasing order. In 2D there are none along z.
    pub lines: [Vec<f64>; 3],
    /// The stretches of [`Grading::fine`].
    pub fine: [[f64; 2]; 3],
    /// The sides of the largest fine cell, in m.
    pub size: [f64; 3],
}

impl GradedGrid {
    /// By how much a side along an axis is longer than that of a fine cell, in m.
    pub fn excess(&self, axis: usize, side: f64) -> f64 {
        if side > self.size[axis] * (1.0 + 1e-6) { side - self.size[axis] } else { 0.0 }
    }

    /// The integral of the [excess](Self::excess) along an axis, from the fine cells to a place, in m².
    pub fn excess_up_to(&self, axis: usize, place: f64) -> f64 {
        let start = place.clamp(self.fine[axis][0], self.fine[axis][1]);
        let on_path = |line: f64| line.clamp(start.min(place), start.max(place));
        let cells = self.lines[axis].array_windows();
        cells
            .map(|&[low, high]| self.excess(axis, high - low) * (on_path(high) - on_path(low)))
            .sum()
    }
}
