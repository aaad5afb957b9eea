//! Checks a whole scenario against the declared keys.

use std::path::Path;
use std::sync::Arc;

use crate::convert::Converter;
use crate::data::NamedFields;
use crate::expression::Expression;
use crate::keys::Section;
use crate::node::{Node, Raw};
use crate::table::{Contents, Entry, Shared};
use crate::typos::NOT_TOML;
use crate::wording::{brief, dotted, heading, list, nearest};
use crate::{Error, FORMAT, Field, Key, Keys, Result, Table, constants, names};

pub(crate) fn scenario(root: &Node, keys: &Keys, folder: &Path) -> Result<Table> {
    keys.check()?;
    // First, because a newer format explains any other fault.
    if let Some(node) = root.child("format")
        && matches!(node.raw, Raw::Number(format) if format >= (FORMAT + 1) as f64)
    {
        let format = node.place.text();
        let message =
            format!("this scenario is of format {format}, but this release reads format {FORMAT}");
        return Err(node.place.error(message).with_help("install a newer release of Slipfront"));
    }
    let constants =
        root.child("constants").map(constants::evaluate).transpose()?.unwrap_or_default();
    let mut converter = Converter {
        constants: &constants,
        fields: &NamedFields::new(),
        folder,
        is_solid: false,
        files: Vec::new(),
    };
    let is_solid = is_solid(root, keys, &mut converter);
    converter.is_solid = is_solid;
    if let Some(node) =
        root.child("constants").and_then(|table| table.child("z")).filter(|_| is_solid)
    {
        let error = node.key.error("`z` is a coordinate in 3D, so it cannot be a constant");
        return Err(error.with_help("choose another name"));
    }
    let fields = names::read(root, keys, &mut converter)?;
    converter.fields = &fields;
    let mut validator = Validator { root: &keys.root, converter };
    let contents = validator.table(root, &keys.root, &[])?;
    let files = validator.converter.files;
    let shared = Shared {
        declared: keys.root.clone(),
        constants,
        fields,
        folder: folder.to_owned(),
        is_solid,
        files,
    };
    Ok(Table::root(shared, contents))
}

/// Whether the scenario has three dimensions. A bad value is left for the check of its table.
fn is_solid(root: &Node, keys: &Keys, converter: &mut Converter) -> bool {
    let node = keys.dimensions.and_then(|[table, key]| root.child(table)?.child(key));
    let value = node.and_then(|node| converter.value(&Key::integer("", ""), &[], node, &[]).ok());
    matches!(value, Some(crate::value::Value::Field(count)) if count.constant() == Some(3.0))
}

struct Validator<'a> {
    root: &'a Section,
    converter: Converter<'a>,
}

impl Validator<'_> {
    fn table(&mut self, node: &Node, section: &Section, path: &[String]) -> Result<Contents> {
        let mut contents = Contents::new(&node.key);
        if path == ["constants"] {
            contents.entries = node.children().iter().map(|child| self.constant(child)).collect();
            return Ok(contents);
        }
        // Selectors go first, since they decide which other keys there are.
        for key in section.keys_of(None).filter(|key| section.is_selector(key.name)) {
            if let Some(child) = node.child(key.name) {
                contents.entries.push(self.entry(key, child, section, path)?);
            }
        }
        let active = section.active(|selector| contents.word(selector));
        for child in node.children().iter().filter(|child| !section.is_selector(&child.name)) {
            let find = |name: &str| active.iter().find(|key| key.name == name);
            let any = || find("*").map(|key| key.renamed(&child.name));
            if let Some(key) = &find(&child.name).map(|key| **key).or_else(any) {
                contents.entries.push(self.entry(key, child, section, path)?);
                continue;
            }
            let is_braced = child.spelling().is_some_and(|text| text.starts_with('{'));
            let named = section.child("*").filter(|_| child.is_table() || is_braced);
            let Some(inner) = section.child(&child.name).or(named) else {
                let error = other_variant(child, node, section, path);
                return Err(error.unwrap_or_else(|| self.unknown(child, &active, section, path)));
            };
            let path = [path, std::slice::from_ref(&child.name)].concat();
            if !child.is_table() {
                return Err(not_a_table(child, inner, &path));
            }
            contents.tables.push((child.name.clone(), Arc::new(self.table(child, inner, &path)?)));
        }
        Ok(contents)
    }

    fn constant(&self, node: &Node) -> Entry {
        let value = self.converter.constants.get(&node.name).copied().unwrap_or(f64::NAN);
        let value = crate::value::Value::Field(value.into());
        Entry::new(node, value)
    }

    fn entry(
        &mut self,
        key: &Key,
        node: &Node,
        section: &Section,
        path: &[String],
    ) -> Result<Entry> {
        let path = [path, std::slice::from_ref(&node.name)].concat();
        let value =
            match (&path[..], self.converter.fields.get(&node.name)) {
                ([table, _], Some(data)) if table == "field" => crate::value::Value::Field(
                    Field::new(Expression::Data(data.clone()), key, &node.place)?,
                ),
                _ => self.converter.value(key, &section.words(key), node, &path)?,
            };
        Ok(Entry::new(node, value))
    }

    fn unknown(&self, node: &Node, active: &[&Key], section: &Section, path: &[String]) -> Error {
        let (name, table) = (node.name.as_str(), heading(path));
        let error = node.key.error(match node.is_table() {
            true => format!("unknown table {}", heading(&[path, &[brief(name)]].concat())),
            false if path.is_empty() => format!("unknown key `{}` at the top level", brief(name)),
            false => format!("unknown key `{}` in {table}", brief(name)),
        });
        if section.child("*").is_some() && active.is_empty() {
            return error.with_help(format!("{table} needs a name, as in [{}.NAME]", dotted(path)));
        }
        let tables =
            section.children.iter().map(|child| child.name.as_str()).filter(|name| *name != "*");
        let known: Vec<_> = active.iter().map(|key| key.name).chain(tables).collect();
        let near = nearest(name, &known).map(|near| format!("did you mean `{near}`?"));
        let homes = self.homes(name);
        let home =
            (!homes.is_empty()).then(|| format!("`{name}` belongs in {}", homes.join(" or ")));
        if near.is_some() || home.is_some() {
            return error.with_hint(near).with_hint(home);
        }
        let known =
            (!known.is_empty()).then(|| format!("{table} may hold {}", list(&known, "and")));
        let plugin = "if a plugin reads this table, is its plugin missing from this program?";
        error.with_hint(known).with_hint(node.is_table().then_some(plugin))
    }

    /// The tables in which `name` is a key or a table.
    fn homes(&self, name: &str) -> Vec<String> {
        let mut sections = self.root.walk(Vec::new());
        sections.retain(|(_, section)| {
            section.child(name).is_some() || section.keys.iter().any(|d| d.key.name == name)
        });
        let home = |(path, _): &(Vec<&str>, _)| match path.is_empty() {
            true => "the top level, above the first table".to_owned(),
            false => heading(path),
        };
        sections.iter().map(home).collect()
    }
}

