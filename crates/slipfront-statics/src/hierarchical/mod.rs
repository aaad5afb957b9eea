//! A hierarchical matrix, which is never formed whole.
//!
//! Its rows and columns are clustered by position. The block between two clusters that are far apart has a low rank, and
//! is built from a few of its own entries. Memory and the time of a product then grow as `n log n`.
//!
//! Threads and processes take whole bands of blocks. The bands' results are added in a fixed order, so no bit depends on
//! how they are shared out.

mod band;
mod crosses;
mod partition;

use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use band::{Product, Stored};
pub use crosses::Entry;
use crosses::Window;
pub use partition::{Item, Partition};
use rayon::prelude::*;
use slipfront_kernels::{Instructions, add_multiples};

/// One thread takes at least this many bytes of a product at a time.
const TASK_BYTES: usize = 1 << 17;

/// The far blocks whose ranks predict the memory, and the most items that are taken from each side of one.
const SURVEYED: [usize; 2] = [48, 64];

/// The matrix.
pub struct Hierarchical {
    partition: Arc<Partition>,
    /// Those of a row's item, and of a column's.
    components: [usize; 2],
    bands: Vec<Stored>,
    /// Before each band, and after the last.
    offsets: Vec<Offset>,
}

#[derive(Clone, Copy, Default)]
struct Offset {
    terms: usize,
    sums: usize,
    bytes: usize,
}

/// The lists that a product works in.
#[derive(Default)]
pub struct Room {
    vector: Vec<f64>,
    terms: Vec<f64>,
    sums: Vec<f64>,
    product: Vec<f64>,
    /// Every other product takes the bands in reverse, and so starts with those that are still in the cache.
    is_reversed: bool,
}

impl Hierarchical {
    /// Builds each block with an error of `tolerance` times its norm. `components` are those of each row and column.
    pub fn new(
        partition: Arc<Partition>,
        components: [usize; 2],
        tolerance: f64,
        entry: Entry,
    ) -> Self {
        let build = |band: &partition::Band| match band.is_own {
            true => Stored::new((&partition, band), components, tolerance, entry),
            false => Stored::default(),
        };
        let bands = partition.bands.par_iter().with_max_len(1).map(build).collect();
        Self::of_bands(partition, components, bands)
    }

    fn of_bands(partition: Arc<Partition>, components: [usize; 2], bands: Vec<Stored>) -> Self {
        let (mut offset, mut offsets) = (Offset::default(), vec![Offset::default()]);
        for (band, stored) in partition.bands.iter().zip(&bands) {
            let rows = band.rows.len() * components[0];
            offset.terms += stored.terms(rows);
            offset.sums += rows;
            offset.bytes += stored.bytes();
            offsets.push(offset);
        }
        Self { partition, components, bands, offsets }
    }

    /// The bytes that [`new`](Self::new) would take, from the ranks of a few blocks.
    pub fn predict_bytes(
        partition: &Partition,
        components: [usize; 2],
        tolerance: f64,
        entry: Entry,
    ) -> f64 {
        let own = partition.bands.iter().filter(|band| band.is_own);
        let blocks = own.flat_map(|band| band.blocks.iter().map(move |block| (&band.rows, block)));
        let shape = |rows: &Range<usize>, columns: &Range<usize>| {
            [rows.len() * components[0], columns.len() * components[1]].map(|count| count as f64)
        };
        let (mut numbers, mut sides, mut far) = (0.0, 0.0, Vec::new());
        for (rows, block) in blocks {
            let [height, width] = shape(rows, &block.columns);
            if block.is_far {
                sides += height + width;
                far.push((sides, rows, &block.columns));
            } else {
                numbers += height * width;
            }
        }
        // Each block is drawn in proportion to its sides, so the mean of their ranks is the one that counts.
        let rank = |draw: usize| {
            let place = sides * (draw as f64 + 0.5) / SURVEYED[0] as f64;
            let Some(&(_, rows, columns)) = far.get(far.partition_point(|own| own.0 < place))
            else {
                return 0.0;
            };
            let thin = |items: &[u32]| -> Vec<u32> {
                items.iter().copied().step_by(items.len().div_ceil(SURVEYED[1])).collect()
            };
            let [height, width] = shape(rows, columns);
            let rows = &thin(&partition.rows.items[rows.clone()]);
            let columns = &thin(&partition.columns.items[columns.clone()]);
            let window = Window { rows, columns, components, entry };
            let [tall, wide] = window.shape().map(|count| count as f64);
            let most = (height * width / (height + width)).min(tall.min(wide));
            window.compress(tolerance).map_or(most, |factors| factors.rank as f64)
        };
        let ranks: Vec<_> = (0..SURVEYED[0]).into_par_iter().map(rank).collect();
        size_of::<f32>() as f64 * (numbers + sides * ranks.iter().sum::<f64>() / ranks.len() as f64)
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        self.offsets[self.bands.len()].bytes
    }

