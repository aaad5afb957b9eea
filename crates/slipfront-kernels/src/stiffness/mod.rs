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

mod assembly;
mod found;
mod grid;
mod input;
mod line;
mod lookahead;
mod matrix_free;
mod motion;
mod pass;
mod plan;
mod rectangles;
mod row;
mod rules;
mod section;
mod segment;
mod solid_assembly;
mod solid_forces;
mod solid_runs;
mod stencil;
mod tasks;

use std::ops::Range;
use std::ptr::{null, null_mut};

use bytemuck::{cast_slice, cast_slice_mut};
use glam::{DVec2, DVec3};
pub use input::{Cells, Kick, NO_NODE, Options, Pass, Sums};
use matrix_free::MatrixFree;
use motion::{Correct, Nodes, Predict};
use pass::{ForcePass, Fused, Unmoved};
use plan::{Path, Plan};
use rayon::prelude::*;
use tasks::{Task, TileSums};

use crate::Instructions;
use crate::element::Shape;
use crate::form::{Form, Unknowns};
use crate::lanes::Vectorised;
use crate::solid::SolidShape;

/// An assembled stiffness matrix. Methods panic if a slice does not have one item per row.
pub trait Stiffness<V>: Send + Sync {
    /// The fraction of the rows that take the stencil path.
    fn stencil_fraction(&self) -> f64;

    /// The bytes that the matrix takes.
    fn memory_bytes(&self) -> usize;

    /// The rows that get a force, in order.
    fn touched_rows(&self) -> Vec<Range<u32>>;

    /// Moves the nodes for `elapsed` seconds: all of them, or if `fused` only those that
    /// [`advance`](Self::advance) does not.
    fn predict(&mut self, displacement: &mut [V], velocity: &[V], elapsed: f64, fused: bool);

    /// From now on [`advance`](Self::advance) moves the watched nodes too, which saves a pass over them. Nothing
    /// may need them between a fused [`predict`](Self::predict) and that, and no other rank may have rows.
    fn move_watched_late(&mut self);

    /// Writes `-K u` and the force of the sponge, for the rows that read no other rank's. Gives their elastic
    /// energy, in J/m.
    fn force(&mut self, displacement: &[V], force: &mut [V], pass: Pass) -> f64;

    /// Does the work of [`force`](Self::force) in one pass with the rest of the step: moves the nodes
    /// that a fused [`predict`](Self::predict) left, and corrects the unwatched ones without storing
    /// their force.
    fn advance(&mut self, columns: [&mut [V]; 3], inverse_mass: &[f64], pass: Pass) -> f64;

    /// Completes the force after [`force`](Self::force) or [`advance`](Self::advance), once the rows of
    /// other ranks have arrived.
    fn finish_force(&mut self, displacement: &[V], force: &mut [V], pass: Pass) -> f64;

    /// From now on, also watches the `rows` that are marked in `watched`, and perhaps some beside them.
    fn watch(&mut self, watched: &[bool], rows: Range<u32>);

    /// Advances the velocity of the watched or of the unwatched nodes with their stored force, and
    /// gives the sums of all nodes, as each was last corrected.
    fn correct(
        &mut self,
        velocity: &mut [V],
        force: &[V],
        inverse_mass: &[f64],
        kick: Kick,
        watched: bool,
    ) -> Sums;
}

/// Makes a [`Stiffness`]. Going through a pointer keeps its loops in this crate, which is optimised in
/// every build.
pub trait Assemble: Sized {
    /// What the nodes of such a stiffness can do.
    const UNKNOWNS: Unknowns;
    /// The form of its elements.
    type Shape: Form;

    /// Assembles the matrix. Rows that no cell touches get no force and are never corrected.
    fn stiffness(cells: &Cells<Self::Shape>, options: &Options) -> Box<dyn Stiffness<Self>>;
}

impl Assemble for DVec2 {
    const UNKNOWNS: Unknowns = Unknowns::Coupled;
    type Shape = Shape;

