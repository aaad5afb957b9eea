//! The inner loops.
//!
//! All of them share one contract, which [`Stiffness`](super::Stiffness) upholds: each pointer that
//! a loop uses is valid for every row of the plan, and no other thread writes a row that the loop
//! reads, or touches one that it writes. The fused and the staged sweep are the same code, so they
//! give the same bits.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use glam::DVec2;

use super::Kick;
use super::plan::{Path, Plan, Segment, Stencil};
use crate::lanes::{Kernel, Lanes, WIDTH};

/// Added to each force and taken off again. That leaves real forces as they are, and rounds to zero
/// the tail ahead of a wave before it decays into subnormal numbers, which can be very slow.
const FLUSH: f64 = 1e-80;

/// How far past the last moved row the fused sweep asks for memory, in rows.
const PREFETCH_ROWS: usize = 64;

/// The node columns. A loop leaves null those that it does not use.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    pub displacement: *mut DVec2,
    pub velocity: *mut DVec2,
    pub force: *mut DVec2,
    pub inverse_mass: *const f64,
}

// SAFETY: the pointers stand for slices that are borrowed for a whole pass, and the contract of
// this module keeps threads apart.
unsafe impl Sync for Nodes {}

/// Calls `$body` for each group of up to four rows, with a constant count for the whole groups.
macro_rules! for_groups {
    ($rows:expr, |$row:ident, $count:ident| $body:block) => {
        let (mut $row, end) = ($rows.start as usize, $rows.end as usize);
        while $row + WIDTH <= end {
            let $count = WIDTH;
            $body
            $row += WIDTH;
        }
        if $row < end {
            let $count = end - $row;
            $body
        }
    };
}

/// Moves rows with their velocity.
pub(super) struct Predict<'a> {
    pub nodes: Nodes,
    pub rows: &'a [Range<u32>],
    pub elapsed: f64,
}

impl Kernel for Predict<'_> {
    type Output = ();

    #[inline(always)]
    unsafe fn run<L: Lanes>(self) {
        for rows in self.rows {
            predict(self.nodes, rows, L::splat(self.elapsed));
        }
    }
}

#[inline(always)]
unsafe fn predict<L: Lanes>(nodes: Nodes, rows: &Range<u32>, elapsed: L) {
    for_groups!(rows, |row, count| {
        let at = nodes.displacement.add(row);
        L::load(nodes.velocity.add(row), count)
            .mul_add(elapsed, L::load(at, count))
            .store(at, count);
    });
}

/// What turns a force into a velocity and a kinetic energy.
#[derive(Clone, Copy)]
struct Inertia<L> {
    mass: L,
    kick: L,
    back: L,
}

impl<L: Lanes> Inertia<L> {
    #[inline(always)]
    unsafe fn new(inverse_mass: L, kick: Kick) -> Self {
        Inertia {
            mass: L::splat(1.0).div(inverse_mass),
            kick: inverse_mass.mul(L::splat(kick.duration)),
            back: inverse_mass.mul(L::splat(-kick.half_step)),
        }
    }

    #[inline(always)]
    unsafe fn uniform(inverse_mass: f64, kick: Kick) -> Self {
        Inertia {
            mass: L::splat(1.0 / inverse_mass),
            kick: L::splat(inverse_mass * kick.duration),
            back: L::splat(inverse_mass * -kick.half_step),
        }
    }

    /// Advances the velocity, and adds twice the kinetic energy at the whole step to `sum`.
    #[inline(always)]
    unsafe fn correct(self, at: *mut DVec2, count: usize, force: L, sum: &mut L) {
        let next = force.mul_add(self.kick, L::load(at, count));
        next.store(at, count);
        let whole = force.mul_add(self.back, next);
        *sum = whole.mul(self.mass).mul_add(whole, *sum);
    }
}

