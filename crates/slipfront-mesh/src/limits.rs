//! The sizes past which a mesh is refused.

use crate::error::{Error, Result};

const MAX_CELLS: usize = 1_000_000_000;

/// Refuses a mesh of about `cells` cells if that is past the limit.
pub(crate) fn check_cell_count(cells: f64) -> Result<()> {
    if cells <= MAX_CELLS as f64 {
        return Ok(());
    }
    let message = format!("the mesh would have {cells:.2e} cells; the limit is {MAX_CELLS:.0e}");
    Err(Error::new(message).with_help("lengths are in metres; use a larger size"))
}

/// Refuses coordinates from which areas and volumes would overflow.
pub(crate) fn check_coordinates(mut coordinates: impl Iterator<Item = f64>) -> Result<()> {
    if coordinates.all(|value| value.abs() < 1e30) {
        return Ok(());
    }
    Err(Error::new("a node of the mesh has a coordinate that is not a number, or is beyond 1e30"))
}
