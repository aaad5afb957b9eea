//! The passes over a grid of rectangles, under the contract of [`pass`](super::pass).
//!
//! Its nine-point stencil separates. Each column of three nodes is reduced once, to what it gives
//! the node at its centre and those to the east and the west. Along a strip that takes three loads
//! per node instead of nine, none of them across a cache line.
#![expect(unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use super::motion::{Inertia, for_groups};
use super::segment::{FLUSH, SegmentLoops, coefficient};
use super::stencil::Stencil;
use crate::lanes::{Lanes, WIDTH};

#[derive(Clone, Copy)]
struct Coefficients<L> {
    along: L,
    against: L,
    across: L,
    corner: L,
    rising: L,
    falling: L,
}

/// Four columns of three nodes.
#[derive(Clone, Copy)]
struct Column<L> {
    centre: L,
    /// The second difference from north to south.
    curvature: L,
    to_east: L,
    to_west: L,
}

impl<L: Lanes> Coefficients<L> {
    #[inline(always)]
    unsafe fn new(stencil: &Stencil) -> Self {
        // The corners act through their columns' curvature, which leaves a term along the strip.
        let along = stencil.diagonal[0] + 2.0 * stencil.diagonal[2];
        Coefficients {
            along: coefficient(along),
            against: coefficient(-along),
            across: coefficient(stencil.diagonal[1]),
            corner: coefficient(stencil.diagonal[2]),
            rising: L::splat(stencil.cross[2]),
            falling: L::splat(-stencil.cross[2]),
        }
    }

    #[inline(always)]
    unsafe fn column(&self, [north, centre, south]: [L; 3]) -> Column<L> {
        let curvature = centre.mul_add(L::splat(-2.0), north.add(south));
        let shared = self.corner.mul_add(curvature, L::splat(0.5 * FLUSH));
        if !L::IS_COUPLED {
            return Column { centre, curvature, to_east: shared, to_west: shared };
        }
        let slope = north.sub(south).swap();
        let to_east = self.falling.mul_add(slope, shared);
        Column { centre, curvature, to_east, to_west: self.rising.mul_add(slope, shared) }
    }

    /// All that a column gives its eastern neighbour, whose displacement is greater by `stretch`.
    #[inline(always)]
    unsafe fn passed_east(&self, column: Column<L>, stretch: L) -> L {
        self.against.mul_add(stretch, column.to_east)
    }

    #[inline(always)]
    unsafe fn force(&self, own: Column<L>, stretch: L, from_west: L, from_east: L) -> L {
        let force = self.along.mul_add(stretch, self.across.mul_add(own.curvature, from_west));
        force.add(from_east).sub(L::splat(FLUSH))
    }
}

/// The state of a walk along a strip.
struct Walk<L> {
    coefficients: Coefficients<L>,
    /// The group whose force is next, and what the group before it passed east.
    own: Column<L>,
    passed: L,
}

impl<L: Lanes> Walk<L> {
    /// Moves on to the next group, and gives the displacement and the force of the one left.
    #[inline(always)]
    unsafe fn step(&mut self, next: [L; 3]) -> (L, L) {
        let (own, next) = (self.own, self.coefficients.column(next));
        let stretch = own.centre.successors(next.centre).sub(own.centre);
        let passed = self.coefficients.passed_east(own, stretch);
        let (from_west, from_east) =
            (passed.predecessors(self.passed), own.to_west.successors(next.to_west));
        (self.own, self.passed) = (next, passed);
        (own.centre, self.coefficients.force(own, stretch, from_west, from_east))
    }
}

#[inline(always)]
unsafe fn load<L: Lanes>(
    at: *const L::Node,
    [north, centre, south]: [i32; 3],
    count: usize,
) -> [L; 3] {
    [
        L::load(at.wrapping_offset(north as isize), count),
        L::load(at.wrapping_offset(centre as isize), count),
        L::load(at.wrapping_offset(south as isize), count),
    ]
}

