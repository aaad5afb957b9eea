//! The results of one level.

use std::collections::BTreeMap;
use std::path::Path;

use arrow::array::AsArray;
use arrow::datatypes::Float64Type;
use slipfront_core::Result;
use slipfront_output::{RunRecord, TableReader};

use crate::run::explain;

/// The tables that are compared, each with the column that names its places.
const TABLES: [(&str, &str); 5] = [
    ("series", ""),
    ("events", "event"),
    ("probes", "probe"),
    ("stations", "station"),
    ("wells", "well"),
];

/// A run's columns of numbers at each place, with their units, by the names `TABLE.PLACE` and `COLUMN`.
pub(super) struct Run {
    pub record: RunRecord,
    pub places: BTreeMap<String, BTreeMap<String, (String, Vec<f64>)>>,
}

impl Run {
    pub fn read(folder: &Path) -> Result<Self> {
        let mut run =
            Self { record: RunRecord::read(folder).map_err(explain)?, places: BTreeMap::new() };
        for (name, label) in TABLES {
            let path = folder.join(format!("{name}.parquet"));
            let Some(mut reader) =
                path.exists().then(|| TableReader::open(&path)).transpose().map_err(explain)?
            else {
                continue;
            };
            let table = reader.read(0..reader.rows()).map_err(explain)?;
            let mut rows = BTreeMap::<_, Vec<_>>::new();
            for row in 0..table.num_rows() {
                let place = table
                    .column_by_name(label)
                    .and_then(|own| arrow::util::display::array_value_to_string(own, row).ok());
                rows.entry(place.map_or(name.to_owned(), |place| format!("{name}.{place}")))
                    .or_default()
                    .push(row);
            }
            for (field, column) in table.schema().fields().iter().zip(table.columns()) {
                let Some(column) = column.as_primitive_opt::<Float64Type>() else { continue };
                let (unit, values): (_, Vec<_>) = (
                    field.metadata().get("unit"),
                    column.iter().map(|own| own.unwrap_or(f64::NAN)).collect(),
                );
                for (place, rows) in &rows {
                    let own = (
                        unit.cloned().unwrap_or_default(),
                        rows.iter().map(|&row| values[row]).collect(),
                    );
                    run.places.entry(place.clone()).or_default().insert(field.name().clone(), own);
                }
            }
        }
        Ok(run)
    }

    pub fn column(&self, place: &str, column: &str) -> &[f64] {
        self.places.get(place).and_then(|own| own.get(column)).map_or(&[], |own| &own.1)
    }

    pub fn last(&self, place: &str, column: &str) -> f64 {
        self.column(place, column).last().copied().unwrap_or(f64::NAN)
    }

    /// On the line through the two samples that are nearest to a time.
    pub fn at(&self, place: &str, column: &str, time: f64) -> f64 {
        let (times, values) = (self.column(place, "time"), self.column(place, column));
        if values.len() < 2 {
            return self.last(place, column);
        }
        let after = times.partition_point(|&own| own < time).clamp(1, times.len() - 1);
        values[after]
            + (values[after - 1] - values[after]) * (times[after] - time)
                / (times[after] - times[after - 1])
    }

    /// The time since the event before, and the moment.
    pub fn event(&self, number: usize) -> [f64; 2] {
        let of = |number: usize, column| self.last(&format!("events.{number}"), column);
        let before =
            number.checked_sub(1).map_or(0.0, |earlier| of(earlier, "start_time").max(0.0));
        [of(number, "start_time") - before, of(number, "moment")]
    }
}
