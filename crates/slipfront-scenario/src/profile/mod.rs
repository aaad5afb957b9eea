//! Measured profiles and grids: one column of a file against some coordinates, interpolated along each.

mod grid;
mod header;
mod numbers;
mod parquet;
mod records;
mod request;
mod rows;

use std::path::Path;

use grid::Axis;
pub use parquet::Selection;
pub(crate) use parquet::select;
use records::VALUE;
pub(crate) use records::{Column, Records};
use request::Interpolation;
pub(crate) use request::Request;

use crate::coordinates::{AXES, DEPTH, LONGITUDE};
use crate::derived::Derived;
use crate::limits::{GRID_BYTES, PROFILE_BYTES};
use crate::place::Place;
use crate::wording::{number, quantity};
use crate::{Error, Key, Result, files};

/// An empty cell counts for nothing at a point this near to the other end of its interval.
const BESIDE_GAP: f64 = 1e-4;

pub(crate) struct Profile {
    file: String,
    axes: Vec<Axis>,
    /// The last axis runs fastest. A gap is NaN.
    values: Vec<f64>,
    /// Those of its coordinates that follow from the others, each with its axis.
    derived: Vec<(usize, Derived)>,
    interpolation: Interpolation,
}

/// A file of rows and columns.
pub(crate) enum Sheet<'a> {
    Text(Place),
    Parquet(&'a Path),
}

impl<'a> Sheet<'a> {
    /// `limit` is that of a text file, in bytes.
    pub fn open(path: &'a Path, limit: u64) -> Result<Self> {
        if parquet::is_parquet(path) {
            return Ok(Self::Parquet(path));
        }
        Ok(Self::Text(Place::file(
            &path.display().to_string(),
            files::read_text(path, "profile", limit)?.0,
        )))
    }

    /// Whether its header names all of some columns.
    pub fn has(&self, columns: &[Column]) -> bool {
        let names_all = |names: Vec<String>| {
            columns.iter().all(|column| !header::matches(&names, column).is_empty())
        };
        match self {
            Self::Text(source) => header::candidates(source.text()).any(names_all),
            Self::Parquet(path) => parquet::names(path).is_ok_and(names_all),
        }
    }

    pub fn read(self, columns: &[Column]) -> Result<Records> {
        match self {
            Self::Text(source) => rows::read(source, columns),
            Self::Parquet(path) => parquet::read(path, columns),
        }
    }
}

impl Profile {
    pub fn load(path: &Path, request: &Request, key: &Key) -> Result<Self> {
        // Each column, with what its numbers are multiplied by. Its unit is then the user's affair.
        let mut columns = Vec::new();
        for along in &request.along {
            let own = Column::coordinate(along.slot);
            let own = along.column.map_or(own, |name| Column { name, alias: None, ..own });
            columns.push((own, request.scale.filter(|_| along.is_scaled(request.along.len()))));
        }
        columns.insert(VALUE, (Column::value(request.column, key), request.factor));

        let factors: Vec<_> = columns.iter().map(|own| own.1.unwrap_or(1.0)).collect();
        let mut columns: Vec<_> = columns
            .into_iter()
            .map(|(own, factor)| Column { unit: factor.map_or(own.unit, |_| ""), ..own })
            .collect();
        columns.extend(request.filters.iter().map(|&(name, wanted)| Column::filter(name, wanted)));
        let mut records =
            Sheet::open(path, if columns.len() > 2 { GRID_BYTES } else { PROFILE_BYTES })?
                .read(&columns)?;
        records.select(&request.filters)?;
        for (cells, factor) in records.columns.iter_mut().zip(factors) {
            cells.iter_mut().for_each(|cell| *cell *= factor);
        }
        records.check(&columns, key)?;
        let slots: Vec<_> = request.along.iter().map(|along| along.slot).collect();
        let (axes, values) = grid::arrange(&records, request.column, &slots)?;
        let derived = request
            .along
            .iter()
            .enumerate()
            .filter_map(|(axis, own)| Some((axis, own.derived.clone()?)));
        let file = path.display().to_string();
        Ok(Self {
            file,
            axes,
            values,
            derived: derived.collect(),
            interpolation: request.interpolation,
        })
    }

