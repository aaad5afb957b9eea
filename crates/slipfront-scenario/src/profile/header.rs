//! Finds the header of a CSV file, and with it the separator and the columns.

use crate::limits::PROFILE_TITLE_LINES;
use crate::place::Place;
use crate::wording::{brief, has_unit, list, nearest};
use crate::{Error, Result};

/// In the order in which they are tried. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// Bytes of a line that are searched for the header.
const LONGEST_HEADER: usize = 1 << 16;

/// A column to look for.
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub unit: &'a str,
}

pub(super) struct Header {
    pub place: Place,
    pub separator: u8,
    /// Where the positions and the values are.
    pub indices: [usize; 2],
    /// The number of cells up to the last that has a name.
    pub width: usize,
    /// The number of cells, with any empty ones at the end.
    pub cells: usize,
    /// The byte at which the rows start.
    pub end: usize,
}

pub(super) fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A cell without its padding. The CSV reader leaves the quotes of a cell that starts with a space.
pub(super) fn bare(cell: &str) -> &str {
    cell.trim().trim_matches(['"', '\'']).trim()
}

/// The cells of a record that are of use: between spaces, the empty ones are only padding.
pub(super) fn cells(record: &csv::StringRecord, separator: u8) -> impl Iterator<Item = &str> {
    record.iter().map(bare).filter(move |cell| separator != b' ' || !cell.is_empty())
}

impl Header {
    /// The header is the first line that names both columns. Anything above it is a title.
    pub fn find(source: &Place, columns: &[Column; 2]) -> Result<Self> {
        let mut closest: Option<(usize, Place, Vec<String>)> = None;
        let mut end = 0;
        for line in source.text().split_inclusive('\n').take(PROFILE_TITLE_LINES) {
            let place = source.part(end..end + line.trim_end().len());
            end += line.len();
            // NumPy writes its header as a comment.
            let line = line.strip_prefix('#').unwrap_or(line);
            let line = &line[..line.floor_char_boundary(LONGEST_HEADER)];
            for separator in SEPARATORS {
                let Some(Ok(record)) = reader(line, separator).into_records().next() else {
                    continue;
                };
                let names: Vec<_> = cells(&record, separator).map(str::to_owned).collect();
                let found = columns.each_ref().map(|column| matches(&names, column));
                let count = found.iter().filter(|found| !found.is_empty()).count();
                let units =
                    (count == 2).then(|| units_row(source, end, separator, &found)).flatten();
                let end = units.as_ref().map_or(end, |units| units.end);
                if count == 2
                    && (separator != b' ' || heads_numbers(&source.text()[end..], names.len()))
                {
                    let index =
                        |which: usize| choose(&found[which], &names, &columns[which], &place);
                    let indices = [index(0)?, index(1)?];
                    for (column, index) in columns.iter().zip(indices) {
                        units
                            .iter()
                            .try_for_each(|units| units.check(&names[index], column, index))?;
                    }
                    let width =
                        names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
                    return Ok(Self { place, separator, indices, width, cells: names.len(), end });
                }
                let is_split = names.len() > 1 && separator != b' ';
                let score = 2 * count.min(1)
                    + 2 * usize::from(is_split)
                    + usize::from(is_split && count > 0);
                if closest.as_ref().is_none_or(|(best, ..)| score > *best) {
                    closest = Some((score, place.clone(), names));
                }
            }
        }
        Err(match closest {
            Some((_, place, names)) => no_header(&place, &names, columns),
            None => source.error("this profile is empty"),
        })
    }
}

/// A row of units under the header, as instruments write it.
struct Units {
    place: Place,
    cells: Vec<String>,
    /// The byte at which the next row starts.
    end: usize,
}

/// The first row from byte `start` on, if it has no number in the `found` columns.
fn units_row(
    source: &Place,
    mut start: usize,
    separator: u8,
    found: &[Vec<usize>; 2],
) -> Option<Units> {
    for line in source.text()[start..].split_inclusive('\n').take(PROFILE_TITLE_LINES) {
        let place = source.part(start..start + line.trim_end().len());
        start += line.len();
        let Some(Ok(record)) = reader(line, separator).into_records().next() else { continue };
        let cells: Vec<_> = cells(&record, separator).map(str::to_owned).collect();
        if line.starts_with('#') || cells.iter().all(String::is_empty) {
            continue;
        }
        // The 1 of a pure number may stand for the value's unit, but never for the position's.
        let is_unit = |cell: &str| {
            !cell
                .trim_start_matches(['+', '-', '−', '.', ','])
                .starts_with(|c: char| c.is_ascii_digit())
        };
        let [position, value] =
            found.each_ref().map(|found| cells.get(found[0]).map_or("", String::as_str));
        let is_units = !position.is_empty()
            && is_unit(position)
            && (is_unit(value) || value == "1" || value.starts_with("1/"));
        return is_units.then_some(Units { place, cells, end: start });
    }
    None
}

