//! The assembled stiffness, and the passes of central differences over the nodes.
//!
//! Each node gathers its own force in a fixed order, so there are no atomics, and no bit depends on
//! the number of threads. Runs of nodes in a regular mesh share a stencil; the others keep their own
//! coefficients.
//!
//! A step is either staged ([`predict`](Stiffness::predict), [`force`](Stiffness::force),
//! [`correct`](Stiffness::correct)) or fused, with [`advance`](Stiffness::advance) in the middle
//! and the two others touching only the watched nodes.
#![expect(unsafe_code)]

mod input;
mod motion;
mod pass;
mod plan;
mod rectangles;
mod row;
mod segment;
mod stencil;
mod tasks;
#[cfg(test)]
mod tests;

use std::marker::PhantomData;
use std::ops::Range;
use std::ptr::{null, null_mut};

use glam::DVec2;
pub use input::{Cells, Kick, NO_NODE, Options};
use motion::{Correct, Nodes, Predict};
use pass::{ForcePass, Unmoved};
use plan::{Path, Plan};
use rayon::prelude::*;
use tasks::Task;

use crate::Instructions;
use crate::element::Unknowns;
use crate::lanes::Vectorised;

/// An assembled stiffness matrix. Methods panic if a slice does not have one item per row.
pub trait Stiffness<V>: Send + Sync {
    /// The share of the rows that take the stencil path.
    fn stencil_share(&self) -> f64;

    /// The bytes that the matrix takes.
    fn memory_bytes(&self) -> usize;

    /// The rows that get a force, in order.
    fn touched_rows(&self) -> Vec<Range<u32>>;

    /// Moves the nodes for `elapsed` seconds: all of them, or if `fused` only those that
    /// [`advance`](Self::advance) does not.
    fn predict(&mut self, displacement: &mut [V], velocity: &[V], elapsed: f64, fused: bool);

    /// Writes `-K u` for the rows that read no other rank's, and gives their elastic energy.
    fn force(&mut self, displacement: &[V], force: &mut [V]) -> f64;

    /// Does the work of [`force`](Self::force) in one pass with the rest of the step: moves the nodes
    /// that a fused [`predict`](Self::predict) left, and corrects the unwatched ones without storing
    /// their force. Gives the same elastic energy, and the kinetic energy of the unwatched nodes.
    fn advance(
        &mut self,
        columns: [&mut [V]; 3],
        inverse_mass: &[f64],
        elapsed: f64,
        kick: Kick,
    ) -> (f64, f64);

    /// Completes `-K u` after [`force`](Self::force) or [`advance`](Self::advance), once the rows of
    /// other ranks have arrived. Gives the rest of the elastic energy.
    fn finish_force(&self, displacement: &[V], force: &mut [V]) -> f64;

    /// Advances the velocity of the watched or of the unwatched nodes with their stored force, and
    /// gives their kinetic energy.
    fn correct(
        &mut self,
        velocity: &mut [V],
        force: &[V],
        inverse_mass: &[f64],
        kick: Kick,
        watched: bool,
    ) -> f64;
}

/// Makes a [`Stiffness`]. Going through a pointer keeps its loops in this crate, which is optimised in
/// every build.
pub trait Assemble: Sized {
    /// What the nodes of such a stiffness can do.
    const UNKNOWNS: Unknowns;

    /// Assembles the matrix. Rows that no cell touches get no force and are never corrected.
    fn stiffness(cells: &Cells, options: &Options) -> Box<dyn Stiffness<Self>>;
}

impl Assemble for DVec2 {
    const UNKNOWNS: Unknowns = Unknowns::InPlane;

    fn stiffness(cells: &Cells, options: &Options) -> Box<dyn Stiffness<Self>> {
        Box::new(Assembled::new(cells, options, Self::UNKNOWNS))
    }
}

impl Assemble for f64 {
    const UNKNOWNS: Unknowns = Unknowns::Antiplane;

    fn stiffness(cells: &Cells, options: &Options) -> Box<dyn Stiffness<Self>> {
        Box::new(Assembled::new(cells, options, Self::UNKNOWNS))
    }
}

