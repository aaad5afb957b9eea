//! The `[model]` table: which solver, and which kind of plane problem.

use slipfront_core::Result;
use slipfront_scenario::{Key, Keys, Table};

pub(super) fn keys(keys: &mut Keys) {
    const MODEL: &[Key] = &[
        Key::choice("plane", &["stress", "strain"], "A thin plate, or a slice of a long body."),
        Key::choice("solver", &["finite-element", "spectral", "slider"], "What models the bulk.")
            .default("\"finite-element\""),
    ];
    keys.table("model", "The kind of problem.", MODEL);
}

/// What models the bodies on the two sides of the interface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Finite elements on a mesh.
    FiniteElement,
    /// Two half spaces, by a spectral boundary integral.
    Spectral,
    /// One block on a spring.
    Slider,
}

impl Solver {
    /// The scenario's `model.solver`.
    pub fn of(scenario: &Table) -> Result<Solver> {
        Ok(match &*scenario.table("model").get::<String>("solver")? {
            "spectral" => Solver::Spectral,
            "slider" => Solver::Slider,
            _ => Solver::FiniteElement,
        })
    }
}

pub(super) fn uses_elements(scenario: &Table) -> Result<bool> {
    Ok(Solver::of(scenario)? == Solver::FiniteElement)
}

/// What vanishes out of the plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Plane {
    /// The stress, as in a thin plate.
    Stress,
    /// The strain, as in a long body.
    Strain,
}

impl Plane {
    /// The scenario's `model.plane`.
    pub fn of(scenario: &Table) -> Result<Plane> {
        let plane: String = scenario.table("model").get("plane")?;
        Ok(if plane == "stress" { Plane::Stress } else { Plane::Strain })
    }
}
