//! Typed access to a checked scenario.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use glam::{DVec2, DVec3};

use crate::convert::Converter;
use crate::data::NamedFields;
use crate::expression::{self, Constants, Expression, RESERVED, Scope};
use crate::files::NamedFile;
use crate::keys::{Owner, Section, ValueType, Variant};
use crate::node::Node;
use crate::place::Place;
use crate::value::{FromValue, Value};
use crate::wording::{dotted, has_unit, heading, list};
use crate::{Error, Field, Geography, Key, Result, Site};

/// One table of a checked scenario, or the whole of it. It is cheap to clone.
///
/// A table that the scenario leaves out is empty, and still gives the defaults of its keys.
#[derive(Clone)]
pub struct Table {
    shared: Arc<Shared>,
    path: Arc<[String]>,
    contents: Arc<Contents>,
    exists: bool,
    /// Whether a built-in reads it. A key that a user's plugin has taken from the built-ins then reads as left out.
    is_built_in: bool,
}

/// What all the tables of one scenario have in common.
pub(crate) struct Shared {
    pub declared: Section,
    pub constants: Constants,
    pub fields: NamedFields,
    pub folder: PathBuf,
    pub is_solid: bool,
    pub files: Vec<NamedFile>,
}

pub(crate) struct Contents {
    place: Place,
    pub entries: Vec<Entry>,
    pub tables: Vec<(String, Arc<Contents>)>,
}

pub(crate) struct Entry {
    pub name: String,
    pub place: Place,
    pub value: Value,
    /// Whether any plugin has asked for the value.
    was_read: AtomicBool,
}

impl Entry {
    pub fn new(node: &Node, value: Value) -> Self {
        Self { name: node.name.clone(), place: node.place.clone(), value, was_read: false.into() }
    }

    fn read(&self) -> &Value {
        self.was_read.store(true, Relaxed);
        &self.value
    }
}

impl Contents {
    pub fn new(place: &Place) -> Self {
        Self { place: place.clone(), entries: Vec::new(), tables: Vec::new() }
    }

    fn entry(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }

    fn table(&self, name: &str) -> Option<&Arc<Contents>> {
        self.tables.iter().find(|(known, _)| known == name).map(|(_, contents)| contents)
    }

    pub fn word(&self, name: &str) -> Option<&str> {
        match &self.entry(name)?.value {
            Value::Word(word) => Some(word),
            _ => None,
        }
    }
}

impl Table {
    pub(crate) fn root(shared: Shared, contents: Contents) -> Self {
        Self {
            shared: shared.into(),
            path: Arc::new([]),
            contents: contents.into(),
            exists: true,
            is_built_in: false,
        }
    }

    /// The same table, as a built-in plugin sees it or else as a user's does.
    #[doc(hidden)]
    #[must_use]
    pub fn seen_by(&self, is_built_in: bool) -> Table {
        Table { is_built_in, ..self.clone() }
    }

    /// The table at the dotted `path` below this one. It is empty if the scenario has none.
    pub fn table(&self, path: &str) -> Table {
        if let Some(contents) = self.contents.table(path) {
            return self.child(path, Some(contents));
        }
        let names = path.split('.').filter(|name| !name.is_empty());
        names.fold(self.clone(), |table, name| table.child(name, table.contents.table(name)))
    }

    fn child(&self, name: &str, contents: Option<&Arc<Contents>>) -> Table {
        Table {
            shared: self.shared.clone(),
            path: self.path.iter().cloned().chain([name.to_owned()]).collect(),
            contents: contents
                .cloned()
                .unwrap_or_else(|| Contents::new(&self.contents.place).into()),
            exists: contents.is_some(),
            is_built_in: self.is_built_in,
        }
    }

    /// The tables `[path.NAME]`, in the order of the file.
    pub fn named(&self, path: &str) -> Vec<Table> {
        let parent = self.table(path);
        let is_declared =
            |name| parent.section().is_some_and(|section| section.child(name).is_some());
        let tables =
            parent.contents.tables.iter().filter(|(name, _)| name == "*" || !is_declared(name));
        tables.map(|(name, contents)| parent.child(name, Some(contents))).collect()
    }

    /// Whether the scenario has this table, even if empty.
    pub fn exists(&self) -> bool {
        self.exists
    }

    /// The last part of the table's path: `fault` for `[interface.fault]`.
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// The table's dotted path, such as `interface.fault`.
    pub fn path(&self) -> String {
        dotted(&self.path)
    }

    /// Whether the scenario gives this key or table. A default does not count.
    pub fn has(&self, key: &str) -> bool {
        self.displaced(key).is_none()
            && (self.contents.entry(key).is_some() || self.contents.table(key).is_some())
    }

    /// The key's choice, text or [word](Key::words), or its default, if it is one.
    pub fn word(&self, key: &str) -> Option<&str> {
        self.entry(key).map(Entry::read);
        if self.has(key) { self.contents.word(key) } else { self.declared(key)?.default_word() }
    }

