//! Output tables, as rows that wait in memory until the runner takes them.

use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::{Cadence, Clock, Error, Result};

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// `float64`.
    Float,
    /// `int64`.
    Integer,
    /// UTF-8 text.
    Text,
}

/// The name, type, unit and meaning of a column.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// The name.
    pub name: String,
    /// The SI unit; `1` for a pure number and empty for a count or a name.
    pub unit: String,
    /// What the column means.
    pub description: String,
    /// The type.
    pub kind: ColumnKind,
    /// Whether a NaN, or a negative count, is written as null.
    pub nullable: bool,
    /// `None` until a plugin has added it to the run.
    pub(crate) is_built_in: Option<bool>,
}

impl Column {
    /// A column of numbers.
    pub fn float(name: &str, unit: &str, description: &str) -> Self {
        let [name, unit, description] = [name, unit, description].map(str::to_owned);
        Column {
            name,
            unit,
            description,
            kind: ColumnKind::Float,
            nullable: false,
            is_built_in: None,
        }
    }

    /// A column of counts.
    pub fn integer(name: &str, description: &str) -> Self {
        Column { kind: ColumnKind::Integer, ..Self::float(name, "", description) }
    }

    /// A column of names.
    pub fn text(name: &str, description: &str) -> Self {
        Column { kind: ColumnKind::Text, ..Self::float(name, "", description) }
    }

    /// Writes a NaN, or a negative count, as null.
    #[must_use]
    pub fn nullable(self) -> Self {
        Column { nullable: true, ..self }
    }

    /// Whether a built-in has added it. A result folder of an earlier release may then lack it.
    #[doc(hidden)]
    pub fn is_built_in(&self) -> bool {
        self.is_built_in == Some(true)
    }
}

/// The name and columns of a table, and when its rows come.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TableSpec {
    /// The name, which is also that of its file.
    pub name: String,
    /// The columns.
    pub columns: Vec<Column>,
    /// When the table is sampled; `None` for one written once.
    pub cadence: Option<Cadence>,
    /// The number of rows in a sample, or in all of a table written once. It serves estimates.
    pub rows: usize,
    /// Whether the table is written when the run ends, and anew if the run is resumed.
    pub at_finish: bool,
    pub(crate) is_built_in: bool,
}

impl TableSpec {
    /// A table that gains about `rows` rows at each sample. The columns `step` and `time` come
    /// first, and [`Tables::sample`] fills them.
    pub fn sampled(
        name: &str,
        cadence: Cadence,
        rows: usize,
        columns: impl IntoIterator<Item = Column>,
    ) -> Self {
        let step = Column::integer("step", "Number of the time step.");
        let time = Column::float("time", "s", "Time.");
        // A resume finds its rows by these two, so they never give way.
        let columns = [step, time]
            .into_iter()
            .map(|own| Column { is_built_in: Some(false), ..own })
            .chain(columns);
        TableSpec { cadence: Some(cadence), ..Self::at_start(name, rows, columns) }
    }

    /// A table that is filled once, during set-up or step 0.
    pub fn at_start(name: &str, rows: usize, columns: impl IntoIterator<Item = Column>) -> Self {
        let columns = columns.into_iter().collect();
        TableSpec {
            name: name.to_owned(),
            columns,
            cadence: None,
            rows,
            at_finish: false,
            is_built_in: false,
        }
    }

    /// A table that is filled by a system given to [`Setup::on_finish`](crate::Setup::on_finish).
    pub fn at_finish(name: &str, rows: usize, columns: impl IntoIterator<Item = Column>) -> Self {
        TableSpec { at_finish: true, ..Self::at_start(name, rows, columns) }
    }

    /// As [`Column::is_built_in`].
    #[doc(hidden)]
    pub fn is_built_in(&self) -> bool {
        self.is_built_in
    }
}

/// The values of one column.
#[derive(Debug, Clone, PartialEq)]
pub enum Values {
    /// Numbers.
    Float(Vec<f64>),
    /// Counts.
    Integer(Vec<i64>),
    /// Names, end to end, and the offset at which each ends.
    Text(String, Vec<usize>),
}

