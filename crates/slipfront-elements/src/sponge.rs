//! The viscosity of a graded block, which swallows the waves that its long cells cannot carry.
//!
//! Along each axis it is proportional to how much longer a cell is than a fine one. So it starts from
//! nothing, and acts only on slopes along an axis that is stretched.

use glam::DVec3;
use slipfront_core::{EnergyTerm, Result, Setup};
use slipfront_kernels::{Form, Viscosity};
use slipfront_medium::Material;
use slipfront_mesh::{GradedGrid, NodePair};
use slipfront_scenario::Table;

use crate::geometry::Domain;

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
    pub fn of(scenario: &Table, domain: &'a Domain) -> Result<Option<Self>> {
        let strength = STANDARD * scenario.table("mesh").unless_taken("sponge")?.unwrap_or(1.0);
        Ok(domain.graded().filter(|_| strength > 0.0).map(|grid| Sponge { grid, strength }))
    }

    pub fn viscosity<F: Form>(&self, shape: &F, material: &Material) -> Viscosity {
        let excess = |axis: usize| {
            if axis < F::DIMENSIONS {
                self.strength * self.grid.excess(axis, shape.sides()[axis])
            } else {
                0.0
            }
        };
        Viscosity {
            impedance: [material.fastest_wave(), material.cs()]
                .map(|speed| material.density * speed),
            lengths: [0, 1, 2].map(excess).into(),
        }
    }

    /// A wave of wavenumber `k` that comes from the fine cells to a point keeps at least `exp(-k² this)` of
    /// its amplitude.
    pub fn loss_up_to(&self, point: DVec3) -> f64 {
        0.5 * self.strength
            * (0..3).map(|axis| self.grid.excess_up_to(axis, point[axis])).sum::<f64>()
    }
}

/// The highest rate at which a viscosity damps any motion of a rectangle or a box, in 1/s.
pub(crate) fn highest_rate<F: Form>(shape: &F, viscosity: Viscosity, density: f64) -> f64 {
    let squares = shape.sides() * shape.sides();
    4.0 * (0..F::DIMENSIONS)
        .map(|axis| viscosity.along(axis) / squares[axis])
        .sum::<DVec3>()
        .max_element()
        / density
}

/// Warns if an interface can slip where the cells have grown. `is_free` takes the number of a pair.
pub(crate) fn warn_of_slip_in_sponge<F: Form>(
    setup: &mut Setup,
    domain: &Domain,
    is_free: impl Fn(usize) -> bool,
) {
    let Some(grid) = domain.graded() else { return };
    // The pair at an end of the fine box has a fine cell on one side only.
    let is_outside = |at: DVec3| (0..3).any(|axis| grid.excess_up_to(axis, at[axis]) > 0.0);
    let is_coarse = |pair: &NodePair| {
        is_outside(pair.position)
            || pair
                .cells
                .iter()
                .any(|&cell| grid.excess(1, domain.shape::<F>(cell as usize).sides().y) > 0.0)
    };
    let mut pairs = domain.pairs().iter().enumerate();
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
