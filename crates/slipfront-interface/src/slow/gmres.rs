//! The solution of a linear system that is known only by its products.

use slipfront_kernels::{add_multiples, dot};

const MOST_ITERATIONS: usize = 400;
const REDUCTION: f64 = 1e-6;

/// Saad and Schultz's GMRES, without restarts. It ends once the residual is `enough`, or has been cut by
/// [`REDUCTION`], and else gives the best solution that it has reached.
pub(super) fn solve(
    right: &[f64],
    enough: f64,
    mut multiply: impl FnMut(&[f64]) -> Vec<f64>,
) -> Vec<f64> {
    let size = dot(right, right).sqrt();
    let mut solution = vec![0.0; right.len()];
    if size <= enough || !size.is_finite() {
        return solution;
    }
    let mut basis = vec![right.iter().map(|value| value / size).collect::<Vec<_>>()];
    // The columns of a triangular matrix, the rotations that made it so, and its right side.
    let (mut columns, mut rotations, mut reduced) =
        (Vec::new(), Vec::<[f64; 2]>::new(), vec![size]);
    for last in 0..MOST_ITERATIONS {
        let (mut next, mut column) = (multiply(&basis[last]), Vec::new());
        for earlier in &basis {
            column.push(dot(earlier, &next));
            add_multiples(&mut next, [(-column[column.len() - 1], &earlier[..])].into_iter());
        }
        let length = dot(&next, &next).sqrt();
        for (row, [cos, sin]) in rotations.iter().enumerate() {
            let (upper, lower) = (column[row], column[row + 1]);
            (column[row], column[row + 1]) = (cos * upper + sin * lower, cos * lower - sin * upper);
        }
        let diagonal = column[last].hypot(length);
        let [cos, sin] = [column[last] / diagonal, length / diagonal];
        column[last] = diagonal;
        reduced.push(-sin * reduced[last]);
        reduced[last] *= cos;
        rotations.push([cos, sin]);
        columns.push(column);
        if reduced[last + 1].abs() <= enough.max(REDUCTION * size) || sin.is_nan() {
            break;
        }
        basis.push(next.iter().map(|value| value / length).collect());
    }
    for (index, column) in columns.iter().enumerate().rev() {
        let weight = reduced[index] / column[index];
        reduced.iter_mut().zip(column).for_each(|(value, entry)| *value -= weight * entry);
        add_multiples(&mut solution, [(weight, &basis[index][..])].into_iter());
    }
    solution
}
