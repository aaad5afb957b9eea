//! Hints for typing mistakes. They only ever explain an error; they never change a value.

use crate::place::Place;

pub(crate) const BACKSLASH: &str =
    "write a path with forward slashes, as in \"data/a.csv\", or in single quotes";
pub(crate) const DECIMAL_COMMA: &str = "write a decimal point, as in 0.5, not a decimal comma, \
     and no commas between thousands";
const CURLY_QUOTES: &str =
    "these are curly quotes, as a word processor types them; use straight ones, \" or '";

/// Units that people write after a number, with the factor to SI.
const UNITS: &[(&str, &str)] = &[
    ("km", "1e3"),
    ("cm", "1e-2"),
    ("mm", "1e-3"),
    ("um", "1e-6"),
    ("µm", "1e-6"),
    ("μm", "1e-6"),
    ("nm", "1e-9"),
    ("ms", "1e-3"),
    ("us", "1e-6"),
    ("µs", "1e-6"),
    ("μs", "1e-6"),
    ("ns", "1e-9"),
    ("min", "60"),
    ("h", "3600"),
    ("kPa", "1e3"),
    ("MPa", "1e6"),
    ("GPa", "1e9"),
    ("bar", "1e5"),
    ("km/s", "1e3"),
    ("cm/s", "1e-2"),
    ("mm/s", "1e-3"),
    ("um/s", "1e-6"),
    ("µm/s", "1e-6"),
    ("g/cm3", "1e3"),
    ("g/cm³", "1e3"),
    ("%", "1e-2"),
];

/// A hint for a character that looks like the right one and is not.
pub(crate) fn in_text(text: &str) -> Option<&'static str> {
    text.chars().find_map(|letter| match letter {
        '“' | '”' | '„' | '‘' | '’' | '‚' | '«' | '»' => Some(CURLY_QUOTES),
        '−' | '–' | '—' | '‐' | '‑' => Some("this dash is not a minus sign; type `-`"),
        '×' | '·' => Some("multiply with `*`, and write powers of ten as in 3e-5"),
        '\u{a0}' | '\u{2009}' | '\u{202f}' | '\u{200b}' | '\u{3000}' | '\u{feff}' => {
            Some("there is an invisible or non-breaking space here; type the line again")
        }
        _ => None,
    })
}

/// A warning that shows the first line, comments aside, which depends on a guessed code page.
pub(crate) fn doubtful_letters(file: &str, text: &str) -> Option<String> {
    let code = text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
    let (line, number) = code.zip(1..).find(|(line, _)| !line.is_ascii())?;
    Some(format!(
        "{file}:{number}: the file is not UTF-8, so this was read as Windows-1252: `{}`. If the \
         letters are wrong, save it as UTF-8.",
        crate::wording::brief(line)
    ))
}

/// A hint for the line on which the TOML parser stopped.
pub(crate) fn in_toml(place: &Place) -> Option<String> {
    let (before, after) = place.line();
    let line = format!("{before}{after}");
    let code = outside_strings(&line);
    if let Some(hint) = in_text(&code) {
        return Some(hint.to_owned());
    }
    let (key, value) =
        code.split_once('=').map_or((code.trim(), ""), |(k, v)| (k.trim(), v.trim()));
    let hint = if line.contains('\\') && !code.contains('\\') || value.contains('\\') {
        BACKSLASH
    } else if line.contains(['“', '”']) && line.matches('"').count() % 2 == 1 {
        CURLY_QUOTES
    } else if key.starts_with("```") {
        "this fence was copied with the text from a page; delete it"
    } else if key.starts_with("//") || key.starts_with([';', '%', '!']) {
        "a comment starts with #"
    } else if !code.contains('=') && key.contains(':') {
        "write `key = value`, with an equals sign"
    } else if (code.contains('=') || key.starts_with('[')) && needs_quotes(key) {
        "put a name with spaces or accents in quotes, as in [material.\"grès fin\"]"
    } else if !value.starts_with('[') && has_decimal_comma(value) {
        DECIMAL_COMMA
    } else {
        let mut items = value.split([',', '[', ']', '{', '}']);
        return items.find_map(|item| in_bare_value(item.rsplit('=').next()?.trim()));
    };
    Some(hint.to_owned())
}

fn needs_quotes(key: &str) -> bool {
    let mut names = key.trim_matches(['[', ']']).split('.');
    names.any(|name| name.trim().contains(|letter: char| letter == ' ' || !letter.is_ascii()))
}

/// The line without its comment and without the insides of its strings.
fn outside_strings(line: &str) -> String {
    let (mut code, mut quote) = (String::new(), None);
    for letter in line.chars() {
        match (quote, letter) {
            (None, '#') => break,
            (None, '"' | '\'') => quote = Some(letter),
            (None, _) => code.push(letter),
            (Some(open), _) if letter == open => quote = None,
            _ => {}
        }
    }
    code
}

pub(crate) fn has_decimal_comma(text: &str) -> bool {
    let is_split = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    !text.contains('(') && text.as_bytes().windows(3).any(is_split)
}

fn in_bare_value(value: &str) -> Option<String> {
    if value.is_empty() || value.parse::<toml_edit::Value>().is_ok() {
        return None;
    }
    if matches!(value.to_lowercase().as_str(), "true" | "false" | "yes" | "no" | "on" | "off") {
        return Some("write `true` or `false`, in lower case".to_owned());
    }
    if let Ok(number) = value.replace(['d', 'D'], "e").parse::<f64>() {
        return Some(format!("TOML spells this number {}", crate::wording::number(number)));
    }
    unit_after_number(value).or_else(|| Some("put words and expressions in quotes".to_owned()))
}

/// A hint if `text` is a number and then a unit, such as `120 MPa`.
pub(crate) fn unit_after_number(text: &str) -> Option<String> {
    let text = text.trim();
    let mut ends = (1..text.len().min(40)).rev().filter(|&end| text.is_char_boundary(end));
    let (value, unit) =
        ends.find_map(|end| Some((text[..end].parse::<f64>().ok()?, &text[end..])))?;
    let unit = unit.trim();
    let is_unit = unit.starts_with(|letter: char| letter.is_alphabetic() || "%°".contains(letter))
        && !unit.contains(['+', '(', '*', ' ']);
    if !is_unit || !value.is_finite() {
        return None;
    }
    let factor = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(unit));
    let factor = factor.and_then(|(_, factor)| factor.parse::<f64>().ok());
    let rule = "numbers are in SI units and take no unit after them";
    Some(match factor {
        Some(factor) => {
            format!("{rule}: for {text}, write {}", crate::wording::number(value * factor))
        }
        None => format!("{rule}: convert to SI if need be, and drop `{unit}`"),
    })
}

pub(crate) const NOT_TOML: &str = "this was read as one string; inside a list or table, words and \
     expressions need quotes of their own, as in --set 'mesh.x=[0, \"length\"]'";
