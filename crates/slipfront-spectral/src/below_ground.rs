//! The static response of a fault in 3D below a free surface, where each row of cells has its own effect on every other.

use num_complex::Complex64;
use slipfront_kernels::Instructions;

use crate::grid::{Axis, Grid};
use crate::transform::{Operator, Transform};

/// The rows of a dense matrix that are summed together.
const ROWS: usize = 16;

/// A matrix for each wavenumber along x. They are real if the second component is taken times `i`.
pub(crate) struct Dense {
    /// The rows of cells.
    depth: usize,
    /// By wavenumber, then by blocks of [`ROWS`], then by column.
    matrices: Vec<[f64; ROWS]>,
    given: Vec<Complex64>,
    instructions: Instructions,
}

impl Operator for Dense {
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

/// The bytes of both operators.
pub(crate) fn bytes(grid: &Grid) -> f64 {
    let (columns, rows) = ((grid.axes[0].period / 2 + 1) as f64, grid.axes[1].points as f64);
    40.0 * columns * rows * (rows + ROWS as f64)
}

/// The operators of slip and of opening, from the spectra along x of the effect on one row of cells of another.
pub(crate) fn operators(
    grid: &Grid,
    spectra: impl Fn([usize; 2]) -> [Vec<Complex64>; 5],
) -> [Transform<Dense>; 2] {
    let Axis { points: depth, .. } = grid.axes[1];
    let mut operators = [2, 1].map(|components| {
        let size = components * depth;
        Transform::new(grid, components, |columns| {
            let matrices = vec![[0.0; ROWS]; columns.len() * size * size.div_ceil(ROWS)];
            Dense {
                depth,
                matrices,
                given: vec![Complex64::ZERO; size],
                instructions: Instructions::best(),
            }
        })
    });
    let [mut of_slip, mut of_opening] = operators.each_mut().map(|transform| {
        let matrices = transform.operators().flat_map(|dense| {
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
    operators
}
