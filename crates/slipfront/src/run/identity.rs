//! What makes a resumed run the same run: its scenario and the bytes of its input files.

use std::collections::BTreeMap;

use slipfront_core::{Error, Result};
use slipfront_output::{ResultFolder, file_checksum};
use toml_edit::{DocumentMut, Item, Value};

use super::messages::explain;

/// The keys, or whole tables, that may change on the way. None changes a step that has been taken.
const FREE: [&str; 5] =
    ["time.end", "output.checkpoint", "output.final_checkpoint", "schedule", "stop"];

/// A run's scenario, and the checksum of each input file by its name in the folder.
#[derive(Clone, Debug, Default)]
pub(super) struct Identity {
    pub scenario: String,
    pub inputs: BTreeMap<String, u32>,
}

pub(super) fn of(folder: &ResultFolder, scenario: String) -> Result<Identity> {
    let checksum = |name: &str| {
        Ok((name.to_owned(), file_checksum(&folder.path().join(name)).map_err(explain)?))
    };
    Ok(Identity { scenario, inputs: folder.inputs().map(checksum).collect::<Result<_>>()? })
}

impl Identity {
    /// Refuses to go on as `now` unless that is the same model.
    pub(super) fn admit(&self, now: &Identity) -> Result<()> {
        let is_free = |key: &str| {
            FREE.iter().any(|free| {
                key.strip_prefix(free).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
            })
        };
        if let Some(key) = first_difference(&self.scenario, &now.scenario, is_free) {
            return Err(Error::input(format!("`{key}` differs from the run that is to be resumed"))
                .with_help("only time.end, output.checkpoint, output.final_checkpoint, [schedule] and [stop] may change; for the rest, start a new run"));
        }
        match self.inputs.iter().find(|&(name, checksum)| now.inputs.get(name) != Some(checksum)) {
            Some((name, _)) => Err(Error::input(format!(
                "{name} in the result folder has changed since the run began"
            ))
            .with_help("put the original back, or start a new run")),
            None => Ok(()),
        }
    }
}

/// The first key, not counting the `free` ones, whose value differs between two scenarios.
/// Comments, layout and the spelling of numbers do not count.
pub(crate) fn first_difference(
    one: &str,
    other: &str,
    free: impl Fn(&str) -> bool,
) -> Option<String> {
    let [one, other] = [one, other].map(|text| {
        let mut values = Vec::new();
        flatten(
            String::new(),
            text.parse::<DocumentMut>().unwrap_or_default().as_item(),
            &mut values,
        );
        values.retain(|(key, _)| !free(key));
        values
    });
    let changed = one
        .iter()
        .find(|entry| !other.contains(entry))
        .or(other.iter().find(|entry| !one.contains(entry)));
    // The order of named tables numbers the interfaces and orders the rows.
    let moved = || {
        one.iter().zip(&other).find(|(a, b)| {
            a.0.split('.').take(2).ne(b.0.split('.').take(2)) && a.0.matches('.').count() > 1
        })
    };
    changed.or_else(|| moved().map(|(entry, _)| entry)).map(|(key, _)| key.clone())
}

fn flatten(key: String, item: &Item, values: &mut Vec<(String, String)>) {
    let child = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
    if let Some(table) = item.as_table_like() {
        return table.iter().for_each(|(name, item)| flatten(child(name), item, values));
    }
    let text = match item.as_value() {
        Some(Value::Array(items)) => {
            let each = |(index, value): (usize, &Value)| {
                flatten(format!("{key}[{index}]"), &Item::Value(value.clone()), values)
            };
            return items.iter().enumerate().for_each(each);
        }
        Some(Value::Integer(number)) => format!("{:?}", *number.value() as f64),
        Some(Value::Float(number)) => format!("{:?}", number.value()),
        Some(Value::String(text)) => format!("{:?}", text.value()),
        Some(Value::Boolean(flag)) => flag.value().to_string(),
        _ => item.to_string(),
    };
    values.push((key, text));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn difference(one: &str, other: &str) -> Option<String> {
        first_difference(one, other, |key| key == "time.end")
    }

    #[test]
    fn comments_layout_and_free_keys_are_no_difference() {
        let one = "[time]\nend = 1\n[mesh]\nx = [0, 5e-1] # metres\ncells = 'quad'";
        assert_eq!(
            difference(one, "time.end = 2\nmesh = { cells = \"quad\", x = [0.0, 0.5] }"),
            None
        );
    }

    #[test]
    fn a_changed_added_or_moved_value_is_named() {
        assert_eq!(difference("mesh.x = [0, 1]", "mesh.x = [0, 2]").as_deref(), Some("mesh.x[1]"));
        assert_eq!(
            difference("mesh.size = 1", "mesh.size = 1\nmesh.periodic = true").as_deref(),
            Some("mesh.periodic")
        );
        assert_eq!(
            difference("probe.a.at = 1\nprobe.b.at = 2", "probe.b.at = 2\nprobe.a.at = 1")
                .as_deref(),
            Some("probe.a.at")
        );
    }
}
