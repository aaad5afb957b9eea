//! What the stiffness and its passes are given.

use crate::element::{Lame, Shape};
use crate::lanes::Instructions;

/// The fourth node of a triangle.
pub const NO_NODE: u32 = u32::MAX;

/// The elements to assemble.
#[derive(Debug, Clone, Copy)]
pub struct Cells<'a> {
    /// The rows of each cell's nodes.
    pub nodes: &'a [[u32; 4]],
    /// The index of each cell's kind.
    pub kind: &'a [u32],
    /// The distinct shapes with their materials.
    pub kinds: &'a [(Shape, Lame)],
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
    /// Whether regular stretches take the stencil path.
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
