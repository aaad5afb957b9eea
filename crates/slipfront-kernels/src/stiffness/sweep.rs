//! The loops over segments.
//!
//! They and the [passes](super::pass) within a segment share one contract, which [`Stiffness`](super::Stiffness) upholds: each pointer that
//! a loop uses is valid for every row of the plan, and no other thread writes a row that the loop
//! reads, or touches one that it writes. The fused and the staged sweep are the same code, so they
//! give the same bits.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use glam::DVec2;

use super::Kick;
use super::pass::Pass;
use super::plan::{Plan, Segment};
use crate::lanes::{Kernel, Lanes, WIDTH};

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
pub(super) use for_groups;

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
pub(super) unsafe fn predict<L: Lanes>(nodes: Nodes, rows: &Range<u32>, elapsed: L) {
    for_groups!(rows, |row, count| {
        let at = nodes.displacement.add(row);
        L::load(nodes.velocity.add(row), count)
            .mul_add(elapsed, L::load(at, count))
            .store(at, count);
    });
}

/// What turns a force into a velocity and a kinetic energy.
#[derive(Clone, Copy)]
pub(super) struct Inertia<L> {
    kick: L,
    back: L,
    /// `None` on the stencil path, where a segment's sum is weighted once, by [`weigh`].
    mass: Option<L>,
}

impl<L: Lanes> Inertia<L> {
    #[inline(always)]
    pub unsafe fn new(inverse_mass: L, kick: Kick) -> Self {
        Inertia {
            kick: inverse_mass.mul(L::splat(kick.duration)),
            back: inverse_mass.mul(L::splat(-kick.half_step)),
            mass: Some(L::splat(1.0).div(inverse_mass)),
        }
    }

    #[inline(always)]
    pub unsafe fn uniform(inverse_mass: f64, kick: Kick) -> Self {
        Inertia {
            kick: L::splat(inverse_mass * kick.duration),
            back: L::splat(inverse_mass * -kick.half_step),
            mass: None,
        }
    }

    /// Advances the velocity, and adds its square at the whole step to a segment's `sum`.
    #[inline(always)]
    pub unsafe fn correct(self, at: *mut DVec2, count: usize, force: L, sum: &mut L) {
        let next = force.mul_add(self.kick, L::load(at, count));
        next.store(at, count);
        let whole = force.mul_add(self.back, next);
        *sum = match self.mass {
            Some(mass) => whole.mul(mass).mul_add(whole, *sum),
            None => whole.mul_add(whole, *sum),
        };
    }
}

/// Adds twice a segment's kinetic energy to `total`, from the sum of [`Inertia::correct`].
#[inline(always)]
pub(super) unsafe fn weigh<L: Lanes>(plan: &Plan, segment: &Segment, sum: L, total: L) -> L {
    sum.mul_add(L::splat(plan.inverse_mass(segment).map_or(1.0, f64::recip)), total)
}

/// Advances the velocity of the watched or the unwatched segments with their stored force. Gives
/// twice their kinetic energy.
pub(super) struct Correct<'a> {
    pub nodes: Nodes,
    pub plan: &'a Plan,
    pub segments: &'a [Segment],
    pub watched: bool,
    pub kick: Kick,
}

impl Kernel for Correct<'_> {
    type Output = f64;

    #[inline(always)]
    unsafe fn run<L: Lanes>(self) -> f64 {
        let (nodes, mut total) = (self.nodes, L::splat(0.0));
        for segment in self.segments {
            if segment.watched != self.watched {
                continue;
            }
            let (uniform, mut sum) = (self.plan.inverse_mass(segment), L::splat(0.0));
            for_groups!(segment, |row, count| {
                let inertia = match uniform {
                    Some(inverse_mass) => Inertia::uniform(inverse_mass, self.kick),
                    None => Inertia::new(L::spread(nodes.inverse_mass.add(row), count), self.kick),
                };
                let force = L::load(nodes.force.add(row), count);
                inertia.correct(nodes.velocity.add(row), count, force, &mut sum);
            });
            total = weigh(self.plan, segment, sum, total);
        }
        total.sum()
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

    /// Hands over whole groups of consecutive rows below `reach`, which the caller must move.
    #[inline(always)]
    fn take(&mut self, reach: u32) -> Range<u32> {
        let Some(first) = self.rows.first() else { return 0..0 };
        let start = first.start.max(self.from);
        let count = reach.min(first.end).saturating_sub(start) / WIDTH as u32 * WIDTH as u32;
        self.from = if count > 0 { start + count } else { self.from };
        start..start + count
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

impl Kernel for Sweep<'_, '_> {
    type Output = [f64; 2];

    #[inline(always)]
    unsafe fn run<L: Lanes>(mut self) -> [f64; 2] {
        let mut pass = Pass::<L>::new(self.nodes);
        for segment in self.segments {
            let Some((unmoved, kick, _)) = &mut self.fused else {
                pass.run::<false>(self.plan, segment);
                continue;
            };
            // Moves start and end on whole groups, which keeps them within cache lines.
            let whole = |row: u32| row.next_multiple_of(WIDTH as u32);
            unmoved.move_up_to::<L>(self.nodes, whole(segment.reach));
            if segment.watched {
                pass.run::<false>(self.plan, segment);
                continue;
            }
            // What the next segment will read moves while this one computes.
            let ahead = unmoved.take(whole(segment.reach + (segment.end - segment.start)));
            pass.fuse(*kick, ahead, unmoved.elapsed);
            pass.run::<true>(self.plan, segment);
        }
        if let Some((unmoved, _, true)) = self.fused {
            unmoved.move_up_to::<L>(self.nodes, u32::MAX);
        }
        pass.sums()
    }
}