impl Units {
    fn check(&self, name: &str, column: &Column, index: usize) -> Result<()> {
        let cell = self.cells.get(index).map_or("", String::as_str);
        let unit = cell
            .strip_prefix(['(', '['])
            .and_then(|unit| unit.strip_suffix([')', ']']))
            .unwrap_or(cell)
            .trim();
        // A dash fills a cell for which nobody has given a unit.
        if unit.is_empty() || unit == "-" {
            Ok(())
        } else {
            check_unit(name, unit, column, &self.place)
        }
    }
}

fn check_unit(name: &str, unit: &str, column: &Column, place: &Place) -> Result<()> {
    let spelt = |unit: &str| unit.replace(['^', ' '], "").replace('²', "2").replace('³', "3");
    if !has_unit(unit) && !has_unit(column.unit)
        || spelt(unit).eq_ignore_ascii_case(&spelt(column.unit))
    {
        return Ok(());
    }
    let wanted = if has_unit(column.unit) { column.unit } else { "no unit" };
    let message = format!("the column `{name}` is in {unit}, but must be in {wanted}");
    Err(place.error(message).with_help("values are never converted: write them in SI units"))
}

/// Whether a row of `width` numbers between blanks comes next. Without this test, the title
/// "a along x" would pass for a header.
fn heads_numbers(rest: &str, width: usize) -> bool {
    let row = rest.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let is_numeric = |cell: &str| cell.contains(|letter: char| letter.is_ascii_digit());
    row.is_some_and(|row| {
        row.split_whitespace().count() == width && row.split_whitespace().all(is_numeric)
    })
}

/// Lower case, with one `_` for each run of spaces, dashes and underscores.
fn plain(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|letter: char| letter.is_whitespace() || "_-".contains(letter));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// Splits `x (m)` or `x [m]`.
fn split_unit(name: &str) -> Option<(&str, &str)> {
    let (name, unit) = name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?;
    Some((name.trim(), unit.trim()))
}

/// The cells that name `column`, by the strictest reading that finds any: `t` is not `T` if the
/// file has both.
fn matches(names: &[String], column: &Column) -> Vec<usize> {
    let (exact, loose) = (column.name.trim(), plain(column.name));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == exact,
        &|name| split_unit(name).is_some_and(|(name, _)| name == exact),
        &|name| plain(name) == loose,
        &|name| split_unit(name).is_some_and(|(name, _)| plain(name) == loose),
    ];
    let passing = |test: &&dyn Fn(&str) -> bool| -> Vec<_> {
        (0..names.len()).filter(|&index| !names[index].is_empty() && test(&names[index])).collect()
    };
    tests.iter().map(passing).find(|found| !found.is_empty()).unwrap_or_default()
}

fn choose(found: &[usize], names: &[String], column: &Column, place: &Place) -> Result<usize> {
    let &[index] = found else {
        let message = format!("{} columns could be `{}`", found.len(), column.name);
        return Err(place.error(message).with_help("rename all but one of them"));
    };
    let name = &names[index];
    match split_unit(name) {
        Some((_, unit)) if plain(name) != plain(column.name) => {
            check_unit(name, unit, column, place).map(|()| index)
        }
        _ => Ok(index),
    }
}

fn no_header(place: &Place, names: &[String], columns: &[Column; 2]) -> Error {
    let [along, value] = columns.each_ref().map(|column| column.name);
    let absent = columns.iter().find(|column| matches(names, column).is_empty());
    let absent = absent.map_or(value, |column| column.name);
    let error = place.error(format!("this profile has no column `{}`", brief(absent)));
    if names.iter().all(|name| name.parse::<f64>().is_ok()) {
        return error.with_help(format!("add a header above the numbers, such as {along},{value}"));
    }
    let near = nearest(absent, names).map(|near| format!("did you mean `{near}`?"));
    let rule = format!(
        "the header must name `{along}` and `{value}`, within the first {PROFILE_TITLE_LINES} lines"
    );
    error.with_hint(near).with_help(format!("{rule}; this line has {}", list(names, "and")))
}
