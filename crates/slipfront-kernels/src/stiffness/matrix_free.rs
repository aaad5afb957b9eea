//! The force on the nodes in 3D that are in no line, summed element by element.
//!
//! Each task has rows of its own, and visits every element that touches one. A node takes its elements in
//! the order of their types and numbers, so no bit depends on the threads or the ranks.

use std::marker::PhantomData;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::found::FLUSH;
use super::input::{Cells, Options, Pass};
use super::plan::{Path, Plan};
use super::solid_forces::{Brick, Element, Hexahedron, Tetrahedron};
use crate::lanes::{Instructions, Numbers, OnNumbers, WIDTH};
use crate::solid::SolidShape;

/// A thread is not worth waking for fewer nodes.
const LEAST_ROWS: usize = 1000;

/// Four elements.
#[derive(Clone, Copy)]
struct Group<const CORNERS: usize, const CONSTANTS: usize> {
    constants: [[f64; WIDTH]; CONSTANTS],
    rows: [[u32; CORNERS]; WIDTH],
    /// For each element, a bit for each corner that takes its force in this task.
    takers: [u8; WIDTH],
}

#[derive(Default)]
struct Task {
    /// Its nodes, with the elastic energy that each stretch had at the latest pass.
    segments: Vec<(Range<usize>, f64)>,
    tetrahedra: Vec<Group<4, 11>>,
    bricks: Vec<Group<8, 11>>,
    hexahedra: Vec<Group<8, 23>>,
}

#[derive(Default)]
pub(super) struct MatrixFree(Vec<Task>);

impl MatrixFree {
    pub fn new(cells: &Cells<SolidShape>, plan: &Plan, options: &Options) -> Self {
        let segments = || {
            plan.segments
                .iter()
                .filter(|segment| segment.path == Path::MatrixFree)
                .map(|segment| segment.start as usize..segment.end as usize)
        };
        let total: usize = segments().map(|rows| rows.len()).sum();
        let count = (if options.threads > 1 { 2 * options.threads } else { 1 })
            .min(total / LEAST_ROWS)
            .max(1);
        let (mut tasks, mut done): (Vec<_>, _) = ((0..count).map(|_| Task::default()).collect(), 0);
        for rows in segments() {
            tasks[done * count / total].segments.push((rows.clone(), 0.0));
            done += rows.len();
        }
        tasks.retain(|task| !task.segments.is_empty());
        let mut task_of = vec![u16::MAX; options.inverse_mass.len()];
        for (index, task) in (0..).zip(&tasks) {
            task.segments.iter().for_each(|(rows, _)| task_of[rows.clone()].fill(index));
        }
        tasks.par_iter_mut().enumerate().for_each(|(index, task)| {
            let takers = |rows: &[u32; 8]| {
                (0..8)
                    .map(|k| u8::from(task_of.get(rows[k] as usize) == Some(&(index as u16))) << k)
                    .sum()
            };
            let own: Vec<(usize, u8)> = cells
                .nodes
                .iter()
                .map(takers)
                .enumerate()
                .filter(|&(_, takers)| takers != 0)
                .collect();
            task.tetrahedra = pack::<Tetrahedron, _, _>(cells, &own);
            task.bricks = pack::<Brick, _, _>(cells, &own);
            task.hexahedra = pack::<Hexahedron, _, _>(cells, &own);
        });
        Self(tasks)
    }

    pub fn memory_bytes(&self) -> usize {
        self.0
            .iter()
            .map(|task| {
                size_of_val(&task.tetrahedra[..])
                    + size_of_val(&task.bricks[..])
                    + size_of_val(&task.hexahedra[..])
            })
            .sum()
    }

    /// Writes the force, and the two columns of any sponge as [`Nodes`](super::motion::Nodes) has
    /// them. Gives the elastic energy.
    pub fn write_forces(
        &mut self,
        displacement: &[DVec3],
        columns: [&mut [DVec3]; 3],
        pass: Pass,
        instructions: Instructions,
    ) -> f64 {
        write_all(&mut self.0, Rows { displacement, first: 0, columns }, pass, instructions);
        self.0.iter().flat_map(|task| &task.segments).map(|segment| segment.1).sum()
    }
}

fn pack<E: Element<C, K>, const C: usize, const K: usize>(
    cells: &Cells<SolidShape>,
    own: &[(usize, u8)],
) -> Vec<Group<C, K>> {
    let (mut groups, mut lane) = (Vec::new(), 0);
    for &(cell, takers) in own {
        let class = cells.class[cell] as usize;
        let ((shape, lame), sponge) =
            (&cells.classes[class], cells.sponge.get(class).copied().unwrap_or_default());
        let Some(constants) = E::constants(shape, *lame, sponge) else { continue };
        let rows = std::array::from_fn(|k| cells.nodes[cell][k]);
        // Spare lanes repeat the first element, and give its force to no node.
        groups.extend((lane == 0).then(|| Group {
            constants: constants.map(|value| [value; WIDTH]),
            rows: [rows; WIDTH],
            takers: [0; WIDTH],
        }));
        let Some(group) = groups.last_mut() else { continue };
        group.constants.iter_mut().zip(constants).for_each(|(lanes, value)| lanes[lane] = value);
        (group.rows[lane], group.takers[lane], lane) = (rows, takers, (lane + 1) % WIDTH);
    }
    groups.shrink_to_fit();
    groups
}

