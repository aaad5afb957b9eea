//! The division of a pass among threads.

use std::ops::Range;

use super::input::Sums;
use super::plan::{Path, Plan, Segment};

/// A thread is not worth waking for less than this, in rows of a stencil: about 10 µs.
pub(super) const LEAST_COST: usize = 16_000;

/// Cores seldom run equally fast, and the faster ones take over the tasks that are left.
const TASKS_PER_THREAD: usize = 8;

/// What a row costs on the general path, where cells change in width, and in 3D, in rows of a stencil.
const GENERAL_COST: usize = 5;
const GRADED_COST: usize = 3;
const LINE_COST: usize = 4;

/// What a thread takes at a time: whole tiles, which cover consecutive rows.
#[derive(Debug)]
pub(super) struct Task {
    pub tiles: Range<usize>,
    /// All its rows, border ones included.
    pub rows: Range<u32>,
    /// Rows that move before a fused pass: those that other tasks read, and perhaps those watched.
    pub early: Vec<Range<u32>>,
    pub early_count: usize,
    /// The rest, which move within the pass, just before their first use.
    pub lazy: Vec<Range<u32>>,
    pub found: Vec<TileSums>,
}

/// What the latest passes found in a tile.
#[derive(Debug)]
pub(super) struct TileSums {
    pub elastic: f64,
    /// Those of each segment are kept, so that their total does not depend on which are watched.
    pub segments: Vec<Sums>,
    pub total: Sums,
}

pub(super) fn divide(plan: &Plan, owned: usize, threads: usize, watched_first: bool) -> Vec<Task> {
    let segments_of = |tiles: Range<usize>| {
        plan.tiles[tiles].iter().flat_map(|tile| &plan.segments[tile.clone()])
    };
    let cost = |segment: &Segment| match segment.path {
        Path::General(_) => segment.rows().len() * GENERAL_COST + 8,
        Path::Line(_) => segment.rows().len() * (LINE_COST + usize::from(segment.is_damped)) + 32,
        Path::MatrixFree => segment.rows().len() + 8,
        Path::Graded { .. } => segment.rows().len() * GRADED_COST + 8,
        _ => segment.rows().len() * (2 + usize::from(segment.is_damped)) / 2 + 8,
    };
    let total: usize = plan.segments.iter().map(cost).sum();
    let wanted = if threads > 1 { threads * TASKS_PER_THREAD } else { 1 };
    let count = wanted.min(total / LEAST_COST).max(1);

    let mut firsts = vec![0];
    let mut done = 0;
    for tile in 0..plan.tiles.len() {
        let own: usize = segments_of(tile..tile + 1).map(cost).sum();
        if tile > 0 && firsts.len() < count && (done + own / 2) * count >= total * firsts.len() {
            firsts.push(tile);
        }
        done += own;
    }
    firsts.push(plan.tiles.len());

    let first_row = |task: usize| match task {
        0 => 0,
        _ if task + 1 == firsts.len() => owned as u32,
        _ => plan.segments[plan.tiles[firsts[task]].start].start,
    };
    let mut is_early = vec![false; owned];
    let mut mark = |rows: Range<u32>| is_early[rows.start as usize..rows.end as usize].fill(true);
    plan.all_segments().filter(|s| s.watched && watched_first).for_each(|s| mark(s.rows()));
    for task in 0..firsts.len() - 1 {
        let (start, end) = (first_row(task), first_row(task + 1));
        let segments = segments_of(firsts[task]..firsts[task + 1]);
        let read =
            segments.fold(start..end, |read, s| read.start.min(s.lowest)..read.end.max(s.reach));
        mark(read.start..start);
        mark(end..read.end);
    }

    let task = |task: usize| {
        let (tiles, rows) = (firsts[task]..firsts[task + 1], first_row(task)..first_row(task + 1));
        let (mut early, mut lazy, mut start) = (Vec::<Range<u32>>::new(), Vec::new(), rows.start);
        for run in is_early[rows.start as usize..rows.end as usize].chunk_by(|a, b| a == b) {
            let end = start + run.len() as u32;
            if run[0] { &mut early } else { &mut lazy }.push(start..end);
            start = end;
        }
        let nothing = |tile: &Range<usize>| TileSums {
            elastic: 0.0,
            segments: vec![Sums::default(); tile.len()],
            total: Sums::default(),
        };
        Task {
            found: plan.tiles[tiles.clone()].iter().map(nothing).collect(),
            tiles,
            rows,
            early_count: early.iter().map(Range::len).sum(),
            early,
            lazy,
        }
    };
    (0..firsts.len() - 1).map(task).collect()
}
