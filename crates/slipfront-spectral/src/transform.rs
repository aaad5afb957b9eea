//! Takes values on the grid to Fourier space, through an operator, and back.
//!
//! The transform along x skips the rows that have no pairs. The rest is done in bands of a few wavenumbers
//! along x, each of which stays in the cache from its transform along z to the inverse.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;
use realfft::{ComplexToReal, RealToComplex};
use rustfft::Fft;
use slipfront_kernels::{plan_complex, plan_real};

use crate::grid::Grid;

/// The fewest modes in a band, and the fewest wavenumbers along x, which fill a line of the cache.
const BAND: [usize; 2] = [256, 4];

/// The rows that a thread takes at a time.
const ROWS: usize = 8;

/// With fewer modes than this, waking the threads takes longer than the work.
const THREADED_MODES: usize = 3000;

/// What is done to one band.
pub(crate) trait Operator: Send + Sync {
    /// The modes come by component, then by wavenumber along x, then along z. The result must have the factor of
    /// one over the number of points in a period, which the transforms leave out.
    fn apply(&mut self, modes: &mut [Complex64]);
}

struct Band<O> {
    operator: O,
    modes: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

/// An operator on some components, each with a value for every pair.
pub(crate) struct Transform<O> {
    grid: Grid,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    along_z: [Arc<dyn Fft<f64>>; 2],
    /// The transform of each row of each component.
    spectra: Vec<Complex64>,
    /// For every [`ROWS`] of them: a padded row, and scratch space.
    workspaces: Vec<(Vec<f64>, Vec<Complex64>)>,
    /// The wavenumbers along x in a band, and the modes for each.
    width: usize,
    depth: usize,
    bands: Vec<Band<O>>,
}

impl<O: Operator> Transform<O> {
    /// Makes an operator for each range of modes along x. If the period along z is one point, the operators get the
    /// rows as they are.
    pub fn new(grid: &Grid, components: usize, operator: impl Fn(Range<usize>) -> O) -> Self {
        let [x, z] = grid.axes;
        let ((forward, inverse), along_z) = (plan_real(x.period), plan_complex(z.period));
        let (columns, depth, lines) =
            (x.period / 2 + 1, z.period.max(z.points), components * z.points);
        let width = if z.period < depth {
            BAND[1]
        } else {
            BAND[0].div_ceil(depth).next_multiple_of(BAND[1])
        };
        let band = |first: usize| {
            let range = first..columns.min(first + width);
            Band {
                modes: vec![Complex64::ZERO; components * range.len() * depth],
                scratch: vec![
                    Complex64::ZERO;
                    along_z.iter().map(|plan| plan.get_inplace_scratch_len()).sum()
                ],
                operator: operator(range),
            }
        };
        let scratch =
            vec![Complex64::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self {
            grid: *grid,
            spectra: vec![Complex64::ZERO; lines * columns],
            workspaces: vec![(forward.make_input_vec(), scratch); lines.div_ceil(ROWS)],
            bands: (0..columns).step_by(width).map(band).collect(),
            forward,
            inverse,
            along_z,
            width,
            depth,
        }
    }

    /// In the order of their modes.
    pub fn operators(&mut self) -> impl Iterator<Item = &mut O> {
        self.bands.iter_mut().map(|band| &mut band.operator)
    }

    /// Replaces the values, which come by component, with the operator's result. It does not allocate.
    pub fn apply(&mut self, values: &mut [f64]) {
        let Self {
            grid: Grid { axes: [x, z], .. },
            forward,
            inverse,
            along_z,
            spectra,
            workspaces,
            bands,
            ..
        } = self;
        let (points, columns, width, depth) = (x.points, x.period / 2 + 1, self.width, self.depth);
        let lines = spectra.len() / columns;
        // Rayon splits no job that is shorter than this.
        let least = if columns * depth < THREADED_MODES || rayon::current_num_threads() == 1 {
            usize::MAX
        } else {
            1
        };
        type Row<'a> = (&'a mut [f64], &'a mut [Complex64], &'a mut [f64], &'a mut [Complex64]);
        let mut each_row = |spectra: &mut [Complex64], work: &(dyn Fn(usize, Row) + Sync)| {
            let groups = (
                values.par_chunks_mut(ROWS * points),
                spectra.par_chunks_mut(ROWS * columns),
                &mut *workspaces,
            );
            groups.into_par_iter().enumerate().with_min_len(least).for_each(
                |(group, (values, spectra, space))| {
                    let rows = values
                        .chunks_mut(points)
                        .zip(spectra.chunks_mut(columns))
                        .zip(ROWS * group..);
                    rows.for_each(|((values, spectrum), line)| {
                        work(line, (values, spectrum, &mut space.0, &mut space.1))
                    });
                },
            );
        };
        each_row(spectra, &|_, (values, spectrum, padded, scratch)| {
            padded[..points].copy_from_slice(values);
            padded[points..].fill(0.0);
            forward
                .process_with_scratch(padded, spectrum, scratch)
                .expect("the lengths are the plan's");
        });
        let parts = bands.par_iter_mut().with_min_len(least);
        if lines == 1 {
            parts
                .zip(spectra.par_chunks_mut(width))
                .for_each(|(band, modes)| band.operator.apply(modes));
        } else {
            parts.enumerate().for_each(|(index, Band { operator, modes, scratch })| {
                let own = width.min(columns - index * width);
                modes.chunks_mut(depth).for_each(|column| column[z.points..].fill(Complex64::ZERO));
                for (line, spectrum) in spectra.chunks(columns).enumerate() {
                    let modes = modes[line / z.points * own * depth + line % z.points..]
                        .iter_mut()
                        .step_by(depth);
                    modes
                        .zip(&spectrum[index * width..][..own])
                        .for_each(|(mode, value)| *mode = *value);
                }
                let mut transform = |way: usize, modes: &mut [Complex64]| {
                    if z.period > 1 {
                        along_z[way].process_with_scratch(modes, scratch);
                    }
                };
                transform(0, modes);
                operator.apply(modes);
                transform(1, modes);
            });
        }
        each_row(spectra, &|line, (values, spectrum, padded, scratch)| {
            let (component, row) = (line / z.points, line % z.points);
            for (band, part) in bands.iter().zip(spectrum.chunks_mut(width)).filter(|_| lines > 1) {
                let modes =
                    band.modes[component * part.len() * depth + row..].iter().step_by(depth);
                part.iter_mut().zip(modes).for_each(|(value, mode)| *value = *mode);
            }
            // It complains of an imaginary part in the mean or the shortest mode, and leaves that out.
            let _ = inverse.process_with_scratch(spectrum, padded, scratch);
            values.copy_from_slice(&padded[..points]);
        });
    }
}
