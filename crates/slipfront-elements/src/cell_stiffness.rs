//! The stiffness of a chosen set of elements, on the same kernels as elasticity.

use std::ops::Range;

use bytemuck::cast_slice;
use slipfront_core::{EnergyTerm, NodeIndex, NodeRows, Result, Setup, Threads};
use slipfront_kernels::{NO_NODE, Pass, Stiffness};
use slipfront_medium::Space;

use crate::elasticity::{self, Moduli};
use crate::geometry::Domain;
use crate::materials::{ElementClasses, Materials, ShapeOf};
use crate::sponge::{SPONGE_WORK, warn_of_trapped_waves};

/// The product of some elements' stiffness with a column of the nodes. Damping is such a force.
pub struct CellStiffness<S: Space> {
    stiffness: Box<dyn Stiffness<S::Vector>>,
    threads: Threads,
    rows: Vec<Range<u32>>,
    product: Vec<S::Vector>,
    /// The latest product, dotted with the column that it came from.
    projection: f64,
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

    fn of(setup: &mut Setup, includes: impl Fn(usize) -> bool, moduli: Moduli) -> Result<Self> {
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
        Ok(CellStiffness {
            rows: stiffness.touched_rows(),
            stiffness,
            threads: setup.resource::<Threads>()?.clone(),
            product: bytemuck::zeroed_vec(setup.resource::<NodeRows>()?.count()),
            projection: 0.0,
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

    /// Those of the [`rows`](Self::rows) that are within some.
    #[doc(hidden)]
    pub fn rows_within(&self, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let later = self.rows
            [self.rows.partition_point(|rows| rows.end as usize <= within.start)..]
            .iter()
            .map(|rows| rows.start as usize..rows.end as usize);
        later
            .take_while(move |rows| rows.start < within.end)
            .map(move |rows| rows.start.max(within.start)..rows.end.min(within.end))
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
