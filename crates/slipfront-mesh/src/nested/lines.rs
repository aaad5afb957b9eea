//! The lines of each level along one axis.
//!
//! A coarser level keeps every other line, counted outwards from an anchor. The cell at an end takes what is
//! left, so no side of the block moves.

use std::ops::Range;

/// The lines of one level along an axis.
#[derive(Clone)]
pub(super) struct Lines {
    /// In m, in increasing order.
    pub places: Vec<f64>,
    /// The index of each among the lines of the next finer level.
    pub finer: Vec<usize>,
    /// The lines from which the next level counts down, and up. They are the same, or bound a cell.
    pub anchors: [usize; 2],
}

impl Lines {
    /// The finest lines: those of a uniform block, with each cell cut into some `parts`.
    pub fn new(uniform: &[f64], parts: usize, anchors: [usize; 2]) -> Self {
        let cut = |&[low, high]: &[f64; 2]| {
            (0..parts).map(move |part| low + (high - low) * part as f64 / parts as f64)
        };
        let places = uniform.array_windows().flat_map(cut).chain(uniform.last().copied()).collect();
        Self { places, finer: Vec::new(), anchors: anchors.map(|line| line * parts) }
    }

    pub fn cells(&self) -> usize {
        self.places.len() - 1
    }

    /// Those of the next level, if it keeps them all.
    pub fn same(&self) -> Self {
        Self { finer: (0..self.places.len()).collect(), ..self.clone() }
    }

    /// Those of the next level. A cell that is left over from the finest joins its neighbours, since a cell that
    /// stayed so thin would shorten the time step.
    pub fn coarser(&self) -> Self {
        let (is_finest, last) = (self.finer.is_empty(), self.cells());
        let [low, high] = match self.anchors {
            [low, high] if is_finest && high - low == 1 => {
                [low.saturating_sub(1), last.min(high + 1)]
            }
            anchors => anchors,
        };
        let outwards = |cells: usize| {
            let whole = if is_finest && cells > 1 { cells - cells % 2 } else { cells };
            (0..whole).step_by(2).chain([cells])
        };
        let mut finer: Vec<_> = outwards(low).map(|step| low - step).collect();
        finer.extend((low..high).step_by(2).filter(|_| (high - low) % 2 == 0));
        finer.extend(outwards(last - high).map(|step| high + step));
        finer.sort_unstable();
        finer.dedup();
        Self {
            places: finer.iter().map(|&line| self.places[line]).collect(),
            anchors: [low, high].map(|anchor| finer.partition_point(|&line| line < anchor)),
            finer,
        }
    }

    /// The cells that cover a stretch in m: at least one.
    pub fn covering(&self, [low, high]: [f64; 2]) -> Range<usize> {
        // An end that is meant to be on a line may miss it by rounding.
        let slack = 1e-6 * (self.places[1] - self.places[0]);
        let first = self.places.partition_point(|&place| place <= low + slack);
        let first = first.clamp(1, self.cells()) - 1;
        let end = self.places.partition_point(|&place| place < high - slack);
        first..end.clamp(first + 1, self.cells())
    }

    /// The cells that hold some of the finer level's.
    pub fn holding(&self, finer: &Range<usize>) -> Range<usize> {
        self.finer.partition_point(|&line| line <= finer.start) - 1
            ..self.finer.partition_point(|&line| line < finer.end)
    }

    /// The lines on which a finer one lies, with their weights at its place. The second may have none.
    pub fn around(&self, finer: usize, place: f64) -> [(usize, f64); 2] {
        /// Weights are rounded to this many parts, so that halves and thirds are exact.
        const PARTS: f64 = (3_u64 << 32) as f64;
        let below = self.finer.partition_point(|&line| line <= finer) - 1;
        let above = self.cells().min(below + 1);
        let share = match finer == self.finer[below] {
            true => 0.0,
            false => (place - self.places[below]) / (self.places[above] - self.places[below]),
        };
        let share = (share * PARTS).round() / PARTS;
        [(below, 1.0 - share), (above, share)]
    }
}
