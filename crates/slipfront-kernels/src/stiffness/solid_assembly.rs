//! Finds the path of each node in 3D, from the runs of boxes along x.
//!
//! A node at an end of a run, or on a cell that is in none, is [matrix-free](super::matrix_free). Between two
//! such nodes the runs around a row do not change, so its nodes are a [line](super::section).

use std::ops::Range;

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::input::{Cells, NO_NODE, Options};
use super::plan::{Path, Plan, Segment, TILE_ROWS};
use super::section::{LONGEST, Line, Product, SHORTEST, Section, place};
use crate::form::{Form, Lame, Viscosity};
use crate::solid::{BY_BITS, SolidShape};

type SolidCells<'a> = Cells<'a, SolidShape>;

/// The ends along y and z of the four edges of a box that run along x.
const EDGES: [[usize; 2]; 4] = [[0, 0], [1, 0], [0, 1], [1, 1]];

/// The rows of the lower node of each of the [`EDGES`] of a box.
fn edge_rows(nodes: &[u32; 8]) -> [u32; 4] {
    [0, 2, 4, 6].map(|bits| nodes[BY_BITS[bits]])
}

/// What a box shares with the others of its run.
fn across(cells: &SolidCells, cell: usize) -> Option<(DVec2, Lame, Viscosity)> {
    let class = cells.class[cell] as usize;
    let (SolidShape::Box(sides), lame) = cells.classes[class] else { return None };
    let mut viscosity = cells.sponge.get(class).copied().unwrap_or_default();
    viscosity.lengths.x = 0.0;
    Some((DVec2::new(sides.y, sides.z), lame, viscosity))
}

fn runs(cells: &SolidCells, stencils: bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (cell, nodes) in cells.nodes.iter().enumerate().filter(|_| stencils) {
        if (0..4)
            .any(|edge| nodes[BY_BITS[2 * edge + 1]] != nodes[BY_BITS[2 * edge]].wrapping_add(1))
        {
            continue;
        }
        let follows = |run: &&mut Range<usize>| {
            run.end == cell
                && cells.nodes[cell - 1].map(|row| row + 1) == *nodes
                && (cells.class[cell - 1] == cells.class[cell]
                    || across(cells, cell - 1) == across(cells, cell))
        };
        match runs.last_mut().filter(follows) {
            Some(run) => run.end += 1,
            None => {
                runs.pop_if(|run| run.len() <= SHORTEST);
                runs.extend(across(cells, cell).map(|_| cell..cell + 1));
            }
        }
    }
    runs
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Untouched,
    InLine,
    MatrixFree,
}

pub(super) fn assemble(cells: &SolidCells, options: &Options) -> Plan {
    let (runs, mut states) =
        (runs(cells, options.stencils), vec![State::Untouched; options.inverse_mass.len()]);
    // The inner nodes of each edge of each run, as their first row, the run and the edge.
    let mut edges = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        for (edge, first) in edge_rows(&cells.nodes[run.start]).into_iter().enumerate() {
            states[first as usize + 1..][..run.len() - 1].fill(State::InLine);
            edges.push((first + 1, index, edge));
        }
    }
    edges.sort_unstable();
    let mut done = 0;
    for run in runs.iter().cloned().chain(std::iter::once(cells.nodes.len()..cells.nodes.len())) {
        let ends = cells.nodes[run.clone()]
            .first()
            .into_iter()
            .flat_map(edge_rows)
            .flat_map(|row| [row, row + run.len() as u32]);
        let matrix_free =
            cells.nodes[done..run.start].iter().flatten().copied().filter(|&row| row != NO_NODE);
        matrix_free.chain(ends).for_each(|row| states[row as usize] = State::MatrixFree);
        done = run.end;
    }
    for alike in states
        .chunk_by_mut(|a, b| a == b)
        .filter(|alike| alike[0] == State::InLine && alike.len() < SHORTEST)
    {
        alike.fill(State::MatrixFree);
    }

    let mut assembly = Assembly {
        cells,
        options,
        plan: Plan::default(),
        sections: FxHashMap::default(),
        boxes: FxHashMap::default(),
    };
    let (mut edges, mut around, mut end) = (edges.into_iter().peekable(), Vec::new(), 0);
    for alike in states[..options.owned].chunk_by(|a, b| a == b) {
        let rows = end..end + alike.len() as u32;
        end = rows.end;
        match alike[0] {
            State::Untouched => {}
            State::MatrixFree => assembly.add_matrix_free(rows),
            State::InLine => {
                around.extend(std::iter::from_fn(|| edges.next_if(|edge| edge.0 <= rows.start)));
                around.retain(|&(first, run, _)| first + runs[run].len() as u32 - 1 > rows.start);
                let mut boxes = [None; 4];
                around.iter().for_each(|&(first, run, edge)| {
                    boxes[edge] = Some(runs[run].start + (rows.start - first) as usize)
                });
                assembly.add_line(rows, boxes);
            }
        }
    }
    assembly.plan.lay_tiles();
    assembly.plan
}

