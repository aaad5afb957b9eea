//! Sums over lists of numbers.

use crate::Instructions;

/// Adds `weight * term` to `sum`, for each term in turn.
pub fn add_multiples<'a>(sum: &mut [f64], terms: impl Iterator<Item = (f64, &'a [f64])>) {
    Instructions::best().compile(
        #[inline(always)]
        || {
            for (weight, term) in terms {
                for (sum, value) in sum.iter_mut().zip(term) {
                    *sum += weight * value;
                }
            }
        },
    );
}

/// The sum of the products of two lists, with the same bits on every instruction set.
#[inline(always)]
pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((ones, rest), (others, other_rest)) = (one.as_chunks::<8>(), other.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (one, other) in ones.iter().zip(others) {
        (0..8).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + rest.iter().zip(other_rest).map(|(a, b)| a * b).sum::<f64>()
}