/// Some rows of a table, column by column.
#[derive(Debug, Clone, PartialEq)]
pub struct Rows {
    /// The table.
    pub spec: Arc<TableSpec>,
    /// The values of each column.
    pub columns: Vec<Values>,
    /// The number of rows.
    pub count: usize,
}

impl Rows {
    /// No rows of a table.
    pub fn empty(spec: Arc<TableSpec>) -> Self {
        Self::with_capacity(spec, 0)
    }

    fn with_capacity(spec: Arc<TableSpec>, rows: usize) -> Self {
        let values = |column: &Column| match column.kind {
            ColumnKind::Float => Values::Float(Vec::with_capacity(rows)),
            ColumnKind::Integer => Values::Integer(Vec::with_capacity(rows)),
            ColumnKind::Text => Values::Text(String::new(), Vec::with_capacity(rows)),
        };
        Rows { columns: spec.columns.iter().map(values).collect(), spec, count: 0 }
    }

    fn drop_partial_row(&mut self) {
        for column in &mut self.columns {
            match column {
                Values::Float(values) => values.truncate(self.count),
                Values::Integer(values) => values.truncate(self.count),
                Values::Text(text, ends) => {
                    ends.truncate(self.count);
                    text.truncate(ends.last().copied().unwrap_or(0));
                }
            }
        }
    }
}

/// A handle to a table, from [`Setup::add_table`](crate::Setup::add_table).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TableId(usize);

/// The output tables. Across ranks, the rows of rank 0 are the ones written.
#[derive(Resource, Debug, Default)]
pub struct Tables {
    pub(crate) waiting: Vec<Rows>,
    pub(crate) mistake: Option<Error>,
}

/// What a built-in table or column puts before its name when a user's has that name.
const GIVEN_WAY: &str = "slipfront_";

/// Tables that the runner writes itself.
const RESERVED: [&str; 3] = ["timings", "sweep", "bench"];

