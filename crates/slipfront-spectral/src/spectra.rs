//! The Fourier transforms of the static kernels on a grid.
//!
//! Two materials have the kernels of one with their [moduli](Medium::moduli), apart from a coupling of slip and opening.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec2;
use num_complex::Complex64;
use rustfft::Fft;
use slipfront_kernels::plan_complex;

use crate::band_limit::BandLimit;
use crate::grid::{Ends, Grid, Mode};
use crate::medium::Medium;
use crate::okada::{Cell, Influence};

pub(crate) struct Spectra<'a> {
    grid: &'a Grid,
    cell: Cell,
    /// The stiffness of mode II over that of mode III, or one in antiplane shear.
    ratio: f64,
    /// The shear modulus, and the factor that the transforms leave out.
    modulus: f64,
    per_point: f64,
    band_limit: Option<&'a BandLimit>,
    plans: [Arc<dyn Fft<f64>>; 2],
}

impl<'a> Spectra<'a> {
    pub fn new(
        medium: &Medium,
        can_open: bool,
        grid: &'a Grid,
        band_limit: Option<&'a BandLimit>,
    ) -> Self {
        let ([x, z], moduli) = (grid.axes, medium.moduli(true));
        let ratio = if can_open { moduli.in_plane / moduli.antiplane } else { 1.0 };
        Self {
            grid,
            cell: Cell { size: DVec2::new(x.spacing, z.spacing), alpha: 0.5 * ratio },
            ratio,
            modulus: 2.0 * moduli.antiplane,
            per_point: ((x.period * z.period) as f64).recip(),
            band_limit,
            plans: [x, z].map(|axis| plan_complex(axis.period)[0].clone()),
        }
    }

    /// The influences of each mode, in the order of the transform. They leave out any free surface.
    pub fn of_modes(&self, ends: Ends) -> Vec<Influence> {
        let (grid, x) = (self.grid, self.grid.axes[0]);
        match ends {
            Ends::Periodic(across) => {
                grid.modes_of(0..x.period / 2 + 1).map(|mode| self.of_mode(&mode, across)).collect()
            }
            _ if grid.is_solid() => self.of_buried_cell(),
            _ => self.of_strip(&|index| x.signed(index)).iter().map(|mode| [mode.re; 5]).collect(),
        }
    }

    /// In antiplane shear, the factor of each mode's conjugate that a free surface adds.
    pub fn of_image(&self) -> Vec<Complex64> {
        self.of_strip(&|index| index as f64 + 1.0)
    }

    /// The stiffness of one pair, in Pa/m: half that of the shortest mode, which is less by a factor of pi / 2 for cells.
    pub fn of_pair(&self, ends: Ends) -> f64 {
        let own = 0.25 * self.modulus * self.ratio * self.grid.greatest_wavenumber();
        if matches!(ends, Ends::Periodic(_)) || self.band_limit.is_some() {
            own
        } else {
            own * 4.0 / TAU
        }
    }

    /// The influence of a cell for a unit shear modulus, as a traction in Pa/m with any band limit at an offset.
    fn limited(&self, of_cell: Influence, offset: DVec2) -> Influence {
        let correction = self.band_limit.map_or([0.0; 5], |own| own.at(offset));
        std::array::from_fn(|part| self.modulus * of_cell[part] + correction[part])
    }

    /// On a periodic fault, with a further wavenumber `across` the plane.
    fn of_mode(&self, mode: &Mode, across: f64) -> Influence {
        let (DVec2 { x, y }, ratio) = (mode.direction, self.ratio);
        let skew = (ratio - 1.0) * x * y;
        let tensor = [ratio * x * x + y * y, skew, skew, x * x + ratio * y * y, ratio];
        tensor
            .map(|part| -0.5 * self.modulus * self.per_point * mode.wavenumber.hypot(across) * part)
    }

    /// In the plane, of a cell that has slipped by a unit. `cells` gives the distance from it at each index.
    fn of_strip(&self, cells: &dyn Fn(usize) -> f64) -> Vec<Complex64> {
        let spacing = self.grid.axes[0].spacing;
        self.along_x(&|index| {
            let own = self.ratio / (TAU * spacing * (cells(index) * cells(index) - 0.25));
            self.limited([own; 5], DVec2::X * cells(index) * spacing)[4]
        })
    }

    /// In 3D, of such a cell in a whole space.
    fn of_buried_cell(&self) -> Vec<Influence> {
        let [x, z] = self.grid.axes;
        let row = |j: usize| {
            self.of_row(&|along| {
                let offset = DVec2::new(along, z.signed(j) * z.spacing);
                self.limited(self.cell.in_whole_space(offset), offset)
            })
        };
        let rows: Vec<_> = (0..z.period).map(row).collect();
        let column = |i: usize| {
            let parts: [_; 5] = std::array::from_fn(|part| {
                let mut values: Vec<_> = rows.iter().map(|row| row[part][i]).collect();
                values[z.period / 2] *= f64::from(z.period % 2 == 1);
                self.plans[1].process(&mut values);
                values
            });
            (0..z.period).map(move |j| parts.each_ref().map(|values| values[j].re))
        };
        (0..=x.period / 2).flat_map(column).collect()
    }

    /// Below a free surface, of the effect on one row of cells of another.
    pub fn between_rows(&self, rows: [usize; 2]) -> [Vec<Complex64>; 5] {
        let z = self.grid.axes[1];
        let depths = rows.map(|row| ((z.points - row) as f64 - 0.5) * z.spacing);
        self.of_row(&|along| {
            let direct = self.limited(
                self.cell.in_half_space(along, depths),
                DVec2::new(along, depths[1] - depths[0]),
            );
            // The correction must see slip go on smoothly above the ground, or it would take the trace for an edge.
            let [xx, _, _, zz, normal] =
                self.limited([0.0; 5], DVec2::new(along, -depths[0] - depths[1]));
            std::array::from_fn(|part| direct[part] + [xx, 0.0, 0.0, zz, normal][part])
        })
    }

    /// Half a period away there are no pairs, and the parts that are odd have no sign.
    fn of_row(&self, influence: &dyn Fn(f64) -> Influence) -> [Vec<Complex64>; 5] {
        let x = self.grid.axes[0];
        let all: Vec<_> =
            (0..x.period).map(|index| influence(x.signed(index) * x.spacing)).collect();
        std::array::from_fn(|part| self.along_x(&|i| all[i][part] * f64::from(2 * i != x.period)))
    }

    fn along_x(&self, value: &dyn Fn(usize) -> f64) -> Vec<Complex64> {
        let period = self.grid.axes[0].period;
        let mut values: Vec<_> =
            (0..period).map(|index| Complex64::from(self.per_point * value(index))).collect();
        self.plans[0].process(&mut values);
        values.truncate(period / 2 + 1);
        values
    }
}