struct Assembled<V> {
    node: PhantomData<V>,
    plan: Plan,
    tasks: Vec<Task>,
    rows: usize,
    /// Whether the passes over the early and the watched rows are worth threads.
    many_watched: bool,
    instructions: Instructions,
}

impl<V: Vectorised> Assembled<V> {
    fn new(cells: &Cells, options: &Options, unknowns: Unknowns) -> Self {
        let rows = options.inverse_mass.len();
        assert!(options.owned <= rows && rows <= i32::MAX as usize && cells.nodes.len() < 1 << 30);
        let plan = Plan::new(cells, options, unknowns);
        assert!(plan.segments.iter().chain(&plan.border).all(|s| s.reach as usize <= rows));
        let tasks = tasks::divide(&plan, options.owned, options.threads);
        let early: usize = tasks.iter().flat_map(|task| &task.early).map(|rows| rows.len()).sum();
        let many_watched = early > 2 * tasks::LEAST_COST;
        Self {
            node: PhantomData,
            plan,
            tasks,
            rows,
            many_watched,
            instructions: options.instructions,
        }
    }

    fn force_columns(&self, displacement: &[V], force: &mut [V]) -> Nodes<V> {
        assert!(displacement.len() == self.rows && force.len() == self.rows);
        let (displacement, force) = (displacement.as_ptr().cast_mut(), force.as_mut_ptr());
        Nodes { displacement, velocity: null_mut(), force, inverse_mass: null() }
    }

    fn total(&self, which: usize) -> f64 {
        self.tasks.iter().flat_map(|task| &task.sums).map(|sums| sums[which]).sum()
    }
}

impl<V: Vectorised> Stiffness<V> for Assembled<V> {
    fn stencil_share(&self) -> f64 {
        let segments = || self.plan.segments.iter().chain(&self.plan.border);
        let regular = segments().filter(|segment| !matches!(segment.path, Path::General(_)));
        regular.map(|s| s.rows().len()).sum::<usize>() as f64
            / segments().map(|s| s.rows().len()).sum::<usize>().max(1) as f64
    }

    fn memory_bytes(&self) -> usize {
        let Plan { stencils, links, groups, segments, skew, .. } = &self.plan;
        size_of_val(&stencils[..])
            + size_of_val(&links.diagonal[..])
            + size_of_val(&links.cross[..])
            + size_of_val(&links.places[..])
            + size_of_val(&groups[..])
            + size_of_val(&segments[..])
            + size_of_val(&skew[..])
    }

    fn touched_rows(&self) -> Vec<Range<u32>> {
        let segments = self.plan.segments.iter().chain(&self.plan.border);
        let mut rows: Vec<_> = segments.map(plan::Segment::rows).collect();
        rows.sort_by_key(|rows| rows.start);
        rows
    }

    fn predict(&mut self, displacement: &mut [V], velocity: &[V], elapsed: f64, fused: bool) {
        assert!(displacement.len() == self.rows && velocity.len() == self.rows);
        let (displacement, velocity) = (displacement.as_mut_ptr(), velocity.as_ptr().cast_mut());
        let nodes = &Nodes { displacement, velocity, force: null_mut(), inverse_mass: null() };
        let instructions = self.instructions;
        for_each(&mut self.tasks, !fused || self.many_watched, |task| {
            let rows = if fused { &task.early } else { std::slice::from_ref(&task.rows) };
            // SAFETY: tasks have disjoint rows, and the velocity is only read.
            unsafe { instructions.run(Predict { nodes: *nodes, rows, elapsed }) };
        });
    }

    fn force(&mut self, displacement: &[V], force: &mut [V]) -> f64 {
        let nodes = &self.force_columns(displacement, force);
        let (plan, instructions) = (&self.plan, self.instructions);
        for_each(&mut self.tasks, true, |task| {
            for (tile, sums) in plan.tiles[task.tiles.clone()].iter().zip(&mut task.sums) {
                let segments = &plan.segments[tile.clone()];
                // SAFETY: the displacement is only read, and each task writes its own rows.
                *sums = unsafe {
                    instructions.run(ForcePass { nodes: *nodes, plan, segments, fused: None })
                };
            }
        });
        -0.5 * self.total(0)
    }

