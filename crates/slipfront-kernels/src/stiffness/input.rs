//! What the stiffness and its passes are given.

use std::iter::Sum;

use crate::element::Shape;
use crate::form::{Form, Lame, Viscosity};
use crate::lanes::Instructions;

/// Stands for each node that a cell lacks, such as the fourth of a triangle.
pub const NO_NODE: u32 = u32::MAX;

/// The elements to assemble.
#[derive(Debug, Clone, Copy)]
pub struct Cells<'a, F: Form = Shape> {
    /// The rows of each cell's nodes. In 3D the cells are in the order of their numbers.
    pub nodes: &'a [F::Rows],
    /// The index of each cell's class.
    pub class: &'a [u32],
    /// The distinct shapes with their materials.
    pub classes: &'a [(F, Lame)],
    /// The sponge in each class; empty if there is none.
    pub sponge: &'a [Viscosity],
}

/// The nodes, and how to pass over them.
#[derive(Debug, Clone, Copy)]
pub struct Options<'a> {
    /// One over each row's mass, in m/kg.
    pub inverse_mass: &'a [f64],
    /// For each row, whether anything else touches it within a step.
    pub watched: &'a [bool],
    /// The number of leading rows to advance. The rest belong to other ranks, and are only read.
    pub owned: usize,
    /// Whether regular stretches take the stencil path. In 3D only a block may.
    pub stencils: bool,
    /// The most threads to use.
    pub threads: usize,
    /// The vector instructions to use.
    pub instructions: Instructions,
}

/// The times of a velocity update, in s.
#[derive(Debug, Clone, Copy, Default)]
pub struct Kick {
    /// How long the force acts.
    pub duration: f64,
    /// How far the new velocity is ahead of the time at which the kinetic energy is wanted.
    pub half_step: f64,
}

/// What a pass needs to know of its step.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pass {
    /// The time since the last pass, in s; zero for the first.
    pub elapsed: f64,
    /// The update of the velocity.
    pub kick: Kick,
    /// Whether the elastic and the kinetic energy are wanted. If not, they may have any value.
    pub finds_energies: bool,
}

/// What the update of the velocity sums over the nodes, at the whole step.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sums {
    /// In J/m.
    pub kinetic: f64,
    /// The power that the sponge takes, in W/m.
    pub absorbed: f64,
}

impl Sum for Sums {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            kinetic: sum.kinetic + part.kinetic,
            absorbed: sum.absorbed + part.absorbed,
        })
    }
}

impl Pass {
    /// Turns a change since the last pass into a rate.
    pub(super) fn per_time(&self) -> f64 {
        if self.elapsed > 0.0 { self.elapsed.recip() } else { 0.0 }
    }
}