/// The error for a key that `table` would have if its selector chose another variant.
fn other_variant(node: &Node, table: &Node, section: &Section, path: &[String]) -> Option<Error> {
    let name = &node.name;
    let declared = section.keys.iter().filter(|declared| declared.key.name == *name);
    let owners: Vec<_> = declared.filter_map(|d| Some(&section.variants[d.variant?])).collect();
    let selector = owners.first()?.selector;
    let owners = owners.iter().map(|variant| format!("\"{}\"", variant.name));
    let owners = format!("{selector} = {}", owners.collect::<Vec<_>>().join(" or "));
    let key = section.keys_of(None).find(|key| key.name == selector)?;
    let written = table.child(selector);
    let Some(chosen) = written.and_then(Node::spelling).or(key.default_word()) else {
        let stray = |child: &&Node| section.keys.iter().all(|d| d.key.name != child.name);
        let mut strays = table.children().iter().filter(stray);
        if let Some(typo) = strays.find(|child| nearest(&child.name, [selector]).is_some()) {
            let error = typo.key.error(format!("unknown key `{}` in {}", typo.name, heading(path)));
            return Some(error.with_help(format!("did you mean `{selector}`?")));
        }
        let error = table.key.error(format!("{} needs `{selector}`", heading(path)));
        return Some(error.with_help(format!("its key `{name}` belongs to {owners}")));
    };
    let error = node.key.error(format!("`{name}` belongs to {owners}, not to \"{chosen}\""));
    let index = section.variants.iter().position(|v| v.selector == selector && v.name == chosen);
    let keys: Vec<_> = index.into_iter().flat_map(|index| section.keys_of(Some(index))).collect();
    if let Some(written) = written.filter(|node| node.place.is_argument())
        && !node.key.is_argument()
    {
        let required = keys.iter().filter(|key| key.default.is_none() && !key.is_optional);
        let rest: String = required.map(|key| format!(", {} = ...", key.name)).collect();
        let (table, switch) = (dotted(path), written.place.label());
        return Some(
            error
                .with_help(format!("{switch} changed `{selector}` and kept the table's other keys"))
                .with_help(format!(
                    "replace the table: --set '{table}={{ {selector} = \"{chosen}\"{rest} }}'"
                ))
                .with_help(format!("or remove one key: --set {table}.{name}=unset")),
        );
    }
    let names: Vec<_> = keys.iter().map(|key| key.name).collect();
    let takes = if names.is_empty() { "no further keys".to_owned() } else { list(&names, "and") };
    Some(error.with_help(format!("{selector} = \"{chosen}\" takes {takes}")))
}

fn not_a_table(node: &Node, section: &Section, path: &[String]) -> Error {
    let error =
        node.place.error(format!("`{}` must be a table, not {}", node.name, node.description()));
    let keys: Vec<_> = section.keys_of(None).map(|key| key.name).collect();
    error.with_help(match node.spelling() {
        Some(text) if text.starts_with('{') => NOT_TOML.to_owned(),
        _ if keys.is_empty() => format!("write a heading such as [{}.NAME]", dotted(path)),
        _ => format!("{} may hold {}", heading(path), list(&keys, "and")),
    })
}
