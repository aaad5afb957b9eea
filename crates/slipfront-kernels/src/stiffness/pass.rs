//! The loops over segments.
//!
//! They and the [loops](super::segment) within a segment share one contract, which
//! [`Stiffness`](super::Stiffness) upholds: each pointer that a loop uses is valid for every row of
//! the plan, and no other thread writes a row that the loop reads, or touches one that it writes.
//! The fused and the staged pass are the same code, so they give the same bits.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use super::input::{Pass, Sums};
use super::lookahead::Lookahead;
use super::motion::{Nodes, predict};
use super::plan::{Plan, Segment};
use super::segment::SegmentLoops;
use crate::lanes::{Kernel, Lanes, Vectorised};

/// The rows of a task that a fused pass has yet to move.
pub(super) struct Unmoved<'a> {
    pub rows: &'a [Range<u32>],
    /// Rows below this have moved.
    pub from: u32,
}

impl Unmoved<'_> {
    #[inline(always)]
    unsafe fn move_up_to<L: Lanes>(&mut self, nodes: Nodes<L::Node>, reach: u32, elapsed: f64) {
        while let [first, rest @ ..] = self.rows
            && self.from < reach
        {
            let rows = first.start.max(self.from)..first.end.min(reach);
            predict(nodes, &rows, L::splat(elapsed));
            self.from = rows.end;
            if first.end <= reach {
                self.rows = rest;
            }
        }
    }

    /// Hands over whole groups of consecutive rows below `reach`, which the caller must move.
    #[inline(always)]
    fn take<L: Lanes>(&mut self, reach: u32) -> Range<u32> {
        let Some(first) = self.rows.first() else { return 0..0 };
        let start = first.start.max(self.from);
        let count = reach.min(first.end).saturating_sub(start) / L::NODES as u32 * L::NODES as u32;
        self.from = if count > 0 { start + count } else { self.from };
        start..start + count
    }
}

/// Finds the force of elasticity and of the sponge on some segments, and gives their elastic energy.
///
/// With `fused`, it first moves the rows that it reads, and corrects the unwatched nodes instead of
/// storing their force. The task's last pass moves all that remain.
pub(super) struct ForcePass<'a, 'b, V> {
    pub nodes: Nodes<V>,
    pub plan: &'a Plan,
    pub segments: &'a [Segment],
    pub pass: Pass,
    pub fused: Option<Fused<'a, 'b>>,
}

pub(super) struct Fused<'a, 'b> {
    pub unmoved: &'a mut Unmoved<'b>,
    pub is_last: bool,
    /// Takes those of each segment that is corrected.
    pub sums: &'a mut [Sums],
}

impl<V: Vectorised> Kernel for ForcePass<'_, '_, V> {
    type Node = V;
    type Output = f64;

    #[inline(always)]
    unsafe fn run<L: Lanes<Node = V>>(mut self) -> f64 {
        let mut loops = SegmentLoops::<L>::new(self.nodes, self.pass);
        let mut lookahead = Lookahead::new(self.segments);
        if V::COUNT == 3 {
            lookahead.start::<L>(
                #[inline(always)]
                |ahead| loops.fetch(ahead),
            );
        }
        for (index, segment) in self.segments.iter().enumerate() {
            if let Some(Fused { unmoved, sums, .. }) = &mut self.fused {
                // Moves start and end on whole groups, which keeps them within cache lines.
                let whole = |row: u32| row.next_multiple_of(L::NODES as u32);
                unmoved.move_up_to::<L>(self.nodes, whole(segment.reach), self.pass.elapsed);
                if !segment.watched {
                    // What the next segment will read moves while this one computes.
                    let ahead =
                        unmoved.take::<L>(whole(segment.reach + (segment.end - segment.start)));
                    loops.ahead = ahead.start as usize..ahead.end as usize;
                    loops.run::<true>(self.plan, segment, &mut lookahead);
                    if self.pass.finds_energies || segment.is_damped {
                        sums[index] = loops.sums(segment);
                    }
                    continue;
                }
            }
            // Each call is a further copy of all the loops.
            loops.run::<false>(self.plan, segment, &mut lookahead);
        }
        if let Some(Fused { unmoved, is_last: true, .. }) = self.fused {
            unmoved.move_up_to::<L>(self.nodes, u32::MAX, self.pass.elapsed);
        }
        loops.elastic_energy()
    }
}
