//! The loops over the nodes of one segment, under the contract of [`pass`](super::pass).
//!
//! With `CORRECT` a loop advances the velocity; else it stores the force.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use super::found::{FLUSH, Found, coefficient};
use super::grid::GridRow;
use super::input::{Pass, Sums};
use super::lookahead::Lookahead;
use super::motion::{Inertia, Nodes, Tally, for_groups, predict};
use super::plan::{Path, Plan, Segment};
use super::rules::{Even, Uneven};
use super::stencil::Stencil;
use crate::lanes::{Lanes, WIDTH};
use crate::vector::Vector;

/// How far past the rows that it moves a fused pass asks for memory.
const PREFETCH_BYTES: usize = 2048;

/// How far ahead the general path asks for its links.
const PREFETCH_LINKS: usize = 16;

/// What a pass carries from one segment to the next.
pub(super) struct SegmentLoops<L: Lanes> {
    pub nodes: Nodes<L::Node>,
    pub pass: Pass,
    per_time: f64,
    /// Whole groups of rows to move, one with each group that is corrected.
    pub ahead: Range<usize>,
    elastic: L,
    /// Of the present segment.
    tally: Tally<L>,
}

impl<L: Lanes> SegmentLoops<L> {
    #[inline(always)]
    pub fn new(nodes: Nodes<L::Node>, pass: Pass) -> Self {
        let (per_time, zero) = (pass.per_time(), L::splat(0.0));
        SegmentLoops { nodes, pass, per_time, ahead: 0..0, elastic: zero, tally: Tally::new() }
    }

    #[inline(always)]
    pub fn elastic_energy(&self) -> f64 {
        -0.5 * self.elastic.sum()
    }

    /// Those of the segment that was corrected last.
    #[inline(always)]
    pub fn sums(&self, segment: &Segment) -> Sums {
        self.tally.sums(segment)
    }

    /// With `CORRECT` it also moves the rows [`ahead`](Self::ahead).
    #[inline(always)]
    pub unsafe fn run<const CORRECT: bool>(
        &mut self,
        plan: &Plan,
        segment: &Segment,
        lookahead: &mut Lookahead,
    ) {
        let rows = segment.rows();
        self.tally = Tally::new();
        let inertia = Inertia::uniform(segment.inverse_mass.unwrap_or(0.0), self.pass.kick);
        match segment.path {
            Path::Line(index) if const { L::Node::COUNT == 3 } => {
                self.line::<CORRECT>(rows, &plan.lines, index, segment.is_damped, lookahead)
            }
            Path::Line(_) | Path::MatrixFree => {}
            _ if const { L::Node::COUNT == 3 } => {}
            Path::General(group) => self.general::<CORRECT>(rows, plan, group as usize),
            Path::Stencil(index) => match &plan.stencils[index as usize] {
                stencil if stencil.pairs == 3 => self.stencil::<CORRECT, 3>(rows, stencil, inertia),
                stencil => self.stencil::<CORRECT, 4>(rows, stencil, inertia),
            },
            Path::Strip([first, last]) => {
                let (GridRow { offsets: [west, own, _], .. }, even, _) = &plan.grid[first as usize];
                let offsets = [*west, *own, plan.grid[last as usize].0.offsets[2]];
                match segment.is_damped {
                    true => {
                        self.strip::<CORRECT, _>(Even::<L, true>::new(even), rows, offsets, inertia)
                    }
                    false => self.strip::<CORRECT, _>(
                        Even::<L, false>::new(even),
                        rows,
                        offsets,
                        inertia,
                    ),
                }
            }
            Path::Rectangles(index) => {
                let (GridRow { offsets, .. }, even, _) = &plan.grid[index as usize];
                match segment.is_damped {
                    true => self.scattered::<CORRECT, _>(
                        Even::<L, true>::new(even),
                        rows,
                        *offsets,
                        inertia,
                    ),
                    false => self.scattered::<CORRECT, _>(
                        Even::<L, false>::new(even),
                        rows,
                        *offsets,
                        inertia,
                    ),
                }
            }
            Path::Graded { row, columns } => {
                let (grid, _, uneven) = &plan.grid[row as usize];
                let rule = Uneven::new(uneven, plan.columns.as_ptr().add(columns as usize).cast());
                match grid.is_beside(grid) {
                    true => self.strip::<CORRECT, _>(rule, rows, grid.offsets, inertia),
                    false => self.scattered::<CORRECT, _>(rule, rows, grid.offsets, inertia),
                }
            }
        }
        if CORRECT {
            predict(
                self.nodes,
                &(self.ahead.start as u32..self.ahead.end as u32),
                L::splat(self.pass.elapsed),
            );
        }
    }

