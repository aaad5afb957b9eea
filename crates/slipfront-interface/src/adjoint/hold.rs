//! How the traction that holds a pair follows from its motion, as the bulk tells it.

use bytemuck::{Pod, Zeroable};
use glam::{DMat2, DVec2};

/// How the tractions that hold a pair follow from the motion of its nodes. The equations at the top of `pair.rs` define the fields.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
#[expect(missing_docs)]
pub struct HoldResponse {
    pub stiffness: DMat2,
    /// It projects on the directions in which the pair can slide.
    pub free: DMat2,
    pub mixed: DVec2,
    pub coupling: DVec2,
    pub per_overlap: f64,
    pub impedance: f64,
    /// The slope of the impedance with the trial traction.
    pub impedance_slope: DVec2,
}

impl HoldResponse {
    /// That of a pair which no boundary restrains.
    pub(super) fn unrestrained(impedance: f64) -> Self {
        let (stiffness, free) = (impedance * DMat2::IDENTITY, DMat2::IDENTITY);
        Self { stiffness, free, per_overlap: impedance, impedance, ..Self::default() }
    }
}

/// One step of a pair that a boundary restrains. If that sets its slip, the impedance is zero.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct RestrainedStep {
    /// Its number.
    pub pair: u64,
    /// At this step.
    pub response: HoldResponse,
    /// The rate at which it is to move, in m/s.
    pub moving: DVec2,
}
