//! Maps of a run in 3D: on each interface, and of the ground.

use super::folder::{Run, joined, named};
use super::paint::{fill, paint};
use crate::draw::{Axis, Colours, Figure, Maps};
use crate::error::Result;
use crate::points::{Points, span};
use crate::table::{Table, words};

/// The ground is shown as far as it shakes by this share of the most.
const SHAKING_SHOWN: f64 = 0.15;

type Point = [f64; 3];

/// A face of an interface: each corner, with its pair unless it is a tip.
struct Facet {
    interface: String,
    corners: Vec<(Point, Option<usize>)>,
}

fn facets(run: &Run) -> Result<Vec<Facet>> {
    let (Some(table), true) = (run.table("facets")?, run.has_surfaces()?) else {
        return Ok(Vec::new());
    };
    let mut facets: Vec<_> = table
        .texts("interface")?
        .into_iter()
        .map(|interface| Facet { interface, corners: Vec::new() })
        .collect();
    for corner in 0..4 {
        let [x, y, z, pair] =
            ["x", "y", "z", "pair"].map(|name| table.numbers(&format!("{name}{corner}")));
        let (x, y, z, pair) = (x?, y?, z?, pair?);
        for (row, facet) in facets.iter_mut().enumerate().filter(|(row, _)| !x[*row].is_nan()) {
            facet.corners.push((
                [x[row], y[row], z[row]],
                (!pair[row].is_nan()).then_some(pair[row] as usize),
            ));
        }
    }
    facets.retain(|facet| facet.corners.len() >= 3);
    Ok(facets)
}

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