    /// The key's value, or its default. It is an error if there is neither.
    pub fn get<T: FromValue>(&self, key: &str) -> Result<T> {
        self.optional(key)?.ok_or_else(|| self.missing(key))
    }

    /// The key's value, or its default, or `None`.
    pub fn optional<T: FromValue>(&self, key: &str) -> Result<Option<T>> {
        let value = match self.entry(key) {
            Some(entry) => T::from_value(entry.read()),
            None => match self.default(key)? {
                Some(default) => T::from_value(&default),
                None => return Ok(None),
            },
        };
        let mismatch = || self.error(key, format!("`{key}` must be {} here", T::DESCRIPTION));
        value.map(Some).ok_or_else(mismatch)
    }

    /// Whether the scenario has three dimensions.
    pub fn is_solid(&self) -> bool {
        self.shared.is_solid
    }

    /// A [point](Key::point) of the model: `[x, y, z]` in 3D, and else `[x, y]`, at z = 0.
    pub fn point(&self, key: &str) -> Result<DVec3> {
        if !self.is_solid() {
            return Ok(self.get::<DVec2>(key)?.extend(0.0));
        }
        Ok(self.get::<[Field; 3]>(key)?.map(|entry| entry.constant().unwrap_or(f64::NAN)).into())
    }

    /// The text of `key` as an expression in the constants and these variables.
    #[doc(hidden)]
    pub fn formula(&self, key: &str, variables: &[&str]) -> Result<Expression> {
        let constants = &self.shared.constants;
        let scope = Scope {
            key,
            constants,
            fields: &NamedFields::new(),
            coordinates: 0,
            is_solid: self.is_solid(),
            variables,
            words: &[],
        };
        expression::compile(&self.get::<String>(key)?, self.locate(key), &scope)
    }

    /// Where the model lies on the Earth, if the scenario says.
    #[doc(hidden)]
    pub fn geography(&self) -> Option<Geography> {
        crate::data::geography(&self.shared.fields)
    }

    /// The places that are listed in the file at `key`.
    #[doc(hidden)]
    pub fn sites(&self, key: &str) -> Result<Vec<Site>> {
        let Some(path) = self.optional::<PathBuf>(key)? else { return Ok(Vec::new()) };
        crate::sites::read(&path, &self.shared.fields, self.is_solid())
            .map_err(|error| error.at(self.locate(key)))
    }

    /// The rows of the Parquet file at `key` that have a `value` in one `column`.
    #[doc(hidden)]
    pub fn select(&self, key: &str, column: &str, value: f64) -> Result<crate::profile::Selection> {
        crate::profile::select(&self.get::<PathBuf>(key)?, column, value)
            .map_err(|error| error.at(self.locate(key)))
    }

