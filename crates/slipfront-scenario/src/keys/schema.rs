//! The JSON Schema of scenarios.
//!
//! Whether a key is required can depend on the solver, so the schema requires only selectors.

use serde_json::{Map, Value, json};

use super::section::Section;
use super::{Key, Range, ValueType};
use crate::coordinates::{AXES, DEPTH};
use crate::profile::Request;
use crate::random;
use crate::wording::has_unit;

pub(super) fn render(root: &Section) -> String {
    let mut schema = table(root);
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!(format!("Slipfront scenario, format {}", crate::FORMAT));
    schema["properties"]["format"]["maximum"] = json!(crate::FORMAT);
    schema["properties"]["constants"]["additionalProperties"] =
        json!({ "type": ["number", "string", "boolean"] });
    schema["definitions"] = json!({ "field": field(2), "load": field(3) });
    schema.sort_all_objects();
    format!("{schema:#}\n")
}

/// An expression, a number, or a profile along one of the first `coordinates`.
fn field(coordinates: usize) -> Value {
    let axis = json!({ "enum": ([&crate::coordinates::coordinates(coordinates, true), &AXES[DEPTH..]].concat()) });
    let [scale, factor] = Request::NUMBERS.map(|key| value(&key, &Section::default()));
    let random: Map<_, _> = random::KEYS
        .iter()
        .map(|key| (key.name.to_owned(), value(key, &Section::default())))
        .collect();
    json!({
        "type": ["number", "string", "object"],
        "properties": {
            "random": { "type": "object", "properties": random, "additionalProperties": false },
            "file": { "type": "string", "description": "A CSV or Parquet file, relative to the scenario." },
            "column": { "type": ["string", "number"], "description": "The column of values." },
            "along": {
                "anyOf": [axis, { "type": "array", "items": axis, "minItems": 1, "uniqueItems": true }, { "type": "object", "propertyNames": axis }],
                "description": "The column of positions or times, or a list of them for a grid, or a table of each coordinate's column.",
            },
            "interpolate": { "enum": Request::INTERPOLATIONS, "description": "How it is read between its rows." },
            "scale": scale,
            "factor": factor,
            "where": {
                "type": "object",
                "additionalProperties": { "type": ["string", "number"] },
                "description": "Takes only the rows with these values. \"last\" is the greatest.",
            },
        },
        "anyOf": [{ "required": ["file", "column", "along"] }, { "required": ["random"] }],
        "additionalProperties": false,
    })
}

fn table(section: &Section) -> Value {
    let mut schema = json!({ "type": "object", "additionalProperties": false });
    if !section.doc.is_empty() {
        schema["description"] = json!(section.doc);
    }
    let mut properties = Map::new();
    for declared in &section.keys {
        // A variant's keys are described under its condition.
        let value =
            if declared.variant.is_none() { value(&declared.key, section) } else { json!({}) };
        match declared.key.name {
            "*" => schema["additionalProperties"] = value,
            name => drop(properties.insert(name.to_owned(), value)),
        }
    }
    for child in &section.children {
        match child.name.as_str() {
            "*" => schema["additionalProperties"] = table(child),
            name => drop(properties.insert(name.to_owned(), table(child))),
        }
    }
    schema["properties"] = properties.into();
    if !section.variants.is_empty() {
        let required = section.keys_of(None).filter(|key| {
            section.is_selector(key.name) && key.default.is_none() && !key.is_optional
        });
        schema["required"] = required.map(|key| key.name).collect();
        schema["allOf"] =
            (0..section.variants.len()).map(|index| variant(section, index)).collect();
    }
    schema
}

