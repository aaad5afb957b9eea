//! What a scenario asks of a file, as `{ file = , column = , along = }` and the keys beside those.

use super::records::Filter;
use crate::coordinates::{AXES, DEPTH, TIME, coordinates};

use crate::derived::Derived;
use crate::node::{Node, Raw};
use crate::wording::{brief, list, suggest};
use crate::{Key, Result};

const KEYS: [&str; 7] = ["file", "column", "along", "where", "interpolate", "scale", "factor"];

/// How a profile is read between its rows.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interpolation {
    Linear,
    /// By the cubic through the four nearest rows.
    Cubic,
    /// Each row holds up to the next, and the last for ever.
    Steps,
}

pub(crate) struct Request<'a> {
    pub column: &'a str,
    pub along: Vec<Along<'a>>,
    /// What the rows that count have in other columns.
    pub filters: Vec<(&'a str, Filter<'a>)>,
    pub interpolation: Interpolation,
    /// The units of the file's lengths, and of its values.
    pub scale: Option<f64>,
    pub factor: Option<f64>,
}

/// A coordinate of a profile.
pub(crate) struct Along<'a> {
    pub slot: usize,
    /// Its column, unless that has the coordinate's name.
    pub column: Option<&'a str>,
    pub derived: Option<Derived>,
}

impl<'a> Request<'a> {
    pub const INTERPOLATIONS: [&'static str; 3] = ["linear", "cubic", "steps"];
    pub const NUMBERS: [Key; 2] = [
        Key::number(
            "scale",
            "m",
            "The unit of the file's lengths: 1000 for km. Along `t` alone, that of its times.",
        )
        .positive(),
        Key::number("factor", "1", "What the file's values are multiplied by."),
    ];

    /// Takes the values of the [`NUMBERS`](Self::NUMBERS), and gives the node that names the file too.
    pub fn read(
        key: &Key,
        node: &'a Node,
        [scale, factor]: [Option<f64>; 2],
        derived: impl Fn(usize) -> Option<Derived>,
        is_solid: bool,
    ) -> Result<(Self, &'a Node)> {
        let name = key.name;
        if let Some(stray) = node.children().iter().find(|child| !KEYS.contains(&&*child.name)) {
            let error =
                stray.key.error(format!("unknown key `{}` in the profile of `{name}`", stray.name));
            return Err(error.with_hint(suggest(&stray.name, &KEYS, "a profile has")));
        }
        let part = |part| {
            let found = node.child(part).and_then(|child| Some((child.spelling()?, child)));
            found.ok_or_else(|| {
                let form =
                    format!("{{ file = \"{name}.csv\", column = \"{name}\", along = \"x\" }}");
                let error =
                    node.place.error(format!("the profile of `{name}` needs a string `{part}`"));
                error.with_help(format!("write {name} = {form}"))
            })
        };
        let ((_, file), (column, _)) = (part("file")?, part("column")?);
        let written = |axis: &'a Node| axis.spelling().unwrap_or(axis.place.text());
        let axes: Vec<_> = match node.child("along").map(|along| &along.raw) {
            Some(Raw::Array(axes)) if !axes.is_empty() => {
                axes.iter().map(|own| (own, written(own), None)).collect()
            }
            Some(Raw::Table(axes)) if !axes.is_empty() => {
                axes.iter().map(|own| (own, &*own.name, Some(written(own)))).collect()
            }
            _ => part("along").map(|(text, own)| vec![(own, text, None)])?,
        };
        let mut along = Vec::<Along>::new();
        for (axis, written, column) in axes {
            let slot = slot_of(key, axis, written, is_solid)?;
            if along.iter().any(|own| own.slot == slot) {
                return Err(axis.place.error(format!("`along` names `{}` twice", AXES[slot])));
            }
            let missing =
                || axis.place.error(format!("`{}` needs {}", AXES[slot], Derived::needs(slot)));
            let derived = (slot >= DEPTH).then(|| derived(slot).ok_or_else(missing));
            along.push(Along { slot, column, derived: derived.transpose()? });
        }
        let is_scaled = |own: &Along| own.is_scaled(along.len());
        if let Some(own) = node.child("scale").filter(|_| !along.iter().any(is_scaled)) {
            return Err(own.key.error("`scale` is the unit of lengths, or of a time alone, and this profile is along neither"));
        }
        let interpolation =
            node.child("interpolate").map(|own| interpolation(own, &along)).transpose()?;
        let filters = node.child("where").map_or(Ok(Vec::new()), filters)?;
        let interpolation = interpolation.unwrap_or(Interpolation::Linear);
        Ok((Self { column, along, filters, interpolation, scale, factor }, file))
    }
}

impl Along<'_> {
    /// Whether `scale` multiplies it, in a profile along some number of coordinates.
    pub fn is_scaled(&self, count: usize) -> bool {
        self.slot <= DEPTH && (self.slot != TIME || count == 1)
    }
}

fn slot_of(key: &Key, axis: &Node, written: &str, is_solid: bool) -> Result<usize> {
    let allowed = coordinates(key.kind.coordinates(), is_solid);
    let name = if written.trim().eq_ignore_ascii_case("time") { "t" } else { written.trim() };
    let is_it = |&slot: &usize| {
        AXES[slot].eq_ignore_ascii_case(name) && (slot >= DEPTH || allowed.contains(&AXES[slot]))
    };
    (0..AXES.len()).find(is_it).ok_or_else(|| {
        let (allowed, written) = (list(&allowed, "or"), brief(written));
        let error = axis.place.error(format!("`{}` can vary along {allowed}, not `{written}`", key.name));
        error.with_help("`depth`, `longitude` and `latitude` count too. For a column of another name, write along = { x = \"NAME\" }")
    })
}

fn interpolation(node: &Node, along: &[Along]) -> Result<Interpolation> {
    let words = Request::INTERPOLATIONS;
    let index = words
        .iter()
        .position(|word| node.spelling().is_some_and(|own| own.eq_ignore_ascii_case(word)));
    match index
        .map(|index| [Interpolation::Linear, Interpolation::Cubic, Interpolation::Steps][index])
    {
        Some(own) if own == Interpolation::Linear || along.iter().all(|axis| axis.slot != TIME) => {
            Ok(own)
        }
        Some(_) => Err(node.place.error("a profile along `t` is always linear between its rows")),
        None => Err(node.place.error(format!("`interpolate` must be {}", list(&words, "or")))),
    }
}

/// What a profile's `where` asks of its rows.
fn filters(table: &Node) -> Result<Vec<(&str, Filter<'_>)>> {
    let refuse = |node: &Node| {
        let error =
            node.place.error("`where` must give a number or a string for each of some columns");
        error.with_help("for example, where = { interface = \"fault\", time = \"last\" }")
    };
    if !table.is_table() {
        return Err(refuse(table));
    }
    let each = table.children().iter().map(|node| match &node.raw {
        Raw::Number(number) => Ok((&*node.name, Filter::Number(*number))),
        Raw::Text(text) if text == "last" => Ok((&*node.name, Filter::Last)),
        Raw::Text(text) => Ok((&*node.name, Filter::Text(text))),
        _ => Err(refuse(node)),
    });
    each.collect()
}
