//! The declaration of one key.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::wording::{number, quantity};

/// A key that a scenario may hold: its type, unit, meaning, range and default.
///
/// A key is required unless it is [`optional`](Self::optional) or has a
/// [`default`](Self::default).
///
/// ```
/// use slipfront_scenario::Key;
///
/// const KEYS: &[Key] = &[
///     Key::field("dc", "m", "Slip over which friction weakens.").positive(),
///     Key::flag("healing", "Whether friction recovers at rest.").default("false"),
/// ];
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct Key {
    pub(crate) name: &'static str,
    pub(crate) unit: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) kind: ValueType,
    pub(crate) default: Option<&'static str>,
    pub(crate) is_optional: bool,
    pub(crate) has_gaps: bool,
    pub(crate) range: Range,
    pub(crate) words: &'static [&'static str],
    pub(crate) variables: &'static [&'static str],
    pub(crate) aliases: [Option<(&'static str, &'static str)>; 4],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ValueType {
    Number,
    Field,
    Load,
    Condition,
    Integer,
    Flag,
    /// A flag, or a list of axes.
    Axes,
    Text,
    Path,
    /// A path, or a list of them.
    Paths,
    /// A result folder, which stands for this file in it.
    Within(&'static str),
    Names,
    Choice,
    Range,
    Point,
    Points,
    /// Points, or else a load.
    History,
    /// A list of numbers, or else a profile along `t`.
    Times,
    /// A list of whole numbers.
    Counts,
    Vector,
}

impl ValueType {
    /// How many of `x`, `y` and `t` a value may use.
    pub fn coordinates(self) -> usize {
        match self {
            Self::Load | Self::History | Self::Times => 3,
            Self::Field | Self::Condition | Self::Vector => 2,
            _ => 0,
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Field | Self::Load => "a number, an expression or a profile",
            Self::Condition => "a condition, such as \"x > 0\"",
            Self::Integer => "a whole number",
            Self::Flag => "`true` or `false`",
            Self::Axes => "`true`, `false` or a list of axes",
            Self::Text | Self::Choice => "a string",
            Self::Path => "the path of a file",
            Self::Paths => "the path of a file, or a list of them",
            Self::Within(_) => "the path of a result folder",
            Self::Names => "a name or a list of names",
            Self::Range | Self::Point | Self::Vector => "a pair, such as [0.0, 1.0]",
            Self::History => "a list of pairs, such as [[0.0, 1.0], [2.0, 3.0]], or a profile",
            Self::Times => "a list of times, or a profile along `t`",
            Self::Counts => "a list of whole numbers, such as [1, 3]",
            Self::Points => "a list of pairs, such as [[0.0, 1.0], [2.0, 3.0]]",
        }
    }
}

/// The finite values that a key allows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
    pub is_positive: bool,
}

impl Range {
    pub const FINITE: Self = Self { low: f64::MIN, high: f64::MAX, is_positive: false };

    #[inline]
    pub fn contains(&self, value: f64) -> bool {
        value >= self.low && value <= self.high && (value > 0.0 || !self.is_positive)
    }

    /// `None` if any finite value will do.
    pub fn description(&self) -> Option<String> {
        let (low, high) = (number(self.low), number(self.high));
        Some(
            match (self.is_positive && self.low <= 0.0, self.low > f64::MIN, self.high < f64::MAX) {
                (true, _, false) => "positive".to_owned(),
                (true, _, true) => format!("positive and at most {high}"),
                (false, true, true) => format!("between {low} and {high}"),
                (false, true, false) => format!("at least {low}"),
                (false, false, true) => format!("at most {high}"),
                (false, false, false) => return None,
            },
        )
    }
}

type Text = &'static str;

impl Key {
    const fn new(kind: ValueType, name: Text, unit: Text, doc: Text) -> Self {
        Self {
            name,
            unit,
            doc,
            kind,
            default: None,
            is_optional: false,
            has_gaps: false,
            range: Range::FINITE,
            words: &[],
            variables: &[],
            aliases: [None; 4],
        }
    }