    fn stiffness(cells: &Cells, options: &Options) -> Box<dyn Stiffness<Self>> {
        assemble_in_2d(cells, options)
    }
}

impl Assemble for f64 {
    const UNKNOWNS: Unknowns = Unknowns::Antiplane;
    type Shape = Shape;

    fn stiffness(cells: &Cells, options: &Options) -> Box<dyn Stiffness<Self>> {
        assemble_in_2d(cells, options)
    }
}

impl Assemble for DVec3 {
    const UNKNOWNS: Unknowns = Unknowns::Coupled;
    type Shape = SolidShape;

    fn stiffness(cells: &Cells<SolidShape>, options: &Options) -> Box<dyn Stiffness<Self>> {
        let plan = solid_assembly::assemble(cells, options);
        let matrix_free = MatrixFree::new(cells, &plan, options);
        Box::new(Assembled::new(plan, matrix_free, options))
    }
}

fn assemble_in_2d<V: Vectorised + Assemble>(
    cells: &Cells,
    options: &Options,
) -> Box<dyn Stiffness<V>> {
    let plan = assembly::assemble(cells, options, V::UNKNOWNS);
    Box::new(Assembled::new(plan, MatrixFree::default(), options))
}

struct Assembled<V> {
    plan: Plan,
    matrix_free: MatrixFree,
    tasks: Vec<Task>,
    threads: usize,
    rows: usize,
    /// See [`Nodes`]; empty if no node needs them.
    sponge: Vec<V>,
    drag: Vec<V>,
    /// Those of each segment of the border.
    border_sums: Vec<Sums>,
    /// The number of rows that are corrected after a fused pass.
    watched: usize,
    instructions: Instructions,
}

impl<V: Vectorised> Assembled<V> {
    fn new(plan: Plan, matrix_free: MatrixFree, options: &Options) -> Self {
        let rows = options.inverse_mass.len();
        assert!(options.owned <= rows && rows <= i32::MAX as usize);
        let is_damped = plan.all_segments().any(|s| s.is_damped);
        assert!(plan.all_segments().all(|s| s.reach as usize <= rows));
        let tasks = tasks::divide(&plan, options.owned, options.threads, true);
        let watched = plan.segments.iter().filter(|s| s.watched).map(|s| s.rows().len()).sum();
        Self {
            sponge: bytemuck::zeroed_vec(if is_damped { rows } else { 0 }),
            drag: bytemuck::zeroed_vec(if is_damped { rows } else { 0 }),
            border_sums: vec![Sums::default(); plan.border.len()],
            plan,
            matrix_free,
            tasks,
            threads: options.threads,
            rows,
            watched,
            instructions: options.instructions,
        }
    }

    /// The columns that the matrix owns, and no others.
    fn own_columns(&mut self) -> Nodes<V> {
        let (sponge, drag) = (self.sponge.as_mut_ptr(), self.drag.as_mut_ptr());
        Nodes {
            displacement: null_mut(),
            velocity: null_mut(),
            force: null_mut(),
            inverse_mass: null(),
            sponge,
            drag,
        }
    }

    fn force_columns(&mut self, displacement: &[V], force: &mut [V]) -> Nodes<V> {
        assert_eq!([displacement.len(), force.len()], [self.rows; 2]);
        Nodes {
            displacement: displacement.as_ptr().cast_mut(),
            force: force.as_mut_ptr(),
            ..self.own_columns()
        }
    }

    fn found(&self) -> impl Iterator<Item = &TileSums> {
        self.tasks.iter().flat_map(|task| &task.found)
    }

    fn elastic_energy(&self) -> f64 {
        self.found().map(|tile| tile.elastic).sum()
    }
}

impl<V: Vectorised> Stiffness<V> for Assembled<V> {
    fn stencil_fraction(&self) -> f64 {
        let segments = || self.plan.all_segments();
        let regular = segments()
            .filter(|segment| !matches!(segment.path, Path::General(_) | Path::MatrixFree));
        regular.map(|s| s.rows().len()).sum::<usize>() as f64
            / segments().map(|s| s.rows().len()).sum::<usize>().max(1) as f64
    }

