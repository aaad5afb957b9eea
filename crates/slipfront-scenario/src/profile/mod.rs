//! Measured profiles and grids: one column of a file against some of `x`, `y`, `z` and `t`, interpolated
//! linearly along each.

mod grid;
mod header;
mod numbers;
mod parquet;
mod records;
mod rows;

use std::path::Path;

use grid::Axis;
pub(crate) use records::Filter;
use records::{Column, VALUE};

use crate::coordinates::COORDINATES;
use crate::limits::{GRID_BYTES, PROFILE_BYTES};
use crate::place::Place;
use crate::wording::{number, quantity};
use crate::{Error, Key, Result, files};

/// An empty cell counts for nothing at a point this near to the other end of its interval.
const BESIDE_GAP: f64 = 1e-4;

/// What a scenario asks of a file.
pub(crate) struct Request<'a> {
    pub column: &'a str,
    /// The slots of the coordinates.
    pub along: Vec<usize>,
    /// What the rows that count have in other columns.
    pub filters: Vec<(&'a str, Filter<'a>)>,
}

pub(crate) struct Profile {
    file: String,
    axes: Vec<Axis>,
    /// The last axis runs fastest. A gap is NaN.
    values: Vec<f64>,
}

impl Profile {
    pub fn load(path: &Path, request: &Request, key: &Key) -> Result<Self> {
        let file = path.display().to_string();
        let mut columns: Vec<_> =
            request.along.iter().map(|&slot| Column::coordinate(slot)).collect();
        columns.insert(VALUE, Column::value(request.column, key));
        columns.extend(request.filters.iter().map(|&(name, wanted)| Column::filter(name, wanted)));
        let mut records = if parquet::is_parquet(path) {
            parquet::read(path, &columns)?
        } else {
            let limit = if columns.len() > 2 { GRID_BYTES } else { PROFILE_BYTES };
            rows::read(Place::file(&file, files::read_text(path, "profile", limit)?.0), &columns)?
        };
        records.select(&request.filters)?;
        records.check(&columns, key)?;
        let (axes, values) = grid::arrange(&records, request.column, &request.along)?;
        Ok(Self { file, axes, values })
    }

    /// The positions along a coordinate, if the profile varies along it.
    pub fn positions(&self, slot: usize) -> Option<&[f64]> {
        self.axes.iter().find(|axis| axis.slot == slot).map(|axis| &axis.positions[..])
    }

    /// `None` outside the profile, or in a gap.
    pub fn at(&self, coordinates: &[f64; 4]) -> Option<f64> {
        Some(interpolate(&self.axes, &self.values, coordinates)?).filter(|value| !value.is_nan())
    }

    /// Checks that the box between two corners is inside the profile.
    pub fn check_covers(&self, key: &str, low: &[f64; 4], high: &[f64; 4]) -> Result<()> {
        for axis in &self.axes {
            let (from, to) = (low[axis.slot], high[axis.slot]);
            if axis.locate(from).is_some() && axis.locate(to).is_some() {
                continue;
            }
            let (name, unit, [first, last]) = (COORDINATES[axis.slot], axis.unit(), axis.ends());
            let needed = match from == to {
                true => format!("at {name} = {}", quantity(from, unit)),
                false => format!("from {} to {}", number(from), quantity(to, unit)),
            };
            let covered = format!("{name} from {} to {}", number(first), quantity(last, unit));
            let message = format!(
                "the profile {} covers {covered}, but `{key}` is needed {needed}",
                self.file
            );
            let help = format!(
                "profiles are never extrapolated: add rows, or check that {name} is in {unit}"
            );
            return Err(Error::input(message).with_help(help));
        }
        Ok(())
    }

    /// Why [`at`](Self::at) has no value at a point.
    #[cold]
    pub fn why_missing(&self, key: &str, point: &[f64; 4]) -> Error {
        self.check_covers(key, point, point).err().unwrap_or_else(|| {
            let place = grid::describe(&self.axes, self.axes.iter().map(|axis| point[axis.slot]));
            Error::input(format!(
                "the profile {} has an empty cell beside {place}, where `{key}` is needed",
                self.file
            ))
        })
    }
}

fn interpolate(axes: &[Axis], values: &[f64], coordinates: &[f64; 4]) -> Option<f64> {
    let [axis, inner @ ..] = axes else { return Some(values[0]) };
    let (index, fraction) = axis.locate(coordinates[axis.slot])?;
    let stride = values.len() / axis.positions.len();
    let at = |index: usize| interpolate(inner, &values[index * stride..][..stride], coordinates);
    let before = at(index)?;
    if fraction == 0.0 {
        return Some(before);
    }
    Some(match at(index + 1)? {
        after if after.is_nan() && fraction < BESIDE_GAP => before,
        after if before.is_nan() && fraction > 1.0 - BESIDE_GAP => after,
        after => before + fraction * (after - before),
    })
}
