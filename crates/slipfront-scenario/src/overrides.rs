//! `--set KEY=VALUE`.

use std::collections::HashMap;

use toml_edit::{DocumentMut, InlineTable, Item, Value};

use crate::limits::SCENARIO_BYTES;
use crate::node::{Node, Raw, check_depth};
use crate::place::Place;
use crate::wording::{heading, suggest};
use crate::{Result, files};

const FLAG: &str = "--set ";
const FORM: &str = "write KEY=VALUE, as in --set time.end=2e-3";

/// One name of a dotted path.
struct Step {
    name: String,
    place: Place,
}

pub(crate) fn apply(root: &mut Node, document: &mut DocumentMut, assignment: &str) -> Result<()> {
    files::check_size("--set", "argument", assignment.len() as u64, SCENARIO_BYTES)?;
    let whole = Place::argument(format!("{FLAG}{assignment}"));
    let (steps, source) = split(&whole.part(FLAG.len()..usize::MAX))?;
    let Some((last, parents)) = steps.split_last() else { return Ok(()) };
    check_depth(parents.len(), &last.place)?;
    if source.text().is_empty() {
        let error = last.place.error(format!("`{}` is given no value", last.name));
        return Err(error.with_help(FORM).with_help("the value `unset` removes a key"));
    }
    let change = match source.text() {
        "unset" => None,
        _ => Some(Node::from_argument(&last.name, &last.place, &source)?),
    };
    let (node, value) = change.unzip();
    // On a copy, so that a refused override leaves no empty tables behind.
    let mut changed = root.clone();
    set_node(&mut changed, parents, last, node)?;
    *root = changed;
    let path: Vec<_> = steps.into_iter().map(|step| step.name).collect();
    set_item(document.as_item_mut(), &path, value);
    if let Ok(written) = toml_edit::Document::parse(document.to_string()) {
        follow_order(root, written.as_item());
    }
    Ok(())
}

/// Puts tables in the order of the written scenario, where inline tables come before those with
/// headings. The order numbers the interfaces, so a resumed run must find the same one.
fn follow_order(node: &mut Node, written: &Item) {
    let (Raw::Table(children), Some(table)) = (&mut node.raw, written.as_table_like()) else {
        return;
    };
    let ranks: HashMap<_, _> =
        table.iter().zip(0..).map(|((name, _), rank)| (name, rank)).collect();
    children.sort_by_key(|child| ranks.get(child.name.as_str()).copied().unwrap_or(usize::MAX));
    for child in children {
        follow_order(child, table.get(&child.name).unwrap_or(&Item::None));
    }
}

/// Splits at the dots and the first `=` outside quotes. Unlike in TOML, a bare name may hold spaces
/// and accents, since the shell has usually eaten the quotes.
fn split(assignment: &Place) -> Result<(Vec<Step>, Place)> {
    let text = assignment.text();
    let (mut steps, mut start, mut quote) = (Vec::new(), 0, None);
    for (offset, letter) in text.char_indices() {
        match (quote, letter) {
            (Some(open), _) if letter == open => quote = None,
            (None, '"' | '\'') if text[start..offset].trim().is_empty() => quote = Some(letter),
            (None, '.' | '=') => {
                let place = trimmed(&assignment.part(start..offset));
                if place.text().is_empty() {
                    return Err(place.error("a name is missing here").with_help(FORM));
                }
                let parsed = place.text().parse::<toml_edit::Key>();
                let name = parsed.as_ref().map_or(place.text(), |key| key.get()).to_owned();
                steps.push(Step { name, place });
                start = offset + 1;
                if letter == '=' {
                    return Ok((steps, trimmed(&assignment.part(start..text.len()))));
                }
            }
            _ => {}
        }
    }
    Err(assignment.error("this override has no `=`").with_help(FORM))
}

fn trimmed(place: &Place) -> Place {
    let text = place.text();
    place.part(text.len() - text.trim_start().len()..text.trim_end().len())
}

fn set_node(root: &mut Node, parents: &[Step], last: &Step, node: Option<Node>) -> Result<()> {
    let mut siblings = children(root, &last.place)?;
    for step in parents {
        let index = siblings.iter().position(|child| child.name == step.name);
        let index = index.unwrap_or_else(|| {
            siblings.push(Node::new(&step.name, &step.place, &step.place, Raw::Table(Vec::new())));
            siblings.len() - 1
        });
        siblings = children(&mut siblings[index], &step.place)?;
    }
    match (siblings.iter().position(|child| child.name == last.name), node) {
        (Some(index), Some(node)) => siblings[index] = node,
        (None, Some(node)) => siblings.push(node),
        (Some(index), None) => drop(siblings.remove(index)),
        (None, None) => {
            let table = heading(&parents.iter().map(|step| &step.name).collect::<Vec<_>>());
            let names: Vec<_> = siblings.iter().map(|child| child.name.as_str()).collect();
            let error = last.place.error(format!("{table} has no `{}` to unset", last.name));
            return Err(error.with_hint(suggest(&last.name, &names, "it has")));
        }
    }
    Ok(())
}

fn children<'a>(node: &'a mut Node, place: &Place) -> Result<&'a mut Vec<Node>> {
    let found = node.description();
    match &mut node.raw {
        Raw::Table(children) => Ok(children),
        _ => Err(place
            .error(format!("`{}` is {found}, so it has no keys to set", node.name))
            .with_help(format!("set the whole of `{}`", node.name))),
    }
}

/// Writes or removes the value at `path`, in which a number indexes a list.
pub(crate) fn set_item(parent: &mut Item, path: &[String], value: Option<Value>) {
    let Some((name, rest)) = path.split_first() else { return };
    if parent.is_array() {
        if let Some(item) = name.parse::<usize>().ok().and_then(|index| parent.get_mut(index)) {
            set_item(item, rest, value);
        }
        return;
    }
    let is_inline = parent.is_inline_table();
    if let Some(table) = parent.as_table_mut().filter(|_| value.is_none() && rest.is_empty()) {
        // A table with no heading of its own would vanish with its last key.
        if table.len() == 1 {
            table.set_implicit(false);
            table.set_dotted(false);
        }
    }
    if let Some(table) = parent.as_inline_table_mut().filter(|table| table.len() == 1) {
        table.set_dotted(table.is_dotted() && (value.is_some() || !rest.is_empty()));
    }
    let Some(table) = parent.as_table_like_mut() else { return };
    if !rest.is_empty() {
        let child = table.entry(name).or_insert_with(|| new_table(is_inline));
        set_item(child, rest, value);
        return;
    }
    match (table.get_mut(name), value) {
        (_, None) => drop(table.remove(name)),
        (Some(Item::Value(old)), Some(mut value)) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        (Some(Item::Table(old)), Some(Value::InlineTable(new))) if !old.is_dotted() => {
            let mut new = new.into_table();
            *new.decor_mut() = old.decor().clone();
            new.set_position(old.position());
            *old = new;
        }
        (_, Some(value)) => {
            table.insert(name, Item::Value(value));
            if is_inline {
                table.fmt();
            }
        }
    }
}

fn new_table(is_inline: bool) -> Item {
    if is_inline {
        return Item::Value(InlineTable::new().into());
    }
    let mut table = toml_edit::Table::new();
    table.set_implicit(true);
    Item::Table(table)
}
