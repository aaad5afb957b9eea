//! Makes the plan of a pass in 3D from the [runs](super::solid_runs) of boxes along x.
//!
//! A node at which some runs end and others go on, or on a cell that is in none, is [matrix-free](super::matrix_free).
//! Elsewhere the runs around a row do not change, so its nodes are a [line](super::section) with one stencil.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::input::Options;
use super::plan::{Path, Plan, Segment, TILE_ROWS};
use super::section::{LONGEST, Line, Product, SHORTEST, Section, place};
use super::solid_runs::{
    CrossSection, EDGES, Role, SolidCells, edge_rows, find_runs, long_edges, roles,
};
use crate::lanes::WIDEST;

/// The boxes around a line: for each of the [`EDGES`], the first cell that has a node of the line on that edge.
type Boxes = [Option<usize>; 4];

/// A stretch of a line that is this long is worth a segment of its own, if it differs from the rest in being watched or damped.
const LONG_STRETCH: usize = 24;

pub(super) fn assemble(cells: &SolidCells, options: &Options) -> Plan {
    let runs = if options.stencils { find_runs(cells) } else { Vec::new() };
    let roles = roles(cells, &runs, options.inverse_mass.len());
    let mut edges: Vec<_> = long_edges(cells, &runs).collect();
    edges.sort_by_key(|edge| edge.rows.start);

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
    for together in roles[..options.owned].chunk_by(|a, b| a.leads_to(*b)) {
        rows = rows.end..rows.end + together.len() as u32;
        let ends = [together[0] == Role::First, together.last() == Some(&Role::Last)];
        match together[0] {
            Role::Untouched => {}
            role if role == Role::MatrixFree || rows.len() < SHORTEST => {
                assembly.add_matrix_free(rows.clone())
            }
            _ => {
                while let Some(edge) = ahead.next_if(|edge| edge.rows.start <= rows.start) {
                    present.push(edge);
                }
                present.retain(|edge| edge.rows.contains(&rows.start));
                // Two wedges share a place where their fault is welded.
                let (mut boxes, mut is_crowded) = ([None; 4], false);
                for edge in &present {
                    let before = (rows.start - edge.rows.start).saturating_sub(1);
                    is_crowded |=
                        boxes[edge.place].replace(edge.first_cell + before as usize).is_some();
                }
                if is_crowded || assembly.add_line(rows.clone(), boxes, ends).is_none() {
                    assembly.add_matrix_free(rows.clone());
                }
            }
        }
    }
    assembly.plan.lay_tiles();
    assembly.plan
}

/// Cuts a line into parts that fit the first-level cache, and that keep its long stretches of one kind apart. So the
/// few nodes at its ends that are watched or damped do not make the rest as slow.
fn parts_of(kinds: &[[bool; 2]]) -> Vec<Range<usize>> {
    let (mut cuts, mut start, nodes) = (vec![0, kinds.len()], 0, kinds.len());
    for stretch in kinds.chunk_by(|a, b| a == b) {
        let ends =
            [start, start + stretch.len()].into_iter().filter(|end| (1..nodes).contains(end));
        // With its one neighbour, a part at an end fills a group.
        let ends = ends.filter(|_| stretch.len() >= LONG_STRETCH);
        cuts.extend(ends.map(|end| end.clamp(WIDEST - 1, nodes + 1 - WIDEST)));
        start += stretch.len();
    }
    cuts.sort_unstable();
    cuts.dedup();
    // With the node before it and the node after it, each part but the last fills whole groups of the loop.
    let fitting = |&[from, to]: &[usize; 2]| {
        let (nodes, parts) = (to - from, (to - from).div_ceil(LONGEST));
        let start_of = move |part: usize| {
            let padded = (nodes * part / parts + 2 * part).next_multiple_of(WIDEST);
            if part == parts { to } else { from + padded.min((LONGEST + 2) * part) - 2 * part }
        };
        (0..parts).map(move |part| start_of(part)..start_of(part + 1))
    };
    cuts.array_windows().flat_map(fitting).collect()
}

