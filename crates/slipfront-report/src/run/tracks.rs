//! Gives the pairs of each interface one coordinate to be plotted against.

use std::ops::Range;

use super::folder::Run;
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
    /// Whether each pair has slipped. All count until the track is [cropped](crop).
    slips: Vec<bool>,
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
            let slips = vec![true; rows.len()];
            tracks.push(Track {
                name,
                rows,
                points,
                slips,
                axis: Axis::new(axis, "m"),
                coordinate,
            });
        }
    }
    Ok(tracks)
}

/// A pair counts as locked if its slip and its peak slip rate are both below this fraction of the largest
/// on its interface.
const LOCKED: f64 = 1e-3;

/// Whether a pair has slid at one rate for all of `time`, as those that drive a cycle do.
fn is_steady(slip: f64, peak_slip_rate: f64, time: f64) -> bool {
    (slip.abs() / (peak_slip_rate.abs() * time) - 1.0).abs() < 1e-3
}

/// Cuts each interface down to the stretch that has slipped, and a little on either side. In slow time,
/// steady sliding does not count: it may run on for a hundred times the length of an event.
pub fn crop(tracks: &mut [Track], run: &Run) -> Result<()> {
    let pairs = tracks.last().map_or(0, |track| track.rows.end);
    let Some(table) = run.table("rupture")?.filter(|table| table.rows() >= pairs) else {
        return Ok(());
    };
    let motions = ["slip", "peak_slip_rate"].into_iter().filter(|column| table.has_numbers(column));
    let motions = motions.map(|column| table.numbers(column)).collect::<Result<Vec<_>>>()?;
    let slow_time = if run.is_slow() { run.record["time"].as_f64() } else { None };
    for track in tracks {
        let mut slips = vec![false; track.rows.len()];
        for values in motions.iter().map(|values| &values[track.rows.clone()]) {
            let largest = values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
            slips
                .iter_mut()
                .zip(values)
                .for_each(|(slips, value)| *slips |= value.abs() > LOCKED * largest);
        }
        if let (Some(time), [slip, peak]) = (slow_time, &motions[..]) {
            for (slips, row) in slips.iter_mut().zip(track.rows.clone()) {
                *slips &= !is_steady(slip[row], peak[row], time);
            }
        }
        let ends =
            slips.iter().position(|&slips| slips).zip(slips.iter().rposition(|&slips| slips));
        let Some((first, last)) = ends else { continue };
        let margin = 2 + (last - first) / 30;
        let kept = first.saturating_sub(margin)..slips.len().min(last + 1 + margin);
        track.rows = track.rows.start + kept.start..track.rows.start + kept.end;
        track.points = track.points[kept.clone()].to_vec();
        track.coordinate = track.coordinate[kept.clone()].to_vec();
        track.slips = slips[kept].to_vec();
    }
    Ok(())
}

impl Track {
    /// Those of some values along it that are at pairs which have slipped.
    pub fn where_it_slips<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        values.iter().zip(&self.slips).filter(|(_, slips)| **slips).map(|(&value, _)| value)
    }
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
    fn only_a_pair_that_kept_its_peak_rate_is_steady() {
        assert!(is_steady(3.0, 1e-9, 3e9) && is_steady(-3.0, 1e-9, 3e9));
        assert!(!is_steady(2.9, 1e-9, 3e9) && !is_steady(3.0, 4.0, 3e9));
        assert!(!is_steady(0.0, 0.0, 3e9));
    }

    #[test]
    fn a_bent_interface_is_measured_along_its_length() {
        assert_eq!(coordinate(&[2.0, 3.0, 5.0], &[1.0; 3]), ("x", vec![2.0, 3.0, 5.0]));
        assert_eq!(coordinate(&[1.0; 3], &[0.0, -1.0, -4.0]), ("y", vec![0.0, -1.0, -4.0]));
        assert_eq!(coordinate(&[1.0, 4.0, 4.0], &[1.0, 5.0, 3.0]).1, [0.0, 5.0, 7.0]);
    }
}
