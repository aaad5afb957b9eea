//! The stiffness of a chosen set of elements, on the same kernels as elasticity.

use std::ops::Range;

use bytemuck::cast_slice;
use glam::DVec2;
use slipfront_core::{Displacement, NodeRows, Result, Setup, Threads, Velocity};
use slipfront_kernels::Stiffness;

use crate::body::{Corners, Materials};
use crate::elasticity;
use crate::geometry::Geometry;

/// The product of some elements' stiffness with a column of the nodes. Damping is such a force.
pub struct CellStiffness {
    stiffness: Stiffness,
    threads: Threads,
    rows: Vec<Range<u32>>,
    product: Vec<DVec2>,
}

impl CellStiffness {
    /// Assembles the cells of the mesh that `includes` picks, and [watches](Setup::watch) their nodes.
    pub fn new(setup: &mut Setup, includes: impl Fn(usize) -> bool) -> Result<Self> {
        let (geometry, materials) = (setup.resource::<Geometry>()?, setup.resource::<Materials>()?);
        let cells = geometry.cells().filter(|&cell| includes(cell));
        let (nodes, kind): (Vec<_>, Vec<_>) =
            cells.map(|cell| (geometry.cell_rows(cell), materials.kind_of_cell[cell])).unzip();
        setup.watch(nodes.iter().flat_map(|&rows| Corners(rows).nodes()));
        let stiffness = elasticity::assemble(setup, &nodes, &kind)?;
        Ok(CellStiffness {
            rows: stiffness.touched_rows(),
            stiffness,
            threads: setup.resource::<Threads>()?.clone(),
            product: vec![DVec2::ZERO; setup.resource::<NodeRows>()?.count()],
        })
    }

    /// Makes the [product](Self::product) `-K u`, in N/m.
    pub fn multiply_displacement(&mut self, displacement: &[Displacement]) {
        self.multiply(cast_slice(displacement));
    }

    /// Makes the [product](Self::product) `-K v`, in N/(m s).
    pub fn multiply_velocity(&mut self, velocity: &[Velocity]) {
        self.multiply(cast_slice(velocity));
    }

    /// The latest product, by row. It is zero outside [`rows`](Self::rows).
    pub fn product(&self) -> &[DVec2] {
        &self.product
    }

    /// The rows of this rank's own nodes in the elements, in order.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.rows.iter().map(|rows| rows.start as usize..rows.end as usize)
    }

    fn multiply(&mut self, column: &[DVec2]) {
        let CellStiffness { stiffness, threads, product, .. } = self;
        threads.install(|| stiffness.force(column, product));
        stiffness.finish_force(column, product);
    }
}
