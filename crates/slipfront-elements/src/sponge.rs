//! The viscosity of a graded block, which swallows the waves that its long cells cannot carry.
//!
//! Along each axis it is proportional to how much longer a cell is than a fine one. So it starts from
//! nothing, and acts only on slopes along an axis that is stretched.

use std::f64::consts::TAU;

use glam::DVec2;
use slipfront_core::{EnergyTerm, Ranks, Result, Setup};
use slipfront_kernels::{Assemble, Shape, Unknowns, Viscosity};
use slipfront_medium::{Material, Space};
use slipfront_mesh::{GradedGrid, SplitPair};
use slipfront_scenario::Table;

use crate::body::Materials;
use crate::geometry::Geometry;

pub(crate) const SPONGE_WORK: EnergyTerm =
    EnergyTerm::dissipated("sponge_work", "Energy absorbed by the sponge of a graded block.")
        .unless_taken();

/// The viscosity over the impedance and the excess length, where `mesh.sponge` is one.
const STANDARD: f64 = 0.1;

/// A wave is taken to reach a place if it has this many cells to its length there, and if the sponge has
/// left it this share of its amplitude.
const CELLS_PER_WAVE: f64 = 10.0;
const SHARE_LEFT: f64 = 0.9;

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
    fn loss_up_to(&self, point: DVec2) -> f64 {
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

impl Geometry {
    /// For `check`: the highest frequency of the S waves that reach the `at` of each table. All ranks call it.
    #[doc(hidden)]
    pub fn describe_frequencies(&self, setup: &Setup, tables: &[Table]) -> Result<Vec<String>> {
        let (sponge, materials) =
            (Sponge::of(&setup.scenario(), self)?, setup.resource::<Materials>()?);
        let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
        for table in tables {
            let point = table.get("at")?;
            let Some(cell) = self.mesh().locate(point).map(|cell| cell as usize) else { continue };
            let own = materials.of_cell(cell).map_or(0.0, |material| material.cs());
            let speed = setup.resource::<Ranks>()?.all(own).into_iter().fold(0.0, f64::max);
            let corners: Vec<_> = self.cell_corners(cell).collect();
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            let resolved =
                speed / (CELLS_PER_WAVE * sides.map(|(a, b)| a.distance(*b)).fold(0.0, f64::max));
            let loss = sponge.as_ref().map_or(0.0, |sponge| sponge.loss_up_to(point));
            let undamped = speed / TAU * (-SHARE_LEFT.ln() / loss).sqrt();
            let cause = if undamped < resolved { "the sponge" } else { "the cells" };
            let text = format!("up to {:.2e} Hz, set by {cause}", resolved.min(undamped));
            match groups.iter_mut().find(|group| group.0 == text) {
                Some((_, names)) => names.push(table.name()),
                None => groups.push((text, vec![table.name()])),
            }
        }
        Ok(groups
            .into_iter()
            .map(|(text, names)| format!("{}: {text}", names.join(", ")))
            .collect())
    }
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