    /// A number, or an expression in `[constants]`. Read it as `f64`.
    pub const fn number(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Number, name, unit, doc)
    }

    /// A value that may use `x`, `y` and in 3D `z`, or be a profile. Read it as a [`Field`](crate::Field).
    pub const fn field(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Field, name, unit, doc)
    }

    /// A [`field`](Self::field) that may also use `t`.
    pub const fn load(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Load, name, unit, doc)
    }

    /// `true`, `false` or a condition in `x` and `y`. Read it as a [`Field`](crate::Field), which
    /// is 0 where the condition does not hold.
    pub const fn condition(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Condition, name, "", doc)
    }

    /// A whole number that is not negative. Read it as `usize` or `u64`.
    pub const fn integer(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Integer, name, "", doc).non_negative()
    }

    /// `true` or `false`. Read it as `bool`.
    pub const fn flag(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Flag, name, "", doc)
    }

    /// A [`flag`](Self::flag), or else a list of [`names`](Self::names) of axes.
    #[doc(hidden)]
    pub const fn axes(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Axes, name, "", doc)
    }

    /// Any text. Read it as `String`.
    pub const fn text(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Text, name, "", doc)
    }

    /// An input file, relative to the scenario, which must exist. Read it as `PathBuf`.
    pub const fn path(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Path, name, "", doc)
    }

    /// A [`path`](Self::path), or a list of them. Read it as `Vec<PathBuf>`.
    #[doc(hidden)]
    pub const fn paths(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Paths, name, "", doc)
    }

    /// A result folder, or else the `file` in it. Read it as the [`path`](Self::path) of that file.
    #[doc(hidden)]
    pub const fn result(name: Text, file: Text, doc: Text) -> Self {
        Self::new(ValueType::Within(file), name, "", doc)
    }

    /// `"a"` or `["a", 3]`. Read it as `Vec<String>`.
    pub const fn names(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Names, name, "", doc)
    }

    /// One of `choices`. Read it as `String`, or with [`Table::word`](crate::Table::word).
    pub const fn choice(name: Text, choices: &'static [Text], doc: Text) -> Self {
        Self::new(ValueType::Choice, name, "", doc).words(choices)
    }

    /// `[number, number]`. Read it as `DVec2`. In 3D it may have three entries: see
    /// [`Table::point`](crate::Table::point).
    pub const fn point(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Point, name, unit, doc)
    }

    /// `[low, high]`, also in 3D. Read it as `[f64; 2]`.
    #[doc(hidden)]
    pub const fn range(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Range, name, unit, doc)
    }

    /// `[[number, number], ...]`. Read it as `Vec<DVec2>`.
    pub const fn points(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Points, name, unit, doc)
    }

    /// [`points`](Self::points) of time and value, or else a [`load`](Self::load).
    pub const fn history(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::History, name, unit, doc)
    }

    /// A list of times, or a profile along `t`. Read it with [`Table::times`](crate::Table::times).
    #[doc(hidden)]
    pub const fn times(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Times, name, "s", doc)
    }

    /// A list of whole numbers. Read it with [`Table::times`](crate::Table::times).
    #[doc(hidden)]
    pub const fn counts(name: Text, doc: Text) -> Self {
        Self::new(ValueType::Counts, name, "", doc)
    }

    /// `[field, field]`. Read it as `[Field; 2]`, or in 3D as `[Field; 3]`.
    pub const fn vector(name: Text, unit: Text, doc: Text) -> Self {
        Self::new(ValueType::Vector, name, unit, doc)
    }

    /// The value when the key is absent, written as for `--set`: TOML, or else a bare string.
    pub const fn default(mut self, value: Text) -> Self {
        self.default = Some(value);
        self
    }

    /// The key may be absent. Read it with [`Table::optional`](crate::Table::optional).
    pub const fn optional(mut self) -> Self {
        self.is_optional = true;
        self
    }

    /// A profile may have empty cells where the value is not needed.
    #[doc(hidden)]
    pub const fn with_gaps(mut self) -> Self {
        self.has_gaps = true;
        self
    }

    /// Values must be above 0.
    pub const fn positive(mut self) -> Self {
        self.range.is_positive = true;
        self
    }

    /// Values must be 0 or above.
    pub const fn non_negative(mut self) -> Self {
        self.range.low = self.range.low.max(0.0);
        self
    }

    /// Values must lie from `low` to `high`, both included.
    pub const fn between(mut self, low: f64, high: f64) -> Self {
        self.range.low = self.range.low.max(low);
        self.range.high = self.range.high.min(high);
        self
    }

    /// Strings that may stand in place of the value. Ask [`Table::word`](crate::Table::word) first.
    pub const fn words(mut self, words: &'static [Text]) -> Self {
        self.words = words;
        self
    }

    /// Further names that expressions may use. [`Field::at_with`](crate::Field::at_with) takes
    /// their values in this order.
    pub const fn variables(mut self, names: &'static [Text]) -> Self {
        self.variables = names;
        self
    }

    /// Reads the word `spelling` as the word `meaning`.
    ///
    /// # Panics
    /// On a fifth alias. In a `const`, that is an error at compile time.
    pub const fn alias(mut self, spelling: Text, meaning: Text) -> Self {
        let mut slot = 0;
        while self.aliases[slot].is_some() {
            slot += 1;
        }
        self.aliases[slot] = Some((spelling, meaning));
        self
    }

    /// The name in a scenario.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The default of a key that holds a word, without its quotes.
    pub(crate) fn default_word(&self) -> Option<&'static str> {
        let word = self.default?.trim().trim_matches(['"', '\'']);
        (matches!(self.kind, ValueType::Choice | ValueType::Text) || self.words.contains(&word))
            .then_some(word)
    }

    /// The key `*`, which stands for any name, under the name that a scenario gives it.
    pub(crate) fn renamed(self, name: &str) -> Self {
        // A key outlives its scenario, so each name is kept once for the whole process.
        static NAMES: Mutex<BTreeSet<Text>> = Mutex::new(BTreeSet::new());
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let name = names.get(name).copied().unwrap_or_else(|| name.to_owned().leak());
        names.insert(name);
        Self { name, ..self }
    }

    /// The message for a value that the range does not contain. `position` says where it is taken.
    pub(crate) fn out_of_range(&self, value: f64, position: &str) -> String {
        let name = self.name;
        match self.range.description() {
            _ if value.is_nan() => format!("`{name}` is not a number (NaN){position}"),
            Some(range) if value.is_finite() => {
                format!("`{name}` must be {range}, but is {}{position}", quantity(value, self.unit))
            }
            _ => format!("`{name}` must be finite, but is {value}{position}"),
        }
    }
}
