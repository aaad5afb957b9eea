//! The series table: a row of whole-model figures per sample.

use bevy_ecs::prelude::*;
use slipfront_scenario::{Key, Keys, Result, Table};

use crate::{Cadence, Clock, Column, Ledger, Ranks, TableId, TableSpec, Tables};

pub(crate) fn keys(keys: &mut Keys) {
    const OUTPUT: &[Key] = &[
        Key::number(
        "series",
        "s",
        "Time between rows of the series, probes, stations, sources and boundaries; 0 is every step. By default a \
         thousandth of the run.",
    )
    .non_negative()
    .optional(),
        Key::times(
        "times",
        "On the slider and in slow time, the series is sampled at these times, in place of its default ones.",
    ).optional(),
    ];
    keys.table("output", "What is written, and how often.", OUTPUT);
    const IN_EVENTS: Key = Key::number(
        "series",
        "s",
        "Time between rows of the series and of its like; 0 is every step.",
    );
    keys.table(
        "output.in_events",
        "Further samples, while an event lasts.",
        &[IN_EVENTS.non_negative().optional()],
    );
}

/// Tells the clock of `output.times`.
pub(crate) fn list_times(clock: &mut Clock, scenario: &Table) -> Result<()> {
    let output = scenario.table("output");
    let Some(times) = output.times("times")? else { return Ok(()) };
    if clock.last_step().is_some() {
        let error =
            output.error("times", "a run with a fixed step cannot be sampled between its steps");
        return Err(error.with_help("Use `output.series = 0`, which samples every step."));
    }
    clock.listed_times = times.into();
    Ok(())
}

/// A handle to a column of the series, from
/// [`Setup::add_series_column`](crate::Setup::add_series_column).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct SeriesColumn(usize);

/// The row of the series that this step fills. Plugins set their columns in
/// [`Record`](crate::Step).
#[derive(Resource, Debug)]
pub struct Series {
    cadence: Cadence,
    columns: Vec<Column>,
    values: Vec<f64>,
    pub(crate) table: Option<TableId>,
}

impl Series {
    pub(crate) fn new(cadence: Cadence) -> Self {
        Series { cadence, columns: Vec::new(), values: Vec::new(), table: None }
    }

    /// How often the series is sampled. Probes and stations follow it.
    pub fn cadence(&self) -> Cadence {
        self.cadence
    }

    /// Whether this step has a row.
    pub fn is_due(&self, clock: &Clock) -> bool {
        clock.is_due(self.cadence)
    }

    /// Sets a value of this step's row. Across ranks, the value of rank 0 is the one written.
    pub fn set(&mut self, column: SeriesColumn, value: f64) {
        self.values[column.0] = value;
    }

    pub(crate) fn add(&mut self, column: Column) -> SeriesColumn {
        self.columns.push(column);
        self.values.push(f64::NAN);
        SeriesColumn(self.values.len() - 1)
    }

    pub(crate) fn spec(&self, ledger: &Ledger) -> TableSpec {
        let columns = ledger.columns().chain(self.columns.iter().cloned());
        TableSpec::sampled("series", self.cadence, 1, columns)
    }
}

pub(crate) fn record_series(
    clock: Res<Clock>,
    ranks: Res<Ranks>,
    mut ledger: ResMut<Ledger>,
    mut series: ResMut<Series>,
    mut tables: ResMut<Tables>,
) {
    ledger.close(&clock, &ranks);
    let Some(table) = series.table.filter(|_| series.is_due(&clock)) else { return };
    let residual = ledger.balance().residual.unwrap_or(f64::NAN);
    tables
        .sample(table, &clock)
        .floats(ledger.reported())
        .float(residual)
        .floats(series.values.iter().copied());
    series.values.fill(f64::NAN);
}
