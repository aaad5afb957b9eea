//! The numbers of one band, in the order in which a product reads them.
//!
//! A product is bound by memory, so they are kept in single precision. The sums are in double precision, which keeps the
//! product linear to rounding.

use std::io::{self, Read, Write};

use bytemuck::{cast_slice, cast_slice_mut};
use slipfront_kernels::{Numbers, OnNumbers};

use super::crosses::{Entry, Window};
use super::partition::{Band, LEAF, Partition};

/// The rank of a block that is kept whole.
const WHOLE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Stored {
    /// That of each block.
    ranks: Vec<u32>,
    /// The right factors. Each of their rows, and each column of a whole block, gives one term.
    right: Vec<[f32; LEAF]>,
    /// For each strip of rows, the weights of every term.
    left: Vec<[f32; LEAF]>,
}

impl Stored {
    pub fn new(
        (partition, band): (&Partition, &Band),
        components: [usize; 2],
        tolerance: f64,
        entry: Entry,
    ) -> Self {
        let (mut ranks, mut right, mut left) = (Vec::new(), Vec::new(), Vec::new());
        let rows = &partition.rows.items[band.rows.clone()];
        for block in &band.blocks {
            let columns = &partition.columns.items[block.columns.clone()];
            let window = Window { rows, columns, components, entry };
            match block.is_far.then(|| window.compress(tolerance)).flatten() {
                Some(factors) => {
                    ranks.push(factors.rank as u32);
                    left.extend(factors.left.iter().map(|&value| value as f32));
                    right.extend(factors.right.iter().map(|&value| value as f32));
                }
                None => {
                    ranks.push(WHOLE);
                    let all = (0..window.shape()[1]).flat_map(|column| window.column(column));
                    left.extend(all.map(|value| value as f32));
                }
            }
        }
        let (left, strips) = (left.as_chunks().0, rows.len() * components[0] / LEAF);
        let mut by_strip = Vec::with_capacity(left.len());
        (0..strips).for_each(|strip| by_strip.extend(left.iter().skip(strip).step_by(strips)));
        Self { ranks, right: right.as_chunks().0.to_vec(), left: by_strip }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.left[..]) + size_of_val(&self.right[..])
    }

    pub fn is_finite(&self) -> bool {
        self.left.as_flattened().iter().all(|value| value.is_finite())
    }

    /// The number of terms, if it has so many `rows`.
    pub fn terms(&self, rows: usize) -> usize {
        self.left.len() * LEAF / rows
    }

    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let lists = [cast_slice(&self.ranks), cast_slice(&self.right), cast_slice(&self.left)];
        lists.into_iter().try_for_each(|bytes| out.write_all(bytes))
    }

    pub fn read(band: &Band, components: [usize; 2], from: &mut dyn Read) -> io::Result<Self> {
        let mut ranks = vec![0_u32; band.blocks.len()];
        from.read_exact(cast_slice_mut(&mut ranks))?;
        let (height, mut terms, mut numbers) = (band.rows.len() * components[0], 0, 0);
        for (block, &rank) in band.blocks.iter().zip(&ranks) {
            let width = block.columns.len() * components[1];
            match rank as usize {
                _ if rank == WHOLE => terms += width,
                rank if rank <= width.min(height) => {
                    (terms, numbers) = (terms + rank, numbers + rank * width)
                }
                _ => return Err(io::ErrorKind::InvalidData.into()),
            }
        }
        let [mut right, mut left] =
            [numbers, terms * height].map(|count| vec![[0.0; LEAF]; count / LEAF]);
        from.read_exact(cast_slice_mut(&mut right))?;
        from.read_exact(cast_slice_mut(&mut left))?;
        Ok(Self { ranks, right, left })
    }
}

/// Overwrites `sums` with the product of a band and a vector that has `each` components in a slot.
pub(super) struct Product<'a> {
    pub stored: &'a Stored,
    pub band: &'a Band,
    pub vector: &'a [f64],
    pub each: usize,
    pub terms: &'a mut [f64],
    pub sums: &'a mut [f64],
}

impl OnNumbers for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn run<N: Numbers>(self) {
        let Self { stored, band, vector, each, terms, sums } = self;
        let (mut right, mut done) = (&stored.right[..], 0);
        for (block, &rank) in band.blocks.iter().zip(&stored.ranks) {
            let given = &vector[block.columns.start * each..block.columns.end * each];
            let count = if rank == WHOLE { given.len() } else { rank as usize };
            let terms = &mut terms[done..done + count];
            done += count;
            if rank == WHOLE {
                terms.copy_from_slice(given);
                continue;
            }
            let given = given.as_chunks::<LEAF>().0;
            for term in terms {
                let row;
                (row, right) = right.split_at(given.len());
                let lanes = weigh::<N>(
                    row,
                    #[inline(always)]
                    |k, first| N::from_fn(|lane| given[k][first + lane]),
                );
                let [a, b, c, d] = std::array::from_fn(|k| {
                    (lanes[k] + lanes[k + 4]) + (lanes[k + 8] + lanes[k + 12])
                });
                *term = (a + c) + (b + d);
            }
        }
        for (strip, sums) in sums.as_chunks_mut::<LEAF>().0.iter_mut().enumerate() {
            let weights = &stored.left[strip * terms.len()..][..terms.len()];
            *sums = weigh::<N>(
                weights,
                #[inline(always)]
                |k, _| N::splat(terms[k]),
            );
        }
    }
}

/// In each lane, the sum of some weights times a `value`, which is asked for by their place and the first of some lanes.
#[inline(always)]
fn weigh<N: Numbers>(weights: &[[f32; LEAF]], value: impl Fn(usize, usize) -> N) -> [f64; LEAF] {
    /// Memory is asked for this many weights ahead.
    const AHEAD: usize = 32;
    let mut sums = [N::splat(0.0); LEAF];
    for (place, own) in weights.iter().enumerate() {
        N::prefetch(std::ptr::from_ref(own).wrapping_add(AHEAD).cast());
        for (group, sum) in sums[..LEAF / N::LANES].iter_mut().enumerate() {
            let first = group * N::LANES;
            *sum = N::from_fn(|lane| own[first + lane].into()).mul_add(value(place, first), *sum);
        }
    }
    std::array::from_fn(|lane| sums[lane / N::LANES].lane(lane % N::LANES))
}
