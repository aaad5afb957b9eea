//! The peak motion below a frequency, through a Butterworth filter of the fourth order.

use std::f64::consts::PI;

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

/// The filter for one time step, as two sections of the second order.
#[derive(Clone, Copy)]
pub(super) struct LowPass {
    /// Each section's gain, and its two coefficients of feedback.
    sections: [[f64; 3]; 2],
    step: f64,
}

/// What the filter has made of one node's velocity so far.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Filtered {
    delayed: [[DVec3; 2]; 2],
    velocity: DVec3,
    /// The squares of the largest velocity and acceleration.
    pub peaks: [f64; 2],
}

impl LowPass {
    /// By the bilinear transform. The `frequency` must be below half of that of the steps.
    pub fn new(frequency: f64, step: f64) -> Self {
        let k = (PI * frequency * step).tan();
        let section = |pole: f64| {
            let damping = 2.0 * k * (pole * PI / 8.0).cos();
            [k * k, 2.0 * (k * k - 1.0), 1.0 - damping + k * k]
                .map(|own| own / (1.0 + damping + k * k))
        };
        Self { sections: [1.0, 3.0].map(section), step }
    }

    /// Takes in the velocity of one more step.
    pub fn advance(&self, own: &mut Filtered, mut velocity: DVec3) {
        for ([gain, first, second], delayed) in self.sections.into_iter().zip(&mut own.delayed) {
            let given = gain * velocity;
            velocity = given + delayed[0];
            *delayed = [2.0 * given - first * velocity + delayed[1], given - second * velocity];
        }
        let acceleration = (velocity - std::mem::replace(&mut own.velocity, velocity)) / self.step;
        own.peaks = [
            own.peaks[0].max(velocity.length_squared()),
            own.peaks[1].max(acceleration.length_squared()),
        ];
    }
}