/// One column in every lane.
#[inline(always)]
unsafe fn repeat<L: Lanes>(at: *const L::Node, offsets: [i32; 3]) -> [L; 3] {
    let [north, centre, south] = offsets.map(|offset| *at.offset(offset as isize));
    [L::repeat(north), L::repeat(centre), L::repeat(south)]
}

/// The last `count` columns of a strip, and then the one beyond its end.
#[inline(always)]
unsafe fn load_last<L: Lanes>(
    at: *const L::Node,
    offsets: [i32; 3],
    count: usize,
    beyond: [L; 3],
) -> [L; 3] {
    let [north, centre, south] = load::<L>(at, offsets, count);
    [north.first(count, beyond[0]), centre.first(count, beyond[1]), south.first(count, beyond[2])]
}

impl<L: Lanes> SegmentLoops<L> {
    /// Neighbours along x. The columns beyond the ends may be anywhere, as across a periodic seam.
    #[inline(always)]
    pub unsafe fn strip<const CORRECT: bool>(
        &mut self,
        rows: Range<u32>,
        [first, last]: [&Stencil; 2],
    ) {
        let (mut row, end, u) = (rows.start as usize, rows.end as usize, self.nodes.displacement);
        let ([west, offsets, _], east) = (first.columns(), last.columns()[2]);
        let inertia = Inertia::uniform(first.inverse_mass, self.kick);
        let coefficients = Coefficients::new(first);
        let own = coefficients.column(repeat(u.add(row), west));
        let mut walk = Walk { coefficients, own, passed: L::splat(0.0) };
        let beyond = repeat(u.add(end - 1), east);
        walk.step(load_last(u.add(row), offsets, WIDTH.min(end - row), beyond));
        if CORRECT {
            // Nearly all of a run is spent here. Two groups at a time, with no test of what is left
            // to move, take a third fewer instructions than the loop below.
            let length = (end - row).saturating_sub(WIDTH).min(self.ahead.len()) / (2 * WIDTH);
            for offset in (0..length).map(|turn| turn * 2 * WIDTH) {
                for offset in [offset, offset + WIDTH] {
                    let (own, force) = walk.step(load(u.add(row + offset + WIDTH), offsets, WIDTH));
                    self.take::<true>(row + offset, WIDTH, own, force, inertia);
                    self.move_group(self.ahead.start + offset);
                }
            }
            row += length * 2 * WIDTH;
            self.ahead.start += length * 2 * WIDTH;
        }
        while row + 2 * WIDTH <= end {
            let (own, force) = walk.step(load(u.add(row + WIDTH), offsets, WIDTH));
            self.deliver::<CORRECT>(row, WIDTH, own, force, inertia);
            row += WIDTH;
        }
        if row + WIDTH <= end {
            let next = row + WIDTH;
            let (own, force) = walk.step(load_last(u.add(next), offsets, end - next, beyond));
            self.deliver::<CORRECT>(row, WIDTH, own, force, inertia);
            row = next;
        }
        if row < end {
            let ((own, force), count) = (walk.step(beyond), end - row);
            self.deliver::<CORRECT>(row, count, own, force.first(count, L::splat(0.0)), inertia);
        }
    }

    /// Any other numbering. The arithmetic is that of a strip, so the numbering changes no bit.
    #[inline(always)]
    pub unsafe fn rectangles<const CORRECT: bool>(&mut self, rows: Range<u32>, stencil: &Stencil) {
        let (coefficients, [west, own, east]) =
            (Coefficients::<L>::new(stencil), stencil.columns());
        let inertia = Inertia::uniform(stencil.inverse_mass, self.kick);
        for_groups!(rows, |row, count| {
            let at = self.nodes.displacement.add(row);
            let west = coefficients.column(load(at, west, count));
            let own = coefficients.column(load(at, own, count));
            let east = coefficients.column(load(at, east, count));
            let from_west = coefficients.passed_east(west, own.centre.sub(west.centre));
            let force =
                coefficients.force(own, east.centre.sub(own.centre), from_west, east.to_west);
            self.deliver::<CORRECT>(row, count, own.centre, force, inertia);
        });
    }
}
