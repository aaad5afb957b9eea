//! Makes the plan of a pass in 3D from the [runs](super::solid_runs) of boxes along x.
//!
//! A node at an end of a run, or on a cell that is in none, is [matrix-free](super::matrix_free). Between two
//! such nodes the runs around a row do not change, so its nodes are a [line](super::section) with one stencil.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::input::Options;
use super::plan::{Path, Plan, Segment, TILE_ROWS};
use super::section::{LONGEST, Line, Product, SHORTEST, Section, place};
use super::solid_runs::{
    CrossSection, EDGES, SolidCells, Treatment, edge_rows, find_runs, long_edges, treatments,
};
use crate::form::Form;

/// The boxes around a line. For each of the [`EDGES`], any cell that has the line on that edge and lies just
/// before the line's first node.
type Boxes = [Option<usize>; 4];

pub(super) fn assemble(cells: &SolidCells, options: &Options) -> Plan {
    let runs = if options.stencils { find_runs(cells) } else { Vec::new() };
    let treatments = treatments(cells, &runs, options.inverse_mass.len());
    let mut edges: Vec<_> = long_edges(cells, &runs).collect();
    edges.sort_by_key(|edge| edge.inner.start);

    // A sweep over the rows, which keeps the edges that hold the present row.
    let (mut ahead, mut present) = (edges.into_iter().peekable(), Vec::new());
    let mut assembly = Assembly {
        cells,
        options,
        plan: Plan::default(),
        sections: FxHashMap::default(),
        widths: FxHashMap::default(),
    };
    let mut rows = 0..0;
    for alike in treatments[..options.owned].chunk_by(|a, b| a == b) {
        rows = rows.end..rows.end + alike.len() as u32;
        match alike[0] {
            Treatment::Untouched => {}
            Treatment::MatrixFree => assembly.add_matrix_free(rows.clone()),
            Treatment::InLine => {
                while let Some(edge) = ahead.next_if(|edge| edge.inner.start <= rows.start) {
                    present.push(edge);
                }
                present.retain(|edge| edge.inner.contains(&rows.start));
                let mut boxes = [None; 4];
                for edge in &present {
                    boxes[edge.place] =
                        Some(edge.first_cell + (rows.start - edge.inner.start) as usize);
                }
                assembly.add_line(rows.clone(), boxes);
            }
        }
    }
    assembly.plan.lay_tiles();
    assembly.plan
}

/// Cuts a line of some nodes into parts that fit the first-level cache.
///
/// With the node before it and the node after it, each part but the last fills whole groups of the loop.
fn parts_of(nodes: usize) -> impl Iterator<Item = Range<usize>> {
    let parts = nodes.div_ceil(LONGEST);
    let start_of = move |part: usize| {
        let padded = (nodes * part / parts + 2 * part).next_multiple_of(8);
        if part == parts { nodes } else { padded.min((LONGEST + 2) * part) - 2 * part }
    };
    (0..parts).map(move |part| start_of(part)..start_of(part + 1))
}

struct Assembly<'a> {
    cells: &'a SolidCells<'a>,
    options: &'a Options<'a>,
    plan: Plan,
    /// The index of each distinct section, by the classes of its boxes.
    sections: FxHashMap<[Option<u32>; 4], u32>,
    /// Where each distinct list of widths and sponge lengths starts in `Lines::boxes`.
    widths: FxHashMap<Vec<[u64; 2]>, u32>,
}