/// Advances the velocity of the watched or the unwatched segments with their stored force. Gives
/// twice their kinetic energy.
pub(super) struct Correct<'a> {
    pub nodes: Nodes,
    pub segments: &'a [Segment],
    pub watched: bool,
    pub kick: Kick,
}

impl Kernel for Correct<'_> {
    type Output = f64;

    #[inline(always)]
    unsafe fn run<L: Lanes>(self) -> f64 {
        let (nodes, mut sum) = (self.nodes, L::splat(0.0));
        for segment in self.segments {
            if segment.watched != self.watched {
                continue;
            }
            for_groups!(segment, |row, count| {
                let inertia =
                    Inertia::new(L::spread(nodes.inverse_mass.add(row), count), self.kick);
                let force = L::load(nodes.force.add(row), count);
                inertia.correct(nodes.velocity.add(row), count, force, &mut sum);
            });
        }
        sum.sum()
    }
}

/// The rows of a task that a fused sweep has yet to move.
pub(super) struct Unmoved<'a> {
    pub rows: &'a [Range<u32>],
    /// Rows below this have moved.
    pub from: u32,
    pub elapsed: f64,
}

impl Unmoved<'_> {
    #[inline(always)]
    unsafe fn move_up_to<L: Lanes>(&mut self, nodes: Nodes, reach: u32) {
        while let [first, rest @ ..] = self.rows
            && self.from < reach
        {
            let rows = first.start.max(self.from)..first.end.min(reach);
            predict(nodes, &rows, L::splat(self.elapsed));
            self.from = rows.end;
            if first.end <= reach {
                self.rows = rest;
            }
        }
    }
}

/// Finds the elastic force of some segments. Gives the sum of `u . force`, and twice the kinetic
/// energy of the nodes that it corrects.
///
/// With `fused`, it first moves the rows that it reads, and corrects the unwatched nodes instead of
/// storing their force. The task's last sweep moves all that remain.
pub(super) struct Sweep<'a, 'b> {
    pub nodes: Nodes,
    pub plan: &'a Plan,
    pub segments: &'a [Segment],
    pub fused: Option<(&'a mut Unmoved<'b>, Kick, bool)>,
}

struct Sums<L> {
    elastic: L,
    kinetic: L,
}

impl Kernel for Sweep<'_, '_> {
    type Output = [f64; 2];

    #[inline(always)]
    unsafe fn run<L: Lanes>(mut self) -> [f64; 2] {
        let mut sums = Sums { elastic: L::splat(0.0), kinetic: L::splat(0.0) };
        for segment in self.segments {
            let mut pass =
                Pass { nodes: self.nodes, segment, kick: Kick::default(), sums: &mut sums };
            if let Some((unmoved, kick, _)) = &mut self.fused {
                unmoved.move_up_to::<L>(self.nodes, segment.reach);
                pass.kick = *kick;
            }
            if self.fused.is_some() && !segment.watched {
                pass.run::<true>(self.plan);
            } else {
                pass.run::<false>(self.plan);
            }
        }
        if let Some((unmoved, _, true)) = self.fused {
            unmoved.move_up_to::<L>(self.nodes, u32::MAX);
        }
        [sums.elastic.sum(), sums.kinetic.sum()]
    }
}

/// One segment's part of a sweep. With `CORRECT` it advances the velocity; else it stores the force.
struct Pass<'a, L> {
    nodes: Nodes,
    segment: &'a Segment,
    kick: Kick,
    sums: &'a mut Sums<L>,
}

