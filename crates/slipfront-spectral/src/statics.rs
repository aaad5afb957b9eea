//! The static response of the half spaces, for slow time: one product in Fourier space.

use bevy_ecs::prelude::*;
use num_complex::Complex64;
use slipfront::solver::{SelfResponse, StaticBulk, Tractions};
use slipfront_kernels::Instructions;

use crate::band_limit::BandLimit;
use crate::below_ground::{self, Dense};
use crate::grid::{Ends, Grid};
use crate::medium::Medium;
use crate::spectra::Spectra;
use crate::stiffness::Motion;
use crate::transform::{Operator, Transform};

/// The traction of one band of modes.
pub(crate) enum Stiffness {
    /// For one component: that of a unit of each mode, and any of its image in a free surface.
    Scalar(Vec<f64>, Vec<Complex64>),
    /// For two: xx, xz and zz of each mode.
    Tensor(Vec<[f64; 3]>),
}

impl Operator for Stiffness {
    fn apply(&mut self, modes: &mut [Complex64]) {
        Instructions::best().compile(
            #[inline(always)]
            || self.multiply(modes),
        );
    }
}

impl Stiffness {
    #[inline(always)]
    fn multiply(&self, modes: &mut [Complex64]) {
        match self {
            Self::Scalar(direct, image) if image.is_empty() => {
                modes.iter_mut().zip(direct).for_each(|(mode, direct)| *mode *= *direct)
            }
            Self::Scalar(direct, image) => {
                for ((mode, direct), image) in modes.iter_mut().zip(direct).zip(image) {
                    *mode = *mode * *direct + mode.conj() * *image;
                }
            }
            Self::Tensor(tensors) => {
                let (along_x, along_z) = modes.split_at_mut(tensors.len());
                for ((x, z), [xx, xz, zz]) in along_x.iter_mut().zip(along_z).zip(tensors) {
                    (*x, *z) = (*x * xx + *z * xz, *x * xz + *z * zz);
                }
            }
        }
    }
}

/// The operators of slip and of opening.
enum Response {
    Spectral([Transform<Stiffness>; 2]),
    BelowGround([Transform<Dense>; 2]),
}

impl Response {
    fn new(spectra: &Spectra, grid: &Grid, ends: Ends) -> Self {
        if grid.is_solid() && ends == Ends::FreeSurface {
            return Self::BelowGround(below_ground::operators(grid, |rows| {
                spectra.between_rows(rows)
            }));
        }
        let (table, depth) = (spectra.of_modes(ends), grid.axes[1].period);
        let image = if ends == Ends::FreeSurface { spectra.of_image() } else { Vec::new() };
        Self::Spectral([grid.own_axes().len(), 1].map(|components| {
            Transform::new(grid, components, |columns| {
                let own = table[columns.start * depth..columns.end * depth].iter();
                match components {
                    1 => Stiffness::Scalar(
                        own.map(|all| all[4]).collect(),
                        image.get(columns).unwrap_or_default().to_vec(),
                    ),
                    _ => Stiffness::Tensor(own.map(|all| [all[0], all[1], all[3]]).collect()),
                }
            })
        }))
    }

    fn apply(&mut self, motion: usize, values: &mut [f64]) {
        match self {
            Self::Spectral(operators) => operators[motion].apply(values),
            Self::BelowGround(operators) => operators[motion].apply(values),
        }
    }
}

#[derive(Resource)]
pub(crate) struct StaticHalfSpaces {
    response: Response,
    own: SelfResponse,
    grid: Grid,
    /// Between two materials, the normal traction for a unit of divergence of slip, in Pa. The shear traction for a unit
    /// of gradient of opening is the same.
    coupling: f64,
    crossing_time: f64,
}

impl StaticHalfSpaces {
    /// The bytes that they take.
    pub fn bytes(grid: &Grid, ends: Ends) -> f64 {
        if grid.is_solid() && ends == Ends::FreeSurface {
            below_ground::bytes(grid)
        } else {
            200.0 * grid.modes() as f64
        }
    }

    /// In the plane, `sliding` is the direction of slip.
    pub fn new(
        medium: &Medium,
        sliding: Motion,
        grid: &Grid,
        ends: Ends,
        band_limit: Option<&BandLimit>,
    ) -> Self {
        let can_open = sliding == Motion::Slip;
        let spectra = Spectra::new(medium, can_open, grid, band_limit);
        let own = spectra.of_pair(ends);
        let across = if can_open { medium.impedance(Motion::Opening) } else { 0.0 };
        let sides =
            grid.with_image(ends).own_axes().iter().map(|axis| axis.extent()).fold(0.0, f64::hypot);
        Self {
            response: Response::new(&spectra, grid, ends),
            own: SelfResponse::new(own, medium.impedance(Motion::Slip)).opening(own, across),
            grid: *grid,
            coupling: if can_open && !medium.is_uniform() {
                medium.moduli(true).coupling
            } else {
                0.0
            },
            crossing_time: sides / medium.sides[0].cs.min(medium.sides[1].cs),
        }
    }

    /// Adds the coupling times the slope of some `values` along an axis, by central differences.
    fn couple(&self, axis: usize, values: &[f64], tractions: &mut [f64]) {
        let own = self.grid.axes[axis];
        let (stride, weight) =
            ([1, self.grid.axes[0].points][axis], 0.5 * self.coupling / own.spacing);
        for (pair, traction) in tractions.iter_mut().enumerate() {
            let index = pair / stride % own.points;
            let at = |other: Option<usize>| {
                other.map_or(0.0, |other| values[pair + other * stride - index * stride])
            };
            let [before, after] = own.neighbours(index).map(at);
            *traction += weight * (after - before);
        }
    }
}

impl StaticBulk for StaticHalfSpaces {
    fn crossing_time(&self) -> f64 {
        self.crossing_time
    }

    fn self_response(&self, _: usize) -> SelfResponse {
        self.own
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.copy_from_slice(slip);
        self.response.apply(0, &mut tractions.shear);
        match opening {
            Some(opening) => {
                tractions.normal.iter_mut().zip(opening).for_each(|(normal, gap)| *normal = -gap);
                self.response.apply(1, &mut tractions.normal);
            }
            None => tractions.normal.fill(0.0),
        }
        let count = self.grid.pairs();
        let components = slip.chunks(count).zip(tractions.shear.chunks_mut(count));
        for (axis, (slip, shear)) in components.enumerate().filter(|_| self.coupling != 0.0) {
            self.couple(axis, slip, &mut tractions.normal);
            opening.into_iter().for_each(|opening| self.couple(axis, opening, shear));
        }
    }
}
