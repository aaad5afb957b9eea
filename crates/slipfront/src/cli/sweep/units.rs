//! The unit of a key that a sweep varies.

use slipfront_scenario::Keys;
use toml_edit::{DocumentMut, Item, TableLike, Value};

/// The units that the comment on a constant may end with.
const UNITS: [&str; 14] = [
    "m", "s", "Pa", "K", "m/s", "m²/s", "Pa/m", "Pa/K", "Pa s/m", "kg/m²", "kg/m³", "N/m", "1/s",
    "degrees",
];

/// Empty if it is not known. A constant has the unit with which its comment ends, or else that of a key
/// whose value it is.
pub(super) fn of(key: &str, keys: &Keys, scenario: &str) -> &'static str {
    let Some(name) = key.strip_prefix("constants.") else { return keys.unit(key).unwrap_or("") };
    let document: DocumentMut = scenario.parse().unwrap_or_default();
    let constant = document.get("constants").and_then(|constants| constants.get(name)?.as_value());
    let comment = constant.and_then(|value| value.decor().suffix()?.as_str()).unwrap_or("");
    let ending = comment
        .rsplit(['#', ',', '(', '['])
        .next()
        .unwrap_or("")
        .trim()
        .trim_end_matches([')', ']']);
    let stated = UNITS.into_iter().find(|unit| *unit == ending.trim_start_matches("in "));
    stated.or_else(|| unit_of_user(document.as_table(), "", name, keys)).unwrap_or("")
}

/// The unit of the first key in or below a table whose value is a constant, or its negative.
fn unit_of_user(
    table: &dyn TableLike,
    path: &str,
    constant: &str,
    keys: &Keys,
) -> Option<&'static str> {
    let is_constant = |value: &Value| {
        value.as_str().is_some_and(|text| text.trim().trim_start_matches('-') == constant)
    };
    let of_entry = |(name, item): (&str, &Item)| match (item.as_table_like(), item.as_value()) {
        (Some(inner), _) => unit_of_user(inner, &format!("{path}{name}."), constant, keys),
        (_, Some(Value::Array(items))) if items.iter().any(is_constant) => {
            keys.unit(&format!("{path}{name}"))
        }
        (_, Some(value)) if is_constant(value) => keys.unit(&format!("{path}{name}")),
        _ => None,
    };
    table.iter().find_map(of_entry)
}