impl<L: Lanes> Pass<'_, L> {
    #[inline(always)]
    unsafe fn run<const CORRECT: bool>(self, plan: &Plan) {
        match self.segment.path {
            Path::General(group) => self.general::<CORRECT>(plan, group as usize),
            Path::Stencil(index) => {
                let stencil = &plan.stencils[index as usize];
                match stencil.pairs {
                    3 => self.stencil::<CORRECT, 3, 0>(stencil),
                    _ if stencil.cross[1] == 0.0 => self.stencil::<CORRECT, 4, 2>(stencil),
                    _ => self.stencil::<CORRECT, 4, 0>(stencil),
                }
            }
        }
    }

    /// The first `PLAIN` pairs have no cross term, as those along the axes of a rectangular grid.
    #[inline(always)]
    unsafe fn stencil<const CORRECT: bool, const PAIRS: usize, const PLAIN: usize>(
        mut self,
        stencil: &Stencil,
    ) {
        let (mut diagonal, mut cross) = ([L::splat(0.0); PAIRS], [L::splat(0.0); PAIRS]);
        let mut neighbours = [[self.nodes.displacement; 2]; PAIRS];
        for k in 0..PAIRS {
            diagonal[k] = L::repeat(stencil.diagonal[k]);
            cross[k] = L::splat(stencil.cross[k]);
            for (column, offset) in neighbours[k].iter_mut().zip(stencil.offsets[k]) {
                *column = column.wrapping_offset(offset as isize);
            }
        }
        let inertia = Inertia::uniform(stencil.inverse_mass, self.kick);
        for_groups!(self.segment, |row, count| {
            let own = L::load(self.nodes.displacement.add(row), count);
            let twice = own.add(own);
            let (mut straight, mut crossed) = (L::splat(FLUSH), L::splat(0.0));
            for k in 0..PAIRS {
                let one = L::load(neighbours[k][0].wrapping_add(row), count);
                let curvature =
                    one.add(L::load(neighbours[k][1].wrapping_add(row), count)).sub(twice);
                straight = diagonal[k].mul_add(curvature, straight);
                if k >= PLAIN {
                    crossed = cross[k].mul_add(curvature, crossed);
                }
            }
            let force = self.total(own, straight, crossed);
            self.deliver::<CORRECT>(row, count, force, inertia);
        });
    }

    #[inline(always)]
    unsafe fn general<const CORRECT: bool>(mut self, plan: &Plan, first: usize) {
        for_groups!(self.segment, |row, count| {
            let own = L::load(self.nodes.displacement.add(row), count);
            let (mut straight, mut crossed) = (L::splat(FLUSH), L::splat(0.0));
            let group = first + (row - self.segment.start as usize) / WIDTH;
            let links = *plan.groups.get_unchecked(group)..*plan.groups.get_unchecked(group + 1);
            for link in plan.links.get_unchecked(links) {
                let difference = L::gather(self.nodes.displacement, &link.rows).sub(own);
                straight = L::load(link.diagonal.as_ptr(), WIDTH).mul_add(difference, straight);
                crossed = L::spread(link.cross.as_ptr(), WIDTH).mul_add(difference, crossed);
            }
            let force = self.total(own, straight, crossed);
            let inverse_mass = match CORRECT {
                true => L::spread(self.nodes.inverse_mass.add(row), count),
                false => L::splat(1.0),
            };
            self.deliver::<CORRECT>(row, count, force, Inertia::new(inverse_mass, self.kick));
        });
    }

    #[inline(always)]
    unsafe fn total(&mut self, own: L, straight: L, crossed: L) -> L {
        let force = straight.add(crossed.swap()).sub(L::splat(FLUSH));
        self.sums.elastic = own.mul_add(force, self.sums.elastic);
        force
    }

    #[inline(always)]
    unsafe fn deliver<const CORRECT: bool>(
        &mut self,
        row: usize,
        count: usize,
        force: L,
        inertia: Inertia<L>,
    ) {
        if !CORRECT {
            return force.store(self.nodes.force.add(row), count);
        }
        // The rows that the next segment will move arrive while this one computes.
        let ahead = row + (self.segment.reach - self.segment.start) as usize + PREFETCH_ROWS;
        L::prefetch(self.nodes.displacement.wrapping_add(ahead));
        L::prefetch(self.nodes.velocity.wrapping_add(ahead));
        inertia.correct(self.nodes.velocity.add(row), count, force, &mut self.sums.kinetic);
    }
}
