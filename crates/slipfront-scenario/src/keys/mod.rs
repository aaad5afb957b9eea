//! The registry of the tables and keys that plugins declare.

mod key;
mod markdown;
mod schema;
mod section;

pub use key::Key;
pub(crate) use key::{Range, ValueType};
use section::Declared;
pub(crate) use section::{Owner, Section, Variant};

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
    owner: Owner,
    clash: Option<Error>,
    /// The paths that [`settings`](Self::settings) has named.
    settings: Vec<String>,
    /// The table and the key that give the number of dimensions.
    pub(crate) dimensions: Option<[&'static str; 2]>,
    /// Whether `[field]` is ours, and not a plugin's.
    pub(crate) names_fields: bool,
    /// The same of `[geography]`.
    pub(crate) has_geography: bool,
    /// The table whose `ground`, or else whose vertical range, gives the surface from which `depth` is measured.
    pub(crate) block: Option<&'static str>,
    /// The solvers under which that surface is z = 0.
    pub(crate) level_solvers: Vec<&'static str>,
}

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
            owner: Owner { name: "slipfront".into(), is_built_in: false },
            clash: None,

            settings: Vec::new(),
            dimensions: None,
            names_fields: false,
            has_geography: false,
            block: None,
            level_solvers: Vec::new(),
        };
        keys.table("", "", TOP_LEVEL);
        keys.table("constants", CONSTANTS, &[]);
        keys
    }

    /// Names the plugin whose declarations follow, for messages about clashes.
    #[doc(hidden)]
    pub fn owner(&mut self, name: &str) {
        name.clone_into(&mut self.owner.name);
    }

    /// Ends the declarations of the user's plugins. Any later name that one of them has stays theirs.
    #[doc(hidden)]
    pub fn begin_built_ins(&mut self) {
        const FIELD: Key = Key::load("*", "", "A profile, a grid or a random field.").optional();
        self.owner.is_built_in = true;
        if self.root.child("field").is_none() {
            self.table("field", "Data that expressions and formulas use by name.", &[FIELD]);
            self.names_fields = self.root.child("field").is_some();
        }
        if self.root.child("geography").is_none() {
            self.table(
                "geography",
                "Where a model in 3D lies on the Earth, for longitudes and latitudes.",
                &crate::geography::KEYS,
            );
            self.has_geography = self.root.child("geography").is_some();
        }
    }

    /// Declares a table, or adds keys to it. The first `doc` that is not empty describes it.
    pub fn table(&mut self, path: &str, doc: &str, keys: &[Key]) {
        let Some(section) = self.section_mut(path) else { return };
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
        let owner = self.owner.clone();
        let Some(section) = self.section_mut(path) else { return };
        if !section.keys.iter().any(|declared| declared.key.name == selector) {
            let key = Key::choice(selector, &[], "Decides which further keys the table has.");
            section.keys.push(Declared {
                key,
                variant: None,
                is_implied: true,
                owner: owner.clone(),
            });
        }
        let is_same = |variant: &Variant| variant.selector == selector && variant.name == name;
        let index = section.variants.iter().position(is_same).unwrap_or_else(|| {
            section.variants.push(Variant { selector, name: name.into(), doc: doc.into(), owner });
            section.variants.len() - 1
        });
        let first = section.variants[index].owner.clone();
        if first != self.owner {
            return self.settle_clash(&format!("{selector} = \"{name}\""), path, &first);
        }
        self.add(path, Some(index), keys);
    }

    /// Marks a table or key, such as `"spectral"`, as a mere setting of the plugin's solver. Under
    /// another solver it then gets a warning. Any other key of that solver is refused there.
    pub fn settings(&mut self, path: &str) {
        self.settings.push(format!("{path}."));
    }

    /// Names the key whose value 3 makes `z` a coordinate, and lets points have three entries.
    #[doc(hidden)]
    pub fn count_dimensions_by(&mut self, table: &'static str, key: &'static str) {
        let is_taken = |section: &Section| section.displaced.iter().any(|own| own.name == key);
        self.dimensions =
            self.root.child(table).filter(|section| !is_taken(section)).map(|_| [table, key]);
    }

    /// Names the table whose `ground`, or else the top of whose `z` or `y`, is at a `depth` of zero.
    #[doc(hidden)]
    pub fn measure_depth_in(&mut self, table: &'static str) {
        self.block =
            self.root.child(table).filter(|section| section.displaced.is_empty()).map(|_| table);
    }

    /// Makes `depth` count from z = 0 when `model.solver` has this name.
    pub fn measure_depth_from_zero(&mut self, solver: &'static str) {
        self.level_solvers.push(solver);
    }

    /// Whether the key at a dotted path is among the [`settings`](Self::settings).
    #[doc(hidden)]
    pub fn is_setting(&self, path: &str) -> bool {
        self.settings.iter().any(|setting| format!("{path}.").starts_with(setting))
    }

    /// Adds a word to a choice, unless a variant has brought it.
    #[doc(hidden)]
    pub fn offer(&mut self, path: &str, selector: &'static str, word: &str) {
        let is_known = |known: &Variant| known.selector == selector && known.name == word;
        if self.section_mut(path).is_some_and(|section| !section.variants.iter().any(is_known)) {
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
        for &key in keys {
            let declared = Declared { key, variant, is_implied: false, owner: self.owner.clone() };
            let Some(section) = self.section_mut(path) else { return };
            if let Err(first) = section.add(declared) {
                section.displaced.push(key);
                self.settle_clash(&format!("`{}`", key.name), path, &first);
            }
        }
    }

    /// The declaration of a table, unless a key has its name or that of a table above it.
    fn section_mut(&mut self, path: &str) -> Option<&mut Section> {
        let names: Vec<_> = path.split('.').filter(|name| !name.is_empty()).collect();
        let rival = (0..names.len()).find_map(|depth| {
            let mut keys = self.root.find(&names[..depth])?.keys.iter();
            Some((depth, keys.find(|declared| declared.key.name == names[depth])?.owner.clone()))
        });
        if let Some((depth, first)) = rival {
            self.settle_clash(&format!("`{}`", names[depth]), &names[..depth].join("."), &first);
            return None;
        }
        let mut section = &mut self.root;
        for name in names {
            let index = section.children.iter().position(|child| child.name == name);
            let index = index.unwrap_or_else(|| {
                let (name, owner) = (name.to_owned(), self.owner.clone());
                section.children.push(Section { name, owner, ..Section::default() });
                section.children.len() - 1
            });
            section = &mut section.children[index];
        }
        Some(section)
    }

    /// A built-in gives way to a user's plugin. Any other clash is an error.
    fn settle_clash(&mut self, what: &str, path: &str, first: &Owner) {
        if self.owner.is_built_in && !first.is_built_in {
            return;
        }
        let table = heading(&path.split('.').filter(|name| !name.is_empty()).collect::<Vec<_>>());
        let (first, second) = (&first.name, &self.owner.name);
        let message =
            format!("the plugins `{first}` and `{second}` both declare {what} in {table}");
        let help = "rename it in one of them, or replace or disable the other plugin";
        self.clash.get_or_insert(Error::input(message).with_help(help));
    }
}
