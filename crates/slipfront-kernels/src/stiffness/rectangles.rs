//! The loops over a [grid](super::grid) of rectangles, under the contract of [`pass`](super::pass).
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use super::found::Found;
use super::motion::{Inertia, for_groups};
use super::rules::{Columns, Reduced, Rule};
use super::segment::SegmentLoops;
use crate::lanes::{Lanes, WIDTH};

/// A walk along a strip. The eastern columns of a group are, one and two nodes on, the own and the western
/// ones, so each is loaded and reduced once.
struct Walk<L, R> {
    rule: R,
    last: Reduced<L>,
    last_middle: L,
}

impl<L: Lanes, R: Rule<L>> Walk<L, R> {
    #[inline(always)]
    unsafe fn step(&mut self, columns: Columns<L>, offset: usize) -> Found<L> {
        let (east, last) = (self.rule.reduce(columns), self.last);
        macro_rules! shifted {
            ($back:ident) => {
                Reduced {
                    mean: east.mean.$back(last.mean),
                    slope: east.slope.$back(last.slope),
                    across: east.across.$back(last.across),
                    sponge: east.sponge.$back(last.sponge),
                }
            };
        }
        let middles = [
            columns[1].two_back(self.last_middle),
            columns[1].one_back(self.last_middle),
            columns[1],
        ];
        (self.last, self.last_middle) = (east, columns[1]);
        self.rule.force([shifted!(two_back), shifted!(one_back), east], middles, offset)
    }
}

#[inline(always)]
unsafe fn load<L: Lanes>(
    at: *const L::Node,
    [north, centre, south]: [i32; 3],
    count: usize,
) -> Columns<L> {
    [
        L::load(at.wrapping_offset(north as isize), count),
        L::load(at.wrapping_offset(centre as isize), count),
        L::load(at.wrapping_offset(south as isize), count),
    ]
}

/// One column in every lane.
#[inline(always)]
unsafe fn repeat<L: Lanes>(at: *const L::Node, offsets: [i32; 3]) -> Columns<L> {
    let [north, centre, south] = offsets.map(|offset| *at.offset(offset as isize));
    [L::repeat(north), L::repeat(centre), L::repeat(south)]
}

/// The first `count` of some columns, and then the `rest`.
#[inline(always)]
fn first<L: Lanes>(columns: Columns<L>, count: usize, rest: Columns<L>) -> Columns<L> {
    [
        columns[0].first(count, rest[0]),
        columns[1].first(count, rest[1]),
        columns[2].first(count, rest[2]),
    ]
}

impl<L: Lanes> SegmentLoops<L> {
    /// Neighbours along x, with the offsets of the first node, and those of the column beyond the last. The
    /// columns beyond the ends may be anywhere, as across a periodic seam.
    #[inline(always)]
    pub unsafe fn strip<const CORRECT: bool, R: Rule<L>>(
        &mut self,
        rule: R,
        rows: Range<u32>,
        offsets: [[i32; 3]; 3],
        even: Inertia<L>,
    ) {
        match !CORRECT || self.pass.finds_energies {
            true => self.walk::<CORRECT, true, R>(rule, rows, offsets, even),
            false => self.walk::<CORRECT, false, R>(rule, rows, offsets, even),
        }
    }

    #[inline(always)]
    unsafe fn walk<const CORRECT: bool, const ENERGIES: bool, R: Rule<L>>(
        &mut self,
        rule: R,
        rows: Range<u32>,
        [west, own, beyond]: [[i32; 3]; 3],
        even: Inertia<L>,
    ) {
        let (start, length) = (rows.start as usize, rows.len());
        let (u, mut offset) = (self.nodes.displacement.add(start), 0);
        let before = first(repeat(u, west), WIDTH - 1, repeat(u, own));
        let mut walk = Walk { rule, last: rule.reduce(before), last_middle: before[1] };
        macro_rules! take_group {
            () => {
                let found = walk.step(load(u.add(offset + 1), own, WIDTH), offset);
                // A load is cheaper than a shift.
                let found = Found { displacement: L::load(u.add(offset), WIDTH), ..found };
                let inertia = self.inertia::<CORRECT, R>(even, start + offset, WIDTH);
                self.take::<CORRECT, ENERGIES>(start + offset, WIDTH, found, inertia);
            };
        }
        if CORRECT {
            // Nearly all of a run is spent here, with no test of what is left to move.
            let moving = (length - 1).min(self.ahead.len()) / WIDTH;
            for _ in 0..moving {
                take_group!();
                self.move_group(self.ahead.start + offset);
                offset += WIDTH;
            }
            self.ahead.start += offset;
        }
        while offset + WIDTH < length {
            take_group!();
            offset += WIDTH;
        }
        let count = length - offset;
        let east = first(
            load(u.add(offset + 1), own, count - 1),
            count - 1,
            repeat(u.add(length - 1), beyond),
        );
        let found = walk.step(east, offset);
        let found = Found { force: found.force.first(count, L::splat(0.0)), ..found };
        self.take::<CORRECT, ENERGIES>(
            start + offset,
            count,
            found,
            self.inertia::<CORRECT, R>(even, start + offset, count),
        );
    }

    /// Any other numbering. The arithmetic is that of a strip, so the numbering changes no bit.
    #[inline(always)]
    pub unsafe fn scattered<const CORRECT: bool, R: Rule<L>>(
        &mut self,
        rule: R,
        rows: Range<u32>,
        offsets: [[i32; 3]; 3],
        even: Inertia<L>,
    ) {
        for_groups!(rows, |row, count| {
            let at = self.nodes.displacement.add(row);
            let [west, own, east] = [
                load(at, offsets[0], count),
                load(at, offsets[1], count),
                load(at, offsets[2], count),
            ];
            let columns = [rule.reduce(west), rule.reduce(own), rule.reduce(east)];
            let found = rule.force(columns, [west[1], own[1], east[1]], row - rows.start as usize);
            self.deliver::<CORRECT>(
                row,
                count,
                found,
                self.inertia::<CORRECT, R>(even, row, count),
            );
        });
    }

    #[inline(always)]
    unsafe fn inertia<const CORRECT: bool, R: Rule<L>>(
        &self,
        even: Inertia<L>,
        row: usize,
        count: usize,
    ) -> Inertia<L> {
        if R::IS_EVEN { even } else { self.own_inertia::<CORRECT>(row, count) }
    }
}
