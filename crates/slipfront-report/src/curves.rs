//! Thins columns of any length to curves that look the same on a page.

use std::collections::HashMap;

use crate::error::Result;
use crate::points::Points;
use crate::table::Table;

/// The most buckets in one curve: a little more than the pixels across a figure.
const BUCKETS: usize = 800;

/// Keeps, of each run of consecutive points, those with the least and greatest x and y.
///
/// Against time these are the first, the last, the lowest and the highest, so no spike is lost.
/// The runs double in length whenever there are too many, so the count need not be known.
pub struct Thinner {
    buckets: Vec<Bucket>,
    capacity: usize,
    bucket_length: usize,
    seen: usize,
}

/// The numbered points with the least x, greatest x, least y and greatest y.
#[derive(Clone, Copy)]
struct Bucket([(usize, [f64; 2]); 4]);

impl Bucket {
    fn add(&mut self, number: usize, point: [f64; 2]) {
        let is_gap = |point: [f64; 2]| point[0].is_nan() || point[1].is_nan();
        if is_gap(point) {
            return;
        }
        for (slot, kept) in self.0.iter_mut().enumerate() {
            let (new, old) = (point[slot / 2], kept.1[slot / 2]);
            if is_gap(kept.1) || if slot % 2 == 0 { new < old } else { new > old } {
                *kept = (number, point);
            }
        }
    }
}

impl Thinner {
    /// A thinner for one of `curves` curves that share a figure.
    pub fn new(curves: usize) -> Self {
        let capacity = (8 * BUCKETS / curves.max(1)).clamp(64, BUCKETS) & !1;
        Self { buckets: Vec::new(), capacity, bucket_length: 1, seen: 0 }
    }

    pub fn push(&mut self, point: [f64; 2]) {
        if self.seen == self.capacity * self.bucket_length {
            let merge = |pair: &[Bucket]| {
                let mut merged = pair[0];
                pair[1].0.iter().for_each(|&(number, point)| merged.add(number, point));
                merged
            };
            self.buckets = self.buckets.chunks_exact(2).map(merge).collect();
            self.bucket_length *= 2;
        }
        let full = self.seen == self.buckets.len() * self.bucket_length;
        match self.buckets.last_mut() {
            Some(last) if !full => last.add(self.seen, point),
            _ => self.buckets.push(Bucket([(self.seen, point); 4])),
        }
        self.seen += 1;
    }

    pub fn finish(self) -> Points {
        let mut kept: Vec<_> = self.buckets.iter().flat_map(|bucket| bucket.0).collect();
        kept.sort_by_key(|&(number, _)| number);
        kept.dedup_by_key(|&mut (number, _)| number);
        kept.into_iter().map(|(_, point)| point).collect()
    }
}

/// Thins a curve that is already in memory.
pub fn thin(x: &[f64], y: &[f64]) -> Points {
    let mut thinner = Thinner::new(1);
    x.iter().zip(y).for_each(|(&x, &y)| thinner.push([x, y]));
    thinner.finish()
}

/// Streams a table into a curve for each pair of columns in `axes` and each group of rows.
///
/// Rows are grouped by the columns `keys`, and groups come in order of appearance, named by their
/// keys. `groups` is about how many there are, which sets how far each is thinned.
pub fn read(
    table: &Table,
    keys: &[&str],
    axes: &[[&str; 2]],
    groups: usize,
) -> Result<Vec<(String, Vec<Points>)>> {
    let columns: Vec<&str> = keys.iter().chain(axes.as_flattened()).copied().collect();
    let mut curves: Vec<(String, Vec<Thinner>)> = Vec::new();
    let mut index_of: HashMap<String, usize> = HashMap::new();
    let mut name = String::new();
    table.scan(&columns, 0..table.rows(), |batch| {
        let keys = keys.iter().map(|key| batch.texts(key)).collect::<Result<Vec<_>>>()?;
        let mut group_of_row = Vec::with_capacity(batch.rows());
        for row in 0..batch.rows() {
            name.clear();
            for key in keys.iter().map(|key| key.value(row)).filter(|key| !key.is_empty()) {
                name.push_str(if name.is_empty() { "" } else { ", " });
                name.push_str(key);
            }
            group_of_row.push(index_of.get(&name).copied().unwrap_or_else(|| {
                index_of.insert(name.clone(), curves.len());
                curves.push((name.clone(), axes.iter().map(|_| Thinner::new(groups)).collect()));
                curves.len() - 1
            }));
        }
        for (curve, [x, y]) in axes.iter().enumerate() {
            let (mut along, dip) = (batch.numbers(x)?, format!("dip_{x}"));
            // In 3D, friction acts on the magnitudes of slip and of its rate.
            if columns.contains(&&*dip) {
                along
                    .iter_mut()
                    .zip(batch.numbers(&dip)?)
                    .for_each(|(own, dip)| *own = own.hypot(dip));
            }
            let points = along.into_iter().zip(batch.numbers(y)?);
            for (&group, (x, y)) in group_of_row.iter().zip(points) {
                curves[group].1[curve].push([x, y]);
            }
        }
        Ok(())
    })?;
    let finish = |thinners: Vec<Thinner>| thinners.into_iter().map(Thinner::finish).collect();
    Ok(curves.into_iter().map(|(name, thinners)| (name, finish(thinners))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_curve_is_kept_whole_with_its_gaps() {
        let kept = thin(&[0.0, 1.0, 2.0, 3.0], &[5.0, f64::NAN, 7.0, 7.0]);
        assert_eq!([kept[0], kept[2], kept[3]], [[0.0, 5.0], [2.0, 7.0], [3.0, 7.0]]);
        assert!(kept[1][1].is_nan());
    }

    #[test]
    fn a_long_curve_keeps_its_ends_and_every_spike() {
        let count = 1_000_003;
        let spike = |i: usize| if i % 9973 == 17 { i as f64 * [1.0, -1.0][i % 2] } else { 0.0 };
        let mut thinner = Thinner::new(1);
        (0..count).for_each(|i| thinner.push([i as f64, spike(i)]));
        let kept = thinner.finish();
        assert!(kept.len() <= 4 * BUCKETS);
        assert!(kept.is_sorted_by(|a, b| a[0] < b[0]));
        for i in (17..count).step_by(9973).chain([0, count - 1]) {
            assert!(kept.contains(&[i as f64, spike(i)]), "point {i} was lost");
        }
    }
}
