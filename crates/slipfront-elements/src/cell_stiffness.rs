//! The stiffness of a chosen set of elements, on the same kernels as elasticity.

use std::ops::Range;

use bytemuck::cast_slice;
use slipfront_core::{NodeRows, Result, Setup, Threads};
use slipfront_kernels::{Pass, Stiffness};
use slipfront_medium::Space;

use crate::body::{Corners, Materials};
use crate::elasticity;
use crate::geometry::Geometry;

/// The product of some elements' stiffness with a column of the nodes. Damping is such a force.
pub struct CellStiffness<S: Space> {
    stiffness: Box<dyn Stiffness<S::Vector>>,
    threads: Threads,
    rows: Vec<Range<u32>>,
    product: Vec<S::Vector>,
}

impl<S: Space> CellStiffness<S> {
    /// Assembles the cells of the mesh that `includes` picks, and [watches](Setup::watch) their nodes.
    pub fn new(setup: &mut Setup, includes: impl Fn(usize) -> bool) -> Result<Self> {
        let (geometry, materials) = (setup.resource::<Geometry>()?, setup.resource::<Materials>()?);
        let cells = geometry.cells().filter(|&cell| includes(cell));
        let (nodes, kind): (Vec<_>, Vec<_>) =
            cells.map(|cell| (geometry.cell_rows(cell), materials.kind_of_cell[cell])).unzip();
        setup.watch(nodes.iter().flat_map(|&rows| Corners(rows).nodes()));
        let stiffness = elasticity::assemble::<S>(setup, &nodes, &kind, false)?;
        Ok(CellStiffness {
            rows: stiffness.touched_rows(),
            stiffness,
            threads: setup.resource::<Threads>()?.clone(),
            product: vec![S::Vector::default(); setup.resource::<NodeRows>()?.count()],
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

    /// The rows of this rank's own nodes in the elements, in order.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.rows.iter().map(|rows| rows.start as usize..rows.end as usize)
    }

    fn multiply(&mut self, column: &[S::Vector]) {
        let CellStiffness { stiffness, threads, product, .. } = self;
        threads.install(|| stiffness.force(column, product, Pass::default()));
        stiffness.finish_force(column, product, Pass::default());
    }
}
