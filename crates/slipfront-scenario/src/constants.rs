//! The `[constants]` table, whose entries may refer to one another in any order.

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::expression::{self, Constants, Scope};
use crate::node::{Node, Raw};

pub(crate) fn evaluate(table: &Node) -> Result<Constants> {
    if !table.is_table() {
        return Err(table.place.error("`constants` must be a table, headed [constants]"));
    }
    table.children().iter().try_for_each(|node| check_name(node, "constant"))?;
    let nodes: BTreeMap<_, _> =
        table.children().iter().map(|node| (node.name.as_str(), node)).collect();
    let needs = |node: &Node| -> Vec<&Node> {
        let Raw::Text(text) = &node.raw else { return Vec::new() };
        expression::names(text).iter().filter_map(|name| nodes.get(name).copied()).collect()
    };
    let mut values = Constants::new();
    // Depth first with a stack of our own, since a chain of constants may be of any length.
    for first in table.children() {
        let mut stack = vec![(first, needs(first))];
        let mut started = BTreeSet::from([first.name.as_str()]);
        while let Some((node, pending)) = stack.last_mut() {
            match pending.pop() {
                Some(next) if values.contains_key(&next.name) => {}
                Some(next) if started.insert(&next.name) => stack.push((next, needs(next))),
                Some(next) => {
                    let names = stack.iter().map(|(node, _)| node.name.as_str());
                    let cycle: Vec<_> =
                        names.skip_while(|name| *name != next.name).take(20).collect();
                    let (name, cycle) = (&next.name, cycle.join(" -> "));
                    let message =
                        format!("the constant `{name}` depends on itself: {cycle} -> {name}");
                    return Err(next.place.error(message));
                }
                None => {
                    let value = value(node, &values, &nodes)?;
                    values.insert(node.name.clone(), value);
                    stack.pop();
                }
            }
        }
    }
    Ok(values)
}

/// Checks that an expression could refer to a `kind` of value by the name of this node.
pub(crate) fn check_name(node: &Node, kind: &str) -> Result<()> {
    let name = node.name.as_str();
    if expression::RESERVED.contains(&name) {
        let message =
            format!("`{name}` has its own meaning in expressions, so it cannot be a {kind}");
        return Err(node.key.error(message).with_help("choose another name"));
    }
    if expression::names(name) != [name] {
        return Err(node
            .key
            .error(format!("an expression could not refer to a {kind} named `{name}`"))
            .with_help("use letters, digits and `_`, and start with a letter"));
    }
    Ok(())
}

fn value(node: &Node, known: &Constants, all: &BTreeMap<&str, &Node>) -> Result<f64> {
    let name = &node.name;
    let value = match &node.raw {
        Raw::Number(number) => *number,
        Raw::Flag(flag) => f64::from(*flag),
        Raw::Text(text) => {
            let scope = Scope {
                key: name,
                constants: known,
                fields: &Default::default(),
                coordinates: 0,
                is_solid: false,
                variables: &[],
                words: &[],
            };
            let compile = |scope| expression::compile(text, &node.place, scope);
            compile(&scope)
                .map_err(|error| {
                    // Again with every name known, so that the hint can suggest any of them.
                    let constants = &all.keys().map(|name| ((*name).to_owned(), 0.0)).collect();
                    expression::compile(text, &node.place, &Scope { constants, ..scope })
                        .err()
                        .unwrap_or(error)
                })?
                .evaluate(&[f64::NAN; 4], &[])
        }
        _ => {
            let found = node.description();
            let message =
                format!("the constant `{name}` must be a number or an expression, not {found}");
            return Err(node.place.error(message));
        }
    };
    if !value.is_finite() {
        return Err(node
            .place
            .error(format!("the constant `{name}` is {value}, but must be finite")));
    }
    Ok(value)
}
