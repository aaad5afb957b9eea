//! Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in thousands.
//!
//! `1,234` and `1.234` each have two readings. The rest of the file decides, or else it is refused.

use crate::wording::brief;
use crate::{Error, Result, typos};

/// Marks between thousands that are never decimal marks.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What the cells that have only one reading show about a file.
#[derive(Default)]
pub(super) struct Evidence {
    point: bool,
    comma: bool,
    thousands: bool,
}

impl Evidence {
    pub fn add(&mut self, cell: &str) {
        let Some(last) = cell.rfind(['.', ',']) else { return };
        if is_ambiguous(cell) || !cell.contains(|letter: char| letter.is_ascii_digit()) {
            return;
        }
        let mark = cell.as_bytes()[last];
        let is_repeated = cell.as_bytes()[..last].contains(&mark);
        self.thousands |= cell[..last].contains(['.', ',']);
        if (mark == b'.') != is_repeated {
            self.point = true;
        } else {
            self.comma = true;
        }
    }
}

/// Whether the one mark in `cell` could be between thousands, as in `12,345`.
fn is_ambiguous(cell: &str) -> bool {
    let Some((head, tail)) = unsigned(cell).split_once(['.', ',']) else { return false };
    is_first_group(head) && is_group(tail)
}

fn unsigned(cell: &str) -> &str {
    cell.strip_prefix(['-', '+', '−']).unwrap_or(cell)
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}

fn is_group(text: &str) -> bool {
    text.len() == 3 && is_digits(text)
}

/// How one file writes its numbers.
pub(super) struct Marks {
    decimal: char,
    /// The other of the two marks, if the file is known to put it between thousands.
    thousands: Option<char>,
    /// Whether it has both decimal marks, so that any cell with two readings is refused.
    is_mixed: bool,
}

impl Marks {
    pub fn new(evidence: Evidence, separator: u8) -> Self {
        let is_known = evidence.point || evidence.comma;
        // Semicolons part the cells where the comma is taken for decimals.
        let has_commas = if is_known { !evidence.point } else { separator == b';' };
        let (decimal, other) = if has_commas { (',', '.') } else { ('.', ',') };
        let is_mixed = evidence.point && evidence.comma;
        Self { decimal, thousands: (evidence.thousands && !is_mixed).then_some(other), is_mixed }
    }

    pub fn parse(&self, cell: &str) -> Result<f64> {
        if self.decimal == '.'
            && !self.is_mixed
            && let Ok(number) = cell.parse::<f64>()
            && number.is_finite()
        {
            return Ok(number);
        }
        if cell.is_empty() {
            let error = Error::input("this row has an empty cell where a number is needed");
            return Err(error.with_help("fill it in, or delete the row"));
        }
        let other = if self.decimal == '.' { ',' } else { '.' };
        if is_ambiguous(cell) && (self.is_mixed || cell.contains(other) && self.thousands.is_none())
        {
            let (small, large) = (cell.replace(',', "."), cell.replace([',', '.'], ""));
            return Err(Error::input(format!("`{cell}` is ambiguous: it could be {small} or {large}"))
                .with_help("save the file with commas between cells, decimal points, and no marks between thousands"));
        }
        self.spelt_out(cell).filter(|number| number.is_finite()).ok_or_else(|| {
            let shown = brief(cell);
            if self.is_mixed && cell.contains(',') {
                let message =
                    format!("`{shown}` has a decimal comma, but other rows have decimal points");
                return Error::input(message).with_help("use one decimal mark throughout");
            }
            let hint = if cell.starts_with('(') || cell.len() > 1 && cell.ends_with('-') {
                Some("write a negative number with a minus sign before it".to_owned())
            } else {
                typos::unit_after_number(&cell.replace(',', "."))
            };
            Error::input(format!("`{shown}` is not a finite number")).with_hint(hint)
        })
    }

    fn spelt_out(&self, cell: &str) -> Option<f64> {
        let digits = unsigned(cell);
        let (whole, rest) = digits
            .split_at(digits.find([self.decimal, 'e', 'E', 'd', 'D']).unwrap_or(digits.len()));
        let groups: Vec<_> =
            whole.split(|mark| SPACERS.contains(&mark) || Some(mark) == self.thousands).collect();
        let is_valid = match &groups[..] {
            [only] => is_digits(only),
            [first, others @ ..] => {
                is_first_group(first) && others.iter().all(|group| is_group(group))
            }
            [] => false,
        };
        if !is_valid || self.decimal == ',' && rest.contains('.') {
            return None;
        }
        let sign = if cell.starts_with(['-', '−']) { "-" } else { "" };
        // Fortran writes exponents with a D.
        let rest = rest.replace(self.decimal, ".").replace(['d', 'D'], "e").replace('−', "-");
        format!("{sign}{}{rest}", groups.concat()).parse().ok()
    }
}
