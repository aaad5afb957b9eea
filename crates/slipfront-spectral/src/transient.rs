//! The part of the traction that waves carry: the whole dynamic response, less the static one on which it settles.
//!
//! A switching run adds this to the static response of the finite fault. So only the part that dies away is periodic.

use glam::DVec2;
use num_complex::Complex64;

use crate::band_limit::BandLimit;
use crate::grid::{Ends, Grid, Mode};
use crate::medium::Medium;
use crate::okada::Influence;
use crate::spectra::Spectra;
use crate::stiffness::Motion;

/// For each mode and motion, the wavenumber at which the half spaces are as stiff as the finite fault's kernel is.
///
/// With those, the waves start by taking away just what the static kernel adds, and no traction comes before them.
pub(crate) struct Transient(Vec<[f64; 3]>);

impl Transient {
    /// In the plane, `sliding` is the direction of slip.
    pub fn new(
        medium: &Medium,
        sliding: Motion,
        grid: &Grid,
        ends: Ends,
        band_limit: Option<&BandLimit>,
    ) -> Self {
        let ([x, z], moduli) = (grid.axes, medium.moduli(true));
        let of_mode = |(mode, [xx, xz, _, zz, opening]): (Mode, Influence)| {
            let along = |DVec2 { x, y }: DVec2| xx * x * x + 2.0 * xz * x * y + zz * y * y;
            let [slip, antiplane] = match grid.is_solid() {
                true if mode.wavenumber == 0.0 => [0.5 * (xx + zz); 2],
                true => [mode.direction, mode.direction.perp()].map(along),
                false => [opening; 2],
            };
            // Two materials couple slip and opening, which must then share a wavenumber.
            let opening = if medium.is_uniform() { opening } else { slip };
            [(slip, Motion::Slip), (antiplane, Motion::Antiplane), (opening, Motion::Opening)].map(
                |(own, motion)| (-own * (x.period * z.period) as f64 / moduli.of(motion)).max(0.0),
            )
        };
        let influences =
            Spectra::new(medium, sliding == Motion::Slip, grid, band_limit).of_modes(ends);
        Self(grid.modes_of(0..x.period / 2 + 1).zip(influences).map(of_mode).collect())
    }

    /// In 1/m.
    pub fn wavenumber(&self, mode: usize, motion: Motion) -> f64 {
        self.0[mode][motion as usize]
    }
}

/// The static traction of one band of modes. Lists come by motion, and then by mode.
pub(crate) struct Settled {
    /// The sum of all past rates.
    pub totals: Vec<Complex64>,
    /// The jump at the next step, if the latest rate were to last, over the length of a step.
    ahead: Vec<Complex64>,
    stiffness: Vec<f64>,
    /// That between slip, which is the first motion, and opening, the last. It is empty in one material.
    coupling: Vec<f64>,
}

impl Settled {
    /// `scale` gives the factor of the modulus for a mode and a motion.
    pub fn new(
        medium: &Medium,
        motions: &[Motion],
        modes: &[Mode],
        scale: impl Fn(usize, Motion) -> f64,
    ) -> Self {
        let both = [false, true].map(|is_coupled| medium.moduli(is_coupled || medium.is_uniform()));
        let moduli = || modes.iter().map(|mode| both[usize::from(mode.is_coupled())]).enumerate();
        let (zero, scale) = (vec![Complex64::ZERO; motions.len() * modes.len()], &scale);
        let of_motion = |&motion: &Motion| {
            moduli().map(move |(mode, own)| own.of(motion) * scale(mode, motion))
        };
        let coupled =
            moduli().filter(|_| !medium.is_uniform() && motions.contains(&Motion::Opening));
        Self {
            totals: zero.clone(),
            ahead: zero,
            stiffness: motions.iter().flat_map(of_motion).collect(),
            coupling: coupled.map(|(mode, own)| own.coupling * scale(mode, Motion::Slip)).collect(),
        }
    }

    pub fn push(&mut self, rates: &[Complex64]) {
        for ((total, ahead), rate) in self.totals.iter_mut().zip(&mut self.ahead).zip(rates) {
            *total += rate;
            *ahead = *total + 0.5 * rate;
        }
    }

    /// Takes it out of the tractions that drive the jump.
    pub fn take_from(&self, tractions: &mut [Complex64]) {
        for ((traction, ahead), stiffness) in
            tractions.iter_mut().zip(&self.ahead).zip(&self.stiffness)
        {
            *traction += ahead * stiffness;
        }
        let (first_opening, phase) = (tractions.len() - self.coupling.len(), Motion::Slip.phase());
        for (slip, coupling) in self.coupling.iter().enumerate() {
            tractions[slip] += phase.conj() * coupling * self.ahead[first_opening + slip];
            tractions[first_opening + slip] += phase * coupling * self.ahead[slip];
        }
    }
}
