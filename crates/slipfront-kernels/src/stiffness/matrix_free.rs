//! The force on the nodes in 3D that are in no line, summed element by element.
//!
//! Each task has rows of its own, and visits every element that touches one. A node takes its elements in
//! the order of their types and numbers, so no bit depends on the threads or the ranks.

use std::marker::PhantomData;
use std::ops::Range;

use bytemuck::cast_slice_mut;
use glam::DVec3;
use rayon::prelude::*;

use super::found::FLUSH;
use super::input::{Cells, Options, Pass};
use super::plan::{Path, Plan};
use super::solid_forces::{Bent, Brick, Element, Hexahedron, Sponge, Tetrahedron};
use super::solid_runs::edge_rows;
use crate::lanes::{Instructions, Numbers, OnNumbers, WIDEST};
use crate::solid::SolidShape;

/// A thread is not worth waking for fewer nodes.
const LEAST_ROWS: usize = 1000;

/// The corners of a hexahedron, with those at its high end along x first. In that order a node of a row takes the
/// element before it first, as it would if they came one by one.
const FROM_HIGH_END: [usize; 8] = [1, 2, 5, 6, 0, 3, 4, 7];

/// Eight elements.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Group<const CORNERS: usize, const CONSTANTS: usize> {
    constants: [[f64; WIDEST]; CONSTANTS],
    rows: [[u32; CORNERS]; WIDEST],
    /// For each element, a bit for each corner that takes its force in this task.
    takers: [u8; WIDEST],
    /// Whether they are neighbours along x in a block, so that the nodes at each corner are consecutive.
    is_in_line: bool,
}

#[derive(Default)]
struct Task {
    /// Its nodes, with the elastic energy that each stretch had at the latest pass.
    segments: Vec<(Range<usize>, f64)>,
    tetrahedra: Vec<Group<4, 11>>,
    bricks: Vec<Group<8, 5>>,
    /// Along y, and along z.
    bent: [Vec<Group<8, 11>>; 2],
    hexahedra: Vec<Group<8, 23>>,
    sponge: Vec<Group<8, 6>>,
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
            task.bent = [pack::<Bent<1>, _, _>(cells, &own), pack::<Bent<2>, _, _>(cells, &own)];
            task.hexahedra = pack::<Hexahedron, _, _>(cells, &own);
            task.sponge = pack::<Sponge, _, _>(cells, &own);
        });
        Self(tasks)
    }

    pub fn memory_bytes(&self) -> usize {
        self.0
            .iter()
            .map(|task| {
                size_of_val(&task.tetrahedra[..])
                    + size_of_val(&task.bricks[..])
                    + task.bent.iter().map(|own| size_of_val(&own[..])).sum::<usize>()
                    + size_of_val(&task.hexahedra[..])
                    + size_of_val(&task.sponge[..])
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
            constants: constants.map(|value| [value; WIDEST]),
            rows: [rows; WIDEST],
            takers: [0; WIDEST],
            is_in_line: C == 8,
        }));
        let Some(group) = groups.last_mut() else { continue };
        group.constants.iter_mut().zip(constants).for_each(|(lanes, value)| lanes[lane] = value);
        let [low, high] = [0, 1].map(|end| edge_rows(&cells.nodes[cell], end));
        group.is_in_line &= low.map(|row| row.wrapping_add(1)) == high
            && rows == group.rows[0].map(|row| row + lane as u32)
            && (lane == 0 || takers == group.takers[0]);
        (group.rows[lane], group.takers[lane], lane) = (rows, takers, (lane + 1) % WIDEST);
    }
    groups.last_mut().into_iter().for_each(|group| group.is_in_line &= lane == 0);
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
        let (displacement, [force, _, drag]) = (rows.displacement, &mut rows.columns);
        macro_rules! add {
            ($with:ident, $element:ty, $groups:expr, $column:expr) => {
                let element = PhantomData::<$element>;
                instructions.$with(AddForces {
                    groups: &$groups,
                    displacement,
                    column: $column,
                    first,
                    element,
                });
            };
        }
        add!(with_numbers, Tetrahedron, self.tetrahedra, force);
        add!(with_wide_numbers, Brick, self.bricks, force);
        add!(with_wide_numbers, Bent<1>, self.bent[0], force);
        add!(with_wide_numbers, Bent<2>, self.bent[1], force);
        add!(with_wide_numbers, Hexahedron, self.hexahedra, force);
        add!(with_wide_numbers, Sponge, self.sponge, drag);
        let ([force, sponge, drag], per_time) = (rows.columns, pass.per_time());
        for (own, elastic) in &mut self.segments {
            let rows_here = own.start - first..own.end - first;
            let (force, mut work) = (&mut force[rows_here.clone()], DVec3::ZERO);
            cast_slice_mut::<_, f64>(force).iter_mut().for_each(|own| *own -= FLUSH);
            for (force, displacement) in
                force.iter().zip(&displacement[own.clone()]).take_while(|_| pass.finds_energies)
            {
                work += force * displacement;
            }
            if is_damped {
                let [force, sponge, drag] =
                    [force, &mut sponge[rows_here.clone()], &mut drag[rows_here]]
                        .map(cast_slice_mut::<_, f64>);
                for ((force, sponge), drag) in force.iter_mut().zip(sponge).zip(drag) {
                    *drag = (*drag - std::mem::replace(sponge, *drag)) * per_time;
                    *force += *drag;
                }
            }
            *elastic = -0.5 * work.element_sum();
        }
    }
}

