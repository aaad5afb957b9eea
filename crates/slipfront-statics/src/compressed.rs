//! A square matrix whose blocks away from the diagonal are kept at low rank.
//!
//! It is halved again and again, and each block that the halving cuts off is approximated by crosses of its
//! own rows and columns. Points along a curve then need `n log n` numbers in place of `n²`.

use std::ops::Range;

use slipfront_kernels::{Instructions, add_multiples, dot};

/// Blocks on the diagonal of at most this size are kept whole.
const LEAF: usize = 64;

/// The sum of the products of each column of `left` with the same of `right`.
struct Block {
    rows: Range<usize>,
    columns: Range<usize>,
    left: Vec<f64>,
    /// Empty if `left` is the block itself.
    right: Vec<f64>,
}

/// The matrix.
pub struct Compressed(Vec<Block>);

impl Compressed {
    /// From its columns, with no entry further off than about `tolerance`.
    pub fn new(columns: &[Vec<f64>], tolerance: f64) -> Self {
        let (mut blocks, mut waiting) =
            (Vec::new(), Vec::from_iter(std::iter::once(0..columns.len())));
        while let Some(span) = waiting.pop() {
            if span.len() <= LEAF {
                blocks.push(Block::new(columns, span.clone(), span, tolerance));
                continue;
            }
            let middle = span.start.midpoint(span.end);
            let (first, second) = (span.start..middle, middle..span.end);
            blocks.push(Block::new(columns, first.clone(), second.clone(), tolerance));
            blocks.push(Block::new(columns, second.clone(), first.clone(), tolerance));
            waiting.extend([first, second]);
        }
        blocks.retain(|block| !block.left.is_empty());
        Self(blocks)
    }

    /// Adds its product with a vector to `sum`.
    pub fn add_product(&self, vector: &[f64], sum: &mut [f64]) {
        for Block { rows, columns, left, right } in &self.0 {
            let (vector, sum, left) =
                (&vector[columns.clone()], &mut sum[rows.clone()], left.chunks_exact(rows.len()));
            if right.is_empty() {
                add_multiples(sum, vector.iter().copied().zip(left));
                continue;
            }
            for (left, right) in left.zip(right.chunks_exact(columns.len())) {
                let weight = Instructions::best().compile(
                    #[inline(always)]
                    || dot(right, vector),
                );
                add_multiples(sum, [(weight, left)].into_iter());
            }
        }
    }
}

impl Block {
    fn new(matrix: &[Vec<f64>], rows: Range<usize>, columns: Range<usize>, tolerance: f64) -> Self {
        let whole = || {
            matrix[columns.clone()]
                .iter()
                .flat_map(|column| &column[rows.clone()])
                .copied()
                .collect::<Vec<_>>()
        };
        let (mut rest, mut left, mut right, height) = (whole(), Vec::new(), Vec::new(), rows.len());
        loop {
            let largest = |best: (usize, f64), (place, value): (usize, &f64)| {
                if value.abs() > best.1 { (place, value.abs()) } else { best }
            };
            let (place, size) = rest.iter().enumerate().fold((0, 0.0), largest);
            if size <= tolerance {
                return Self { rows, columns, left, right };
            }
            if left.len() + right.len() >= rest.len() {
                return Self { left: whole(), right: Vec::new(), rows, columns };
            }
            let cross: Vec<_> = rest[place - place % height..][..height]
                .iter()
                .map(|value| value / rest[place])
                .collect();
            for column in rest.chunks_exact_mut(height) {
                let weight = column[place % height];
                right.push(weight);
                add_multiples(column, [(-weight, &cross[..])].into_iter());
            }
            left.extend(cross);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crack_has_the_product_of_its_dense_matrix_in_far_fewer_numbers() {
        let entry = |row: usize, column: usize| {
            (1.0 + 1e-3 * row as f64) / ((row as f64 - column as f64).powi(2) - 0.25)
        };
        for count in [0, 1, 65, 1001] {
            let columns: Vec<Vec<_>> = (0..count)
                .map(|column| (0..count).map(|row| entry(row, column)).collect())
                .collect();
            let (matrix, mut found) = (Compressed::new(&columns, 1e-11), vec![1.0; count]);
            let vector: Vec<_> = (0..count).map(|index| (index as f64).sin()).collect();
            matrix.add_product(&vector, &mut found);
            let expected = |row: usize| {
                1.0 + (0..count).map(|column| entry(row, column) * vector[column]).sum::<f64>()
            };
            assert!((0..count).all(|row| (found[row] - expected(row)).abs() < 1e-9));
            let kept: usize =
                matrix.0.iter().map(|block| block.left.len() + block.right.len()).sum();
            assert!(kept <= 230 * count, "{kept}");
        }
    }
}
