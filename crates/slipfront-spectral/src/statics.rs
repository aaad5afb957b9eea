//! The static response of the half spaces, for quasi-dynamic runs: one product in Fourier space.

use std::f64::consts::TAU;

use bevy_ecs::prelude::*;
use glam::DVec2;
use num_complex::Complex64;
use rustfft::FftPlanner;
use slipfront_interface::{Elastic, Grip, StaticBulk, Tractions};
use slipfront_kernels::Instructions;

use crate::grid::{Axis, Grid};
use crate::kernel::Motion;
use crate::medium::Medium;
use crate::okada::{Cell, Influence};
use crate::transform::{Operator, Transform};

/// The rows of a dense matrix that are summed together.
const ROWS: usize = 16;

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
    /// Below the ground, each row of cells has its own effect on every other.
    Dense(Dense),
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
            Self::Dense(dense) => dense.apply(modes),
        }
    }
}

/// A matrix for each wavenumber along x. They are real if the second component is taken times `i`.
struct Dense {
    /// The rows of cells.
    depth: usize,
    /// By wavenumber, then by blocks of [`ROWS`], then by column.
    matrices: Vec<[f64; ROWS]>,
    given: Vec<Complex64>,
    instructions: Instructions,
}

impl Dense {
    fn apply(&mut self, modes: &mut [Complex64]) {
        let Self { depth, matrices, given, instructions } = self;
        let (depth, size) = (*depth, given.len());
        let second = modes.len() / size * depth;
        for (column, matrix) in matrices.chunks(size * size.div_ceil(ROWS)).enumerate() {
            let place = |k: usize| column * depth + if k < depth { k } else { second + k - depth };
            let phase = |k: usize| if k < depth { Complex64::ONE } else { Complex64::I };
            (0..size).for_each(|k| given[k] = modes[place(k)] * phase(k));
            for (first, block) in (0..).step_by(ROWS).zip(matrix.chunks(size)) {
                let [re, im] = instructions.compile(
                    #[inline(always)]
                    || {
                        let [mut re, mut im] = [[0.0; ROWS]; 2];
                        for (weights, value) in block.iter().zip(&*given) {
                            (0..ROWS).for_each(|k| re[k] += weights[k] * value.re);
                            (0..ROWS).for_each(|k| im[k] += weights[k] * value.im);
                        }
                        [re, im]
                    },
                );
                for k in first..size.min(first + ROWS) {
                    modes[place(k)] =
                        Complex64::new(re[k - first], im[k - first]) * phase(k).conj();
                }
            }
        }
    }
}

#[derive(Resource)]
pub(crate) struct StaticHalfSpaces {
    sliding: Transform<Stiffness>,
    parting: Transform<Stiffness>,
    grip: Grip,
}

impl StaticHalfSpaces {
    /// The bytes that they take.
    pub fn bytes(grid: &Grid, ends: Ends) -> f64 {
        let (columns, rows) = ((grid.axes[0].period / 2 + 1) as f64, grid.axes[1].points as f64);
        let is_dense = grid.is_solid() && ends == Ends::FreeSurface;
        if is_dense {
            40.0 * columns * rows * (rows + ROWS as f64)
        } else {
            200.0 * grid.modes() as f64
        }
    }