struct Assembly<'a> {
    cells: &'a SolidCells<'a>,
    options: &'a Options<'a>,
    plan: Plan,
    /// The index of each distinct section, by the classes of its boxes, and the start of each distinct run of widths.
    sections: FxHashMap<[Option<u32>; 4], u32>,
    boxes: FxHashMap<Vec<[u64; 2]>, u32>,
}

impl Assembly<'_> {
    fn add_matrix_free(&mut self, rows: Range<u32>) {
        for start in rows.clone().step_by(TILE_ROWS as usize / 8) {
            let (end, is_damped) =
                (rows.end.min(start + TILE_ROWS / 8), !self.cells.sponge.is_empty());
            self.plan.segments.push(Segment {
                start,
                end,
                lowest: start,
                reach: end,
                path: Path::MatrixFree,
                watched: true,
                inverse_mass: None,
                is_damped,
            });
        }
    }

    /// For each of the [`EDGES`], `boxes` has any cell that has the line on that edge and lies before its first node.
    fn add_line(&mut self, rows: Range<u32>, boxes: [Option<usize>; 4]) {
        let (cells, lines) = (self.cells, &mut self.plan.lines);
        let present =
            || EDGES.into_iter().zip(boxes).filter_map(|(ends, cell)| Some((ends, cell?)));
        let section =
            *self.sections.entry(boxes.map(|cell| Some(cells.class[cell?]))).or_insert_with(|| {
                let mut section = Section::default();
                for (ends, (sides, lame, viscosity)) in
                    present().filter_map(|(ends, cell)| Some((ends, across(cells, cell)?)))
                {
                    section.add(ends, sides, lame, viscosity);
                }
                // The line is at the high ends of the box below it.
                if let [Some(upper), Some(one), Some(other), Some(lower)] =
                    boxes.map(|cell| across(cells, cell?))
                    && [one, other, lower].iter().all(|each| each.1 == upper.1)
                {
                    section.product = Some(Product::new(lower.0, upper.0, upper.1));
                }
                lines.sections.push(section);
                lines.sections.len() as u32 - 1
            });
        let mut offsets = [0; 9];
        for (ends, cell) in present() {
            for (others, row) in EDGES.into_iter().zip(edge_rows(&cells.nodes[cell])) {
                offsets[place(ends, others)] = (row + 1).wrapping_sub(rows.start) as i32;
            }
        }
        let along_x = |&class: &u32| {
            [
                cells.classes[class as usize].0.sides().x,
                cells.sponge.get(class as usize).map_or(0.0, |sponge| sponge.lengths.x),
            ]
        };
        let classes =
            present().take(1).flat_map(|(_, cell)| &cells.class[cell..=cell + rows.len()]);
        let first_box = *self
            .boxes
            .entry(classes.clone().map(|class| along_x(class).map(f64::to_bits)).collect())
            .or_insert_with(|| {
                for [width, length] in classes.map(along_x) {
                    lines
                        .boxes
                        .iter_mut()
                        .zip([1.0 / width, width / 6.0, length / width])
                        .for_each(|(list, value)| list.push(value));
                }
                (lines.boxes[0].len() - rows.len() - 1) as u32
            });

        let (parts, [lowest, highest]) = (
            rows.len().div_ceil(LONGEST),
            [i32::min, i32::max].map(|pick| offsets.into_iter().fold(0, pick)),
        );
        let is_damped_across = lines.sections[section as usize].sponge != Section::default().sponge;
        for part in 0..parts {
            // With the node before and the node after it, each part but the last fills whole groups of the loop.
            let cut = |part: usize| {
                if part == parts {
                    rows.len()
                } else {
                    (rows.len() * part / parts + 2 * part).next_multiple_of(8).min(256 * part)
                        - 2 * part
                }
            };
            let (from, to) = (cut(part), cut(part + 1));
            let (start, end) = (rows.start + from as u32, rows.start + to as u32);
            let reach = (end + 1).wrapping_add_signed(highest);
            let sponge = &lines.boxes[2][first_box as usize..][from..=to];
            let first_plain = sponge.iter().take_while(|&&weight| weight != 0.0).count();
            let plain = sponge[first_plain..].iter().take_while(|&&weight| weight == 0.0).count();
            let is_border = reach as usize > self.options.owned;
            let segment = Segment {
                start,
                end,
                lowest: (start - 1).wrapping_add_signed(lowest),
                reach,
                path: Path::Line(lines.all.len() as u32),
                watched: is_border
                    || self.options.watched[start as usize..end as usize].contains(&true),
                inverse_mass: None,
                is_damped: is_damped_across || plain < sponge.len(),
            };
            assert!((SHORTEST..=LONGEST).contains(&(to - from)) && segment.lowest < start);
            lines.all.push(Line {
                offsets,
                section,
                first_box: first_box + from as u32,
                plain: [first_plain, first_plain + plain].map(|index| index as u16),
            });
            if is_border { &mut self.plan.border } else { &mut self.plan.segments }.push(segment);
        }
    }
}
