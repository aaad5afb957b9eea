//! Moving nodes and advancing their velocity, under the contract of [`pass`](super::pass).

#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use super::input::{Kick, Sums};
use super::lookahead::Lookahead;
use super::plan::Segment;
use crate::lanes::{Kernel, Lanes, Vectorised};

/// The node columns. A loop leaves null those that it does not use.
#[derive(Clone, Copy)]
pub(super) struct Nodes<V> {
    pub displacement: *mut V,
    pub velocity: *mut V,
    pub force: *mut V,
    pub inverse_mass: *const f64,
    /// Each node's [`Found::sponge`](super::found::Found) at the last pass.
    pub sponge: *mut V,
    /// The sponge's part of the force, wherever that is stored.
    pub drag: *mut V,
}

// SAFETY: the pointers stand for slices that are borrowed for a whole pass, and the contract of
// this module keeps threads apart.
unsafe impl<V: Sync> Sync for Nodes<V> {}

/// Calls `$body` for each group of rows that fits the lanes `L`, with a constant count for the whole groups.
macro_rules! for_groups {
    ($rows:expr, |$row:ident, $count:ident| $body:block) => {
        let (mut $row, end) = ($rows.start as usize, $rows.end as usize);
        while $row + L::NODES <= end {
            let $count = L::NODES;
            $body
            $row += L::NODES;
        }
        if $row < end {
            let $count = end - $row;
            $body
        }
    };
}

pub(super) use for_groups;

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
        for (index, rows) in self.rows.iter().enumerate() {
            // Many stretches are a few nodes at the end of a line, which memory would keep waiting.
            for row in
                self.rows.get(index + 3).cloned().unwrap_or_default().step_by(L::NODES).take(3)
            {
                L::prefetch(self.nodes.displacement.wrapping_add(row as usize));
                L::prefetch(self.nodes.velocity.wrapping_add(row as usize));
            }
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
    /// `None` on the stencil path, where a segment's sum is weighted once, by its [`Tally`].
    mass: Option<L>,
}

impl<L: Lanes> Inertia<L> {
    #[inline(always)]
    pub fn new(inverse_mass: L, kick: Kick) -> Self {
        Inertia {
            kick: inverse_mass * L::splat(kick.duration),
            back: inverse_mass.mul(L::splat(-kick.half_step)),
            mass: Some(L::splat(1.0).div(inverse_mass)),
        }
    }

    #[inline(always)]
    pub fn uniform(inverse_mass: f64, kick: Kick) -> Self {
        Inertia {
            kick: L::splat(inverse_mass * kick.duration),
            back: L::splat(inverse_mass * -kick.half_step),
            mass: None,
        }
    }

    /// Advances the velocity. `drag` is the sponge's part of the force.
    #[inline(always)]
    pub unsafe fn correct<const ENERGY: bool>(
        self,
        at: *mut L::Node,
        count: usize,
        force: L,
        drag: Option<L>,
        tally: &mut Tally<L>,
    ) {
        let next = force.mul_add(self.kick, L::load(at, count));
        next.store(at, count);
        let whole = force.mul_add(self.back, next);
        if let Some(drag) = drag {
            tally.power = drag.accumulate(whole, tally.power);
        }
        if ENERGY {
            let weighted = match self.mass {
                Some(mass) => whole * mass,
                None => whole,
            };
            tally.squares = weighted.accumulate(whole, tally.squares);
        }
    }
}

/// A segment's sums over its whole-step velocities.
#[derive(Clone, Copy)]
pub(super) struct Tally<L> {
    squares: L,
    power: L,
}

impl<L: Lanes> Tally<L> {
    #[inline(always)]
    pub fn new() -> Self {
        Tally { squares: L::splat(0.0), power: L::splat(0.0) }
    }

    #[inline(always)]
    pub fn sums(self, segment: &Segment) -> Sums {
        Sums {
            kinetic: 0.5 * self.squares.sum() / segment.inverse_mass.unwrap_or(1.0),
            absorbed: -self.power.sum(),
        }
    }
}

/// Advances the velocity of the watched or the unwatched segments with their stored force. Gives
/// the sums of all segments, as each was last corrected.
pub(super) struct Correct<'a, V> {
    pub nodes: Nodes<V>,
    pub segments: &'a [Segment],
    pub sums: &'a mut [Sums],
    pub watched: bool,
    pub kick: Kick,
}

impl<V: Vectorised> Kernel for Correct<'_, V> {
    type Node = V;
    type Output = Sums;

    #[inline(always)]
    unsafe fn run<L: Lanes<Node = V>>(self) -> Sums {
        let (nodes, mut lookahead) = (self.nodes, Lookahead::new(self.segments));
        let fetch = |lookahead: &mut Lookahead| {
            if V::COUNT == 3
                && let Some((row, segment)) = lookahead.next::<L>(|own| own.watched == self.watched)
            {
                L::prefetch(nodes.velocity.wrapping_add(row));
                L::prefetch(nodes.force.wrapping_add(row));
                L::Part::prefetch(nodes.inverse_mass.wrapping_add(row));
                if segment.is_damped {
                    L::prefetch(nodes.drag.wrapping_add(row));
                }
            }
        };
        lookahead.start::<L>(fetch);
        for (segment, sums) in self.segments.iter().zip(&mut *self.sums) {
            if segment.watched != self.watched {
                continue;
            }
            let (uniform, mut tally) = (segment.inverse_mass, Tally::new());
            for_groups!(segment, |row, count| {
                fetch(&mut lookahead);
                let inertia = match uniform {
                    Some(inverse_mass) => Inertia::uniform(inverse_mass, self.kick),
                    None => Inertia::new(L::spread(nodes.inverse_mass.add(row), count), self.kick),
                };
                let force = L::load(nodes.force.add(row), count);
                let drag = if segment.is_damped {
                    Some(L::load(nodes.drag.add(row), count))
                } else {
                    None
                };
                inertia.correct::<true>(nodes.velocity.add(row), count, force, drag, &mut tally);
            });
            *sums = tally.sums(segment);
        }
        self.sums.iter().copied().sum()
    }
}