    /// Whether it varies along the coordinate in a slot.
    pub fn uses(&self, slot: usize) -> bool {
        self.positions(slot).is_some() || self.derived.iter().any(|own| own.1.uses(slot))
    }

    /// A point in all the [`AXES`], as this profile reads it.
    fn place(&self, coordinates: &[f64; 4]) -> [f64; 7] {
        let mut all = [f64::NAN; 7];
        all[..DEPTH].copy_from_slice(coordinates);
        for (axis, own) in &self.derived {
            let (axis, value) = (&self.axes[*axis], own.at(coordinates));
            // A grid may count its longitudes from 0 or from -180.
            let turns = ((axis.ends()[0].midpoint(axis.ends()[1]) - value) / 360.0).round();
            all[axis.slot] = if axis.slot == LONGITUDE { value + 360.0 * turns } else { value };
        }
        for axis in self.axes.iter().filter(|_| self.interpolation == Interpolation::Steps) {
            all[axis.slot] = all[axis.slot].clamp(f64::MIN, axis.ends()[1]);
        }
        all
    }

    /// The positions along a coordinate, if the profile varies along it.
    pub fn positions(&self, slot: usize) -> Option<&[f64]> {
        self.axes.iter().find(|axis| axis.slot == slot).map(|axis| &axis.positions[..])
    }

    /// `None` outside the profile, or in a gap.
    pub fn at(&self, coordinates: &[f64; 4]) -> Option<f64> {
        Some(self.interpolate(&self.axes, &self.values, &self.place(coordinates))?)
            .filter(|value| !value.is_nan())
    }

    /// Checks that the box between two corners is inside the profile.
    pub fn check_covers(&self, key: &str, low: &[f64; 4], high: &[f64; 4]) -> Result<()> {
        // The corners of a box tell nothing of a derived coordinate within it.
        let (is_point, [low, high]) = (
            low.map(f64::to_bits) == high.map(f64::to_bits),
            [low, high].map(|own| self.place(own)),
        );
        for axis in self.axes.iter().filter(|axis| is_point || axis.slot < DEPTH) {
            let (from, to) = (low[axis.slot], high[axis.slot]);
            if axis.locate(from).is_some() && axis.locate(to).is_some() {
                continue;
            }
            let (name, unit, [first, last]) = (AXES[axis.slot], axis.unit(), axis.ends());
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
            let place = grid::describe(
                &self.axes,
                self.axes.iter().map(|axis| self.place(point)[axis.slot]),
            );
            Error::input(format!(
                "the profile {} has an empty cell beside {place}, where `{key}` is needed",
                self.file
            ))
        })
    }

    fn interpolate(&self, axes: &[Axis], values: &[f64], place: &[f64; 7]) -> Option<f64> {
        let [axis, inner @ ..] = axes else { return Some(values[0]) };
        let (index, fraction) = axis.locate(place[axis.slot])?;
        let (rows, stride) = (&axis.positions, values.len() / axis.positions.len());
        let at = |index: usize| self.interpolate(inner, &values[index * stride..][..stride], place);
        if fraction == 0.0 || self.interpolation == Interpolation::Steps {
            return at(index);
        }
        if self.interpolation == Interpolation::Cubic {
            let first = index.saturating_sub(1).min(rows.len().saturating_sub(4));
            let near = first..rows.len().min(first + 4);
            let weight = |own: usize| {
                let others = near.clone().filter(|&other| other != own);
                others
                    .map(|other| (place[axis.slot] - rows[other]) / (rows[own] - rows[other]))
                    .product::<f64>()
            };
            return near.clone().map(|own| Some(weight(own) * at(own)?)).sum();
        }
        let before = at(index)?;
        Some(match at(index + 1)? {
            after if after.is_nan() && fraction < BESIDE_GAP => before,
            after if before.is_nan() && fraction > 1.0 - BESIDE_GAP => after,
            after => before + fraction * (after - before),
        })
    }
}