    /// The names in `[field]`.
    #[doc(hidden)]
    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.shared.fields.iter().filter(|own| !own.1.is_derived()).map(|own| &**own.0)
    }

    /// An entry of `[field]`, as the value of `key`, which cannot vary in time.
    #[doc(hidden)]
    pub fn named_field(&self, name: &str, key: &str) -> Result<Field> {
        let Shared { constants, fields, is_solid, .. } = &*self.shared;
        let scope = Scope {
            key,
            constants,
            fields,
            coordinates: 2,
            is_solid: *is_solid,
            variables: &[],
            words: &[],
        };
        let (place, declared) = (self.locate(key), Key::field("", "", "").renamed(name));
        Field::new(expression::compile(name, place, &scope)?, &declared, place)
    }

    /// The [times](Key::times) of a key, in order and each once, in s.
    #[doc(hidden)]
    pub fn times(&self, key: &str) -> Result<Option<Vec<f64>>> {
        let mut times: Vec<f64> = match self.optional::<Vec<DVec2>>(key) {
            Ok(None) => return Ok(None),
            Ok(Some(points)) => points.iter().map(|point| point.x).collect(),
            Err(_) => {
                let refusal =
                    || self.error(key, format!("the profile of `{key}` must be along `t`"));
                self.get::<Field>(key)?.record_times().ok_or_else(refusal)?.to_vec()
            }
        };
        times.sort_by(f64::total_cmp);
        times.dedup();
        Ok(Some(times))
    }

    /// Checks that `name`, a key or table in this one, could be used in an expression.
    #[doc(hidden)]
    pub fn check_variable(&self, name: &str) -> Result<()> {
        if expression::names(name) != [name] {
            let help = "a name has letters, digits and `_`, and starts with a letter";
            return Err(self
                .error(name, format!("a formula cannot name `{name}`"))
                .with_help(help));
        }
        if RESERVED.contains(&name) {
            return Err(self.error(name, format!("`{name}` has its own meaning in expressions")));
        }
        Ok(())
    }

    /// An input error that points at `key`, or at the table if the key is absent or `""`.
    pub fn error(&self, key: &str, message: impl fmt::Display) -> Error {
        self.locate(key).error(message)
    }

    /// Where `key` is written, as `file:line` or as its `--set` argument, for warnings.
    pub fn place(&self, key: &str) -> String {
        self.locate(key).label()
    }

    /// Counts a key, or a whole table, as read by a plugin for which its value makes no difference.
    /// A key that no plugin reads gets a warning, or is refused if it belongs to another solver.
    #[doc(hidden)]
    pub fn pass_over(&self, key: &str) {
        fn mark(contents: &Contents) {
            contents.entries.iter().for_each(|entry| _ = entry.read());
            contents.tables.iter().for_each(|(_, inner)| mark(inner));
        }
        self.contents.entry(key).map(Entry::read);
        self.contents.table(key).into_iter().for_each(|inner| mark(inner));
    }

    /// Every key that the scenario gives in or below this table, with its table, and whether it has
    /// been read.
    #[doc(hidden)]
    pub fn given_keys(&self) -> Vec<(Table, String, bool)> {
        let own = self.contents.entries.iter();
        // Besides any expression, the table and its entry each hold a named field.
        let is_named = |name: &str| {
            let data = self.shared.fields.get(name).filter(|_| *self.path == ["field"]);
            data.is_some_and(|data| Arc::strong_count(data) > 2)
        };
        let was_read = |entry: &Entry| entry.was_read.load(Relaxed) || is_named(&entry.name);
        let own = own.map(|entry| (self.clone(), entry.name.clone(), was_read(entry)));
        let inner = self.contents.tables.iter();
        own.chain(inner.flat_map(|(name, contents)| self.child(name, Some(contents)).given_keys()))
            .collect()
    }

    /// The plugin that has declared a key, or the variant that the key chooses.
    #[doc(hidden)]
    pub fn owner(&self, key: &str) -> Option<&str> {
        self.declarer(key).map(|owner| &*owner.name)
    }

    /// Whether that plugin and the one that reads this table are both built in, or both a user's.
    #[doc(hidden)]
    pub fn is_ours(&self, key: &str) -> bool {
        self.declarer(key).is_some_and(|owner| owner.is_built_in == self.is_built_in)
    }

    fn declarer(&self, key: &str) -> Option<&Owner> {
        let section = self.section()?;
        let is_chosen =
            |variant: &Variant| self.contents.word(variant.selector) == Some(&variant.name);
        let chosen =
            section.variants.iter().find(|variant| variant.selector == key && is_chosen(variant));
        let mut declared = section.keys.iter().filter(|each| each.key.name == key);
        let declared = declared
            .find(|each| each.variant.is_none_or(|index| is_chosen(&section.variants[index])));
        chosen.map(|variant| &variant.owner).or(declared.map(|each| &each.owner))
    }

    fn displaced(&self, name: &str) -> Option<&Key> {
        self.section().filter(|_| self.is_built_in)?.displaced.iter().find(|key| key.name == name)
    }

    fn entry(&self, name: &str) -> Option<&Entry> {
        self.contents.entry(name).filter(|_| self.displaced(name).is_none())
    }

    fn locate(&self, key: &str) -> &Place {
        let entry = self.contents.entry(key).map(|entry| &entry.place);
        entry.unwrap_or_else(|| &self.contents.table(key).unwrap_or(&self.contents).place)
    }

    pub(crate) fn named_files(&self) -> &[NamedFile] {
        &self.shared.files
    }

    fn section(&self) -> Option<&Section> {
        self.shared.declared.find(&self.path)
    }

    fn declared(&self, name: &str) -> Option<&Key> {
        let active = self.section()?.active(|selector| self.contents.word(selector));
        self.displaced(name).or(active.into_iter().find(|key| key.name == name))
    }

    fn words(&self, key: &Key) -> Vec<&str> {
        self.section().map(|section| section.words(key)).unwrap_or_default()
    }

    fn default(&self, name: &str) -> Result<Option<Value>> {
        let Some(key) = self.declared(name) else { return Ok(None) };
        let Some(text) = key.default else { return Ok(None) };
        let source = Place::file(&format!("the default of `{name}`"), text.to_owned());
        let (node, _) = Node::from_argument(name, &source, &source)?;
        let Shared { constants, fields, folder, .. } = &*self.shared;
        let mut converter =
            Converter { constants, fields, folder, is_solid: self.is_solid(), files: Vec::new() };
        converter.value(key, &self.words(key), &node, &[]).map(Some)
    }

    fn missing(&self, name: &str) -> Error {
        let table = heading(&self.path);
        let Some(key) = self.declared(name) else {
            return self
                .error(
                    "",
                    format!("a plugin reads `{name}` from {table}, where no plugin declares it"),
                )
                .with_help("declare the key, or add the missing plugin that does");
        };
        let message = match self.exists {
            true => format!("{table} needs `{name}`"),
            false => format!("the scenario needs a table {table} with `{name}`"),
        };
        let form = match key.kind {
            ValueType::Choice => list(&self.words(key), "or"),
            kind if has_unit(key.unit) => format!("{}, in {}", kind.description(), key.unit),
            kind => kind.description().to_owned(),
        };
        self.error("", message).with_help(format!("`{name}` is {form}. {}", key.doc))
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Table({})", heading(&self.path))
    }
}