    fn advance(
        &mut self,
        [displacement, velocity, force]: [&mut [V]; 3],
        inverse_mass: &[f64],
        elapsed: f64,
        kick: Kick,
    ) -> (f64, f64) {
        assert_eq!(
            [displacement.len(), velocity.len(), force.len(), inverse_mass.len()],
            [self.rows; 4]
        );
        let nodes = &Nodes {
            displacement: displacement.as_mut_ptr(),
            velocity: velocity.as_mut_ptr(),
            force: force.as_mut_ptr(),
            inverse_mass: inverse_mass.as_ptr(),
        };
        let (plan, instructions) = (&self.plan, self.instructions);
        for_each(&mut self.tasks, true, |task| {
            let mut unmoved = Unmoved { rows: &task.lazy, from: 0, elapsed };
            for (tile, sums) in task.tiles.clone().zip(&mut task.sums) {
                let segments = &plan.segments[plan.tiles[tile].clone()];
                let fused = Some((&mut unmoved, kick, tile + 1 == task.tiles.end));
                // SAFETY: a task writes only its own rows. Of the displacement it writes only the
                // lazy ones, which `tasks::divide` makes those that no other task reads.
                *sums =
                    unsafe { instructions.run(ForcePass { nodes: *nodes, plan, segments, fused }) };
            }
        });
        (-0.5 * self.total(0), 0.5 * self.total(1))
    }

    fn finish_force(&self, displacement: &[V], force: &mut [V]) -> f64 {
        let (nodes, plan) = (self.force_columns(displacement, force), &self.plan);
        let pass = ForcePass { nodes, plan, segments: &plan.border, fused: None };
        // SAFETY: there is one thread, and the displacement is only read.
        let [mut sum, _] = unsafe { self.instructions.run(pass) };
        for &(node, neighbour, skew) in &plan.skew {
            let own = displacement[node as usize];
            // Only nodes with two components have skew parts.
            let difference = own - displacement[neighbour as usize];
            let part = V::from_fn(|k| [-skew, skew][k] * difference.components()[1 - k]);
            force[node as usize] += part;
            sum += own.dot(part);
        }
        -0.5 * sum
    }

    fn correct(
        &mut self,
        velocity: &mut [V],
        force: &[V],
        inverse_mass: &[f64],
        kick: Kick,
        watched: bool,
    ) -> f64 {
        assert_eq!([velocity.len(), force.len(), inverse_mass.len()], [self.rows; 3]);
        let nodes = &Nodes {
            displacement: null_mut(),
            velocity: velocity.as_mut_ptr(),
            force: force.as_ptr().cast_mut(),
            inverse_mass: inverse_mass.as_ptr(),
        };
        let (plan, instructions) = (&self.plan, self.instructions);
        let correct = |segments: &[plan::Segment]| match segments {
            [] => 0.0,
            // SAFETY: segments have disjoint rows, and the force is only read.
            _ => unsafe {
                instructions.run(Correct { nodes: *nodes, plan, segments, watched, kick })
            },
        };
        for_each(&mut self.tasks, !watched || self.many_watched, |task| {
            for (k, tile) in plan.tiles[task.tiles.clone()].iter().enumerate() {
                task.sums[k][1] =
                    correct(if watched { &task.watched[k] } else { &plan.segments[tile.clone()] });
            }
        });
        0.5 * (self.total(1) + correct(&plan.border))
    }
}

fn for_each(tasks: &mut [Task], in_parallel: bool, work: impl Fn(&mut Task) + Sync + Send) {
    if in_parallel && tasks.len() > 1 {
        tasks.par_iter_mut().with_max_len(1).for_each(work);
    } else {
        tasks.iter_mut().for_each(work);
    }
}
