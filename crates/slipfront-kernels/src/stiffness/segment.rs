//! The loops over the nodes of one segment, under the contract of [`pass`](super::pass).
//!
//! With `CORRECT` a loop advances the velocity; else it stores the force.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use glam::DVec2;

use super::input::Kick;
use super::motion::{Inertia, Nodes, for_groups, predict, weigh};
use super::plan::{Path, Plan, Segment};
use super::stencil::Stencil;
use crate::lanes::{Lanes, WIDTH};
use crate::vector::Vector;

/// Added to each force and taken off again. That leaves real forces as they are, and rounds to zero
/// the tail ahead of a wave before it decays into subnormal numbers, which can be very slow.
pub(super) const FLUSH: f64 = 1e-80;

/// How far past the rows that it moves a fused pass asks for memory.
const PREFETCH_BYTES: usize = 512;

/// How far ahead the general path asks for its links.
const PREFETCH_LINKS: usize = 16;

/// What a pass carries from one segment to the next.
pub(super) struct SegmentLoops<L: Lanes> {
    pub nodes: Nodes<L::Node>,
    pub kick: Kick,
    /// Whole groups of rows to move, one with each group that is corrected.
    pub ahead: Range<usize>,
    elapsed: L,
    elastic: L,
    kinetic: L,
    /// The present segment's part of `kinetic`, before it is weighed.
    squares: L,
}

impl<L: Lanes> SegmentLoops<L> {
    #[inline(always)]
    pub unsafe fn new(nodes: Nodes<L::Node>) -> Self {
        let (kick, zero) = (Kick::default(), L::splat(0.0));
        SegmentLoops {
            nodes,
            kick,
            ahead: 0..0,
            elapsed: zero,
            elastic: zero,
            kinetic: zero,
            squares: zero,
        }
    }

    /// Prepares a run with `CORRECT`, which also moves the rows `ahead`.
    #[inline(always)]
    pub unsafe fn fuse(&mut self, kick: Kick, ahead: Range<u32>, elapsed: f64) {
        (self.kick, self.elapsed) = (kick, L::splat(elapsed));
        self.ahead = ahead.start as usize..ahead.end as usize;
    }

    /// The sum of `u . force`, and twice the kinetic energy of the nodes corrected.
    #[inline(always)]
    pub unsafe fn sums(&self) -> [f64; 2] {
        [self.elastic.sum(), self.kinetic.sum()]
    }

    #[inline(always)]
    pub unsafe fn run<const CORRECT: bool>(&mut self, plan: &Plan, segment: &Segment) {
        let rows = segment.rows();
        self.squares = L::splat(0.0);
        match segment.path {
            Path::General(group) => self.general::<CORRECT>(rows, plan, group as usize),
            Path::Strip(ends) => {
                self.strip::<CORRECT>(rows, ends.map(|k| &plan.stencils[k as usize]))
            }
            Path::Stencil(index) => match &plan.stencils[index as usize] {
                stencil if stencil.is_rectangular => self.rectangles::<CORRECT>(rows, stencil),
                stencil if stencil.pairs == 3 => self.stencil::<CORRECT, 3>(rows, stencil),
                stencil => self.stencil::<CORRECT, 4>(rows, stencil),
            },
        }
        if CORRECT {
            self.kinetic = weigh(plan, segment, self.squares, self.kinetic);
            predict(self.nodes, &(self.ahead.start as u32..self.ahead.end as u32), self.elapsed);
        }
    }

    #[inline(always)]
    unsafe fn stencil<const CORRECT: bool, const PAIRS: usize>(
        &mut self,
        rows: Range<u32>,
        stencil: &Stencil,
    ) {
        let (mut diagonal, mut cross) = ([L::splat(0.0); PAIRS], [L::splat(0.0); PAIRS]);
        for k in 0..PAIRS {
            (diagonal[k], cross[k]) =
                (coefficient(stencil.diagonal[k]), L::splat(stencil.cross[k]));
        }
        let (offsets, inertia) =
            (stencil.offsets, Inertia::uniform(stencil.inverse_mass, self.kick));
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
            let force = total(straight, crossed);
            self.deliver::<CORRECT>(row, count, own, force, inertia);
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
                    crossed = L::spread(cross.add(link).cast(), WIDTH).mul_add(difference, crossed);
                }
            }
            let force = total(straight, crossed);
            let inverse_mass = match CORRECT {
                true => L::spread(self.nodes.inverse_mass.add(row), count),
                false => L::splat(1.0),
            };
            self.deliver::<CORRECT>(row, count, own, force, Inertia::new(inverse_mass, self.kick));
        });
    }

    /// Takes the force on a group, and moves one of those ahead if any is left.
    #[inline(always)]
    pub unsafe fn deliver<const CORRECT: bool>(
        &mut self,
        row: usize,
        count: usize,
        displacement: L,
        force: L,
        inertia: Inertia<L>,
    ) {
        self.take::<CORRECT>(row, count, displacement, force, inertia);
        if CORRECT && self.ahead.start < self.ahead.end {
            self.move_group(self.ahead.start);
            self.ahead.start += WIDTH;
        }
    }

    /// Takes the force on a group, which must be zero in the lanes past `count`.
    #[inline(always)]
    pub unsafe fn take<const CORRECT: bool>(
        &mut self,
        row: usize,
        count: usize,
        displacement: L,
        force: L,
        inertia: Inertia<L>,
    ) {
        self.elastic = displacement.mul_add(force, self.elastic);
        match CORRECT {
            true => inertia.correct(self.nodes.velocity.add(row), count, force, &mut self.squares),
            false => force.store(self.nodes.force.add(row), count),
        }
    }

    #[inline(always)]
    pub unsafe fn move_group(&self, row: usize) {
        let (u, v) = (self.nodes.displacement.add(row), self.nodes.velocity.add(row));
        L::load(v, WIDTH).mul_add(self.elapsed, L::load(u, WIDTH)).store(u, WIDTH);
        L::prefetch(u.wrapping_byte_add(PREFETCH_BYTES));
        L::prefetch(v.wrapping_byte_add(PREFETCH_BYTES));
    }
}

/// The diagonal of a coupling, in every lane.
#[inline(always)]
pub(super) unsafe fn coefficient<L: Lanes>(diagonal: DVec2) -> L {
    L::repeat(L::Node::from_fn(|component| diagonal[component]))
}

/// A force, from the sums over the couplings' diagonals and over their cross terms.
#[inline(always)]
unsafe fn total<L: Lanes>(straight: L, crossed: L) -> L {
    if L::IS_COUPLED { straight.add(crossed.swap()) } else { straight }.sub(L::splat(FLUSH))
}
