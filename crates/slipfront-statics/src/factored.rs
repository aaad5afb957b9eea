//! A stiffness whose free coordinates have been factored, by sparse Cholesky.

use std::collections::BTreeMap;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};

use crate::coordinates::Coordinates;

/// A symmetric stiffness, while it is added up.
pub struct Assembly {
    coordinates: Coordinates,
    /// The lower triangle of the free coordinates.
    inner: Vec<Triplet<usize, usize, f64>>,
    /// The rows of the given ones.
    edge: BTreeMap<(usize, usize), f64>,
}

/// The values of the given coordinates, and the forces on some unknowns.
#[derive(Debug, Clone, Default)]
pub struct Case {
    /// One for each constraint.
    pub given: Vec<f64>,
    /// Each unknown may come any number of times.
    pub forces: Vec<(usize, f64)>,
}

/// The equilibrium in one [`Case`].
pub struct Solution {
    /// The force with which the body pushes on each constraint.
    pub pushes: Vec<f64>,
    coordinates: Vec<f64>,
}

/// A stiffness that is ready to solve with.
pub struct Factored {
    coordinates: Coordinates,
    factor: Llt<usize, f64>,
    edge: Vec<((usize, usize), f64)>,
}

impl Assembly {
    /// No stiffness yet.
    pub fn new(mut coordinates: Coordinates) -> Self {
        coordinates.complete();
        Self { coordinates, inner: Vec::new(), edge: BTreeMap::new() }
    }

    /// Adds to one entry. Its transpose must be added too.
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        let Coordinates { given, terms, .. } = &self.coordinates;
        for &(row, left) in &terms[row] {
            for &(column, right) in &terms[column] {
                if row < *given {
                    *self.edge.entry((row, column)).or_default() += left * value * right;
                } else if (*given..=row).contains(&column) {
                    self.inner.push(Triplet::new(
                        row - given,
                        column - given,
                        left * value * right,
                    ));
                }
            }
        }
    }

    /// Gives `None` if something can move freely.
    pub fn factor(self) -> Option<Factored> {
        let Self { coordinates, inner, edge } = self;
        let free = coordinates.count - coordinates.given;
        let matrix = SparseColMat::try_new_from_triplets(free, free, &inner).ok()?;
        drop(inner);
        Some(Factored {
            factor: matrix.sp_cholesky(Side::Lower).ok()?,
            coordinates,
            edge: edge.into_iter().collect(),
        })
    }
}

impl Factored {
    /// The stiffness of a given coordinate while all the others are held, free ones included.
    pub fn own_stiffness(&self, given: usize) -> f64 {
        self.edge
            .binary_search_by_key(&(given, given), |entry| entry.0)
            .map_or(0.0, |index| self.edge[index].1)
    }

    /// Solves some cases together, which is faster than one by one.
    pub fn solve(&self, cases: &[Case]) -> Vec<Solution> {
        let Coordinates { given, count, ref terms, .. } = self.coordinates;
        let mut free = Mat::<f64>::zeros(count - given, cases.len());
        let mut pushes = vec![vec![0.0; given]; cases.len()];
        for (index, (case, pushes)) in cases.iter().zip(&mut pushes).enumerate() {
            let free = free.col_as_slice_mut(index);
            for &(unknown, force) in &case.forces {
                for &(coordinate, weight) in &terms[unknown] {
                    *pushes.get_mut(coordinate).unwrap_or_else(|| &mut free[coordinate - given]) +=
                        weight * force;
                }
            }
            for &((row, column), value) in self.edge.iter().filter(|entry| entry.0.1 >= given) {
                free[column - given] -= value * case.given[row];
            }
        }
        self.factor.solve_in_place(free.as_mut());
        let solution = |(index, (case, mut pushes)): (usize, (&Case, Vec<f64>))| {
            let coordinates = [&case.given, free.col_as_slice(index)].concat();
            self.edge
                .iter()
                .for_each(|&((row, column), value)| pushes[row] -= value * coordinates[column]);
            Solution { pushes, coordinates }
        };
        cases.iter().zip(pushes).enumerate().map(solution).collect()
    }

    /// One unknown of a solution.
    pub fn unknown(&self, solution: &Solution, index: usize) -> f64 {
        let terms = self.coordinates.terms[index].iter();
        terms.map(|&(coordinate, weight)| weight * solution.coordinates[coordinate]).sum()
    }

    /// Writes them all.
    pub fn write(&self, solution: &Solution, unknowns: &mut [f64]) {
        (0..).zip(unknowns).for_each(|(index, unknown)| *unknown = self.unknown(solution, index));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Constraint;

    /// Two springs of 2 and 3 in a row, held at their far ends, with a given gap between them.
    #[test]
    fn a_gap_between_two_springs_meets_their_stiffness_in_series() {
        let mut coordinates = Coordinates::new(4, 4);
        let constraint = |given, weights: &[f64]| Constraint { given, weights: weights.to_vec() };
        assert!(coordinates.constrain(
            &[1, 2],
            &[constraint(0, &[-1.0, 1.0]), constraint(3, &[2.0, -2.0])],
            |_| true
        ));
        coordinates.constrain(&[0], &[constraint(1, &[1.0])], |_| true);
        coordinates.constrain(&[3], &[constraint(2, &[1.0])], |_| true);
        let mut assembly = Assembly::new(coordinates);
        for (a, b, stiffness) in [(0, 1, 2.0), (2, 3, 3.0)] {
            for (row, column, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
                assembly.add(row, column, sign * stiffness);
            }
        }
        let factored = assembly.factor().unwrap();
        let cases = [
            Case { given: vec![1.0, 0.0, 0.0, 0.0], forces: Vec::new() },
            Case { given: vec![0.0; 4], forces: vec![(2, 10.0)] },
        ];
        let expected =
            [([0.0, -0.6, 0.4, 0.0], [-1.2, -1.2, 1.2]), ([0.0, 2.0, 2.0, 0.0], [4.0, 4.0, 6.0])];
        for (solution, (motion, pushes)) in factored.solve(&cases).iter().zip(expected) {
            let mut found = [0.0; 4];
            factored.write(solution, &mut found);
            assert!(
                found
                    .iter()
                    .chain(&solution.pushes)
                    .zip(motion.iter().chain(&pushes))
                    .all(|(a, b)| (a - b).abs() < 1e-14)
            );
        }
    }
}
