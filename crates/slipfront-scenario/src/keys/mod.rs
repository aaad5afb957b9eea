//! The registry of the tables and keys that plugins declare.

mod key;
mod markdown;
mod schema;
mod section;

pub use key::Key;
pub(crate) use key::{Range, ValueType};
use section::Declared;
pub(crate) use section::{Section, Variant};

use crate::wording::heading;
use crate::{Error, Result};

/// Every table and key that a scenario may hold.
///
/// A table's path is dotted, with `*` for a name that the user chooses, and `""` for the top level.
/// Several plugins may add keys to one table. The same key twice is a clash, which
/// [`check`](Self::check) and [`Scenario::read`](crate::Scenario::read) report.
#[derive(Debug, Clone)]
pub struct Keys {
    pub(crate) root: Section,
    owner: String,
    clash: Option<Error>,
    /// Declarations that wait until all others are known, with their owners.
    waiting: Vec<(String, Declare)>,
    /// Whether those are being made, so that a clash drops the declaration and is no error.
    gives_way: bool,
    /// The paths that [`settings`](Self::settings) has named.
    settings: Vec<String>,
    /// The table and the key that give the number of dimensions.
    pub(crate) dimensions: Option<[&'static str; 2]>,
    /// Whether `[field]` is ours, and not a plugin's.
    pub(crate) names_fields: bool,
}

type Declare = fn(&mut Keys);

const TOP_LEVEL: &[Key] = &[
    Key::integer("format", "The version of the scenario format.").positive().default("1"),
    Key::text("title", "A title for the run and its report.").optional(),
];
const CONSTANTS: &str = "Named numbers for expressions. Each is a number, or an expression in the \
     others. `x`, `y`, `t` and `pi` are taken, and in 3D `z`.";

impl Default for Keys {
    fn default() -> Self {
        Self::new()
    }
}

impl Keys {
    /// A registry that holds `format`, `title` and `[constants]`.
    pub fn new() -> Self {
        let mut keys = Self {
            root: Section::default(),
            owner: "slipfront".into(),
            clash: None,
            waiting: Vec::new(),
            gives_way: false,
            settings: Vec::new(),
            dimensions: None,
            names_fields: false,
        };
        keys.table("", "", TOP_LEVEL);
        keys.table("constants", CONSTANTS, &[]);
        keys.unless_taken(|keys| {
            const FIELD: Key =
                Key::load("*", "", "A profile, a grid or a random field.").optional();
            if keys.root.child("field").is_none() {
                keys.table("field", "Data that expressions and formulas use by name.", &[FIELD]);
                keys.names_fields = keys.root.child("field").is_some();
            }
        });
        keys
    }

    /// Names the plugin whose declarations follow, for messages about clashes.
    #[doc(hidden)]
    pub fn owner(&mut self, name: &str) {
        name.clone_into(&mut self.owner);
    }

    /// Makes built-in declarations that a release left free. Any key or variant that a user's
    /// plugin declares stays the plugin's. Read such keys with
    /// [`Table::unless_taken`](crate::Table::unless_taken).
    #[doc(hidden)]
    pub fn unless_taken(&mut self, declare: fn(&mut Keys)) {
        self.waiting.push((self.owner.clone(), declare));
    }

    /// Makes the declarations that have waited for all others.
    #[doc(hidden)]
    pub fn settle(&mut self) {
        self.gives_way = true;
        for (owner, declare) in std::mem::take(&mut self.waiting) {
            self.owner = owner;
            declare(self);
        }
        self.gives_way = false;
    }

    /// Declares a table, or adds keys to it. The first `doc` that is not empty describes it.
    pub fn table(&mut self, path: &str, doc: &str, keys: &[Key]) {
        if self.gives_way && self.key_named_as(path).is_some() {
            return;
        }
        let section = self.section_mut(path);
        if section.doc.is_empty() {
            doc.clone_into(&mut section.doc);
        }
        self.add(path, None, keys);
    }

    /// Declares keys that the table at `path` has only when its key `selector` is `name`.
    ///
    /// The selector is a required choice among the variants, unless the table declares it too,
    /// which is how it gets a description or a default.
    pub fn variant(
        &mut self,
        path: &str,
        selector: &'static str,
        name: &str,
        doc: &str,
        keys: &[Key],
    ) {
        let (owner, gives_way) = (self.owner.clone(), self.gives_way);
        let section = self.section_mut(path);
        let is_same = |variant: &Variant| variant.selector == selector && variant.name == name;
        if gives_way
            && section.variants.iter().any(|variant| is_same(variant) && variant.owner != owner)
        {
            return;
        }
        if !section.keys.iter().any(|declared| declared.key.name == selector) {
            let key = Key::choice(selector, &[], "Decides which further keys the table has.");
            section.keys.push(Declared {
                key,
                variant: None,
                is_implied: true,
                gives_way,
                owner: owner.clone(),
            });
        }
        let index = section.variants.iter().position(is_same).unwrap_or_else(|| {
            section.variants.push(Variant { selector, name: name.into(), doc: doc.into(), owner });
            section.variants.len() - 1
        });
        let first = section.variants[index].owner.clone();
        if first != self.owner {
            self.report_clash(&format!("{selector} = \"{name}\""), path, &first);
        }
        self.add(path, Some(index), keys);
    }

