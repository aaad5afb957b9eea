//! Finds the header of a CSV file, and with it the separator and the columns.

use super::records::{Column, VALUE};
use crate::limits::PROFILE_TITLE_LINES;
use crate::place::Place;
use crate::wording::{brief, list, nearest};
use crate::{Error, Result};

/// In the order in which they are tried. A space stands for any run of blanks.
const SEPARATORS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// Bytes of a line that are searched for the header.
const LONGEST_HEADER: usize = 1 << 16;

pub(super) struct Header {
    pub place: Place,
    pub separator: u8,
    /// Where the wanted columns are.
    pub indices: Vec<usize>,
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

/// The cells of a line, under each separator.
fn splits(line: &str) -> impl Iterator<Item = (u8, Vec<String>)> {
    // NumPy writes its header as a comment.
    let line = line.strip_prefix('#').unwrap_or(line);
    let line = &line[..line.floor_char_boundary(LONGEST_HEADER)];
    SEPARATORS.into_iter().filter_map(|separator| {
        let record = reader(line, separator).into_records().next()?.ok()?;
        Some((separator, cells(&record, separator).map(str::to_owned).collect()))
    })
}

/// The names in each line that could be the header.
pub(super) fn candidates(text: &str) -> impl Iterator<Item = Vec<String>> {
    text.lines().take(PROFILE_TITLE_LINES).flat_map(splits).map(|own| own.1)
}

impl Header {
    /// The header is the first line that names all the columns. Anything above it is a title.
    pub fn find(source: &Place, columns: &[Column]) -> Result<Self> {
        let mut closest: Option<(usize, Place, Vec<String>)> = None;
        let mut end = 0;
        for line in source.text().split_inclusive('\n').take(PROFILE_TITLE_LINES) {
            let place = source.part(end..end + line.trim_end().len());
            end += line.len();
            for (separator, names) in splits(line) {
                let found: Vec<_> = columns.iter().map(|column| matches(&names, column)).collect();
                let count = found.iter().filter(|found| !found.is_empty()).count();
                let units = (count == columns.len())
                    .then(|| units_row(source, end, separator, &found))
                    .flatten();
                let end = units.as_ref().map_or(end, |units| units.end);
                if count == columns.len()
                    && (separator != b' '
                        || heads_numbers(&source.text()[end..], names.len(), columns))
                {
                    let index = |(found, column): (&Vec<usize>, _)| choose(found, &names, column);
                    let indices: Result<Vec<_>> = found.iter().zip(columns).map(index).collect();
                    let indices = indices.map_err(|error| error.at(&place))?;
                    for (column, &index) in columns.iter().zip(&indices) {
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
    found: &[Vec<usize>],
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
            [0, VALUE].map(|column| cells.get(found[column][0]).map_or("", String::as_str));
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
            column.check_unit(name, unit).map_err(|error| error.at(&self.place))
        }
    }
}

/// Whether a row of `width` numbers between blanks comes next. Without this test, the title
/// "a along x" would pass for a header.
fn heads_numbers(rest: &str, width: usize, columns: &[Column]) -> bool {
    let row = rest.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let is_numeric = |cell: &str| cell.contains(|letter: char| letter.is_ascii_digit());
    row.is_some_and(|row| {
        let (cells, has_names) =
            (row.split_whitespace(), columns.iter().any(|column| column.has_names));
        cells.clone().count() == width
            && cells.filter(|cell| is_numeric(cell)).count()
                >= if has_names { columns.len() - 1 } else { width }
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
pub(super) fn matches(names: &[String], column: &Column) -> Vec<usize> {
    let spellings = [Some(column.name), column.alias].into_iter().flatten();
    let found = spellings.flat_map(|wanted| readings(names, wanted).into_iter().enumerate());
    let found =
        found.filter(|(_, found)| !found.is_empty()).min_by_key(|(looseness, _)| looseness / 2);
    found.unwrap_or_default().1
}

/// The cells that have a name exactly, with a unit, in another case or spacing, and with both.
fn readings(names: &[String], wanted: &str) -> Vec<Vec<usize>> {
    let (exact, loose) = (wanted.trim(), plain(wanted));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == exact,
        &|name| split_unit(name).is_some_and(|(name, _)| name == exact),
        &|name| plain(name) == loose,
        &|name| split_unit(name).is_some_and(|(name, _)| plain(name) == loose),
    ];
    let passing = |test: &&dyn Fn(&str) -> bool| -> Vec<_> {
        (0..names.len()).filter(|&index| !names[index].is_empty() && test(&names[index])).collect()
    };
    tests.iter().map(passing).collect()
}

/// The one of the `found` cells, once any unit in its name is checked.
pub(super) fn choose(found: &[usize], names: &[String], column: &Column) -> Result<usize> {
    let &[index] = found else {
        let message = format!("{} columns could be `{}`", found.len(), column.name);
        return Err(Error::input(message).with_help("rename all but one of them"));
    };
    let name = &names[index];
    match split_unit(name) {
        Some((_, unit)) if plain(name) != plain(column.name) => {
            column.check_unit(name, unit).map(|()| index)
        }
        _ => Ok(index),
    }
}

fn no_header(place: &Place, names: &[String], columns: &[Column]) -> Error {
    let wanted: Vec<_> = columns.iter().map(|column| column.name).collect();
    let absent = columns.iter().find(|column| matches(names, column).is_empty());
    let absent = absent.map_or(wanted[VALUE], |column| column.name);
    let error = place.error(format!("this profile has no column `{}`", brief(absent)));
    if names.iter().all(|name| name.parse::<f64>().is_ok()) {
        return error
            .with_help(format!("add a header above the numbers, such as {}", wanted.join(",")));
    }
    let near = nearest(absent, names).map(|near| format!("did you mean `{near}`?"));
    let rule = format!(
        "the header must name {}, within the first {PROFILE_TITLE_LINES} lines",
        list(&wanted, "and")
    );
    error.with_hint(near).with_help(format!("{rule}; this line has {}", list(names, "and")))
}
