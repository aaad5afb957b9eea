//! Small linear fits, by modified Gram-Schmidt.

/// A column that adds less than this share of its length to the others gets a small factor, and not a huge one.
const RIDGE: f64 = 1e-13;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The factors of the `columns` whose sum is nearest to `wanted` in the first `fitted` rows, and is at least that in
/// the other rows.
///
/// In orthogonal columns the bounds ask for the shortest change to the free fit that meets them. That is the dual of a
/// fit with factors that cannot be negative (Lawson and Hanson, 1974, chapter 23).
pub(crate) fn least_squares(
    mut columns: Vec<Vec<f64>>,
    wanted: Vec<f64>,
    fitted: usize,
) -> Vec<f64> {
    let (count, mut shares) = (columns.len(), Vec::new());
    let weighed = fitted + count;
    columns.push(wanted);
    for (index, column) in columns.iter_mut().enumerate() {
        let ridge = RIDGE * dot(&column[..fitted], &column[..fitted]).sqrt();
        column.splice(fitted..fitted, (0..count).map(|row| if row == index { ridge } else { 0.0 }));
    }
    // For each column, how much of it each later one has.
    for index in 0..count {
        let (done, later) = columns.split_at_mut(index + 1);
        let (own, square) = (&done[index], dot(&done[index][..weighed], &done[index]));
        let take_out = |column: &mut Vec<f64>| {
            let share = dot(&own[..weighed], column) / square;
            column.iter_mut().zip(own).for_each(|(value, own)| *value -= share * own);
            share
        };
        shares.push(later.iter_mut().map(take_out).collect::<Vec<_>>());
    }
    // The last column is now what the free fit leaves.
    let mut lengths: Vec<_> = columns.iter().map(|own| dot(&own[..weighed], own).sqrt()).collect();
    lengths[count] = lengths[count].max(f64::MIN_POSITIVE);
    let bound = |row: usize| {
        let own: Vec<_> =
            columns.iter().zip(&lengths).map(|(column, length)| column[row] / length).collect();
        let size = dot(&own, &own).sqrt();
        own.into_iter().map(|entry| entry / size).collect()
    };
    let miss =
        non_negative_miss(&(weighed..columns[0].len()).map(bound).collect::<Vec<_>>(), count);
    let mut factors = vec![0.0; count];
    for (index, shares) in shares.iter().enumerate().rev() {
        let change = -miss[index] / miss[count] * lengths[count] / lengths[index];
        factors[index] = shares[count - index - 1] + change - dot(shares, &factors[index + 1..]);
    }
    factors
}

/// What is left of the unit vector along the `last` axis, after the nearest sum of `columns` with no negative factor.
fn non_negative_miss(columns: &[Vec<f64>], last: usize) -> Vec<f64> {
    let target: Vec<_> = (0..=last).map(|row| f64::from(row == last)).collect();
    let (mut chosen, mut miss) = (Vec::<(usize, f64)>::new(), target.clone());
    for _ in 0..10 * last {
        let gains = columns.iter().map(|column| dot(column, &miss)).enumerate();
        let Some((best, _)) =
            gains.filter(|gain| gain.1 > 1e-10 * miss[last]).max_by(|a, b| a.1.total_cmp(&b.1))
        else {
            break;
        };
        chosen.push((best, 0.0));
        // It moves towards the free fit of the chosen columns, and drops each whose factor reaches zero on the way.
        loop {
            let free = least_squares(
                chosen.iter().map(|own| columns[own.0].clone()).collect(),
                target.clone(),
                last + 1,
            );
            let limits =
                chosen.iter().zip(&free).enumerate().filter(|(_, (_, free))| **free <= 0.0);
            let first = limits
                .map(|(index, (own, free))| (index, own.1 / (own.1 - free)))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let share = first.map_or(1.0, |first| first.1);
            chosen.iter_mut().zip(free).for_each(|(own, free)| own.1 += share * (free - own.1));
            let Some((index, _)) = first else { break };
            chosen.remove(index);
        }
        let reached = |row: usize| {
            chosen.iter().map(|&(column, factor)| factor * columns[column][row]).sum::<f64>()
        };
        miss = (0..=last).map(|row| target[row] - reached(row)).collect();
        // Only rounding can make it drop the column that it has just chosen.
        if chosen.iter().all(|own| own.0 != best) {
            break;
        }
    }
    miss
}
