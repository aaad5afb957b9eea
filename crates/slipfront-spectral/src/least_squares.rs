//! A small linear fit, by modified Gram-Schmidt.

/// A column that adds less than this share of its length to the others gets a small factor, and not a huge one.
const RIDGE: f64 = 1e-13;

/// The factors of the `columns` whose sum is nearest to `wanted`.
pub(crate) fn least_squares(mut columns: Vec<Vec<f64>>, mut wanted: Vec<f64>) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (count, rows) = (columns.len(), wanted.len());
    wanted.resize(rows + count, 0.0);
    for (index, column) in columns.iter_mut().enumerate() {
        column.resize(rows + count, 0.0);
        column[rows + index] = RIDGE * dot(column, column).sqrt();
    }
    columns.push(wanted);
    // For each column, how much of it each later one has.
    let mut shares = Vec::new();
    for index in 0..count {
        let (done, later) = columns.split_at_mut(index + 1);
        let (own, square) = (&done[index], dot(&done[index], &done[index]));
        let take_out = |column: &mut Vec<f64>| {
            let share = dot(own, column) / square;
            column.iter_mut().zip(own).for_each(|(value, own)| *value -= share * own);
            share
        };
        shares.push(later.iter_mut().map(take_out).collect::<Vec<_>>());
    }
    let mut factors = vec![0.0; count];
    for (index, shares) in shares.iter().enumerate().rev() {
        factors[index] = shares[count - index - 1] - dot(shares, &factors[index + 1..]);
    }
    factors
}
