//! The columns that a profile takes from a file, whatever its format.

use crate::coordinates::{AXES, DEPTH};
use crate::place::Place;
use crate::wording::{brief, has_unit, number};
use crate::{Error, Key, Result};

/// The place of the values among the columns. The first coordinate comes before them. Any other
/// coordinates follow, and then the columns that select rows.
pub(super) const VALUE: usize = 1;
/// The units of the [`AXES`].
pub(super) const UNITS: [&str; 7] = ["m", "m", "s", "m", "m", "°", "°"];

/// What a row must have in a column, to be part of the profile.
#[derive(Clone, Copy)]
pub(crate) enum Filter<'a> {
    Text(&'a str),
    Number(f64),
    /// The greatest number among the rows that are otherwise wanted.
    Last,
}

/// A column to look for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Column<'a> {
    pub name: &'a str,
    /// A name that will do if no column has the first.
    pub alias: Option<&'a str>,
    /// Empty if it is not known.
    pub unit: &'a str,
    /// Whether an empty cell reads as NaN.
    pub has_gaps: bool,
    /// For a column of text: the cell that reads as 1. Any other reads as 0.
    pub text: Option<&'a str>,
    /// Whether it holds the [`Records::names`]. Its cells then read as 0.
    pub has_names: bool,
}

impl<'a> Column<'a> {
    pub fn coordinate(slot: usize) -> Self {
        let name = AXES[slot];
        let alias = [
            ("t", "time"),
            ("longitude", "lon"),
            ("latitude", "lat"),
            ("z", "z_m"),
            ("depth", "depth_m"),
        ]
        .into_iter()
        .find(|own| own.0 == name);
        // Degrees have too many spellings to check.
        let unit = if slot > DEPTH { "" } else { UNITS[slot] };
        Self { name, alias: alias.map(|own| own.1), unit, ..Self::default() }
    }

    pub fn names(name: &'a str, alias: &'a str) -> Self {
        Self { name, alias: Some(alias), text: Some("\0"), has_names: true, ..Self::default() }
    }

    pub fn value(name: &'a str, key: &Key) -> Self {
        Self { name, unit: key.unit, has_gaps: key.has_gaps, ..Self::default() }
    }

    pub fn filter(name: &'a str, wanted: Filter<'a>) -> Self {
        let text = if let Filter::Text(text) = wanted { Some(text) } else { None };
        Self { name, text, ..Self::default() }
    }

    /// Checks the unit that a file states for this column, which it calls `name`.
    pub fn check_unit(&self, name: &str, unit: &str) -> Result<()> {
        let spelt = |unit: &str| unit.replace(['^', ' '], "").replace('²', "2").replace('³', "3");
        if self.unit.is_empty()
            || !has_unit(unit) && !has_unit(self.unit)
            || spelt(unit).eq_ignore_ascii_case(&spelt(self.unit))
        {
            return Ok(());
        }
        let wanted = if has_unit(self.unit) { self.unit } else { "no unit" };
        let message = format!("the column `{name}` is in {unit}, but must be in {wanted}");
        Err(Error::input(message).with_help("values are never converted: write them in SI units, or give a profile its `scale` or `factor`"))
    }
}

/// Where rows come from.
pub(crate) enum Source {
    /// The whole text, and its header. A row's origin is its byte offset.
    Text(Place, Place),
    /// The name of the file. A row's origin is its number, from 0.
    Parquet(String),
}

pub(crate) struct Records {
    pub source: Source,
    pub columns: Vec<Vec<f64>>,
    pub origins: Vec<usize>,
    /// That of each row, if a column has them.
    pub names: Vec<String>,
}

/// The first line that is not empty, from byte `offset` on.
pub(super) fn line_at(source: &Place, offset: usize) -> Place {
    let text = source.text();
    let rest = text.get(offset..).unwrap_or("").trim_start_matches('\n');
    let start = text.len() - rest.len();
    source.part(start..start + rest.find('\n').unwrap_or(rest.len()))
}

impl Records {
    /// Where a row is, as `line 3` or `row 2`.
    pub fn label(&self, row: usize) -> String {
        match &self.source {
            Source::Text(text, _) => {
                format!("line {}", line_at(text, self.origins[row]).line_number())
            }
            Source::Parquet(_) => format!("row {}", self.origins[row]),
        }
    }

    /// An error in a row, or in the whole file.
    pub fn error(&self, row: Option<usize>, message: String) -> Error {
        match (&self.source, row) {
            (Source::Text(text, _), Some(row)) => line_at(text, self.origins[row]).error(message),
            (Source::Text(_, header), None) => header.error(message),
            (Source::Parquet(file), Some(row)) => {
                Error::input(format!("{file}, {}: {message}", self.label(row)))
            }
            (Source::Parquet(file), None) => Error::input(format!("{file}: {message}")),
        }
    }

    /// Keeps the rows that are wanted, and drops the last columns, which tell them.
    pub fn select(&mut self, filters: &[(&str, Filter)]) -> Result<()> {
        let cells = self.columns.split_off(self.columns.len() - filters.len());
        let mut filters: Vec<_> = filters.iter().zip(cells).collect();
        filters.sort_by_key(|((_, wanted), _)| matches!(wanted, Filter::Last));
        let mut kept: Vec<usize> = (0..self.origins.len()).collect();
        for (&(name, wanted), cells) in filters {
            let (target, slack, shown) = match wanted {
                Filter::Text(text) => (1.0, 0.0, format!("`{}`", brief(text))),
                Filter::Number(value) => (value, 1e-12 * value.abs(), number(value)),
                Filter::Last => (
                    kept.iter().map(|&row| cells[row]).fold(f64::MIN, f64::max),
                    0.0,
                    "a number".into(),
                ),
            };
            kept.retain(|&row| (cells[row] - target).abs() <= slack);
            if kept.is_empty() {
                return Err(
                    self.error(None, format!("no row is left that has {shown} in `{name}`"))
                );
            }
        }
        self.columns
            .iter_mut()
            .for_each(|cells| *cells = kept.iter().map(|&row| cells[row]).collect());
        self.origins = kept.iter().map(|&row| self.origins[row]).collect();
        Ok(())
    }

    /// Checks that the numbers are there, and that the values are in the key's range.
    pub fn check(&self, columns: &[Column], key: &Key) -> Result<()> {
        for (index, (column, cells)) in columns.iter().zip(&self.columns).enumerate() {
            let is_allowed = |cell: f64| match index {
                VALUE => key.range.contains(cell) || cell.is_nan() && column.has_gaps,
                _ => cell.is_finite(),
            };
            if let Some(row) = cells.iter().position(|&cell| !is_allowed(cell)) {
                let message = match cells[row] {
                    value if value.is_finite() => key.out_of_range(value, ""),
                    _ => format!(
                        "`{}` is empty or not finite, where a number is needed",
                        column.name
                    ),
                };
                return Err(self.error(Some(row), message));
            }
        }
        Ok(())
    }
}
