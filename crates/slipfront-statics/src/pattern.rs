//! Sparse matrices that share one pattern, and so one ordering for Cholesky's factorisation.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::supernodal::SupernodalLltRef;
use faer::sparse::linalg::cholesky::{
    LltRef, SymbolicCholesky, SymbolicCholeskyRaw, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

/// The places of the entries of a symmetric matrix.
pub struct Pattern {
    entries: SymbolicSparseColMat<u32>,
    ordering: SymbolicCholesky<u32>,
    scratch: MemBuffer,
    /// Room for a vector in the factor's order, and for its rows in one supernode.
    ordered: Vec<f64>,
    rows: Vec<f64>,
}

/// The factor of one matrix of a [`Pattern`].
#[derive(Default)]
pub struct Cholesky(Vec<f64>);

impl Pattern {
    /// Row `i` has entries in the ascending `columns` from `starts[i]` to `starts[i + 1]`. Gives `None` if it is too large.
    pub fn new(starts: Vec<u32>, columns: Vec<u32>) -> Option<Self> {
        let size = starts.len() - 1;
        let entries = SymbolicSparseColMat::new_checked(size, size, starts, None, columns);
        let ordering = factorize_symbolic_cholesky(
            entries.as_ref(),
            Side::Lower,
            Default::default(),
            Default::default(),
        )
        .ok()?;
        let room = ordering.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
        let scratch =
            MemBuffer::try_new(room.or(ordering.solve_in_place_scratch::<f64>(1, Par::Seq)))
                .ok()?;
        Some(Self { entries, ordering, scratch, ordered: vec![0.0; size], rows: Vec::new() })
    }

    /// Overwrites a factor, and gives whether these entries make a positive definite matrix.
    pub fn factor(&mut self, values: &[f64], Cholesky(factor): &mut Cholesky) -> bool {
        let (matrix, stack) =
            (SparseColMatRef::new(self.entries.as_ref(), values), MemStack::new(&mut self.scratch));
        factor.resize(self.ordering.len_val(), 0.0);
        self.ordering
            .factorize_numeric_llt(
                factor,
                matrix,
                Side::Lower,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .is_ok()
    }

    /// Turns a right-hand side into the solution.
    pub fn solve(&mut self, Cholesky(factor): &Cholesky, values: &mut [f64]) {
        let (SymbolicCholeskyRaw::Supernodal(blocks), Some(order)) =
            (self.ordering.raw(), self.ordering.perm())
        else {
            let values = MatMut::from_column_major_slice_mut(values, self.ordered.len(), 1);
            let stack = MemStack::new(&mut self.scratch);
            return LltRef::new(&self.ordering, factor).solve_in_place_with_conj(
                Conj::No,
                values,
                Par::Seq,
                stack,
            );
        };
        // The library calls its matrix products for each of many small supernodes, which is much slower.
        let (order, factor) = (order.arrays().0, SupernodalLltRef::new(blocks, factor));
        self.ordered.iter_mut().zip(order).for_each(|(own, &place)| *own = values[place as usize]);
        let forwards = (0..blocks.n_supernodes()).map(|block| (block, true));
        for (block, is_forwards) in
            forwards.chain((0..blocks.n_supernodes()).rev().map(|block| (block, false)))
        {
            let (block, rows) = (factor.supernode(block), &mut self.rows);
            let (matrix, own) = (block.val(), block.start()..block.start() + block.val().ncols());
            let column = |index: usize| {
                matrix.col(index).try_as_col_major().map_or(&[][..], |own| &own.as_slice()[index..])
            };
            rows.clear();
            rows.extend_from_slice(&self.ordered[own.clone()]);
            rows.extend(block.pattern().iter().map(|&row| self.ordered[row as usize]));
            if is_forwards {
                (0..own.len()).for_each(|index| eliminate(&mut rows[index..], column(index)));
                block
                    .pattern()
                    .iter()
                    .zip(&rows[own.len()..])
                    .for_each(|(&row, &value)| self.ordered[row as usize] = value);
            } else {
                (0..own.len())
                    .rev()
                    .for_each(|index| substitute(&mut rows[index..], column(index)));
            }
            self.ordered[own.clone()].copy_from_slice(&rows[..own.len()]);
        }
        self.ordered.iter().zip(order).for_each(|(&own, &place)| values[place as usize] = own);
    }
}

/// Solves for the first of some rows, and takes its column out of the others.
fn eliminate(rows: &mut [f64], column: &[f64]) {
    let first = rows[0] / column[0];
    rows.iter_mut().zip(column).skip(1).for_each(|(row, entry)| *row -= entry * first);
    rows[0] = first;
}

/// Solves for the first of some rows, given the others.
fn substitute(rows: &mut [f64], column: &[f64]) {
    let ((fours, rest), (entries, last_entries)) =
        (rows[1..].as_chunks::<4>(), column[1..].as_chunks::<4>());
    let add = |sums: [f64; 4], (rows, entries): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|lane| sums[lane] + rows[lane] * entries[lane])
    };
    let sums = fours.iter().zip(entries).fold([0.0; 4], add);
    let sum = rest
        .iter()
        .zip(last_entries)
        .fold(sums.iter().sum::<f64>(), |sum, (row, entry)| sum + row * entry);
    rows[0] = (rows[0] - sum) / column[0];
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The larger grid has supernodes.
    #[test]
    fn a_solve_undoes_the_laplacian_of_a_grid() {
        for width in [5_u32, 150] {
            let row = |node: u32| {
                [node.wrapping_sub(width), node.wrapping_sub(1), node, node + 1, node + width]
                    .into_iter()
                    .filter(move |&other| other < width * width)
                    .map(move |other| (other, if other == node { 4.5 } else { -1.0 }))
            };
            let starts = (0..=width * width).scan(0, |start, node| {
                Some(std::mem::replace(start, *start + row(node).count() as u32))
            });
            let (columns, entries): (Vec<_>, Vec<_>) = (0..width * width).flat_map(row).unzip();
            let (mut pattern, mut factor) =
                (Pattern::new(starts.collect(), columns).unwrap(), Cholesky::default());
            assert_eq!(
                matches!(pattern.ordering.raw(), SymbolicCholeskyRaw::Supernodal(_)),
                width > 5
            );
            assert!(pattern.factor(&entries, &mut factor));
            let exact = |node: u32| f64::from(node).sin();
            let mut values: Vec<f64> = (0..width * width)
                .map(|node| row(node).map(|(other, entry)| entry * exact(other)).sum())
                .collect();
            pattern.solve(&factor, &mut values);
            assert!((0..).zip(values).all(|(node, value)| (value - exact(node)).abs() < 1e-13));
        }
    }
}