    fn memory_bytes(&self) -> usize {
        let Plan { stencils, links, groups, segments, skew, sponge, .. } = &self.plan;
        size_of_val(&stencils[..])
            + size_of_val(&sponge[..])
            + 2 * size_of_val(&self.sponge[..])
            + size_of_val(&links.diagonal[..])
            + size_of_val(&links.cross[..])
            + size_of_val(&links.places[..])
            + size_of_val(&groups[..])
            + size_of_val(&segments[..])
            + size_of_val(&skew[..])
            + self.plan.lines.memory_bytes()
            + self.matrix_free.memory_bytes()
    }

    fn touched_rows(&self) -> Vec<Range<u32>> {
        let mut rows: Vec<_> = self.plan.all_segments().map(plan::Segment::rows).collect();
        rows.sort_by_key(|rows| rows.start);
        rows
    }

    fn predict(&mut self, displacement: &mut [V], velocity: &[V], elapsed: f64, fused: bool) {
        assert!(displacement.len() == self.rows && velocity.len() == self.rows);
        let (displacement, velocity) = (displacement.as_mut_ptr(), velocity.as_ptr().cast_mut());
        let nodes = &Nodes { displacement, velocity, ..self.own_columns() };
        let instructions = self.instructions;
        let early: usize = self.tasks.iter().map(|task| task.early_count).sum();
        for_each(&mut self.tasks, !fused || early > 2 * tasks::LEAST_COST, &|task| {
            let rows = if fused { &task.early } else { std::slice::from_ref(&task.rows) };
            // SAFETY: tasks have disjoint rows, and the velocity is only read.
            unsafe { instructions.run(Predict { nodes: *nodes, rows, elapsed }) };
        });
    }

    fn move_watched_late(&mut self) {
        self.tasks = tasks::divide(&self.plan, self.rows, self.threads, false);
    }

    fn force(&mut self, displacement: &[V], force: &mut [V], pass: Pass) -> f64 {
        let nodes = &self.force_columns(displacement, force);
        let (plan, instructions) = (&self.plan, self.instructions);
        for_each(&mut self.tasks, true, &|task| {
            for (tile, TileSums { elastic, .. }) in
                plan.tiles[task.tiles.clone()].iter().zip(&mut task.found)
            {
                let segments = &plan.segments[tile.clone()];
                // SAFETY: the motion is only read, and each task writes its own rows.
                *elastic = unsafe {
                    instructions.run(ForcePass { nodes: *nodes, plan, segments, pass, fused: None })
                };
            }
        });
        self.elastic_energy()
    }

    fn advance(
        &mut self,
        [displacement, velocity, force]: [&mut [V]; 3],
        inverse_mass: &[f64],
        pass: Pass,
    ) -> f64 {
        assert_eq!(
            [displacement.len(), velocity.len(), force.len(), inverse_mass.len()],
            [self.rows; 4]
        );
        let nodes = &Nodes {
            displacement: displacement.as_mut_ptr(),
            velocity: velocity.as_mut_ptr(),
            force: force.as_mut_ptr(),
            inverse_mass: inverse_mass.as_ptr(),
            ..self.own_columns()
        };
        let (plan, instructions) = (&self.plan, self.instructions);
        for_each(&mut self.tasks, true, &|task| {
            let mut unmoved = Unmoved { rows: &task.lazy, from: 0 };
            for (tile, TileSums { elastic, segments: sums, .. }) in
                task.tiles.clone().zip(&mut task.found)
            {
                let segments = &plan.segments[plan.tiles[tile].clone()];
                let fused = Some(Fused {
                    unmoved: &mut unmoved,
                    is_last: tile + 1 == task.tiles.end,
                    sums,
                });
                // SAFETY: a task writes only its own rows. Of the displacement it writes only the
                // lazy ones, which `tasks::divide` makes those that no other task reads.
                *elastic = unsafe {
                    instructions.run(ForcePass { nodes: *nodes, plan, segments, pass, fused })
                };
            }
        });
        self.elastic_energy()
    }

