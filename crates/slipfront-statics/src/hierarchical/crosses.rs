//! A block at low rank, from a few of its rows and columns: adaptive cross approximation (Bebendorf, 2000).

use faer::{Mat, MatRef};
use slipfront_kernels::{add_multiples, dot};

/// The effect on a row's item of one component on a column's item. A matrix keeps the first few of these numbers. All
/// six set the scale of its errors.
pub type Entry<'a> = &'a (dyn Fn(usize, usize, usize) -> [f64; 6] + Sync);

/// The crosses are this much more exact than the result, which is then cut down to its best rank.
const MARGIN: f64 = 0.3;

/// Some rows and columns of a matrix. Each item has several in turn.
pub(super) struct Window<'a> {
    pub rows: &'a [u32],
    pub columns: &'a [u32],
    /// For each item.
    pub components: [usize; 2],
    pub entry: Entry<'a>,
}

/// The sum of the products of each column of `left` with the same of `right`.
#[derive(Default)]
pub(super) struct Factors {
    pub rank: usize,
    pub left: Vec<f64>,
    pub right: Vec<f64>,
}

impl Window<'_> {
    pub fn shape(&self) -> [usize; 2] {
        [self.rows.len() * self.components[0], self.columns.len() * self.components[1]]
    }

    fn at(&self, item: usize, column: usize) -> [f64; 6] {
        let each = self.components[1];
        (self.entry)(self.rows[item] as usize, self.columns[column / each] as usize, column % each)
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        let items = 0..self.rows.len();
        items.flat_map(move |item| self.at(item, column).into_iter().take(self.components[0]))
    }

    /// With an error of about `tolerance` times its own norm. It is `None` unless that takes fewer numbers than the whole.
    pub fn compress(&self, tolerance: f64) -> Option<Factors> {
        let ([height, width], each) = (self.shape(), self.components[0]);
        // Crosses can miss a part of a block, so they answer to a sample that meets every row and column.
        let count = self.rows.len().max(width);
        let (mut sample, mut squares) = (Vec::with_capacity(count * each), 0.0);
        for index in 0..count {
            let (item, column) = (index % self.rows.len(), (index * 7919 + index / width) % width);
            let values = self.at(item, column);
            squares += dot(&values, &values);
            sample.extend((0..each).map(|part| (item * each + part, column, values[part])));
        }
        let entries = (self.rows.len() * width) as f64 / count as f64;
        let allowed = tolerance * tolerance * squares * entries;

        let (mut found, mut next) = (Factors::default(), None);
        let mut is_used = vec![false; height];
        loop {
            let missed = sample.iter().map(|own| own.2 * own.2).sum::<f64>() * entries;
            let unused = sample.iter().filter(|own| !is_used[own.0]);
            let worst = unused.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs())).map(|own| own.0);
            let Some(row) = next.or(worst.filter(|_| missed > MARGIN * MARGIN * allowed)) else {
                break;
            };
            is_used[row] = true;
            let mut right: Vec<_> =
                (0..width).map(|column| self.at(row / each, column)[row % each]).collect();
            let Factors { left: lefts, right: rights, .. } = &found;
            let earlier = || lefts.chunks(height).zip(rights.chunks(width));
            add_multiples(&mut right, earlier().map(|(left, right)| (-left[row], right)));
            let column = largest(&right, |_| true)?;
            // Such as a row that repeats an earlier one.
            if dot(&right, &right) <= 1e-12 * allowed {
                next = None;
                continue;
            }
            let mut left: Vec<_> = self.column(column).collect();
            add_multiples(&mut left, earlier().map(|(left, right)| (-right[column], left)));
            let pivot = right[column];
            right.iter_mut().for_each(|value| *value /= pivot);
            sample.iter_mut().for_each(|(row, column, rest)| *rest -= left[*row] * right[*column]);
            let size = dot(&left, &left) * dot(&right, &right);
            next = largest(&left, |row| !is_used[row]).filter(|_| size > MARGIN * MARGIN * allowed);
            found.rank += 1;
            found.left.extend(left);
            found.right.extend(right);
            if !size.is_finite() || found.rank >= height.min(width) {
                return None;
            }
        }
        let found = if found.rank > 0 { found.cut(allowed, [height, width])? } else { found };
        (found.rank * (height + width) < height * width).then_some(found)
    }
}

fn largest(values: &[f64], counts: impl Fn(usize) -> bool) -> Option<usize> {
    let places = (0..values.len()).filter(|&place| counts(place));
    places.max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()))
}

impl Factors {
    /// Drops the least singular values, up to an `allowed` sum of their squares.
    fn cut(&self, allowed: f64, [height, width]: [usize; 2]) -> Option<Self> {
        let of_right = MatRef::from_column_major_slice(&self.right, width, self.rank).qr();
        let left = MatRef::from_column_major_slice(&self.left, height, self.rank);
        let left = left * of_right.thin_R().transpose();
        let modes = (left.transpose() * &left).self_adjoint_eigen(faer::Side::Lower).ok()?;
        let sums = modes.S().column_vector().iter().scan(0.0, |sum, square| {
            *sum += square;
            Some(*sum)
        });
        let rank = self.rank - sums.take_while(|&sum| sum <= allowed).count();
        let kept = modes.U().subcols(self.rank - rank, rank);
        let columns =
            |own: Mat<f64>| (0..rank).flat_map(|k| own.col_as_slice(k)).copied().collect();
        Some(Self {
            rank,
            left: columns(left * kept),
            right: columns(of_right.compute_thin_Q() * kept),
        })
    }
}
