//! Measured profiles: one column of a CSV file against `x`, `y` or `t`, interpolated linearly.

mod header;
mod numbers;
mod rows;

use std::path::Path;

use crate::expression::COORDINATES;
use crate::limits::PROFILE_BYTES;
use crate::place::Place;
use crate::wording::{number, quantity};
use crate::{Error, Key, Result, files};
use header::{Column, Header};

const UNITS: [&str; 3] = ["m", "m", "s"];
/// The share of its length by which a profile may fall short: the rounding of mesh coordinates.
const END_TOLERANCE: f64 = 1e-9;

pub(crate) struct Profile {
    file: String,
    /// The slot of the coordinate.
    pub along: usize,
    /// At least two, strictly increasing.
    positions: Vec<f64>,
    values: Vec<f64>,
}

impl Profile {
    pub fn load(path: &Path, column: &str, along: usize, key: &Key) -> Result<Self> {
        let file = path.display().to_string();
        let source = Place::file(&file, files::read_text(path, "profile", PROFILE_BYTES)?.0);
        let columns = [
            Column { name: COORDINATES[along], unit: UNITS[along] },
            Column { name: column, unit: key.unit },
        ];
        let header = Header::find(&source, &columns)?;
        let mut rows = rows::read(&source, &header)?;
        if let Some(row) = rows.iter().find(|row| !key.range.contains(row.value)) {
            return Err(row.place(&source).error(key.out_of_range(row.value, "")));
        }
        // Adding zero turns -0 into 0, so that the two sort as one position.
        rows.sort_by(|a, b| (a.position + 0.0).total_cmp(&(b.position + 0.0)));
        rows.dedup_by(|a, b| a.position == b.position && a.value == b.value);
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].position == pair[1].position) {
            let (axis, position) = (COORDINATES[along], number(pair[0].position));
            let other = pair[0].place(&source).line_number();
            return Err(pair[1]
                .place(&source)
                .error(format!(
                    "{axis} = {position} has another value of `{column}` on line {other}"
                ))
                .with_help(
                    "rows may be in any order, so a jump needs two positions close together",
                ));
        }
        if rows.len() < 2 {
            let message = format!("a profile needs at least two rows, but this has {}", rows.len());
            return Err(header.place.error(message));
        }
        let (positions, values) = rows.iter().map(|row| (row.position, row.value)).unzip();
        Ok(Self { file, along, positions, values })
    }

    fn ends(&self) -> [f64; 2] {
        [self.positions[0], self.positions[self.positions.len() - 1]]
    }

    /// The position of the first row past `position`.
    pub fn next_row(&self, position: f64) -> Option<f64> {
        self.positions.get(self.positions.partition_point(|known| *known <= position)).copied()
    }

    /// `None` outside the profile.
    pub fn at(&self, position: f64) -> Option<f64> {
        let [first, last] = self.ends();
        let slack = END_TOLERANCE * last - END_TOLERANCE * first;
        if !(first - slack..=last + slack).contains(&position) {
            return None;
        }
        let position = position.clamp(first, last);
        let right = self.positions.partition_point(|known| *known <= position);
        let (start, value) = (self.positions[right - 1], self.values[right - 1]);
        let Some(end) = self.positions.get(right) else { return Some(value) };
        Some(value + (position - start) / (end - start) * (self.values[right] - value))
    }

    #[cold]
    pub fn uncovered(&self, key: &str, [from, to]: [f64; 2]) -> Error {
        let (axis, unit, [first, last]) = (COORDINATES[self.along], UNITS[self.along], self.ends());
        let needed = match from == to {
            true => format!("at {axis} = {}", quantity(from, unit)),
            false => format!("from {} to {}", number(from), quantity(to, unit)),
        };
        let covered = format!("{axis} from {} to {}", number(first), quantity(last, unit));
        Error::input(format!(
            "the profile {} covers {covered}, but `{key}` is needed {needed}",
            self.file
        ))
        .with_help(format!(
            "profiles are never extrapolated: add rows, or check that {axis} is in {unit}"
        ))
    }
}
