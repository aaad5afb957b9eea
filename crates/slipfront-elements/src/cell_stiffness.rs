//! The stiffness of a chosen set of elements, on the same kernels as elasticity.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;
use slipfront_core::{EnergyTerm, NodeIndex, NodeRows, Result, Setup, Threads};
use slipfront_kernels::{NO_NODE, Pass, Stiffness, Vector};
use slipfront_medium::Space;

use crate::elasticity::{self, Moduli};
use crate::geometry::Domain;
use crate::materials::{ElementClasses, Materials, ShapeOf};
use crate::sponge::{SPONGE_WORK, warn_of_trapped_waves};

/// The rows that a thread takes at a time.
const BLOCK: usize = 16_384;

/// The product of some elements' stiffness with a column of the nodes. Damping is such a force.
pub struct CellStiffness<S: Space> {
    stiffness: Box<dyn Stiffness<S::Vector>>,
    threads: Threads,
    rows: Vec<Range<u32>>,
    product: Vec<S::Vector>,
    /// The latest product, dotted with the column that it came from.
    projection: f64,
    /// A sum for each block of rows, and the fewest blocks that are worth a thread.
    sums: Vec<f64>,
    least: usize,
}

impl<S: Space> CellStiffness<S> {
    /// Assembles the cells of the mesh that `includes` picks, and [watches](Setup::watch) their nodes.
    pub fn new(setup: &mut Setup, includes: impl Fn(usize) -> bool) -> Result<Self> {
        Self::of(setup, includes, Moduli::Elastic)
    }

    /// The viscosity of the sponge of a mesh that is no block, if it has one, and the term of its work.
    #[doc(hidden)]
    pub fn of_sponge(setup: &mut Setup) -> Result<Option<(Self, EnergyTerm)>> {
        let domain = setup.resource::<Domain>()?.clone();
        warn_of_trapped_waves(setup, &domain)?;
        let times = &setup.resource::<ElementClasses<ShapeOf<S>>>()?.viscous_times;
        if times.is_empty() {
            return Ok(None);
        }
        let classes = domain.cells().zip(&setup.resource::<Materials>()?.class_of_cell);
        let damped: Vec<_> = classes
            .filter(|&(_, &class)| times[class as usize] > 0.0)
            .map(|(cell, _)| cell)
            .collect();
        let stiffness =
            Self::of(setup, |cell| damped.binary_search(&cell).is_ok(), Moduli::Viscous)?;
        Ok(Some((stiffness, SPONGE_WORK)))
    }

    pub(crate) fn of(
        setup: &mut Setup,
        includes: impl Fn(usize) -> bool,
        moduli: Moduli,
    ) -> Result<Self> {
        let domain = setup.resource::<Domain>()?.clone();
        for cell in domain.cells().filter(|&cell| includes(cell)) {
            setup.watch(
                domain
                    .cell_rows::<ShapeOf<S>>(cell)
                    .as_ref()
                    .iter()
                    .filter(|&&row| row != NO_NODE)
                    .map(|&row| NodeIndex(row)),
            );
        }
        let stiffness = elasticity::assemble::<S>(setup, includes, moduli)?;
        let (rows, count) = (stiffness.touched_rows(), setup.resource::<NodeRows>()?.count());
        Ok(CellStiffness {
            least: if rows.iter().map(Range::len).sum::<usize>() > 2 * BLOCK {
                1
            } else {
                usize::MAX
            },
            rows,
            stiffness,
            threads: setup.resource::<Threads>()?.clone(),
            product: bytemuck::zeroed_vec(count),
            projection: 0.0,
            sums: vec![0.0; count.div_ceil(BLOCK)],
        })
    }

    /// Makes the [product](Self::product) `-K u`, in N/m.
    pub fn multiply_displacement(&mut self, displacement: &[S::Displacement]) {
        self.multiply(cast_slice(displacement));
    }

