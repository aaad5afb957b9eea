//! Sparse matrices that share one pattern, and so one ordering for Cholesky's factorisation.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Llt, SymbolicLlt};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{MatMut, Side};

/// The places of the entries of a symmetric matrix.
pub struct Pattern {
    entries: SymbolicSparseColMat<usize>,
    ordering: SymbolicLlt<usize>,
}

/// A matrix that is ready to solve with.
pub struct Cholesky(Llt<usize, f64>);

impl Pattern {
    /// Row `i` has entries in the ascending `columns` from `starts[i]` to `starts[i + 1]`. Gives `None` for want of memory.
    pub fn new(starts: Vec<usize>, columns: Vec<usize>) -> Option<Self> {
        let size = starts.len() - 1;
        let entries = SymbolicSparseColMat::new_checked(size, size, starts, None, columns);
        Some(Self { ordering: SymbolicLlt::try_new(entries.as_ref(), Side::Lower).ok()?, entries })
    }

    /// Gives `None` unless these entries make it positive definite.
    pub fn factor(&self, values: &[f64]) -> Option<Cholesky> {
        let matrix = SparseColMatRef::new(self.entries.as_ref(), values);
        Llt::try_new_with_symbolic(self.ordering.clone(), matrix, Side::Lower).ok().map(Cholesky)
    }
}

impl Cholesky {
    /// Turns a right-hand side into the solution.
    pub fn solve(&self, values: &mut [f64]) {
        let size = values.len();
        self.0.solve_in_place(MatMut::from_column_major_slice_mut(values, size, 1));
    }
}
