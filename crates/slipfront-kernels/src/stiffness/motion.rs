//! Moving nodes and advancing their velocity, under the contract of [`pass`](super::pass).

#![expect(unsafe_op_in_unsafe_fn)]

/// The node columns. A loop leaves null those that it does not use.
#[derive(Clone, Copy)]
pub(super) struct Nodes<V> {
    pub displacement: *mut V,
    pub velocity: *mut V,
    pub force: *mut V,
    pub inverse_mass: *const f64,
}

// SAFETY: the pointers stand for slices that are borrowed for a whole pass, and the contract of
// this module keeps threads apart.
unsafe impl<V: Sync> Sync for Nodes<V> {}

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

use std::ops::Range;

pub(super) use for_groups;

use super::input::Kick;
use super::plan::{Plan, Segment};
use crate::lanes::{Kernel, Lanes, Vectorised, WIDTH};

/// Moves rows with their velocity.
pub(super) struct Predict<'a, V> {
    pub nodes: Nodes<V>,
    pub rows: &'a [Range<u32>],
    pub elapsed: f64,
}

impl<V: Vectorised> Kernel for Predict<'_, V> {
    type Node = V;
    type Output = ();

    #[inline(always)]
    unsafe fn run<L: Lanes<Node = V>>(self) {
        for rows in self.rows {
            predict(self.nodes, rows, L::splat(self.elapsed));
        }
    }
}

#[inline(always)]
pub(super) unsafe fn predict<L: Lanes>(nodes: Nodes<L::Node>, rows: &Range<u32>, elapsed: L) {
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
    pub unsafe fn correct(self, at: *mut L::Node, count: usize, force: L, sum: &mut L) {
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
pub(super) struct Correct<'a, V> {
    pub nodes: Nodes<V>,
    pub plan: &'a Plan,
    pub segments: &'a [Segment],
    pub watched: bool,
    pub kick: Kick,
}

impl<V: Vectorised> Kernel for Correct<'_, V> {
    type Node = V;
    type Output = f64;

    #[inline(always)]
    unsafe fn run<L: Lanes<Node = V>>(self) -> f64 {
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