    fn finish_force(&mut self, displacement: &[V], force: &mut [V], pass: Pass) -> f64 {
        let (nodes, plan) = (self.force_columns(displacement, force), &self.plan);
        // SAFETY: there is one thread, and the motion is only read.
        let mut elastic = unsafe {
            self.instructions.run(ForcePass {
                nodes,
                plan,
                segments: &plan.border,
                pass,
                fused: None,
            })
        };
        if V::COUNT == 3 {
            let columns = [force, &mut self.sponge, &mut self.drag].map(cast_slice_mut);
            return elastic
                + self.matrix_free.write_forces(
                    cast_slice(displacement),
                    columns,
                    pass,
                    self.instructions,
                );
        }
        for &(node, neighbour, skew) in &plan.skew {
            let own = displacement[node as usize];
            // Only nodes with two components have skew parts.
            let difference = own - displacement[neighbour as usize];
            let part = V::from_fn(|k| [-skew, skew][k] * difference.components()[1 - k]);
            force[node as usize] += part;
            elastic -= 0.5 * own.dot(part);
        }
        for couplings in plan.sponge.chunk_by(|a, b| a.0 == b.0) {
            let node = couplings[0].0 as usize;
            let add = |sum: V, &(_, neighbour, weight): &(u32, u32, DVec2)| {
                sum + V::from_fn(|k| weight[k])
                    * (displacement[neighbour as usize] - displacement[node])
            };
            let now = couplings.iter().fold(V::from_fn(|_| found::FLUSH), add);
            let part = (now - std::mem::replace(&mut self.sponge[node], now)) * pass.per_time();
            force[node] += part;
            self.drag[node] = part;
        }
        elastic
    }

    fn watch(&mut self, watched: &[bool], rows: Range<u32>) {
        let first = self.plan.segments.partition_point(|segment| segment.end <= rows.start);
        for segment in
            self.plan.segments[first..].iter_mut().take_while(|segment| segment.start < rows.end)
        {
            let marks = &watched[segment.start as usize..segment.end as usize];
            if !segment.watched && marks.iter().fold(false, |any, &mark| any | mark) {
                self.watched += marks.len();
                segment.watched = true;
            }
        }
    }

    fn correct(
        &mut self,
        velocity: &mut [V],
        force: &[V],
        inverse_mass: &[f64],
        kick: Kick,
        watched: bool,
    ) -> Sums {
        assert_eq!([velocity.len(), force.len(), inverse_mass.len()], [self.rows; 3]);
        let nodes = &Nodes {
            velocity: velocity.as_mut_ptr(),
            force: force.as_ptr().cast_mut(),
            inverse_mass: inverse_mass.as_ptr(),
            ..self.own_columns()
        };
        let (plan, instructions) = (&self.plan, self.instructions);
        // SAFETY: segments have disjoint rows, and the force is only read.
        let correct = |segments, sums: &mut [Sums]| unsafe {
            instructions.run(Correct { nodes: *nodes, segments, sums, watched, kick })
        };
        for_each(&mut self.tasks, !watched || self.watched > 2 * tasks::LEAST_COST, &|task| {
            for (tile, found) in plan.tiles[task.tiles.clone()].iter().zip(&mut task.found) {
                found.total = correct(&plan.segments[tile.clone()], &mut found.segments);
            }
        });
        let border = correct(&plan.border, &mut self.border_sums);
        self.found().map(|tile| tile.total).chain([border]).sum()
    }
}

fn for_each(tasks: &mut [Task], in_parallel: bool, work: &(dyn Fn(&mut Task) + Sync)) {
    if in_parallel && tasks.len() > 1 {
        tasks.par_iter_mut().with_max_len(1).for_each(work);
    } else {
        tasks.iter_mut().for_each(work);
    }
}
