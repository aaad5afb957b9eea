//! Gives the pairs of each interface one coordinate to be plotted against.

use std::ops::Range;

use crate::draw::Axis;
use crate::error::Result;
use crate::points::span;
use crate::table::Table;

/// The pairs of one interface, in their order along it.
pub struct Track {
    /// Empty if the run has no other interface.
    pub name: String,
    /// Its rows, within one sample.
    pub rows: Range<usize>,
    pub points: Vec<[f64; 2]>,
    pub axis: Axis,
    pub coordinate: Vec<f64>,
}

/// Reads the interfaces from the first `pairs` rows of a table, leaving out those of one pair.
pub fn read(table: &Table, pairs: usize) -> Result<Vec<Track>> {
    let names = table.texts_in("interface", 0..pairs)?;
    let (x, y) = (table.numbers_in("x", 0..pairs)?, table.numbers_in("y", 0..pairs)?);
    let mut tracks = Vec::new();
    let mut start = 0;
    for group in names.chunk_by(|a, b| a == b) {
        let rows = start..start + group.len();
        start = rows.end;
        if rows.len() > 1 {
            let (x, y) = (&x[rows.clone()], &y[rows.clone()]);
            let (axis, coordinate) = coordinate(x, y);
            let name = if rows.len() == names.len() { String::new() } else { group[0].clone() };
            let points = x.iter().zip(y).map(|(&x, &y)| [x, y]).collect();
            tracks.push(Track { name, rows, points, axis: Axis::new(axis, "m"), coordinate });
        }
    }
    Ok(tracks)
}

/// x if the interface is horizontal, y if it is vertical, else the distance from its first pair.
fn coordinate(x: &[f64], y: &[f64]) -> (&'static str, Vec<f64>) {
    let extent =
        |values: &[f64]| span(values.iter().copied()).map_or(0.0, |[low, high]| high - low);
    let runs_along = |along: &[f64], across: &[f64]| {
        let ordered = along.is_sorted_by(|a, b| a < b) || along.is_sorted_by(|a, b| a > b);
        ordered && extent(across) <= 1e-9 * extent(along)
    };
    if runs_along(x, y) {
        return ("x", x.to_vec());
    }
    if runs_along(y, x) {
        return ("y", y.to_vec());
    }
    let mut distance = vec![0.0];
    for i in 1..x.len() {
        distance.push(distance[i - 1] + (x[i] - x[i - 1]).hypot(y[i] - y[i - 1]));
    }
    ("Distance along the interface", distance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bent_interface_is_measured_along_its_length() {
        assert_eq!(coordinate(&[2.0, 3.0, 5.0], &[1.0; 3]), ("x", vec![2.0, 3.0, 5.0]));
        assert_eq!(coordinate(&[1.0; 3], &[0.0, -1.0, -4.0]), ("y", vec![0.0, -1.0, -4.0]));
        assert_eq!(coordinate(&[1.0, 4.0, 4.0], &[1.0, 5.0, 3.0]).1, [0.0, 5.0, 7.0]);
    }
}
