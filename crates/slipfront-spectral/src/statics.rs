//! The static response of the half spaces, for quasi-dynamic runs: one product in Fourier space.

use std::f64::consts::TAU;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use realfft::num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use slipfront_interface::{Grip, StaticBulk, Tractions};

use crate::half_spaces::Medium;
use crate::kernel::Motion;

/// What lies beyond the ends of the interface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ends {
    /// It repeats. This wavenumber, in 1/m, stands for its width along z, and may be zero.
    Periodic(f64),
    /// The body is whole there.
    Buried,
    /// So it is on the right, and on the left there is a free surface.
    FreeOnLeft,
}

#[derive(Resource)]
pub(crate) struct StaticHalfSpaces {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    /// Each mode's traction for a unit of slip, and of the slip's image in the free surface, if there is one.
    direct: Vec<f64>,
    image: Vec<Complex64>,
    grip: Grip,
    values: Vec<f64>,
    spectrum: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl StaticHalfSpaces {
    pub fn new(medium: &Medium, ends: Ends) -> Self {
        let Medium { sliding, density, cp, cs, points, period } = *medium;
        let is_plane = sliding == Motion::Slip;
        let modulus =
            density * cs * cs * if is_plane { 2.0 * (1.0 - (cs / cp).powi(2)) } else { 1.0 };
        let spacing = period / points as f64;
        // Padding keeps the images of a finite fault out of reach, and small factors keep the transform fast.
        let is_smooth = |size: &usize| ((1_usize << 24) * 9 * 25).is_multiple_of(*size);
        let size = match ends {
            Ends::Periodic(_) => points,
            _ => (2 * points..).step_by(2).find(is_smooth).unwrap_or(2 * points),
        };
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        // The traction some cells from one that has slipped by a unit, with the factor that the transforms leave out.
        let cell = |cells: usize| {
            modulus / (TAU * spacing * ((cells * cells) as f64 - 0.25) * size as f64)
        };
        let transform = |value: &dyn Fn(usize) -> f64| {
            let (mut values, mut spectrum): (Vec<_>, _) =
                ((0..size).map(value).collect(), forward.make_output_vec());
            forward.process(&mut values, &mut spectrum).expect("the lengths are the plan's");
            spectrum
        };
        let direct: Vec<_> = match ends {
            Ends::Periodic(across) => (0..=size / 2)
                .map(|mode| {
                    -0.5 * modulus * (TAU * mode as f64 / period).hypot(across) / size as f64
                })
                .collect(),
            _ => transform(&|index| cell(index.min(size - index)))
                .iter()
                .map(|mode| mode.re)
                .collect(),
        };
        let own = -0.5 * size as f64 * direct[size / 2];
        let across = if is_plane { medium.impedance(Motion::Opening) } else { 0.0 };
        Self {
            image: if ends == Ends::FreeOnLeft {
                transform(&|index| cell(index + 1))
            } else {
                Vec::new()
            },
            direct,
            grip: Grip { stiffness: [own; 2], damping: [medium.impedance(Motion::Slip), across] },
            values: vec![0.0; size],
            spectrum: forward.make_output_vec(),
            scratch: vec![
                Complex64::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// The traction that drives a motion. Slip and opening have the same stiffness.
    fn traction(&mut self, motion: &[f64]) -> &[f64] {
        let Self { forward, inverse, direct, image, values, spectrum, scratch, .. } = self;
        values[..motion.len()].copy_from_slice(motion);
        values[motion.len()..].fill(0.0);
        forward
            .process_with_scratch(values, spectrum, scratch)
            .expect("the lengths are the plan's");
        if image.is_empty() {
            spectrum.iter_mut().zip(direct).for_each(|(mode, direct)| *mode *= *direct);
        } else {
            for ((mode, direct), image) in spectrum.iter_mut().zip(direct).zip(image) {
                *mode = *mode * *direct + mode.conj() * *image;
            }
        }
        // It complains of slip that is not finite, whose step the caller rejects.
        let _ = inverse.process_with_scratch(spectrum, values, scratch);
        &values[..motion.len()]
    }
}

impl StaticBulk for StaticHalfSpaces {
    fn grip(&self, _: usize) -> Grip {
        self.grip
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.copy_from_slice(self.traction(slip));
        match opening {
            Some(opening) => tractions
                .normal
                .iter_mut()
                .zip(self.traction(opening))
                .for_each(|(normal, pull)| *normal = -pull),
            None => tractions.normal.fill(0.0),
        }
    }
}