/// All the displacements, and from the row `first` on the force, the sponge and its drag. The last two may be empty.
struct Rows<'a> {
    displacement: &'a [DVec3],
    first: usize,
    columns: [&'a mut [DVec3]; 3],
}

fn write_all(
    tasks: &mut [Task],
    Rows { displacement, first, columns }: Rows,
    pass: Pass,
    instructions: Instructions,
) {
    match tasks {
        [] => return,
        [task] => return task.write(Rows { displacement, first, columns }, pass, instructions),
        _ => {}
    }
    let (before, after) = tasks.split_at_mut(tasks.len() / 2);
    let middle = after[0].segments[0].0.start;
    let [a, b, c] = columns.map(|column| column.split_at_mut((middle - first).min(column.len())));
    let lower = Rows { displacement, first, columns: [a.0, b.0, c.0] };
    let upper = Rows { displacement, first: middle, columns: [a.1, b.1, c.1] };
    rayon::join(
        || write_all(before, lower, pass, instructions),
        || write_all(after, upper, pass, instructions),
    );
}

impl Task {
    fn write(&mut self, mut rows: Rows, pass: Pass, instructions: Instructions) {
        let (first, is_damped) = (rows.first, !rows.columns[1].is_empty());
        // The column of the drag first sums the sponge's matrix times the displacement.
        for (own, _) in &self.segments {
            let ([force, _, drag], own) = (&mut rows.columns, own.start - first..own.end - first);
            force[own.clone()].fill(DVec3::splat(FLUSH));
            if is_damped {
                drag[own].fill(DVec3::splat(FLUSH));
            }
        }
        instructions.with_numbers(AddForces(
            &self.tetrahedra,
            &mut rows,
            PhantomData::<Tetrahedron>,
        ));
        instructions.with_numbers(AddForces(&self.bricks, &mut rows, PhantomData::<Brick>));
        instructions.with_numbers(AddForces(&self.hexahedra, &mut rows, PhantomData::<Hexahedron>));
        let ([force, sponge, drag], per_time) = (rows.columns, pass.per_time());
        for (own, elastic) in &mut self.segments {
            let mut work = DVec3::ZERO;
            for (row, &displacement) in (own.start - first..).zip(&rows.displacement[own.clone()]) {
                force[row] -= FLUSH;
                work += force[row] * displacement;
                if is_damped {
                    drag[row] =
                        (drag[row] - std::mem::replace(&mut sponge[row], drag[row])) * per_time;
                    force[row] += drag[row];
                }
            }
            *elastic = -0.5 * work.element_sum();
        }
    }
}

struct AddForces<'a, 'b, E, const C: usize, const K: usize>(
    &'a [Group<C, K>],
    &'a mut Rows<'b>,
    PhantomData<E>,
);

impl<E: Element<C, K>, const C: usize, const K: usize> OnNumbers for AddForces<'_, '_, E, C, K> {
    type Output = ();

    #[inline(always)]
    fn run<N: Numbers>(self) {
        let Rows { displacement, first, columns: [force, _, drag] } = self.1;
        let (displacement, first, force, drag) = (*displacement, *first, &mut **force, &mut **drag);
        for group in self.0 {
            for lane in (0..WIDTH).step_by(N::LANES) {
                let (mut constants, mut corners) = ([N::splat(0.0); K], [[N::splat(0.0); 3]; C]);
                for (constant, lanes) in constants.iter_mut().zip(&group.constants) {
                    *constant = N::from_fn(
                        #[inline(always)]
                        |k| lanes[lane + k],
                    );
                }
                for (index, corner) in corners.iter_mut().enumerate() {
                    *corner = N::from_points(
                        #[inline(always)]
                        |k| &displacement[group.rows[lane + k][index] as usize],
                    );
                }
                group.scatter(lane, E::forces(&constants, &corners), first, force);
                if !drag.is_empty()
                    && let Some(sums) = E::sponge(&constants, &corners)
                {
                    group.scatter(lane, sums, first, drag);
                }
            }
        }
    }
}

impl<const C: usize, const K: usize> Group<C, K> {
    #[inline(always)]
    fn scatter<N: Numbers>(
        &self,
        lane: usize,
        values: [[N; 3]; C],
        first: usize,
        column: &mut [DVec3],
    ) {
        for k in 0..N::LANES {
            for (corner, value) in values.iter().enumerate() {
                if self.takers[lane + k] >> corner & 1 == 1 {
                    N::add_point(
                        value,
                        k,
                        &mut column[self.rows[lane + k][corner] as usize - first],
                    );
                }
            }
        }
    }
}
