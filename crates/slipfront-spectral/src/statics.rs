//! The static response of the half spaces, for quasi-dynamic runs: one product in Fourier space.

use std::f64::consts::TAU;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use glam::DVec2;
use num_complex::Complex64;
use rustfft::Fft;
use slipfront::solver::{Elastic, SelfResponse, StaticBulk, Tractions};
use slipfront_kernels::plan_complex;

use crate::below_ground::{self, Dense};
use crate::grid::{Grid, Mode};
use crate::medium::Medium;
use crate::okada::{Cell, Influence};
use crate::stiffness::Motion;
use crate::transform::{Operator, Transform};

/// What lies beyond the edges of the interface.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ends {
    /// It repeats. In the plane this wavenumber, in 1/m, stands for its width along z, and may be zero.
    Periodic(f64),
    /// The body is whole there.
    Buried,
    /// So it is, but for a free surface: on the left in the plane, and at the greatest z in 3D.
    FreeSurface,
}

/// The traction of one band of modes.
enum Stiffness {
    /// For one component: that of a unit of each mode, and any of its image in a free surface.
    Scalar(Vec<f64>, Vec<Complex64>),
    /// For two: xx, xz and zz of each mode.
    Tensor(Vec<[f64; 3]>),
}

impl Operator for Stiffness {
    fn apply(&mut self, modes: &mut [Complex64]) {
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
                for ((x, z), [xx, xz, zz]) in along_x.iter_mut().zip(along_z).zip(&*tensors) {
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
    pub fn new(medium: &Medium, sliding: Motion, grid: &Grid, ends: Ends) -> Self {
        let can_open = sliding == Motion::Slip;
        let spectra = Spectra::new(medium.sides[0], can_open, grid);
        let response = if grid.is_solid() && ends == Ends::FreeSurface {
            Response::BelowGround(below_ground::operators(grid, |rows| spectra.between_rows(rows)))
        } else {
            Response::Spectral(spectra.operators(ends))
        };
        // Half of the stiffness of the shortest mode, which is less by a factor of pi / 2 for cells.
        let own = 0.25 * medium.sides[0].shear_modulus * spectra.ratio * grid.greatest_wavenumber();
        let own = if matches!(ends, Ends::Periodic(_)) { own } else { own * 4.0 / TAU };
        let across = if can_open { medium.impedance(Motion::Opening) } else { 0.0 };
        Self {
            response,
            own: SelfResponse::new(own, medium.impedance(Motion::Slip)).opening(own, across),
        }
    }
}

impl StaticBulk for StaticHalfSpaces {
    fn self_response(&self, _: usize) -> SelfResponse {
        self.own
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.copy_from_slice(slip);
        self.response.apply(0, &mut tractions.shear);
        let Some(opening) = opening else { return tractions.normal.fill(0.0) };
        tractions.normal.iter_mut().zip(opening).for_each(|(normal, gap)| *normal = -gap);
        self.response.apply(1, &mut tractions.normal);
    }
}

/// Gives the Fourier transforms of the static kernels on a grid.
struct Spectra<'a> {
    grid: &'a Grid,
    cell: Cell,
    /// The stiffness of mode II over that of mode III, or one in antiplane shear.
    ratio: f64,
    /// The shear modulus, with the factor that the transforms leave out.
    modulus: f64,
    plans: [Arc<dyn Fft<f64>>; 2],
}

impl<'a> Spectra<'a> {
    fn new(Elastic { shear_modulus, cp, cs, .. }: Elastic, can_open: bool, grid: &'a Grid) -> Self {
        let [x, z] = grid.axes;
        let cell = Cell { size: DVec2::new(x.spacing, z.spacing), alpha: 1.0 - (cs / cp).powi(2) };
        Self {
            grid,
            cell,
            ratio: if can_open { 2.0 * cell.alpha } else { 1.0 },
            modulus: shear_modulus / (x.period * z.period) as f64,
            plans: [x, z].map(|axis| plan_complex(axis.period)[0].clone()),
        }
    }