fn variant(section: &Section, index: usize) -> Value {
    let variant = &section.variants[index];
    let selector = section.keys_of(None).find(|key| key.name == variant.selector);
    let mut spellings = vec![variant.name.as_str()];
    let aliases = selector.into_iter().flat_map(|key| key.aliases.into_iter().flatten());
    spellings
        .extend(aliases.filter(|(_, word)| *word == variant.name).map(|(spelling, _)| spelling));
    let mut condition = json!({ "properties": { variant.selector: { "enum": spellings } } });
    if selector.and_then(Key::default_word) != Some(&variant.name) {
        condition["required"] = json!([variant.selector]);
    }
    let mut properties = Map::new();
    for declared in &section.keys {
        if declared
            .variant
            .is_some_and(|other| section.variants[other].selector == variant.selector)
        {
            properties.insert(declared.key.name.to_owned(), false.into());
        }
    }
    for key in section.keys_of(Some(index)) {
        properties.insert(key.name.to_owned(), value(key, section));
    }
    json!({ "if": condition, "then": { "description": variant.doc, "properties": properties } })
}

fn value(key: &Key, section: &Section) -> Value {
    let ranged = |schema| with_range(schema, &key.range);
    let number = || ranged(json!({ "type": ["number", "string"] }));
    let field = |name| ranged(json!({ "allOf": [{ "$ref": format!("#/definitions/{name}") }] }));
    let pair =
        |item: Value| json!({ "type": "array", "items": item, "minItems": 2, "maxItems": 2 });
    let vector =
        |item: Value| json!({ "type": "array", "items": item, "minItems": 2, "maxItems": 3 });
    let mut words = section.words(key);
    words.extend(key.aliases.iter().flatten().map(|(spelling, _)| *spelling));
    let mut schema = match key.kind {
        ValueType::Number => number(),
        ValueType::Field => field("field"),
        ValueType::Load => field("load"),
        ValueType::Condition => json!({ "anyOf": [{ "type": "boolean" }, field("field")] }),
        ValueType::Integer => ranged(json!({ "type": ["integer", "string"] })),
        ValueType::Flag => json!({ "type": "boolean" }),
        ValueType::Axes => json!({ "type": ["boolean", "array"], "items": { "type": "string" } }),
        ValueType::Text | ValueType::Path | ValueType::Within(_) => json!({ "type": "string" }),
        ValueType::Paths => json!({ "type": ["string", "array"], "items": { "type": "string" } }),
        ValueType::Names => {
            json!({ "type": ["string", "integer", "array"], "items": { "type": ["string", "integer"] } })
        }
        ValueType::Choice => json!({ "enum": words }),
        ValueType::Range => pair(number()),
        ValueType::Point => {
            json!({ "anyOf": [vector(number()), { "type": "object", "required": ["longitude", "latitude"] }] })
        }
        ValueType::Points => json!({ "type": "array", "items": pair(number()) }),
        ValueType::Counts => json!({ "type": "array", "items": number() }),
        ValueType::History => {
            json!({ "anyOf": [{ "type": "array", "items": pair(number()) }, field("load")] })
        }
        ValueType::Times => {
            json!({ "anyOf": [{ "type": "array", "items": number() }, field("load")] })
        }
        ValueType::Vector => json!({ "anyOf": [vector(field("field")), field("field")] }),
    };
    if key.kind != ValueType::Choice && !words.is_empty() {
        schema = json!({ "anyOf": [{ "enum": words }, schema] });
    }
    schema["description"] = match has_unit(key.unit) {
        true => json!(format!("{} Unit: {}.", key.doc, key.unit)),
        false => json!(key.doc),
    };
    if let Some(default) = key.default {
        let word = || json!(default.trim_matches('\''));
        schema["default"] = serde_json::from_str(default).unwrap_or_else(|_| word());
    }
    schema
}

fn with_range(mut schema: Value, range: &Range) -> Value {
    if range.is_positive && range.low <= 0.0 {
        schema["exclusiveMinimum"] = json!(0);
    } else if range.low > f64::MIN {
        schema["minimum"] = json!(range.low);
    }
    if range.high < f64::MAX {
        schema["maximum"] = json!(range.high);
    }
    schema
}
