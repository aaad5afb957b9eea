//! The viscosity of a graded block, which swallows the waves that its long cells cannot carry.
//!
//! Along each axis it is proportional to how much longer a cell is than a fine one. So it starts from
//! nothing, and acts only on slopes along an axis that is stretched.

use glam::DVec2;
use slipfront_core::{EnergyTerm, Result, Setup};
use slipfront_kernels::{Assemble, Shape, Unknowns, Viscosity};
use slipfront_medium::{Material, Space};
use slipfront_mesh::{GradedGrid, SplitPair};
use slipfront_scenario::Table;

use crate::geometry::Geometry;

pub(crate) const SPONGE_WORK: EnergyTerm =
    EnergyTerm::dissipated("sponge_work", "Energy absorbed by the sponge of a graded block.")
        .unless_taken();

/// The viscosity over the impedance and the excess length, where `mesh.sponge` is one.
const STANDARD: f64 = 0.1;

pub(crate) struct Sponge<'a> {
    grid: &'a GradedGrid,
    strength: f64,
}

impl<'a> Sponge<'a> {
    pub fn of(scenario: &Table, geometry: &'a Geometry) -> Result<Option<Self>> {
        let strength = STANDARD * scenario.table("mesh").unless_taken("sponge")?.unwrap_or(1.0);
        Ok(geometry
            .mesh()
            .graded()
            .filter(|_| strength > 0.0)
            .map(|grid| Sponge { grid, strength }))
    }

    pub fn viscosity<S: Space>(&self, shape: &Shape, material: &Material) -> Viscosity {
        let along =
            if S::Vector::UNKNOWNS == Unknowns::InPlane { material.cp() } else { material.cs() };
        let impedance = material.density * DVec2::new(along, material.cs());
        let excess = |axis: usize| self.strength * self.grid.excess(axis, sides(shape)[axis]);
        [impedance * excess(0), DVec2::new(impedance.y, impedance.x) * excess(1)]
    }

    /// A wave of wavenumber `k` that comes from the fine cells to a point keeps at least `exp(-k² this)` of
    /// its amplitude.
    pub fn loss_up_to(&self, point: DVec2) -> f64 {
        0.5 * self.strength
            * (self.grid.excess_up_to(0, point.x) + self.grid.excess_up_to(1, point.y))
    }
}

/// The width and the height of a rectangle.
fn sides(shape: &Shape) -> DVec2 {
    (shape.corners()[2] - shape.corners()[0]).abs()
}

/// The highest rate at which a viscosity damps any motion of a rectangle, in 1/s.
pub(crate) fn highest_rate(shape: &Shape, [along_x, along_y]: Viscosity, density: f64) -> f64 {
    let squares = sides(shape) * sides(shape);
    4.0 * (along_x / squares.x + along_y / squares.y).max_element() / density
}

/// Warns if an interface can slip where the cells have grown. `is_free` takes the number of a pair.
pub(crate) fn doubt_slip_in_sponge(
    setup: &mut Setup,
    geometry: &Geometry,
    is_free: impl Fn(usize) -> bool,
) {
    let Some(grid) = geometry.mesh().graded() else { return };
    // The pair at an end of the fine box has a fine cell on one side only.
    let is_outside = |at: DVec2| (0..2).any(|axis| grid.excess_up_to(axis, at[axis]) > 0.0);
    let is_coarse = |pair: &SplitPair| {
        is_outside(pair.position)
            || pair
                .cells
                .iter()
                .any(|&cell| grid.excess(1, sides(&geometry.shape(cell as usize)).y) > 0.0)
    };
    let mut pairs = geometry.pairs().iter().enumerate();
    if let Some((_, pair)) = pairs.find(|&(index, pair)| is_free(index) && is_coarse(pair)) {
        let scenario = setup.scenario();
        setup.warn(format!(
            "{}: `{}` can slip where the cells have grown, which damps and coarsens a rupture. Widen the fine \
             part, or lock the interface outside it.",
            scenario.table("mesh").place(""),
            scenario.named("interface")[pair.interface as usize].path()
        ));
    }
}