/// Adds the forces of some elements to a column, which starts at the row `first`.
struct AddForces<'a, E, const C: usize, const K: usize> {
    groups: &'a [Group<C, K>],
    displacement: &'a [DVec3],
    column: &'a mut [DVec3],
    first: usize,
    element: PhantomData<E>,
}

impl<E, const C: usize, const K: usize> AddForces<'_, E, C, K> {
    /// Asks for a group that comes later, and for the nodes of one that has come by now. The arithmetic of a group is too
    /// long for the processor to see past it.
    #[inline(always)]
    fn fetch<N: Numbers>(&self, index: usize) {
        const AHEAD: usize = 3;
        let later = self.groups.as_ptr().wrapping_add(index + 2 * AHEAD).cast::<f64>();
        for line in 0..size_of::<Group<C, K>>().div_ceil(64) {
            N::prefetch(later.wrapping_add(8 * line));
        }
        // No earlier element has the nodes of the last edge.
        let row = self.groups.get(index + AHEAD).map_or(0, |group| group.rows[0][C - 2]) as usize;
        for start in [
            self.displacement.as_ptr().wrapping_add(row),
            self.column.as_ptr().wrapping_add(row).wrapping_sub(self.first),
        ] {
            for line in 0..3 {
                N::prefetch(start.cast::<f64>().wrapping_add(8 * line));
            }
        }
    }
}

impl<E: Element<C, K>, const C: usize, const K: usize> OnNumbers for AddForces<'_, E, C, K> {
    type Output = ();

    #[inline(always)]
    fn run<N: Numbers>(self) {
        for (index, group) in self.groups.iter().enumerate() {
            if C == 8 {
                self.fetch::<N>(index);
            }
            for lane in (0..WIDEST).step_by(N::LANES) {
                let mut constants = [N::splat(0.0); K];
                for (constant, lanes) in constants.iter_mut().zip(&group.constants) {
                    *constant = N::from_fn(
                        #[inline(always)]
                        |k| lanes[lane + k],
                    );
                }
                let forces = E::forces(&constants, &group.gather(lane, self.displacement));
                group.scatter(lane, &forces, self.first, self.column);
            }
        }
    }
}

impl<const C: usize, const K: usize> Group<C, K> {
    #[inline(always)]
    fn gather<N: Numbers>(&self, lane: usize, column: &[DVec3]) -> [[N; 3]; C] {
        let mut corners = [[N::splat(0.0); 3]; C];
        if C == 8 && self.is_in_line {
            for (corner, &row) in corners.iter_mut().zip(&self.rows[0]) {
                *corner = N::from_run(&column[row as usize + lane..]);
            }
            return corners;
        }
        for (index, corner) in corners.iter_mut().enumerate() {
            *corner = N::from_points(
                #[inline(always)]
                |k| &column[self.rows[lane + k][index] as usize],
            );
        }
        corners
    }

    #[inline(always)]
    fn scatter<N: Numbers>(
        &self,
        lane: usize,
        values: &[[N; 3]; C],
        first: usize,
        column: &mut [DVec3],
    ) {
        if C == 8 && self.is_in_line {
            for corner in FROM_HIGH_END {
                if self.takers[0] >> corner & 1 == 1 {
                    N::add_run(
                        &values[corner],
                        &mut column[self.rows[0][corner] as usize + lane - first..],
                    );
                }
            }
            return;
        }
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