impl Tables {
    /// Starts a row. Give its values in the order of the columns.
    pub fn row(&mut self, table: TableId) -> Row<'_> {
        Row { rows: &mut self.waiting[table.0], mistake: &mut self.mistake, next: 0 }
    }

    /// Starts a row of a [sampled](TableSpec::sampled) table, with its step and time.
    pub fn sample(&mut self, table: TableId, clock: &Clock) -> Row<'_> {
        self.row(table).integer(clock.step() as i64).float(clock.time())
    }

    /// Adds many rows of numbers to a sampled table, faster than one by one. Each has a value for every
    /// column after the step and the time, and any more are left out.
    #[doc(hidden)]
    pub fn sample_all<const N: usize>(
        &mut self,
        table: TableId,
        clock: &Clock,
        rows: impl IntoIterator<Item = [f64; N]>,
    ) {
        let Rows { columns, count, spec } = &mut self.waiting[table.0];
        let [Values::Integer(steps), Values::Float(times), columns @ ..] = &mut columns[..] else {
            panic!("`{}` is not sampled", spec.name)
        };
        for row in rows {
            for (column, value) in columns.iter_mut().zip(row) {
                if let Values::Float(values) = column {
                    values.push(value);
                }
            }
            *count += 1;
        }
        steps.resize(*count, clock.step() as i64);
        times.resize(*count, clock.time());
    }

    pub(crate) fn add(&mut self, mut spec: TableSpec) -> Result<TableId> {
        self.give_way(&mut spec);
        let name = &spec.name;
        let clash = |what: String| Err(Error::input(what).with_help("Rename one of them."));
        if name.is_empty() || !name.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c)) {
            return Err(Error::input(format!("`{name}` cannot name a table"))
                .with_help("It names a file too, so use letters, digits, `_` and `-` only."));
        }
        let is_name = |taken: &str| taken.eq_ignore_ascii_case(name);
        if self.waiting.iter().map(|rows| &*rows.spec.name).chain(RESERVED).any(is_name) {
            return clash(format!("two tables are named `{name}`"));
        }
        for (i, column) in spec.columns.iter().enumerate() {
            if spec.columns[..i].iter().any(|other| other.name == column.name) {
                return clash(format!("two columns of `{name}` are named `{}`", column.name));
            }
        }
        self.waiting.push(Rows::empty(Arc::new(spec)));
        Ok(TableId(self.waiting.len() - 1))
    }

    /// Renames the built-in tables and columns that clash with a user's.
    fn give_way(&mut self, spec: &mut TableSpec) {
        let mut others = self.waiting.iter_mut().map(|rows| &mut rows.spec);
        match others.find(|other| other.name.eq_ignore_ascii_case(&spec.name)) {
            Some(other) if spec.is_built_in && !other.is_built_in => {
                spec.name.insert_str(0, GIVEN_WAY)
            }
            Some(other) if other.is_built_in && !spec.is_built_in => {
                Arc::make_mut(other).name.insert_str(0, GIVEN_WAY)
            }
            _ => {}
        }
        let firm = spec.columns.iter().filter(|column| !column.is_built_in());
        let firm: Vec<_> = firm.map(|column| column.name.clone()).collect();
        for column in &mut spec.columns {
            if column.is_built_in() && firm.contains(&column.name) {
                column.name.insert_str(0, GIVEN_WAY);
            }
        }
    }

    /// Takes the rows of every table that holds at least `least` values, and at least one row.
    pub(crate) fn take(&mut self, least: usize) -> Vec<Rows> {
        let full = |rows: &&mut Rows| rows.count > 0 && rows.count * rows.columns.len() >= least;
        let take = |rows: &mut Rows| {
            let expected = if rows.spec.cadence.is_some() { rows.count } else { 0 };
            std::mem::replace(rows, Rows::with_capacity(rows.spec.clone(), expected))
        };
        self.waiting.iter_mut().filter(full).map(take).collect()
    }
}

/// A row that is being filled. It joins its table when dropped; values that do not match the
/// columns fail the run.
pub struct Row<'a> {
    rows: &'a mut Rows,
    mistake: &'a mut Option<Error>,
    next: usize,
}

impl Row<'_> {
    /// Adds a number.
    #[inline]
    pub fn float(self, value: f64) -> Self {
        self.push(|column| {
            let Values::Float(values) = column else { return None };
            values.push(value);
            Some(())
        })
    }

    /// Adds several numbers.
    #[inline]
    pub fn floats(self, values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(self, Row::float)
    }

    /// Adds a count.
    #[inline]
    pub fn integer(self, value: i64) -> Self {
        self.push(|column| {
            let Values::Integer(values) = column else { return None };
            values.push(value);
            Some(())
        })
    }

    /// Adds a name.
    #[inline]
    pub fn text(self, value: &str) -> Self {
        self.push(|column| {
            let Values::Text(text, ends) = column else { return None };
            text.push_str(value);
            ends.push(text.len());
            Some(())
        })
    }

    #[inline]
    fn push(mut self, add: impl FnOnce(&mut Values) -> Option<()>) -> Self {
        let added = self.rows.columns.get_mut(self.next).and_then(add);
        self.next = if added.is_some() { self.next + 1 } else { usize::MAX };
        self
    }

    #[cold]
    fn reject(&mut self) {
        self.rows.drop_partial_row();
        let spec = &self.rows.spec;
        let columns: Vec<_> =
            spec.columns.iter().map(|c| format!("{} ({:?})", c.name, c.kind)).collect();
        let error = Error::failure(format!("a row of `{}` does not match its columns", spec.name));
        self.mistake
            .get_or_insert(error.with_help(format!("Give, in order: {}.", columns.join(", "))));
    }
}

impl Drop for Row<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.next == self.rows.columns.len() {
            self.rows.count += 1;
        } else {
            self.reject();
        }
    }
}