impl Assembly<'_> {
    fn add_matrix_free(&mut self, rows: Range<u32>) {
        for start in rows.clone().step_by(TILE_ROWS as usize / 8) {
            let end = rows.end.min(start + TILE_ROWS / 8);
            self.plan.segments.push(Segment {
                start,
                end,
                lowest: start,
                reach: end,
                path: Path::MatrixFree,
                watched: true,
                inverse_mass: None,
                is_damped: !self.cells.sponge.is_empty(),
            });
        }
    }

    fn add_line(&mut self, rows: Range<u32>, boxes: Boxes) {
        // A node is in a line only if it is on the edge of a run.
        let Some(&any_box) = boxes.iter().flatten().next() else { return };
        let section = self.section_of(boxes);
        let first_box = self.widths_of(any_box..any_box + rows.len() + 1);
        let offsets = self.offsets_of(rows.start, boxes);
        for part in parts_of(rows.len()) {
            let first_box = first_box + part.start as u32;
            let rows = rows.start + part.start as u32..rows.start + part.end as u32;
            self.add_part(rows, Line { offsets, section, first_box, plain: [0; 2] });
        }
    }

    /// The index of the stencil across a line.
    fn section_of(&mut self, boxes: Boxes) -> u32 {
        let (cells, sections) = (self.cells, &mut self.plan.lines.sections);
        let classes = boxes.map(|cell| Some(cells.class[cell?]));
        *self.sections.entry(classes).or_insert_with(|| {
            let around = boxes.map(|cell| CrossSection::of(cells, cell?));
            let mut section = Section::default();
            for (ends, own) in EDGES.into_iter().zip(around) {
                if let Some(own) = own {
                    section.add(ends, own.sides, own.lame, own.viscosity);
                }
            }
            // The line is at the high ends of the box below it.
            if let [Some(upper), Some(one), Some(other), Some(lower)] = around
                && [one, other, lower].iter().all(|each| each.lame == upper.lame)
            {
                section.product = Some(Product::new(lower.sides, upper.sides, upper.lame));
            }
            sections.push(section);
            sections.len() as u32 - 1
        })
    }

    /// Where the coefficients along x of some consecutive cells start in `Lines::boxes`.
    fn widths_of(&mut self, along: Range<usize>) -> u32 {
        let cells = self.cells;
        let sizes = cells.class[along].iter().map(|&class| {
            let width = cells.classes[class as usize].0.sides().x;
            [width, cells.sponge.get(class as usize).map_or(0.0, |sponge| sponge.lengths.x)]
        });
        let key = sizes.clone().map(|size| size.map(f64::to_bits)).collect();
        let [stiffness, mass, sponge] = &mut self.plan.lines.boxes;
        *self.widths.entry(key).or_insert_with(|| {
            let first = mass.len();
            for [width, sponge_length] in sizes {
                stiffness.push(1.0 / width);
                mass.push(width / 6.0);
                sponge.push(sponge_length / width);
            }
            first as u32
        })
    }

    /// From the first row of a line to the first row of each of the nine lines of its section.
    fn offsets_of(&self, first_row: u32, boxes: Boxes) -> [i32; 9] {
        let mut offsets = [0; 9];
        for (ends, cell) in EDGES.into_iter().zip(boxes) {
            let Some(cell) = cell else { continue };
            for (others, row) in EDGES.into_iter().zip(edge_rows(&self.cells.nodes[cell], 1)) {
                offsets[place(ends, others)] = row.wrapping_sub(first_row) as i32;
            }
        }
        offsets
    }

    /// Adds the segment of one part of a line, and finds its stretch without a sponge.
    fn add_part(&mut self, rows: Range<u32>, mut line: Line) {
        let lines = &mut self.plan.lines;
        let [_, _, sponge] = &lines.boxes;
        let sponge = &sponge[line.first_box as usize..][..=rows.len()];
        let first_plain = sponge.iter().take_while(|&&weight| weight != 0.0).count();
        let plain = sponge[first_plain..].iter().take_while(|&&weight| weight == 0.0).count();
        line.plain = [first_plain as u16, (first_plain + plain) as u16];
        let is_damped_across =
            lines.sections[line.section as usize].sponge != Section::default().sponge;

        let lowest =
            (rows.start - 1).wrapping_add_signed(line.offsets.into_iter().fold(0, i32::min));
        let reach = (rows.end + 1).wrapping_add_signed(line.offsets.into_iter().fold(0, i32::max));
        // The loop reads through pointers, and relies on this.
        assert!((SHORTEST..=LONGEST).contains(&rows.len()) && lowest < rows.start);
        let reads_other_ranks = reach as usize > self.options.owned;
        let is_watched =
            self.options.watched[rows.start as usize..rows.end as usize].contains(&true);
        let segment = Segment {
            start: rows.start,
            end: rows.end,
            lowest,
            reach,
            path: Path::Line(lines.all.len() as u32),
            watched: reads_other_ranks || is_watched,
            inverse_mass: None,
            is_damped: is_damped_across || plain < sponge.len(),
        };
        lines.all.push(line);
        if reads_other_ranks { &mut self.plan.border } else { &mut self.plan.segments }
            .push(segment);
    }
}