    /// Whether all its numbers are.
    pub fn is_finite(&self) -> bool {
        self.bands.iter().all(Stored::is_finite)
    }

    /// Multiplies the vector that has some components for each column's item, and gives those of each row's item in turn.
    /// If processes share the matrix, `pool` sums a list over all of them.
    pub fn multiply<'a, const N: usize>(
        &'a self,
        room: &'a mut Room,
        given: impl Fn(usize) -> [f64; N],
        pool: impl FnOnce(&mut [f64]),
    ) -> impl Iterator<Item = &'a [f64]> {
        let (Partition { rows, columns, .. }, [height, width]) =
            (&*self.partition, self.components);
        room.vector.clear();
        room.vector.resize(columns.items.len() * width, 0.0);
        for (item, &slot) in columns.slots.iter().enumerate() {
            room.vector[slot as usize * width..][..N].copy_from_slice(&given(item));
        }
        self.multiply_bands(room);
        pool(&mut room.sums);
        self.add_bands(room);
        let product = &room.product[..];
        rows.slots.iter().map(move |&slot| &product[slot as usize * height..][..height])
    }

    fn multiply_bands(&self, room: &mut Room) {
        let end = self.offsets[self.bands.len()];
        room.terms.resize(end.terms, 0.0);
        room.sums.resize(end.sums, 0.0);
        room.is_reversed ^= true;
        self.share_out(
            0..self.bands.len(),
            (&room.vector, room.is_reversed),
            &mut room.terms,
            &mut room.sums,
        );
    }

    fn share_out(
        &self,
        bands: Range<usize>,
        given: (&[f64], bool),
        terms: &mut [f64],
        sums: &mut [f64],
    ) {
        let (vector, is_reversed) = given;
        let [first, last] = [bands.start, bands.end].map(|band| self.offsets[band]);
        if bands.len() > 1
            && last.bytes - first.bytes > 2 * TASK_BYTES
            && rayon::current_num_threads() > 1
        {
            let middle = bands.start.midpoint(bands.end);
            let terms = terms.split_at_mut(self.offsets[middle].terms - first.terms);
            let sums = sums.split_at_mut(self.offsets[middle].sums - first.sums);
            rayon::join(
                || self.share_out(bands.start..middle, given, terms.0, sums.0),
                || self.share_out(middle..bands.end, given, terms.1, sums.1),
            );
            return;
        }
        for step in 0..bands.len() {
            let band = if is_reversed { bands.end - 1 - step } else { bands.start + step };
            let [from, to] = [band, band + 1].map(|band| self.offsets[band]);
            let terms = &mut terms[from.terms - first.terms..to.terms - first.terms];
            let sums = &mut sums[from.sums - first.sums..to.sums - first.sums];
            let (stored, band) = (&self.bands[band], &self.partition.bands[band]);
            Instructions::best().with_numbers(Product {
                stored,
                band,
                vector,
                each: self.components[1],
                terms,
                sums,
            });
        }
    }

    fn add_bands(&self, room: &mut Room) {
        let each = self.components[0];
        room.product.clear();
        room.product.resize(self.partition.rows.items.len() * each, 0.0);
        for (band, offset) in self.partition.bands.iter().zip(&self.offsets) {
            let rows = &mut room.product[band.rows.start * each..band.rows.end * each];
            add_multiples(rows, [(1.0, &room.sums[offset.sums..])].into_iter());
        }
    }

    /// Writes its numbers, in this machine's order of bytes.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.bands.iter().try_for_each(|band| band.write(out))
    }

    /// Reads what a matrix with the same partition and components has written.
    pub fn read(
        partition: Arc<Partition>,
        components: [usize; 2],
        from: &mut dyn Read,
    ) -> io::Result<Self> {
        let read = |band: &partition::Band| match band.is_own {
            true => Stored::read(band, components, from),
            false => Ok(Stored::default()),
        };
        let bands = partition.bands.iter().map(read).collect::<io::Result<_>>()?;
        Ok(Self::of_bands(partition, components, bands))
    }
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use super::*;
    use crate::{Dislocation, Rock};

    /// A curved fault that reaches the ground and a flat one beside it, with two components of slip and three of traction.
    #[test]
    #[expect(clippy::print_stdout, reason = "for docs/reference/verification.md")]
    fn a_product_is_within_the_tolerance_of_the_dense_one_however_it_is_shared_or_stored() {
        let corner = |fault: usize, i: usize, j: usize| {
            let (x, depth) = (i as f64, 0.7 * j as f64);
            [DVec3::new(x, depth + 0.01 * x * x, -depth), DVec3::new(31.0, x, -depth - 1.0)][fault]
        };
        let cell = |index: usize| {
            let (fault, i, j) = (index / 450, index % 30, index % 450 / 30);
            [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)].map(|(i, j)| corner(fault, i, j))
        };
        let cells: Vec<_> = (0..777).map(cell).collect();
        let item =
            |(index, corners): (usize, &[DVec3; 4])| Item::around(corners, index as u32 / 450);
        let items: Vec<_> = cells.iter().enumerate().map(item).collect();
        let rock = Rock { shear_modulus: 1.0, alpha: 2.0 / 3.0, has_ground: true };
        let entry = |row: usize, column: usize, part: usize| {
            let ([a, b, c, d], corners) = (cells[row], &cells[column]);
            let slip = (corners[1 + 2 * part] - corners[0]).normalize();
            let stress = rock.stress(Dislocation { corners, slip }, 0.25 * (a + b + c + d));
            let [x, y, z] = (stress * (c - a).cross(d - b).normalize()).to_array();
            [x, y, z, 0.0, 0.0, 0.0]
        };
        let vectors: [fn(usize) -> [f64; 2]; 2] =
            [|_| [1.0, 0.5], |item| [(item as f64).powi(2).sin(), (item as f64).powi(3).cos()]];
        let mut dense = vec![[0.0; 2]; 3 * cells.len()];
        for (row, sums) in dense.chunks_mut(3).enumerate() {
            for (column, part) in (0..2 * cells.len()).map(|own| (own / 2, own % 2)) {
                for (sums, value) in sums.iter_mut().zip(entry(row, column, part)) {
                    (0..2).for_each(|k| sums[k] += value * vectors[k](column)[part]);
                }
            }
        }
        let product = |matrix: &Hierarchical, vector, pool: &mut dyn FnMut(&mut [f64])| {
            matrix
                .multiply(&mut Room::default(), vector, pool)
                .flatten()
                .copied()
                .collect::<Vec<_>>()
        };
        let partition = || Partition::new(&items, &items);
        for tolerance in [1e-3, 1e-5] {
            let matrix = Hierarchical::new(partition().into(), [3, 2], tolerance, &entry);
            for (k, vector) in vectors.into_iter().enumerate() {
                let found = product(&matrix, vector, &mut |_| {});
                let miss: f64 = found.iter().zip(&dense).map(|(a, b)| (a - b[k]).powi(2)).sum();
                let error = (miss / dense.iter().map(|own| own[k].powi(2)).sum::<f64>()).sqrt();
                println!(
                    "{error:.1e} at a tolerance of {tolerance:e}, in {} bytes",
                    matrix.bytes()
                );
                assert!(error < tolerance);
            }
            let predicted = Hierarchical::predict_bytes(&partition(), [3, 2], tolerance, &entry);
            assert!((predicted / matrix.bytes() as f64 - 1.0).abs() < 0.15, "{predicted}");
        }

        let whole = Hierarchical::new(partition().into(), [3, 2], 1e-3, &entry);
        let halves = [0, 1].map(|own| {
            let (shared, mut bytes) = (Arc::new(partition().shared(own, 2)), Vec::new());
            Hierarchical::new(shared.clone(), [3, 2], 1e-3, &entry).write(&mut bytes).unwrap();
            assert!(bytes.len() < whole.bytes() * 6 / 10);
            Hierarchical::read(shared, [3, 2], &mut &bytes[..]).unwrap()
        });
        let mut first = Vec::new();
        product(&halves[0], vectors[1], &mut |sums| first = sums.to_vec());
        let mut pool = |sums: &mut [f64]| add_multiples(sums, [(1.0, &first[..])].into_iter());
        assert_eq!(
            product(&halves[1], vectors[1], &mut pool),
            product(&whole, vectors[1], &mut |_| {})
        );
    }
}
