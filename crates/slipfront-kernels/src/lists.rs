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

/// Overwrites `sum` with that of `weight * term`, in one pass.
pub fn weighted_sum(sum: &mut [f64], terms: &[(f64, &[f64])]) {
    const WIDTH: usize = 32;
    let (blocks, rest) = sum.as_chunks_mut::<WIDTH>();
    for (place, sum) in (WIDTH * blocks.len()..).zip(rest) {
        *sum = terms.iter().fold(0.0, |sum, (weight, term)| sum + weight * term[place]);
    }
    Instructions::best().compile(
        #[inline(always)]
        || {
            for (index, block) in blocks.iter_mut().enumerate() {
                let mut sums = [0.0; WIDTH];
                for &(weight, term) in terms {
                    let values = &term.as_chunks::<WIDTH>().0[index];
                    for (sum, value) in sums.iter_mut().zip(values) {
                        *sum += weight * value;
                    }
                }
                *block = sums;
            }
        },
    );
}

/// The largest magnitude in a list, or zero. It passes over a NaN.
pub fn largest(values: &[f64]) -> f64 {
    let larger = |most: f64, value: &f64| if value.abs() > most { value.abs() } else { most };
    let ((blocks, rest), mut most) = (values.as_chunks::<8>(), [0.0; 8]);
    for block in blocks {
        (0..8).for_each(|lane| most[lane] = larger(most[lane], &block[lane]));
    }
    most.iter().chain(rest).fold(0.0, larger)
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
