//! Puts rows that come in any order on the grid that their coordinates span.

use super::records::{Records, UNITS, VALUE};
use crate::Result;
use crate::coordinates::AXES;
use crate::wording::number;

/// The rounding of coordinates, as a fraction of the length of their axis. A profile may fall short by
/// this much, and rows that are this close are on one line of a grid.
const ROUNDING: f64 = 1e-9;

pub(super) struct Axis {
    /// The slot of the coordinate.
    pub slot: usize,
    /// Strictly increasing.
    pub positions: Vec<f64>,
}

impl Axis {
    /// The distinct values of a column. Those within `rounding` of the first of a group count as that.
    fn new(slot: usize, cells: &[f64], rounding: f64) -> Self {
        // Adding zero turns -0 into 0, so that the two sort as one position.
        let mut axis = Self { slot, positions: cells.iter().map(|cell| cell + 0.0).collect() };
        axis.positions.sort_by(f64::total_cmp);
        let slack = axis.slack(rounding);
        axis.positions.dedup_by(|later, first| *later - *first <= slack);
        axis.positions.shrink_to_fit();
        axis
    }

    pub fn unit(&self) -> &'static str {
        UNITS[self.slot]
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.positions[0], self.positions[self.positions.len() - 1]]
    }

    fn slack(&self, rounding: f64) -> f64 {
        let [first, last] = self.ends();
        rounding * last - rounding * first
    }

    /// The last position that is not past a coordinate.
    fn index(&self, coordinate: f64) -> usize {
        self.positions.partition_point(|known| *known <= coordinate) - 1
    }

    /// That position, and the fraction of the way to the next; `None` outside the axis.
    pub fn locate(&self, coordinate: f64) -> Option<(usize, f64)> {
        let ([first, last], slack) = (self.ends(), self.slack(ROUNDING));
        if !(first - slack..=last + slack).contains(&coordinate) {
            return None;
        }
        let coordinate = coordinate.clamp(first, last);
        let index = self.index(coordinate);
        let start = self.positions[index];
        Some((
            index,
            self.positions.get(index + 1).map_or(0.0, |end| (coordinate - start) / (end - start)),
        ))
    }
}

/// A point, such as `x = 1, t = 2`.
pub(super) fn describe(axes: &[Axis], coordinates: impl Iterator<Item = f64>) -> String {
    let part = |(axis, value): (&Axis, f64)| format!("{} = {}", AXES[axis.slot], number(value));
    axes.iter().zip(coordinates).map(part).collect::<Vec<_>>().join(", ")
}

/// The axes, and the value at each of their points. `column` is the name of the values.
pub(super) fn arrange(
    records: &Records,
    column: &str,
    along: &[usize],
) -> Result<(Vec<Axis>, Vec<f64>)> {
    let too_short = |rows| {
        records.error(None, format!("a profile needs at least two rows, but this has {rows}"))
    };
    if records.origins.is_empty() {
        return Err(too_short(0));
    }
    let mut cells: Vec<&[f64]> = records.columns.iter().map(Vec::as_slice).collect();
    let values = cells.remove(VALUE);
    let lay = |rounding| {
        along.iter().zip(&cells).map(|(&slot, cells)| Axis::new(slot, cells, rounding)).collect()
    };
    let size =
        |axes: &[Axis]| axes.iter().map(|axis| axis.positions.len() as u128).product::<u128>();
    let mut axes: Vec<Axis> = lay(0.0);
    if size(&axes) > values.len() as u128 {
        axes = lay(ROUNDING);
    }

    let point_of = |row: usize| {
        let each = axes.iter().zip(&cells);
        each.fold(0, |point, (axis, cells)| {
            point * axis.positions.len() as u128 + axis.index(cells[row]) as u128
        })
    };
    let mut rows: Vec<(u128, usize)> = (0..values.len()).map(|row| (point_of(row), row)).collect();
    rows.sort_unstable();
    let is_same = |a: f64, b: f64| a == b || a.is_nan() && b.is_nan();
    rows.dedup_by(|a, b| a.0 == b.0 && is_same(values[a.1], values[b.1]));
    if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let point = describe(&axes, cells.iter().map(|cells| cells[pair[0].1]));
        let message =
            format!("{point} has another value of `{column}` on {}", records.label(pair[0].1));
        return Err(records
            .error(Some(pair[1].1), message)
            .with_help("rows may be in any order, so a jump needs two positions close together")
            .with_help("to take only some rows, add such as `where = { time = \"last\" }`"));
    }
    if rows.len() < 2 {
        return Err(too_short(rows.len()));
    }
    if (rows.len() as u128) < size(&axes) {
        let hole = (0..).zip(&rows).take_while(|(point, row)| *point == row.0).count() as u128;
        let coordinate = |k: usize| {
            let positions = &axes[k].positions;
            positions[(hole / size(&axes[k + 1..]) % positions.len() as u128) as usize]
        };
        let shape: Vec<_> = axes.iter().map(|axis| axis.positions.len().to_string()).collect();
        let message = format!(
            "this grid has a hole: there is no row for {}. It has {} of {} points",
            describe(&axes, (0..axes.len()).map(coordinate)),
            rows.len(),
            shape.join(" by "),
        );
        return Err(records.error(None, message).with_help(
            "a grid needs a row for every combination of its coordinates; interpolate scattered points on to one",
        ));
    }
    Ok((axes, rows.iter().map(|&(_, row)| values[row]).collect()))
}
