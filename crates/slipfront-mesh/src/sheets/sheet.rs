//! One surface, as a file or a scenario gives it.

use glam::DVec3;

use crate::error::{Error, Result};

/// The size of the largest file of surfaces, in bytes.
pub const MAX_SHEET_BYTES: u64 = 1 << 30;

/// The most cells on all faults together.
pub const MAX_SHEET_CELLS: usize = 2_000_000;

/// A named surface.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// That of its Gmsh group, its file or its table.
    pub name: String,
    /// The number of its Gmsh group.
    pub number: Option<i64>,
    /// The corners of each cell, in turn either way. A triangle repeats its last.
    pub cells: Vec<[DVec3; 4]>,
    /// The step to which its coordinates seem to be rounded.
    pub rounding: f64,
}

impl Sheet {
    /// One whose rounding follows from the digits of its coordinates.
    pub fn new(name: &str, cells: Vec<[DVec3; 4]>) -> Self {
        let some = cells.iter().step_by(cells.len() / 300 + 1).flatten();
        let values: Vec<_> = some.flat_map(|point| point.abs().to_array()).collect();
        let largest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let decimals = |value: &f64| {
            let text = format!("{value:e}");
            text.find('e').map_or(0, |end| end.saturating_sub(2))
        };
        let decimals = values.iter().map(decimals).max().unwrap_or(0);
        let is_single = values.iter().all(|&value| f64::from(value as f32) == value);
        let rounding = 10_f64.powf(largest.log10().floor() - decimals as f64);
        let rounding = rounding.max(largest * f64::from(f32::EPSILON) * f64::from(is_single));
        Self { name: name.to_owned(), number: None, cells, rounding }
    }
}

pub(super) fn check_count(cells: f64) -> Result<()> {
    if cells <= MAX_SHEET_CELLS as f64 {
        return Ok(());
    }
    Err(Error::new(format!("it has more than the limit of {MAX_SHEET_CELLS} cells")))
}

/// The next three words of a line, as a point.
pub(super) fn read_point<'a>(words: &mut impl Iterator<Item = &'a str>) -> Option<DVec3> {
    // Fortran writes `D` for the exponent.
    let mut number = || words.next()?.replace(['D', 'd'], "e").parse().ok();
    Some(DVec3::new(number()?, number()?, number()?)).filter(|point| point.is_finite())
}

/// An error on a line, which counts from 0.
pub(super) fn on_line(line: usize, message: &str) -> Error {
    Error::new(format!("line {}: {message}", line + 1))
}
