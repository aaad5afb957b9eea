//! Asks for the memory of the rows that a pass in 3D will soon reach.
//!
//! Its segments are short, and differ in the columns that they use, so the processor cannot foresee them.

use super::plan::Segment;
use crate::lanes::Lanes;

/// How many rows ahead it runs: about as many as memory delivers during one of its delays.
const DISTANCE: usize = 192;

pub(super) struct Lookahead<'a> {
    /// Those that are left, and the next row.
    segments: &'a [Segment],
    row: u32,
}

impl<'a> Lookahead<'a> {
    pub fn new(segments: &'a [Segment]) -> Self {
        Self { segments, row: 0 }
    }

    /// Takes the steps that put it ahead of the first segment.
    #[inline(always)]
    pub fn start<L: Lanes>(&mut self, step: impl Fn(&mut Self)) {
        for _ in 0..DISTANCE / L::NODES {
            step(self);
        }
    }

    /// The first row of the next group in a segment that is `wanted`, with that segment.
    #[inline(always)]
    pub fn next<L: Lanes>(
        &mut self,
        wanted: impl Fn(&Segment) -> bool,
    ) -> Option<(usize, &'a Segment)> {
        loop {
            let (segment, rest) = self.segments.split_first()?;
            if self.row < segment.end && wanted(segment) {
                let row = self.row.max(segment.start);
                self.row = segment.end.min(row + L::NODES as u32);
                return Some((row as usize, segment));
            }
            self.segments = rest;
        }
    }
}