    /// In the plane, `sliding` is the direction of slip.
    pub fn new(medium: &Medium, sliding: Motion, grid: &Grid, ends: Ends) -> Self {
        let (Elastic { shear_modulus, cp, cs, .. }, [x, z]) = (medium.sides[0], grid.axes);
        let cell = Cell { size: DVec2::new(x.spacing, z.spacing), alpha: 1.0 - (cs / cp).powi(2) };
        let can_open = sliding == Motion::Slip;
        let ratio = if can_open { 2.0 * cell.alpha } else { 1.0 };
        // With the factor that the transforms leave out.
        let modulus = shear_modulus / (x.period * z.period) as f64;
        // In the plane, the traction some cells from one that has slipped by a unit.
        let strip = |cells: f64| modulus * ratio / (TAU * x.spacing * (cells * cells - 0.25));
        let of_mode = |wavenumber: f64, DVec2 { x, y }: DVec2| {
            let skew = (ratio - 1.0) * x * y;
            let tensor = [ratio * x * x + y * y, skew, skew, x * x + ratio * y * y, ratio];
            tensor.map(|part| -0.5 * modulus * wavenumber * part)
        };
        let mut planner = FftPlanner::new();
        let plans = [x, z].map(|axis| planner.plan_fft_forward(axis.period));
        let along_x = |value: &dyn Fn(usize) -> f64| {
            let mut values: Vec<_> =
                (0..x.period).map(|index| Complex64::from(value(index))).collect();
            plans[0].process(&mut values);
            values.truncate(x.period / 2 + 1);
            values
        };
        // Half a period away there are no pairs, and the parts that are odd have no sign.
        let spectra = |influence: &dyn Fn(f64) -> Influence| -> [Vec<Complex64>; 5] {
            let all: Vec<_> =
                (0..x.period).map(|index| influence(x.signed(index) * x.spacing)).collect();
            std::array::from_fn(|part| {
                along_x(&|i| modulus * all[i][part] * f64::from(2 * i != x.period))
            })
        };
        let (sliding, parting) = if grid.is_solid() && ends == Ends::FreeSurface {
            let depth = |row: usize| ((z.points - row) as f64 - 0.5) * z.spacing;
            below_ground(grid, |rows| spectra(&|along| cell.in_half_space(along, rows.map(depth))))
        } else {
            let table: Vec<Influence> = match ends {
                Ends::Periodic(across) => {
                    let modes = grid.modes_of(0..x.period / 2 + 1);
                    modes
                        .map(|mode| of_mode(mode.wavenumber.hypot(across), mode.direction))
                        .collect()
                }
                _ if grid.is_solid() => {
                    let row = |j: usize| {
                        spectra(&|along| {
                            cell.in_whole_space(DVec2::new(along, z.signed(j) * z.spacing))
                        })
                    };
                    let rows: Vec<_> = (0..z.period).map(row).collect();
                    let column = |i: usize| {
                        let parts: [_; 5] = std::array::from_fn(|part| {
                            let mut values: Vec<_> = rows.iter().map(|row| row[part][i]).collect();
                            values[z.period / 2] = Complex64::ZERO;
                            plans[1].process(&mut values);
                            values
                        });
                        (0..z.period).map(move |j| parts.each_ref().map(|values| values[j].re))
                    };
                    (0..=x.period / 2).flat_map(column).collect()
                }
                _ => along_x(&|index| strip(x.signed(index)))
                    .iter()
                    .map(|mode| [mode.re; 5])
                    .collect(),
            };
            let image = if ends == Ends::FreeSurface {
                along_x(&|index| strip(index as f64 + 1.0))
            } else {
                Vec::new()
            };
            let operator = |components: usize| {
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
            };
            (operator(grid.own_axes().len()), operator(1))
        };
        // Half of the stiffness of the shortest mode, which is less by a factor of pi / 2 for cells.
        let own = 0.25 * shear_modulus * ratio * grid.greatest_wavenumber();
        let own = if matches!(ends, Ends::Periodic(_)) { own } else { own * 4.0 / TAU };
        let across = if can_open { medium.impedance(Motion::Opening) } else { 0.0 };
        Self {
            sliding,
            parting,
            grip: Grip { stiffness: [own; 2], damping: [medium.impedance(Motion::Slip), across] },
        }
    }
}

/// The operators of slip and of opening, from the spectra along x of the effect on one row of cells of another.
fn below_ground(
    grid: &Grid,
    spectra: impl Fn([usize; 2]) -> [Vec<Complex64>; 5],
) -> (Transform<Stiffness>, Transform<Stiffness>) {
    let Axis { points: depth, .. } = grid.axes[1];
    let mut operators = [2, 1].map(|components| {
        let size = components * depth;
        Transform::new(grid, components, |columns| {
            let matrices = vec![[0.0; ROWS]; columns.len() * size * size.div_ceil(ROWS)];
            Stiffness::Dense(Dense {
                depth,
                matrices,
                given: vec![Complex64::ZERO; size],
                instructions: Instructions::best(),
            })
        })
    });
    let [mut of_slip, mut of_opening] = operators.each_mut().map(|transform| {
        let bands = transform
            .operators()
            .filter_map(|band| if let Stiffness::Dense(dense) = band { Some(dense) } else { None });
        let matrices = bands.flat_map(|dense| {
            dense.matrices.chunks_mut(dense.given.len() * dense.given.len().div_ceil(ROWS))
        });
        matrices.collect::<Vec<_>>()
    });
    for (to, from) in (0..depth).flat_map(|to| (0..depth).map(move |from| (to, from))) {
        let [xx, xz, zx, zz, normal] = spectra([to, from]);
        for (k, (slip, opening)) in of_slip.iter_mut().zip(&mut of_opening).enumerate() {
            for (row, column, value) in
                [(0, 0, xx[k].re), (0, 1, xz[k].im), (1, 0, -zx[k].im), (1, 1, zz[k].re)]
            {
                let row = row * depth + to;
                slip[(row / ROWS * 2 + column) * depth + from][row % ROWS] = value;
            }
            opening[to / ROWS * depth + from][to % ROWS] = normal[k].re;
        }
    }
    operators.into()
}

impl StaticBulk for StaticHalfSpaces {
    fn grip(&self, _: usize) -> Grip {
        self.grip
    }

    fn respond(&mut self, slip: &[f64], opening: Option<&[f64]>, tractions: &mut Tractions) {
        tractions.shear.copy_from_slice(slip);
        self.sliding.apply(&mut tractions.shear);
        let Some(opening) = opening else { return tractions.normal.fill(0.0) };
        tractions.normal.iter_mut().zip(opening).for_each(|(normal, gap)| *normal = -gap);
        self.parting.apply(&mut tractions.normal);
    }
}
