//! Reads the rows under the header of a CSV file.

use super::header::{Header, cells, reader};
use super::numbers::{Evidence, Marks};
use super::records::{Column, Records, Source, line_at};
use crate::place::Place;
use crate::wording::brief;
use crate::{Error, Result};

/// Two passes, because the last row may be the one that shows what `1,234` means in the first.
pub(super) fn read(source: Place, columns: &[Column]) -> Result<Records> {
    let header = Header::find(&source, columns)?;
    let mut evidence = Evidence::default();
    each_row(&source, &header, |row, _| {
        let numbers = row.iter().zip(columns).filter(|(_, column)| column.text.is_none());
        numbers.for_each(|(cell, _)| evidence.add(cell));
        Ok(())
    })?;
    let marks = Marks::new(evidence, header.separator);
    let (mut cells, mut origins) = (vec![Vec::new(); columns.len()], Vec::new());
    let mut names = Vec::new();
    each_row(&source, &header, |row, offset| {
        for ((&cell, column), cells) in row.iter().zip(columns).zip(&mut cells) {
            let locate =
                |error: Error| error.at(&line_at(&source, offset).part_of(cell, 0..cell.len()));
            names.extend(column.has_names.then(|| cell.to_owned()));
            cells.push(match column.text {
                Some(text) => f64::from(cell == text),
                None if column.has_gaps
                    && (cell.is_empty() || cell.eq_ignore_ascii_case("nan")) =>
                {
                    f64::NAN
                }
                None => marks.parse(cell).map_err(locate)?,
            });
        }
        origins.push(offset);
        Ok(())
    })?;
    Ok(Records { source: Source::Text(source, header.place), columns: cells, origins, names })
}

/// Calls `visit` with the wanted cells and the offset of each row that is not empty or a comment.
fn each_row(
    source: &Place,
    header: &Header,
    mut visit: impl FnMut(&[&str], usize) -> Result<()>,
) -> Result<()> {
    let body = &source.text()[header.end..];
    // A decimal comma can push a cell into a last column that is otherwise empty.
    let may_hide_commas = header.separator == b',' && header.width > 2 && !body.contains('.');
    let most = if may_hide_commas { header.cells } else { usize::MAX };
    let mut reader = reader(body, header.separator);
    let mut record = csv::StringRecord::new();
    loop {
        let offset = header.end + reader.position().byte() as usize;
        let refuse = |message: String| line_at(source, offset).error(message);
        if !reader.read_record(&mut record).map_err(|cause| refuse(cause.to_string()))? {
            return Ok(());
        }
        let (mut row, mut count, mut filled) = (vec![""; header.indices.len()], 0, 0);
        for cell in cells(&record, header.separator) {
            for (slot, &index) in row.iter_mut().zip(&header.indices) {
                if index == count {
                    *slot = cell;
                }
            }
            count += 1;
            // Old DOS programs end a file with Ctrl-Z.
            if !cell.is_empty() && cell != "\u{1a}" {
                filled = count;
            }
        }
        // An open quote would swallow the rows after it without a word.
        if let Some(cell) = record.iter().find(|cell| swallows_rows(cell, header)) {
            let message = format!(
                "a quote before `{}` is not closed on its line",
                brief(cell.lines().next().unwrap_or(""))
            );
            return Err(refuse(message));
        }
        if filled == 0 || is_comment(record.get(0).unwrap_or("")) {
            continue;
        }
        if filled > header.width || !(header.width..=most).contains(&count) {
            let (noun, width) = (if count == 1 { "cell" } else { "cells" }, header.width);
            let error = refuse(format!("this row has {count} {noun}, but the header has {width}"));
            let help = "if these are decimal commas, they cannot be told from the commas between \
                 cells: save the file with semicolons between cells, or with decimal points";
            return Err(
                error.with_hint((header.separator == b',' && count > header.width).then_some(help))
            );
        }
        visit(&row, offset)?;
    }
}

/// A spreadsheet's `#N/A` or `#REF!` is a bad value, not a comment.
fn is_comment(first: &str) -> bool {
    let first = first.trim();
    first.starts_with('#')
        && first != "#N/A"
        && (first.contains(' ') || !first.ends_with(['!', '?']))
}

/// Whether a later line of a cell looks like a row.
fn swallows_rows(cell: &str, header: &Header) -> bool {
    let separators = |line: &str| line.bytes().filter(|byte| *byte == header.separator).count();
    let is_row = |line: &str| {
        separators(line) + 1 >= header.width && line.contains(|c: char| c.is_ascii_digit())
    };
    cell.lines().skip(1).any(is_row)
}
