//! The cells that each level of a nested block covers.

use std::ops::Range;

use super::block::NestedBlock;
use super::dip::Layout;
use super::ladder::Ladder;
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
    /// Whether the next level has longer cells along each axis.
    pub doubles: [bool; 3],
    /// What it covers together with the finer levels, and what those cover. The boxes may overlap.
    pub covered: Vec<Cells>,
    pub refined: Vec<Cells>,
}

pub(super) struct Levels {
    /// From the finest up.
    pub all: Vec<Level>,
    /// The index of the level that has the block's own cells, and of that whose cells are cubes of its size.
    pub own: usize,
    pub cubes: usize,
    pub layout: Option<Layout>,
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

    /// A margin of some cells along the axes that double, and of one along the others.
    fn margins(&self, cells: usize) -> [usize; 3] {
        self.doubles.map(|doubles| if doubles { cells } else { 1 })
    }

    /// A box with a margin of cells along each axis. It goes on across a periodic seam, as further boxes.
    fn widened(&self, cells: &Cells, margins: [usize; 3], periodic: [bool; 3]) -> Vec<Cells> {
        let [x, y, z] = [0, 1, 2].map(|axis| {
            let margin = margins[axis];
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

pub(super) fn of(block: &NestedBlock) -> Result<Levels> {
    check_box(&block.spans, block.size)?;
    let longest = block.spans.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let smallest = block.boxes.iter().map(|own| own.size).fold(block.size, f64::min);
    if longest / smallest > MOST_LINES {
        let message = format!(
            "the block is {:.2e} of its smallest cells long; the limit is {MOST_LINES:.0e}",
            longest / smallest
        );
        return Err(Error::new(message).with_help("lengths are in metres; use a larger size"));
    }
    let layout = block.dip.map(|dip| Layout::new(block, &dip));
    let ladder = Ladder::new(block.size, layout.as_ref().map_or([block.size; 3], |own| own.sides));
    let finest = ladder.rung_of(smallest).min(0.0);
    let (mut lines, sides) = finest_lines(block, layout.as_ref(), ladder.scales(finest));
    let thickness = (2.0_f64.ln() / block.growth.ln_1p()).round().max(2.0) as usize;
    let (mut all, mut refined) = (Vec::new(), Vec::new());
    loop {
        let rung = finest + all.len() as f64;
        let size = sides
            .iter()
            .zip(ladder.scales(rung))
            .map(|(side, scale)| side * scale)
            .fold(0.0, f64::max);
        let mut level =
            Level { lines, size, doubles: ladder.doubles(rung), covered: Vec::new(), refined };
        let mut wanted: Vec<_> =
            level.refined.iter().map(|own| (own.clone(), level.margins(thickness))).collect();
        for own in block.boxes.iter().filter(|own| ladder.rung_of(own.size) == rung) {
            let cells = [0, 1, 2].map(|axis| level.lines[axis].covering(own.spans[axis]));
            wanted.push((cells, level.margins(RAMP)));
        }
        if let Some((layout, dip)) = layout.as_ref().zip(block.dip).filter(|_| rung == 0.0) {
            refuse_refined_fault(&level, layout)?;
            let (own, ramps) = (
                layout.margins(dip.width),
                level.doubles.map(|doubles| RAMP * usize::from(doubles)),
            );
            let margins = [0, 1, 2].map(|axis| own[axis] + ramps[axis]);
            wanted.extend((0..layout.steps()).map(|step| (layout.cells_at(step), margins)));
        }
        lines = [0, 1, 2].map(|k| {
            if level.doubles[k] { level.lines[k].coarser() } else { level.lines[k].same() }
        });
        let covered = wanted
            .iter()
            .flat_map(|(cells, margins)| level.widened(cells, *margins, block.periodic));
        refined = covered.map(|cells| holding(&lines, &cells, layout.is_none())).collect();
        refined.dedup();
        let finer = |cells: &Cells| {
            [0, 1, 2].map(|k| lines[k].finer[cells[k].start]..lines[k].finer[cells[k].end])
        };
        level.covered = refined.iter().map(finer).collect();
        let is_last = rung >= ladder.rung_of(block.max_size)
            || level.covered.contains(&level.whole())
            || lines.iter().all(|lines| lines.cells() <= 2) && rung >= 0.0;
        if is_last {
            level.covered = vec![level.whole()];
        }
        let count = |cells: &Cells| cells.iter().map(|own| own.len() as f64).product::<f64>();
        level.covered.iter().try_for_each(|cells| check_cell_count(count(cells)))?;
        all.push(level);
        if is_last && rung < 0.0 && layout.is_some() {
            return Err(refined_fault(""));
        } else if is_last {
            let [own, cubes] =
                [0.0, ladder.cubes()].map(|rung| ((rung - finest) as usize).min(all.len() - 1));
            return Ok(Levels { all, own, cubes, layout });
        }
    }
}

fn refined_fault(place: &str) -> Error {
    Error::new(format!("a box of cells below the block's `size` reaches the dipping fault{place}"))
        .with_help(
            "keep such a box at least three cells from the fault, or make `mesh.size` smaller",
        )
}

/// A follower could not follow the face of a wedge.
fn refuse_refined_fault(level: &Level, layout: &Layout) -> Result<()> {
    let overlap = |one: &Cells, other: &Cells| {
        (0..3).all(|k| one[k].start < other[k].end && other[k].start < one[k].end)
    };
    let mut cut = (0..layout.steps()).map(|step| layout.cells_at(step));
    let Some(cells) = cut.find(|cells| level.refined.iter().any(|own| overlap(own, cells))) else {
        return Ok(());
    };
    let up = layout.axes[1];
    Err(refined_fault(&format!(" at a height of {:.4e} m", level.lines[up].places[cells[up].end])))
}

/// The cells that hold a box of finer ones. Where y = 0 may be a fault, both its walls get cells of one size.
fn holding(lines: &[Lines; 3], finer: &Cells, has_walls: bool) -> Cells {
    let mut cells = [0, 1, 2].map(|axis| lines[axis].holding(&finer[axis]));
    let (y, places) = (&mut cells[1], &lines[1].places);
    y.start -= usize::from(has_walls && places[y.start] == 0.0 && y.start > 0);
    y.end += usize::from(has_walls && places[y.end] == 0.0 && y.end < lines[1].cells());
    cells
}

/// The lines of the finest level, whose cells are the block's own times some `scales`, and the sides of the block's own.
fn finest_lines(
    block: &NestedBlock,
    layout: Option<&Layout>,
    scales: [f64; 3],
) -> ([Lines; 3], Vec<f64>) {
    let (own, sides) = match layout {
        Some(layout) => (layout.lines.clone(), layout.sides[..block.spans.len()].to_vec()),
        None => {
            let plain = Block::new(block.spans[0], block.spans[1], block.size);
            let ([x, y], [across, down, up]) = (plain.lines(), plain.spacings());
            let deep = block.spans.get(2).map(|&z| Spacing::new(z, block.size, 2, None));

            let sides = [across.size(), down.size().max(up.size())]
                .into_iter()
                .chain(deep.as_ref().map(Spacing::size));
            ([x, y, deep.as_ref().map_or(vec![0.0; 2], Spacing::lines)], sides.collect())
        }
    };
    let lines = |axis: usize| {
        let (own, last) = (&own[axis], own[axis].len() - 1);
        if axis == block.spans.len() {
            return Lines::new(own, 1, [0; 2]);
        }
        let (fine, fixed) = match layout {
            // The coarse cells are counted from the top edge of the fault.
            Some(Layout { cells, axes: [across, up], .. }) => {
                let ends = [(*across, cells[*across].start), (*up, cells[*up].end)];
                (cells[axis].clone(), ends.into_iter().find(|end| end.0 == axis).map(|end| end.1))
            }
            None => (
                Lines::new(own, 1, [0; 2]).covering(block.boxes[0].spans[axis]),
                (1..last).find(|&line| axis == 1 && own[line] == 0.0),
            ),
        };
        // A symmetric model gets a symmetric mesh.
        let twice = match (fixed, fine.start == 0, fine.end == last) {
            (Some(line), ..) => 2 * line,
            (None, true, false) => 0,
            (None, false, true) => 2 * last,
            (None, ..) => fine.start + fine.end,
        };
        Lines::new(own, scales[axis].recip() as usize, [twice / 2, twice.div_ceil(2)])
    };
    ([0, 1, 2].map(lines), sides)
}