/// The terms of a section as products, if its boxes allow that. The line is at the high ends of the box below it.
fn product_of(around: [Option<CrossSection>; 4]) -> Option<Product> {
    let (upper, lower) = (around[0].or(around[1])?, around[3].or(around[2])?);
    let has_column = [0, 1].map(|end| around[end].is_some());
    let is_product = has_column == [2, 3].map(|edge| around[edge].is_some())
        && around.iter().flatten().all(|each| each.lame == upper.lame && each.missing.is_none());
    let sides = |own: CrossSection, end: usize| {
        if has_column[end] { own.sides } else { own.sides.with_x(0.0) }
    };
    is_product.then(|| Product::new(sides(lower, 1), sides(upper, 0), upper.lame))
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

    /// Gives `None` if the nodes have no stencil after all.
    fn add_line(&mut self, rows: Range<u32>, boxes: Boxes, ends: [bool; 2]) -> Option<()> {
        let offsets = self.offsets_of(rows.start, boxes, ends[0])?;
        let first_box = self.widths_of(boxes, rows.len(), ends)?;
        let section = self.section_of(boxes);
        let lines = &self.plan.lines;
        let is_damped = lines.sections[section as usize].sponge != Section::default().sponge;
        let sponge = lines.boxes[2][first_box as usize..].array_windows();
        let kind = |(row, sponge): (u32, &[f64; 2])| {
            [self.options.watched[row as usize], is_damped || *sponge != [0.0; 2]]
        };
        let kinds: Vec<_> = rows.clone().zip(sponge).map(kind).collect();
        for part in parts_of(&kinds) {
            let ends = [ends[0] && part.start == 0, ends[1] && part.end == rows.len()];
            let line = Line {
                offsets,
                section,
                first_box: first_box + part.start as u32,
                plain: [0; 2],
                ends,
            };
            let kind = [0, 1].map(|which| kinds[part.clone()].iter().any(|kind| kind[which]));
            self.add_part(rows.start + part.start as u32..rows.start + part.end as u32, line, kind);
        }
        Some(())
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
                    section.add(ends, own.sides, own.missing, own.lame, own.viscosity);
                }
            }
            section.product = product_of(around);
            sections.push(section);
            sections.len() as u32 - 1
        })
    }

    /// Where the coefficients along x of the boxes around some nodes start in `Lines::boxes`, unless the boxes of
    /// one section differ in them.
    fn widths_of(&mut self, boxes: Boxes, nodes: usize, ends: [bool; 2]) -> Option<u32> {
        let (cells, count) = (self.cells, nodes + 1 - usize::from(ends[0]) - usize::from(ends[1]));
        let size = |&class: &u32| {
            let Some((sides, _)) = cells.classes[class as usize].0.as_prism() else {
                return [0; 2];
            };
            let sponge = cells.sponge.get(class as usize).map_or(0.0, |sponge| sponge.lengths.x);
            [sides.x, sponge].map(f64::to_bits)
        };
        let mut runs = boxes.into_iter().flatten().map(|first| &cells.class[first..first + count]);
        let model = runs.next()?;
        let [before, after] = ends.map(|is_end| is_end.then_some([0; 2]));
        let key: Vec<_> = before.into_iter().chain(model.iter().map(size)).chain(after).collect();
        let sizes = &key[usize::from(ends[0])..][..count];
        if !runs.all(|run| run == model || run.iter().map(size).eq(sizes.iter().copied())) {
            return None;
        }
        let [stiffness, mass, sponge] = &mut self.plan.lines.boxes;
        Some(*self.widths.entry(key).or_insert_with_key(|key| {
            for [width, sponge_length] in key.iter().map(|size| size.map(f64::from_bits)) {
                let over_width = |value: f64| if width > 0.0 { value / width } else { 0.0 };
                stiffness.push(over_width(1.0));
                mass.push(width / 6.0);
                sponge.push(over_width(sponge_length));
            }
            (mass.len() - key.len()) as u32
        }))
    }

    /// From the first row of a line to the first row of each of the nine lines of its section, unless one of those is
    /// split, as beside the rim of a fault.
    fn offsets_of(&self, first_row: u32, boxes: Boxes, is_end: bool) -> Option<[i32; 9]> {
        let mut offsets = [None; 9];
        for (ends, cell) in EDGES.into_iter().zip(boxes) {
            let Some(cell) = cell else { continue };
            let missing = CrossSection::of(self.cells, cell)?.missing;
            for (others, row) in
                EDGES.into_iter().zip(edge_rows(&self.cells.nodes[cell], usize::from(!is_end)))
            {
                let offset = row.wrapping_sub(first_row) as i32;
                if Some(others) != missing
                    && *offsets[place(ends, others)].get_or_insert(offset) != offset
                {
                    return None;
                }
            }
        }
        Some(std::array::from_fn(|line| offsets[line].or(offsets[line / 3 * 3 + 1]).unwrap_or(0)))
    }

    /// Adds the segment of one part of a line, and finds its longest stretch without a sponge.
    fn add_part(&mut self, rows: Range<u32>, mut line: Line, [is_watched, is_damped]: [bool; 2]) {
        let lines = &mut self.plan.lines;
        let [_, _, sponge] = &lines.boxes;
        let sponge = &sponge[line.first_box as usize..][..=rows.len()];
        let mut start = 0;
        for stretch in sponge.chunk_by(|a, b| a == b) {
            let own = [start, start + stretch.len() as u16];
            if stretch[0] == 0.0 && own[1] - own[0] > line.plain[1] - line.plain[0] {
                line.plain = own;
            }
            start = own[1];
        }

        let [before, after] = line.ends.map(|is_end| u32::from(!is_end));
        let lowest =
            (rows.start - before).wrapping_add_signed(line.offsets.into_iter().fold(0, i32::min));
        let reach =
            (rows.end + after).wrapping_add_signed(line.offsets.into_iter().fold(0, i32::max));
        // The loop reads through pointers, and relies on this.
        assert!((1..=LONGEST).contains(&rows.len()) && lowest <= rows.start);
        let reads_other_ranks = reach as usize > self.options.owned;
        let segment = Segment {
            start: rows.start,
            end: rows.end,
            lowest,
            reach,
            path: Path::Line(lines.all.len() as u32),
            watched: reads_other_ranks || is_watched,
            inverse_mass: None,
            is_damped,
        };
        lines.all.push(line);
        if reads_other_ranks { &mut self.plan.border } else { &mut self.plan.segments }
            .push(segment);
    }
}
