//! Pieces of messages: near names, lists and numbers.

/// The candidate that `name` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(slipfront_scenario::nearest("densty", ["young", "density"]), Some("density"));
/// ```
pub fn nearest<'a, S: AsRef<str> + ?Sized + 'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a S>,
) -> Option<&'a str> {
    let plain = |text: &str| text.trim().to_lowercase().replace(['-', ' '], "_");
    let name = plain(name);
    let length = name.chars().count();
    let distance = |candidate: &str| {
        let candidate = plain(candidate);
        // The cost of the distance is the product of the lengths.
        if name.len().max(candidate.len()) > 100 {
            return None;
        }
        let edits = strsim::osa_distance(&name, &candidate);
        let is_part = length.min(candidate.len()) >= 3
            && (candidate.contains(&name) || name.contains(&candidate));
        (edits <= (length + 1) / 3 || is_part).then_some(edits)
    };
    let candidates = candidates.into_iter().map(AsRef::as_ref);
    let scored = candidates.filter_map(|candidate| Some((distance(candidate)?, candidate)));
    scored.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

/// "did you mean ...?", or else `introduction` and the candidates.
pub(crate) fn suggest(name: &str, candidates: &[&str], introduction: &str) -> Option<String> {
    match nearest(name, candidates) {
        Some(near) => Some(format!("did you mean `{near}`?")),
        None if candidates.is_empty() => None,
        None => Some(format!("{introduction} {}", list(candidates, "and"))),
    }
}

/// "`a`, `b` and `c`", cut short if it is very long.
pub(crate) fn list(names: &[impl AsRef<str>], conjunction: &str) -> String {
    const MOST: usize = 40;
    let mut quoted: Vec<_> =
        names.iter().take(MOST).map(|name| format!("`{}`", brief(name.as_ref()))).collect();
    if names.len() > MOST {
        quoted.push(format!("{} more", names.len() - MOST));
    }
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        _ => quoted.concat(),
    }
}

/// The start of a text that may be very long.
pub(crate) fn brief(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// A number as people write it, to twelve digits.
pub fn number(value: f64) -> String {
    let value: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

/// A number with its unit, if it has one.
pub(crate) fn quantity(value: f64, unit: &str) -> String {
    if has_unit(unit) { format!("{} {unit}", number(value)) } else { number(value) }
}

pub(crate) fn has_unit(unit: &str) -> bool {
    !matches!(unit, "" | "1" | "-")
}

/// Replaces control characters, which a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{fffd}")
}

/// A name as it is written in a TOML path.
pub(crate) fn toml_name(name: &str) -> String {
    if name == "*" { "NAME".to_owned() } else { toml_edit::Key::new(name).to_string() }
}

/// `a.b."c d"`
pub(crate) fn dotted(path: &[impl AsRef<str>]) -> String {
    path.iter().map(|name| toml_name(name.as_ref())).collect::<Vec<_>>().join(".")
}

/// `[a.b]`, or words for the top level.
pub(crate) fn heading(path: &[impl AsRef<str>]) -> String {
    if path.is_empty() { "the top level".to_owned() } else { format!("[{}]", dotted(path)) }
}