    #[inline(always)]
    unsafe fn stencil<const CORRECT: bool, const PAIRS: usize>(
        &mut self,
        rows: Range<u32>,
        stencil: &Stencil,
        inertia: Inertia<L>,
    ) {
        let (mut diagonal, mut cross) = ([L::splat(0.0); PAIRS], [L::splat(0.0); PAIRS]);
        for k in 0..PAIRS {
            (diagonal[k], cross[k]) =
                (coefficient(stencil.diagonal[k]), L::splat(stencil.cross[k]));
        }
        let offsets = stencil.offsets;
        for_groups!(rows, |row, count| {
            let at = self.nodes.displacement.add(row);
            let own = L::load(at, count);
            let (mut straight, mut crossed) = (L::splat(FLUSH), L::splat(0.0));
            for k in 0..PAIRS {
                let one = L::load(at.offset(offsets[k][0] as isize), count);
                let both = one.add(L::load(at.offset(offsets[k][1] as isize), count));
                let curvature = own.mul_add(L::splat(-2.0), both);
                straight = diagonal[k].mul_add(curvature, straight);
                crossed = cross[k].mul_add(curvature, crossed);
            }
            let found = Found { displacement: own, force: total(straight, crossed), sponge: None };
            self.deliver::<CORRECT>(row, count, found, inertia);
        });
    }

    #[inline(always)]
    unsafe fn general<const CORRECT: bool>(&mut self, rows: Range<u32>, plan: &Plan, first: usize) {
        let (groups, places) = (&plan.groups[first..], plan.links.places.as_ptr());
        let (diagonal, cross) =
            (plan.links.diagonal.as_ptr().cast::<[L::Node; WIDTH]>(), plan.links.cross.as_ptr());
        for_groups!(rows, |row, count| {
            let own = L::load(self.nodes.displacement.add(row), count);
            let (mut straight, mut crossed) = (L::splat(FLUSH), L::splat(0.0));
            let group = (row - rows.start as usize) / WIDTH;
            for link in *groups.get_unchecked(group)..*groups.get_unchecked(group + 1) {
                L::prefetch(diagonal.wrapping_add(link + PREFETCH_LINKS).cast());
                let difference = L::gather(self.nodes.displacement, &*places.add(link)).sub(own);
                straight = L::load(diagonal.add(link).cast(), WIDTH).mul_add(difference, straight);
                if L::IS_COUPLED {
                    crossed =
                        L::spread_shuffled(cross.add(link).cast()).mul_add(difference, crossed);
                }
            }
            let found = Found { displacement: own, force: total(straight, crossed), sponge: None };
            self.deliver::<CORRECT>(row, count, found, self.own_inertia::<CORRECT>(row, count));
        });
    }

    /// For a group whose nodes differ in mass.
    #[inline(always)]
    pub unsafe fn own_inertia<const CORRECT: bool>(&self, row: usize, count: usize) -> Inertia<L> {
        let inverse_mass = if CORRECT {
            Self::stream(self.nodes.inverse_mass.add(row).cast(), PREFETCH_BYTES);
            L::spread(self.nodes.inverse_mass.add(row), count)
        } else {
            L::splat(1.0)
        };
        Inertia::new(inverse_mass, self.pass.kick)
    }

    /// Takes the force on a group, and moves one of those ahead if any is left.
    #[inline(always)]
    pub unsafe fn deliver<const CORRECT: bool>(
        &mut self,
        row: usize,
        count: usize,
        found: Found<L>,
        inertia: Inertia<L>,
    ) {
        self.take::<CORRECT, true>(row, count, found, inertia);
        if CORRECT && self.ahead.start < self.ahead.end {
            self.move_group(self.ahead.start);
            self.ahead.start += WIDTH;
        }
    }

    /// Takes the force on a group.
    #[inline(always)]
    pub unsafe fn take<const CORRECT: bool, const ENERGIES: bool>(
        &mut self,
        row: usize,
        count: usize,
        found: Found<L>,
        inertia: Inertia<L>,
    ) {
        let mut force = found.force;
        if ENERGIES {
            self.elastic = found.displacement.accumulate(force, self.elastic);
        }
        let mut drag = None;
        if let Some(now) = found.sponge {
            let own =
                now.sub(L::load(self.nodes.sponge.add(row), count)).mul(L::splat(self.per_time));
            now.store(self.nodes.sponge.add(row), count);
            Self::stream(self.nodes.sponge.add(row), PREFETCH_BYTES);
            let own = if count < L::NODES { own.first(count, L::splat(0.0)) } else { own };
            (force, drag) = (force + own, Some(own));
        }
        if CORRECT {
            return inertia.correct::<ENERGIES>(
                self.nodes.velocity.add(row),
                count,
                force,
                drag,
                &mut self.tally,
            );
        }
        force.store(self.nodes.force.add(row), count);
        if let Some(drag) = drag {
            drag.store(self.nodes.drag.add(row), count);
        }
    }

    #[inline(always)]
    pub unsafe fn move_group(&self, row: usize) {
        let (u, v) = (self.nodes.displacement.add(row), self.nodes.velocity.add(row));
        L::load(v, L::NODES)
            .mul_add(L::splat(self.pass.elapsed), L::load(u, L::NODES))
            .store(u, L::NODES);
        Self::stream(u, PREFETCH_BYTES);
        Self::stream(v, PREFETCH_BYTES);
    }

    /// In the plane, asks for the memory that is some bytes ahead. In 3D a [`Lookahead`] does.
    #[inline(always)]
    fn stream(at: *const L::Node, bytes: usize) {
        if L::Node::COUNT < 3 {
            L::prefetch(at.wrapping_byte_add(bytes));
        }
    }
}

/// A force, from the sums over the couplings' diagonals and over their cross terms.
#[inline(always)]
fn total<L: Lanes>(straight: L, crossed: L) -> L {
    if L::IS_COUPLED { straight.add(crossed.swap()) } else { straight }.sub(L::splat(FLUSH))
}