    fn operators(&self, ends: Ends) -> [Transform<Stiffness>; 2] {
        let (grid, [x, z]) = (self.grid, self.grid.axes);
        let table: Vec<Influence> = match ends {
            Ends::Periodic(across) => {
                grid.modes_of(0..x.period / 2 + 1).map(|mode| self.of_mode(&mode, across)).collect()
            }
            _ if grid.is_solid() => self.of_buried_cell(),
            _ => self.of_strip(&|index| x.signed(index)).iter().map(|mode| [mode.re; 5]).collect(),
        };
        let image = match ends {
            Ends::FreeSurface => self.of_strip(&|index| index as f64 + 1.0),
            _ => Vec::new(),
        };
        [grid.own_axes().len(), 1].map(|components| {
            Transform::new(grid, components, |columns| {
                let own = table[columns.start * z.period..columns.end * z.period].iter();
                match components {
                    1 => Stiffness::Scalar(
                        own.map(|all| all[4]).collect(),
                        image.get(columns).unwrap_or_default().to_vec(),
                    ),
                    _ => Stiffness::Tensor(own.map(|all| [all[0], all[1], all[3]]).collect()),
                }
            })
        })
    }

    /// On a periodic fault, with a further wavenumber `across` the plane.
    fn of_mode(&self, mode: &Mode, across: f64) -> Influence {
        let (DVec2 { x, y }, ratio) = (mode.direction, self.ratio);
        let skew = (ratio - 1.0) * x * y;
        let tensor = [ratio * x * x + y * y, skew, skew, x * x + ratio * y * y, ratio];
        tensor.map(|part| -0.5 * self.modulus * mode.wavenumber.hypot(across) * part)
    }

    /// In the plane, of a cell that has slipped by a unit. `cells` gives the distance from it at each index.
    fn of_strip(&self, cells: &dyn Fn(usize) -> f64) -> Vec<Complex64> {
        let spacing = self.grid.axes[0].spacing;
        self.along_x(&|index| {
            self.modulus * self.ratio / (TAU * spacing * (cells(index) * cells(index) - 0.25))
        })
    }

    /// In 3D, of such a cell in a whole space.
    fn of_buried_cell(&self) -> Vec<Influence> {
        let [x, z] = self.grid.axes;
        let row = |j: usize| {
            self.of_row(&|along| {
                self.cell.in_whole_space(DVec2::new(along, z.signed(j) * z.spacing))
            })
        };
        let rows: Vec<_> = (0..z.period).map(row).collect();
        let column = |i: usize| {
            let parts: [_; 5] = std::array::from_fn(|part| {
                let mut values: Vec<_> = rows.iter().map(|row| row[part][i]).collect();
                values[z.period / 2] = Complex64::ZERO;
                self.plans[1].process(&mut values);
                values
            });
            (0..z.period).map(move |j| parts.each_ref().map(|values| values[j].re))
        };
        (0..=x.period / 2).flat_map(column).collect()
    }

    /// Below a free surface, of the effect on one row of cells of another.
    fn between_rows(&self, rows: [usize; 2]) -> [Vec<Complex64>; 5] {
        let z = self.grid.axes[1];
        let depths = rows.map(|row| ((z.points - row) as f64 - 0.5) * z.spacing);
        self.of_row(&|along| self.cell.in_half_space(along, depths))
    }

    /// Half a period away there are no pairs, and the parts that are odd have no sign.
    fn of_row(&self, influence: &dyn Fn(f64) -> Influence) -> [Vec<Complex64>; 5] {
        let x = self.grid.axes[0];
        let all: Vec<_> =
            (0..x.period).map(|index| influence(x.signed(index) * x.spacing)).collect();
        std::array::from_fn(|part| {
            self.along_x(&|i| self.modulus * all[i][part] * f64::from(2 * i != x.period))
        })
    }

    fn along_x(&self, value: &dyn Fn(usize) -> f64) -> Vec<Complex64> {
        let period = self.grid.axes[0].period;
        let mut values: Vec<_> = (0..period).map(|index| Complex64::from(value(index))).collect();
        self.plans[0].process(&mut values);
        values.truncate(period / 2 + 1);
        values
    }
}