fn cross(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

fn unit(vector: Point) -> Point {
    vector.map(|part| part / dot(vector, vector).sqrt())
}

impl Facet {
    fn normal(&self) -> Point {
        let [first, second] = [1, 2]
            .map(|corner| [0, 1, 2].map(|k| self.corners[corner].0[k] - self.corners[0].0[k]));
        cross(first, second)
    }
}

/// The directions of a map of some facets, which lie in their mean plane, with the name of each.
fn chart(facets: &[&Facet]) -> [(Point, &'static str); 2] {
    let add = |sum: Point, own: Point| [0, 1, 2].map(|k| sum[k] + own[k] * dot(sum, own).signum());
    let normal = unit(facets.iter().map(|facet| facet.normal()).fold([0.0; 3], add));
    if normal[0].hypot(normal[1]) < 1e-6 {
        return [([1.0, 0.0, 0.0], "x"), ([0.0, 1.0, 0.0], "y")];
    }
    let (strike, sign) = (
        unit(cross(normal, [0.0, 0.0, 1.0])),
        if normal[1].abs() > 1e-6 { normal[1] } else { -normal[0] }.signum(),
    );
    let name = |axis: Point, general| {
        ["x", "y", "z"]
            .into_iter()
            .zip(axis)
            .find(|(_, part)| part.abs() > 1.0 - 1e-9)
            .map_or(general, |own| own.0)
    };
    [(strike.map(|part| part * sign), "Along strike"), (cross(strike, normal), "Up dip")]
        .map(|(axis, general)| (axis, name(axis, general)))
}

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (name, run) in named(runs) {
        let (all, Some(table)) = (facets(run)?, run.table("rupture")?) else { continue };
        if all.is_empty() {
            continue;
        }
        let (mut interfaces, maps) = (table.texts("interface")?, quantities(&table, run)?);
        interfaces.dedup();
        for interface in &interfaces {
            let own: Vec<_> = all.iter().filter(|facet| facet.interface == *interface).collect();
            let [(along, x), (up, y)] = chart(&own);
            for (axis, caption, values) in &maps {
                let polygon = |facet: &&Facet| {
                    let known: Vec<_> = facet
                        .corners
                        .iter()
                        .filter_map(|corner| values.get(corner.1?).copied())
                        .filter(|value| !value.is_nan())
                        .collect();
                    let mut corners: Points = facet
                        .corners
                        .iter()
                        .map(|corner| [dot(corner.0, along), dot(corner.0, up)])
                        .collect();
                    if dot(facet.normal(), cross(along, up)) < 0.0 {
                        corners.reverse();
                    }
                    (!known.is_empty())
                        .then(|| (corners, known.iter().sum::<f64>() / known.len() as f64))
                };
                let panels =
                    Vec::from_iter(paint(&own.iter().filter_map(polygon).collect::<Vec<_>>()));
                let title =
                    joined(&[&axis.0, if interfaces.len() > 1 { interface } else { "" }, name]);
                let (x, y, colour) =
                    (Axis::new(x, "m"), Axis::new(y, "m"), Axis::new(&*axis.0, &axis.1));
                let colours =
                    if axis.0 == "Dip slip" { Colours::Diverging } else { Colours::Sequential };
                figures.extend(
                    Maps {
                        title,
                        caption: (*caption).to_owned(),
                        x,
                        y,
                        colour,
                        colours,
                        panels,
                        outlines: Vec::new(),
                    }
                    .figure(),
                );
            }
        }
    }
    Ok(figures)
}

/// The name and the unit of what a map shows, its caption, and its value at each pair.
type Quantity = ((String, String), &'static str, Vec<f64>);

/// Values are NaN where the interface never broke.
fn quantities(table: &Table, run: &Run) -> Result<Vec<Quantity>> {
    const MAPS: [(&str, &str); 6] = [
        ("arrival_time", "Blank where the interface did not break."),
        ("slip", "Along strike, positive when right-lateral."),
        ("dip_slip", "Positive when the hanging wall rises."),
        ("peak_slip_rate", "Of the magnitude."),
        ("front_speed", "From the slope of the arrivals. It is cut off at the speed of P waves."),
        ("stress_drop", "In the direction of slip."),
    ];
    let (arrivals, fastest) = (
        table.numbers("arrival_time")?,
        run.record["facts"]["cp"].as_f64().unwrap_or(f64::INFINITY),
    );
    let quantity = |(column, caption): (&str, &'static str)| {
        let most = if column == "front_speed" { fastest } else { f64::INFINITY };
        let shown = |(value, arrival): (f64, &f64)| {
            if arrival.is_nan() || value.is_nan() { f64::NAN } else { value.min(most) }
        };
        Ok((
            (words(column), table.unit(column).to_owned()),
            caption,
            table.numbers(column)?.into_iter().zip(&arrivals).map(shown).collect(),
        ))
    };
    MAPS.into_iter().map(quantity).collect()
}

/// The lines in which the interfaces cut a level plane, seen from above.
pub fn traces(run: &Run, height: f64) -> Result<Vec<Points>> {
    let mut line = Points::new();
    for Facet { corners, .. } in facets(run)? {
        let sides =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| (from.0, to.0));
        let cut = sides.filter(|(from, to)| (from[2] < height) != (to[2] < height));
        let before = line.len();
        line.extend(cut.map(|(from, to)| {
            [0, 1].map(|k| from[k] + (to[k] - from[k]) * (height - from[2]) / (to[2] - from[2]))
        }));
        line.extend((line.len() > before).then_some([f64::NAN; 2]));
    }
    Ok(vec![line])
}

pub fn ground(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (name, run) in named(runs) {
        let Some(table) =
            run.table("ground")?.filter(|table| table.has_numbers("peak_horizontal_velocity"))
        else {
            continue;
        };
        let (x, y, peaks) =
            (table.numbers("x")?, table.numbers("y")?, table.numbers("peak_velocity")?);
        let most = peaks.iter().copied().fold(0.0, f64::max);
        let extent = |values: &[f64]| {
            span(
                values
                    .iter()
                    .zip(&peaks)
                    .filter(|(_, peak)| **peak >= SHAKING_SHOWN * most)
                    .map(|(&value, _)| value),
            )
        };
        let points: Vec<_> = (0..peaks.len()).map(|row| ([x[row], y[row]], peaks[row])).collect();
        let (Some(along_x), Some(along_y), Some([lowest, _])) =
            (extent(&x), extent(&y), span(table.numbers("z")?))
        else {
            continue;
        };
        let maps = Maps {
            title: joined(&["Peak ground velocity", name]),
            caption: "The largest magnitude of the velocity on the free surface. Coarse cells and the sponge lower it.".to_owned(),
            x: Axis::new("x", "m"),
            y: Axis::new("y", "m"),
            colour: table.axis("peak_velocity"),
            colours: Colours::Sequential,
            panels: Vec::from_iter(fill(&points, [along_x, along_y])),
            outlines: traces(run, lowest)?,
        };
        figures.extend(maps.figure());
    }
    Ok(figures)
}
