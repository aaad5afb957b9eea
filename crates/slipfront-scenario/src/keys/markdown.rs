//! The key reference.

use super::section::Section;
use super::{Key, ValueType};
use crate::wording::{has_unit, heading, list};

const INTRODUCTION: &str = "\
# Scenario keys

`slipfront schema --markdown` prints this page from the keys that the plugins declare.

| type | value |
|---|---|
| number, integer | a number, or an expression in `[constants]` |
| field | a number, an expression that may use `x` and `y`, a profile, or a random field |
| load | a field that may also use `t` |
| condition | `true`, `false`, or an expression that may use `x` and `y` |
| pair, pairs | `[number, number]`, or a list of such pairs |
| vector | `[field, field]` |
| names | a name or number of a group, or a list of them |
| path | a file, relative to the scenario |
";

pub(super) fn render(root: &Section) -> String {
    let mut page = INTRODUCTION.to_owned();
    for (path, section) in root.walk(Vec::new()) {
        if section.keys.is_empty() && section.doc.is_empty() {
            continue;
        }
        let title =
            if path.is_empty() { "Top level".to_owned() } else { format!("`{}`", heading(&path)) };
        page += &part(&format!("## {title}"), &section.doc, section, None);
        for (index, variant) in section.variants.iter().enumerate() {
            let title = format!("### `{} = \"{}\"`", variant.selector, variant.name);
            page += &part(&title, &variant.doc, section, Some(index));
        }
    }
    page
}

fn part(title: &str, doc: &str, section: &Section, variant: Option<usize>) -> String {
    let mut text = format!("\n{title}\n");
    if !doc.is_empty() {
        text += &format!("\n{doc}\n");
    }
    let rows: String = section.keys_of(variant).map(|key| row(key, &section.words(key))).collect();
    if !rows.is_empty() {
        text +=
            &format!("\n| key | type | unit | default | meaning |\n|---|---|---|---|---|\n{rows}");
    }
    text
}

fn row(key: &Key, words: &[&str]) -> String {
    let words: Vec<_> = words.iter().map(|word| format!("\"{word}\"")).collect();
    let mut kind = type_name(key.kind).to_owned();
    if let Some(range) = key.range.description() {
        kind += &format!(", {range}");
    }
    if key.kind == ValueType::Choice {
        kind = list(&words, "or");
    } else if !words.is_empty() {
        kind += &format!("; or {}", list(&words, "or"));
    }
    let default = match (key.default_word(), key.default) {
        (Some(word), _) => format!("`\"{word}\"`"),
        (_, Some(default)) => format!("`{default}`"),
        _ if key.is_optional => "optional".to_owned(),
        _ => "required".to_owned(),
    };
    let mut meaning = key.doc.replace('\n', " ");
    if !key.variables.is_empty() {
        meaning += &format!(" May use {}.", list(key.variables, "and"));
    }
    for (spelling, word) in key.aliases.iter().flatten() {
        meaning += &format!(" `\"{spelling}\"` means `\"{word}\"`.");
    }
    let unit = if has_unit(key.unit) { key.unit } else { "" };
    let cells =
        [format!("`{}`", key.name.replace('*', "NAME")), kind, unit.to_owned(), default, meaning];
    format!("| {} |\n", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
}

fn type_name(kind: ValueType) -> &'static str {
    match kind {
        ValueType::Number => "number",
        ValueType::Field => "field",
        ValueType::Load => "load",
        ValueType::Condition => "condition",
        ValueType::Integer => "integer",
        ValueType::Flag => "`true` or `false`",
        ValueType::Text | ValueType::Choice => "text",
        ValueType::Path | ValueType::Within(_) => "path",
        ValueType::Paths => "paths",
        ValueType::Axes => "`true`, `false` or axes",
        ValueType::Names => "names",
        ValueType::Range | ValueType::Point => "pair",
        ValueType::Counts => "integers",
        ValueType::Points => "pairs",
        ValueType::Times => "numbers or profile",
        ValueType::History => "pairs or profile",
        ValueType::Vector => "vector",
    }
}