    /// Marks a table or key, such as `"spectral"`, as a mere setting of the plugin's solver. Under
    /// another solver it then gets a warning. Any other key of that solver is refused there.
    #[doc(hidden)]
    pub fn settings(&mut self, path: &str) {
        self.settings.push(format!("{path}."));
    }

    /// Names the key whose value 3 makes `z` a coordinate, and lets points have three entries.
    #[doc(hidden)]
    pub fn count_dimensions_by(&mut self, table: &'static str, key: &'static str) {
        self.dimensions = Some([table, key]);
    }

    /// Whether the key at a dotted path is among the [`settings`](Self::settings).
    #[doc(hidden)]
    pub fn is_setting(&self, path: &str) -> bool {
        self.settings.iter().any(|setting| format!("{path}.").starts_with(setting))
    }

    /// Whether a plugin has declared a key itself, and not only variants that it selects.
    #[doc(hidden)]
    pub fn is_declared(&self, table: &str, name: &str) -> bool {
        let Some(section) = self.root.find(&[table]) else { return false };
        section.child(name).is_some()
            || section.keys.iter().any(|each| each.key.name == name && !each.is_implied)
    }

    /// Adds a word to a choice, unless a variant has brought it.
    #[doc(hidden)]
    pub fn offer(&mut self, path: &str, selector: &'static str, word: &str) {
        if !self
            .section_mut(path)
            .variants
            .iter()
            .any(|known| known.selector == selector && known.name == word)
        {
            self.variant(path, selector, word, "A plugin provides it.", &[]);
        }
    }

    /// Reports the first clash of names, if there is one.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.clash.clone().map_or(Ok(()), Err)
    }

    /// A JSON Schema (draft 7) of scenarios, for completion and checking in editors.
    pub fn json_schema(&self) -> String {
        schema::render(&self.root)
    }

    /// A reference of every table and key, in Markdown.
    pub fn markdown(&self) -> String {
        markdown::render(&self.root)
    }

    /// The unit of the key at a dotted path, if all its declarations have the same one.
    #[doc(hidden)]
    pub fn unit(&self, path: &str) -> Option<&'static str> {
        let names: Vec<_> = path.split('.').map(str::trim).collect();
        let (name, tables) = names.split_last()?;
        let declared = self.root.find(tables)?.keys.iter().filter(|each| each.key.name == *name);
        let mut units = declared.map(|each| each.key.unit);
        let first = units.next()?;
        units.all(|unit| unit == first).then_some(first)
    }

    fn add(&mut self, path: &str, variant: Option<usize>, keys: &[Key]) {
        for key in keys {
            let (owner, gives_way) = (self.owner.clone(), self.gives_way);
            let declared = Declared { key: *key, variant, is_implied: false, gives_way, owner };
            if let Err(first) = self.section_mut(path).add(declared)
                && !gives_way
            {
                self.report_clash(&format!("`{}`", key.name), path, &first);
            }
        }
    }

    /// The key that has the path of a table.
    fn key_named_as(&self, path: &str) -> Option<&Declared> {
        let names: Vec<_> = path.split('.').filter(|name| !name.is_empty()).collect();
        let (last, parents) = names.split_last()?;
        self.root.find(parents)?.keys.iter().find(|declared| declared.key.name == *last)
    }

    fn section_mut(&mut self, path: &str) -> &mut Section {
        if let Some(first) = self.key_named_as(path).map(|rival| rival.owner.clone()) {
            let (parents, last) = path.rsplit_once('.').unwrap_or(("", path));
            self.report_clash(&format!("`{last}`"), parents, &first);
        }
        let mut section = &mut self.root;
        for name in path.split('.').filter(|name| !name.is_empty()) {
            let index = section.children.iter().position(|child| child.name == name);
            let index = index.unwrap_or_else(|| {
                let (name, owner) = (name.to_owned(), self.owner.clone());
                section.children.push(Section { name, owner, ..Section::default() });
                section.children.len() - 1
            });
            section = &mut section.children[index];
        }
        section
    }

    fn report_clash(&mut self, what: &str, path: &str, first: &str) {
        let table = heading(&path.split('.').filter(|name| !name.is_empty()).collect::<Vec<_>>());
        let second = &self.owner;
        let message =
            format!("the plugins `{first}` and `{second}` both declare {what} in {table}");
        let help = "rename it in one of them, or replace or disable the other plugin";
        self.clash.get_or_insert(Error::input(message).with_help(help));
    }
}