    /// Makes the [product](Self::product) `-K v`, in N/(m s).
    pub fn multiply_velocity(&mut self, velocity: &[S::Velocity]) {
        self.multiply(cast_slice(velocity));
    }

    /// The latest product, by row. It is zero outside [`rows`](Self::rows).
    pub fn product(&self) -> &[S::Vector] {
        &self.product
    }

    /// The [product](Self::product) dotted with the column that was multiplied, over this rank's own nodes.
    #[doc(hidden)]
    pub fn projection(&self) -> f64 {
        self.projection
    }

    /// The rows of this rank's own nodes in the elements, in order.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.rows.iter().map(|rows| rows.start as usize..rows.end as usize)
    }

    /// Adds a multiple of the [product](Self::product) to a column.
    #[doc(hidden)]
    pub fn add_product(&self, column: &mut [S::Vector], factor: f64) {
        let blocks = column.par_chunks_mut(BLOCK).enumerate().with_min_len(self.least);
        self.threads.install(|| {
            blocks.for_each(|(block, column)| {
                for rows in rows_in_block(&self.rows, block) {
                    let own: &mut [f64] = cast_slice_mut(&mut column[rows.start - block * BLOCK..]);
                    let both = own.iter_mut().zip(cast_slice::<_, f64>(&self.product[rows]));
                    both.for_each(|(own, &product)| *own += product * factor);
                }
            })
        });
    }

    /// The [product](Self::product) dotted with a column, over this rank's own nodes.
    #[doc(hidden)]
    pub fn product_dot(&mut self, column: &[S::Vector]) -> f64 {
        let Self { threads, rows, product, sums, least, .. } = self;
        threads.install(|| {
            sums.par_iter_mut().enumerate().with_min_len(*least).for_each(|(block, total)| {
                let mut sum = S::Vector::default();
                for rows in rows_in_block(rows, block) {
                    let both = product[rows.clone()].iter().zip(&column[rows]);
                    both.for_each(|(&product, &own)| sum += product * own);
                }
                *total = sum.components().iter().sum();
            })
        });
        sums.iter().sum()
    }

    /// Takes the [product](Self::product) off a force, and gives it dotted with a velocity, in one pass.
    pub(crate) fn take_product(&mut self, force: &mut [S::Vector], velocity: &[S::Vector]) -> f64 {
        let Self { threads, rows, product, sums, least, .. } = self;
        let blocks = force.par_chunks_mut(BLOCK).zip(&mut *sums).enumerate().with_min_len(*least);
        threads.install(|| {
            blocks.for_each(|(block, (force, total))| {
                let mut sum = S::Vector::default();
                for rows in rows_in_block(rows, block) {
                    let each =
                        force[rows.start - block * BLOCK..].iter_mut().zip(&velocity[rows.clone()]);
                    for ((force, &velocity), &product) in each.zip(&product[rows]) {
                        *force -= product;
                        sum += product * velocity;
                    }
                }
                *total = sum.components().iter().sum();
            })
        });
        sums.iter().sum()
    }

    fn multiply(&mut self, column: &[S::Vector]) {
        let CellStiffness { stiffness, threads, product, .. } = self;
        let pass = Pass { finds_energies: true, ..Pass::default() };
        let energy = threads.install(|| {
            stiffness.force(column, product, pass) + stiffness.finish_force(column, product, pass)
        });
        self.projection = -2.0 * energy;
    }
}

/// The parts of some stretches of rows that lie in a block.
fn rows_in_block(all: &[Range<u32>], block: usize) -> impl Iterator<Item = Range<usize>> {
    let (start, end) = (block * BLOCK, (block + 1) * BLOCK);
    let later = all[all.partition_point(|rows| rows.end as usize <= start)..].iter();
    let own = later.map(move |rows| start.max(rows.start as usize)..end.min(rows.end as usize));
    own.take_while(move |rows| rows.start < end)
}
