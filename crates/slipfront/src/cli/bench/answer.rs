//! What a run computed, kept to check that another variant computes the same.

use std::collections::BTreeMap;

use slipfront_core::{Rows, Values};

/// Tables that are as large as the mesh. The energies in the series already sum over all of it.
const SKIPPED_TABLES: [&str; 5] = ["nodes", "elements", "facets", "fields", "element_fields"];

/// Columns whose size says nothing about that of the results with the same unit.
const COORDINATES: [&str; 4] = ["time", "x", "y", "z"];

/// The unit and the numbers of each column, by table and column.
#[derive(Debug, Default)]
pub(super) struct Answer(BTreeMap<(String, String), (String, Vec<f64>)>);

/// The largest difference between two answers.
#[derive(Debug, Default)]
pub(super) struct Difference {
    /// As a share of the largest result with the same unit.
    pub share: f64,
    /// The table and the column.
    pub place: String,
}

impl Answer {
    pub(super) fn add(&mut self, all_rows: Vec<Rows>) {
        for Rows { spec, columns, .. } in
            all_rows.into_iter().filter(|rows| !SKIPPED_TABLES.contains(&rows.spec.name.as_str()))
        {
            for (column, values) in spec.columns.iter().zip(columns) {
                if let Values::Float(values) = values {
                    let key = (spec.name.clone(), column.name.clone());
                    self.0
                        .entry(key)
                        .or_insert_with(|| (column.unit.clone(), Vec::new()))
                        .1
                        .extend(values);
                }
            }
        }
    }

    /// The size against which a column's differences count. One that is zero by symmetry, such as the
    /// residual or a closed opening, holds rounding alone and has no scale of its own.
    fn scale(&self, own: &(String, String), unit: &str) -> f64 {
        let most = |pick: &dyn Fn(&(String, String), &str) -> bool| {
            let picked = self.0.iter().filter(|(key, (unit, _))| pick(key, unit));
            let values =
                picked.flat_map(|(_, (_, values))| values).filter(|value| value.is_finite());
            values.fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let of_unit = |wanted: &str| {
            most(&|key, unit| {
                let is_result =
                    key.0 != "steady_friction" && !COORDINATES.contains(&key.1.as_str());
                unit == wanted && (is_result || key == own)
            })
        };
        // Every length that is recorded may be zero by symmetry, while the bulk moves.
        let travel =
            if unit == "m" { 1e-3 * of_unit("m/s") * most(&|key, _| key.1 == "time") } else { 0.0 };
        of_unit(unit).max(travel)
    }

    /// Compares the columns that both have, since a variant may add or drop some output.
    pub(super) fn difference(&self, other: &Answer) -> Difference {
        let mut worst = Difference::default();
        for (key @ (table, column), (unit, values)) in &self.0 {
            let Some((_, others)) = other.0.get(key) else { continue };
            let gap = |(a, b): (&f64, &f64)| match (a - b).abs() {
                _ if a.total_cmp(b).is_eq() || (a.is_nan() && b.is_nan()) => 0.0,
                gap if gap.is_nan() => f64::INFINITY,
                gap => gap,
            };
            let gap = if values.len() == others.len() {
                values.iter().zip(others).map(gap).fold(0.0, f64::max)
            } else {
                f64::INFINITY
            };
            let share = if gap > 0.0 { gap / self.scale(key, unit) } else { 0.0 };
            if share > worst.share {
                worst = Difference { share, place: format!("`{column}` of the table `{table}`") };
            }
        }
        worst
    }
}
