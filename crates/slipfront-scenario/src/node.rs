//! A TOML tree in which every key and value remembers where it was written.

use toml_edit::{Item, TableLike, Value};

use crate::Result;
use crate::limits::TABLE_NESTING;
use crate::place::Place;

#[derive(Clone)]
pub(crate) struct Node {
    pub name: String,
    pub key: Place,
    /// The value; for a table with a heading, its name.
    pub place: Place,
    pub raw: Raw,
}

#[derive(Clone)]
pub(crate) enum Raw {
    Text(String),
    Number(f64),
    Flag(bool),
    Date,
    Array(Vec<Node>),
    Table(Vec<Node>),
}

impl Node {
    pub fn new(name: &str, key: &Place, place: &Place, raw: Raw) -> Self {
        Self { name: name.to_owned(), key: key.clone(), place: place.clone(), raw }
    }

    /// The tree of a document that was parsed from `source`.
    pub fn from_document(table: &toml_edit::Table, source: &Place) -> Result<Self> {
        Ok(Self::new("", source, source, Raw::Table(entries(table, source, 0)?)))
    }

    /// A TOML value, or else a bare string. The second part is the value to write back.
    pub fn from_argument(name: &str, key: &Place, source: &Place) -> Result<(Self, Value)> {
        // Only a document keeps its spans, so the value is parsed as one.
        let wrapped = format!("v={}", source.text());
        let document = toml_edit::Document::parse(wrapped.as_str()).ok();
        let value = document.as_ref().filter(|document| document.len() == 1);
        let value = value.and_then(|document| document.get("v")?.as_value());
        match (value, source.text().parse::<Value>()) {
            (Some(value), Ok(written)) => {
                let reader = Reader { source, shift: "v=".len() };
                Ok((reader.value(name, key, value, 0)?, written))
            }
            _ => {
                let text = source.text();
                Ok((Self::new(name, key, source, Raw::Text(text.to_owned())), text.into()))
            }
        }
    }

    pub fn children(&self) -> &[Node] {
        match &self.raw {
            Raw::Table(children) => children,
            _ => &[],
        }
    }

    pub fn child(&self, name: &str) -> Option<&Node> {
        self.children().iter().find(|child| child.name == name)
    }

    pub fn is_table(&self) -> bool {
        matches!(self.raw, Raw::Table(_))
    }

    /// A string, or any other single value as it was typed: a group may well be called 3.
    pub fn spelling(&self) -> Option<&str> {
        match &self.raw {
            Raw::Text(text) => Some(text),
            Raw::Array(_) | Raw::Table(_) => None,
            _ => Some(self.place.text()),
        }
    }

    /// What the value is, for "must be ..., not ...".
    pub fn description(&self) -> String {
        match &self.raw {
            Raw::Text(_) => "a string".to_owned(),
            Raw::Number(_) => "a number".to_owned(),
            Raw::Flag(flag) => format!("`{flag}`"),
            Raw::Date => "a date".to_owned(),
            Raw::Array(items) => format!("a list of {}", items.len()),
            Raw::Table(_) => "a table".to_owned(),
        }
    }
}

fn entries(table: &dyn TableLike, source: &Place, depth: usize) -> Result<Vec<Node>> {
    Reader { source, shift: 0 }.entries(table, source, depth)
}

struct Reader<'a> {
    source: &'a Place,
    /// Bytes that the parser saw ahead of `source`.
    shift: usize,
}

impl Reader<'_> {
    fn place(&self, span: Option<std::ops::Range<usize>>, otherwise: &Place) -> Place {
        let shifted = |offset: usize| offset.saturating_sub(self.shift);
        let part = span.map(|span| self.source.part(shifted(span.start)..shifted(span.end)));
        part.unwrap_or_else(|| otherwise.clone())
    }

    fn entries(&self, table: &dyn TableLike, parent: &Place, depth: usize) -> Result<Vec<Node>> {
        check_depth(depth, parent)?;
        let entry = |(name, item): (&str, &Item)| {
            let key = self.place(table.key(name).and_then(|key| key.span()), parent);
            let raw = match item {
                Item::Value(value) => return self.value(name, &key, value, depth + 1),
                Item::Table(table) => Raw::Table(self.entries(table, &key, depth + 1)?),
                _ => {
                    return Err(key
                        .error(format!("`{name}` has double brackets, which scenarios never use"))
                        .with_help("give each table its own name, as in [probe.left]"));
                }
            };
            Ok(Node::new(name, &key, &key, raw))
        };
        table.iter().map(entry).collect()
    }

    fn value(&self, name: &str, key: &Place, value: &Value, depth: usize) -> Result<Node> {
        let place = self.place(value.span(), key);
        let raw = match value {
            Value::String(text) => Raw::Text(text.value().clone()),
            Value::Integer(integer) => Raw::Number(*integer.value() as f64),
            Value::Float(float) => Raw::Number(*float.value()),
            Value::Boolean(flag) => Raw::Flag(*flag.value()),
            Value::Datetime(_) => Raw::Date,
            Value::Array(items) => {
                check_depth(depth, &place)?;
                let items = items.iter().map(|item| self.value(name, key, item, depth + 1));
                Raw::Array(items.collect::<Result<_>>()?)
            }
            Value::InlineTable(table) => Raw::Table(self.entries(table, &place, depth)?),
        };
        Ok(Node::new(name, key, &place, raw))
    }
}

pub(crate) fn check_depth(depth: usize, place: &Place) -> Result<()> {
    if depth <= TABLE_NESTING {
        return Ok(());
    }
    Err(place.error(format!("tables and lists nest deeper than the limit of {TABLE_NESTING}")))
}
