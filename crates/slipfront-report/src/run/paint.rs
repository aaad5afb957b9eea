//! Turns polygons and scattered points into pictures.

use std::collections::VecDeque;

use crate::draw::Grid;
use crate::points::{Points, span};

/// The cells along the longer side of a picture.
pub const PICTURE_SIDE: f64 = 420.0;

/// Gives each cell of a grid over a box the greatest value of the points in it, or else that of about the
/// nearest point.
pub fn fill(points: &[([f64; 2], f64)], extents: [[f64; 2]; 2]) -> Option<Grid> {
    let size =
        Some(extents.iter().map(|[low, high]| high - low).fold(0.0, f64::max) / PICTURE_SIDE)
            .filter(|size| size.is_normal())?;
    let [x, y] = extents.map(|[low, high]| {
        (0..=((high - low) / size).round() as usize)
            .map(|cell| low + cell as f64 * size)
            .collect::<Vec<_>>()
    });
    let (mut nearest, mut queue) =
        (vec![(f64::INFINITY, f64::NAN); x.len() * y.len()], VecDeque::new());
    for &(at, value) in points {
        let cell = [(0, &x), (1, &y)].map(|(axis, lines)| {
            (((at[axis] - lines[0]) / size).round() as usize).min(lines.len() - 1)
        });
        queue.push_back((cell, at, value));
    }
    while let Some(([column, row], at, value)) = queue.pop_front() {
        let distance = ((x[column] - at[0]).hypot(y[row] - at[1]) - 0.5 * size).max(0.0);
        let cell = &mut nearest[row * x.len() + column];
        if distance < cell.0 || distance == 0.0 && value > cell.1 {
            *cell = (distance, value);
            let beside = [
                [column.wrapping_sub(1), row],
                [column + 1, row],
                [column, row.wrapping_sub(1)],
                [column, row + 1],
            ];
            queue.extend(
                beside
                    .into_iter()
                    .filter(|[column, row]| *column < x.len() && *row < y.len())
                    .map(|cell| (cell, at, value)),
            );
        }
    }
    Some(Grid {
        title: String::new(),
        x,
        y,
        values: nearest.into_iter().map(|cell| cell.1).collect(),
    })
}

/// Paints convex, anticlockwise polygons on a grid. Where several share a cell, the largest value wins.
pub fn paint(polygons: &[(Points, f64)]) -> Option<Grid> {
    let extent = |axis: usize| span(polygons.iter().flat_map(|p| &p.0).map(|corner| corner[axis]));
    let extents = [extent(0)?, extent(1)?];
    let longest = extents.iter().map(|[low, high]| high - low).fold(0.0, f64::max);
    let (margin, size) = (0.05 * longest, 1.1 * longest / PICTURE_SIDE);
    if !size.is_normal() {
        return None;
    }
    let [x, y] = extents.map(|[low, high]| {
        let cells = ((high - low + 2.0 * margin) / size).ceil() as usize;
        (0..=cells).map(|cell| low - margin + cell as f64 * size).collect::<Vec<_>>()
    });
    let mut values = vec![f64::NAN; x.len() * y.len()];
    for (corners, value) in polygons {
        let nearest = |axis: usize| {
            let ends = span(corners.iter().map(|corner| corner[axis]))?;
            Some(ends.map(|end| ((end - extents[axis][0] + margin) / size).round() as usize))
        };
        let (Some([left, right]), Some([bottom, top])) = (nearest(0), nearest(1)) else { continue };
        let covers = |x: f64, y: f64| {
            let mut edges = corners.iter().zip(corners.iter().cycle().skip(1));
            edges.all(|(a, b)| (b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]) >= 0.0)
        };
        // A polygon too small to cover any cell's centre still marks the cell nearest to its own.
        let middle = ((left + right) / 2, (bottom + top) / 2);
        for (column, row) in (bottom..=top).flat_map(|row| (left..=right).map(move |c| (c, row))) {
            if (column, row) == middle || covers(x[column], y[row]) {
                let cell = &mut values[row * x.len() + column];
                *cell = cell.max(*value);
            }
        }
    }
    Some(Grid { title: String::new(), x, y, values })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_painted_triangle_has_its_area_and_a_speck_is_not_lost() {
        let triangle = vec![[0.0, 0.0], [4.0, 0.0], [0.0, 3.0]];
        let speck = vec![[3.0, 2.0], [3.0 + 1e-6, 2.0], [3.0, 2.0 + 1e-6]];
        let grid = paint(&[(triangle, 1.0), (speck, 2.0)]).unwrap();
        let cells = |value: f64| grid.values.iter().filter(|&&other| other == value).count();
        let area = cells(1.0) as f64 * (grid.x[1] - grid.x[0]).powi(2);
        assert!((area - 6.0).abs() < 0.06, "{area}");
        assert_eq!(cells(2.0), 1);
    }
}
