//! Maps of a run in 3D: on each interface, and of the ground.

use glam::DVec3;

use super::folder::{Run, joined, named};
use super::paint::{PICTURE_SIDE, fill, paint};
use crate::draw::{Axis, Colours, Figure, Grid, Maps, instant};
use crate::error::Result;
use crate::points::{Points, span};
use crate::table::{Table, words};

/// The ground is shown as far as it shakes by this share of the most.
const SHAKING_SHOWN: f64 = 0.15;

/// The mean normal of a rough surface may lean by this much from the axis that it is meant to have.
const ROUGHNESS: f64 = 0.02;

/// A larger network has its view in 3D, and no map of each fault.
const MOST_MAPPED: usize = 8;

/// A face of an interface: each corner, with its pair unless it is a tip.
struct Facet {
    interface: String,
    corners: Vec<(DVec3, Option<usize>)>,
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
                DVec3::new(x[row], y[row], z[row]),
                (!pair[row].is_nan()).then_some(pair[row] as usize),
            ));
        }
    }
    facets.retain(|facet| facet.corners.len() >= 3);
    Ok(facets)
}

impl Facet {
    fn normal(&self) -> DVec3 {
        let [first, second, third] = [0, 1, 2].map(|corner| self.corners[corner].0);
        (second - first).cross(third - first)
    }
}

/// The directions of a map of some facets, which lie in their mean plane, with the name of each.
fn chart(facets: &[Facet]) -> [(DVec3, &'static str); 2] {
    let add = |sum: DVec3, own: DVec3| sum + own * sum.dot(own).signum();
    let normal = facets.iter().map(Facet::normal).fold(DVec3::ZERO, add).normalize_or(DVec3::Z);
    if normal.truncate().length() < ROUGHNESS {
        return [(DVec3::X, "x"), (DVec3::Y, "y")];
    }
    let strike = normal.cross(DVec3::Z).normalize();
    let sign = if normal.y.abs() > ROUGHNESS { normal.y } else { -normal.x }.signum();
    let name = |axis: DVec3, general| {
        let along = axis.abs().max_position();
        if axis[along].abs() > 1.0 - 1e-9 { ["x", "y", "z"][along] } else { general }
    };
    [(strike * sign, "Along strike"), (strike.cross(normal), "Up dip")]
        .map(|(axis, general)| (axis, name(axis, general)))
}

fn is_large_network(run: &Run, facets: &[Facet]) -> Result<bool> {
    Ok(facets.chunk_by(|a, b| a.interface == b.interface).count() > MOST_MAPPED
        && run.table("cells")?.is_some())
}

/// Maps of the whole run. In slow time those of its [events] tell more.
pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (name, run) in named(runs) {
        let (all, Some(table)) = (facets(run)?, run.table("rupture")?) else { continue };
        if all.is_empty() || is_large_network(run, &all)? {
            continue;
        }
        let mut quantities = quantities(&table, run)?;
        if run.is_slow() {
            quantities.retain(|quantity| quantity.column.ends_with("slip"));
        }
        figures.extend(maps(&all, &table, &quantities, name));
    }
    Ok(figures)
}

/// Maps of some events, each given by its row in their table.
pub fn events(name: &str, run: &Run, catalogue: &Table, rows: &[usize]) -> Result<Vec<Figure>> {
    let (all, Some(table)) = (facets(run)?, run.table("event_rupture")?) else {
        return Ok(Vec::new());
    };
    let Some(last) =
        all.iter().flat_map(|facet| &facet.corners).filter_map(|corner| corner.1).max()
    else {
        return Ok(Vec::new());
    };
    if is_large_network(run, &all)? {
        return Ok(Vec::new());
    }
    let (events, pairs, starts) =
        (table.numbers("event")?, table.numbers("pair")?, catalogue.numbers("start_time")?);
    let quantity = |(column, caption): (&'static str, &'static str)| {
        let values = table.numbers(column)?;
        let panel = |&row: &usize| {
            let (mut own, start) = (
                vec![f64::NAN; last + 1],
                if column == "arrival_time" { starts[row] } else { 0.0 },
            );
            for k in (0..events.len()).filter(|&k| events[k] == (row + 1) as f64) {
                own.get_mut(pairs[k] as usize).into_iter().for_each(|own| *own = values[k] - start);
            }
            (format!("Event {}, at {}", row + 1, instant(starts[row])), own)
        };
        Ok(Quantity { column, caption, panels: rows.iter().map(panel).collect() })
    };
    let shown = [
        ("arrival_time", "From the start of each event. Blank where the interface took no part."),
        match table.has_numbers("total_slip") {
            true => ("total_slip", "In each event."),
            false => ("slip", "In each event, along strike."),
        },
        ("stress_drop", "In each event, in the direction of slip."),
    ];
    let quantities = shown.into_iter().map(quantity).collect::<Result<Vec<_>>>()?;
    Ok(maps(&all, &table, &quantities, &joined(&["by event", name])))
}

/// A figure for each interface and each quantity.
fn maps(all: &[Facet], table: &Table, quantities: &[Quantity], name: &str) -> Vec<Figure> {
    let interfaces: Vec<_> = all.chunk_by(|a, b| a.interface == b.interface).collect();
    let mut figures = Vec::new();
    for own in &interfaces {
        let [(along, x), (up, y)] = chart(own);
        let panel = |(title, values): &(String, Vec<f64>)| {
            let polygon = |facet: &Facet| {
                let known =
                    facet.corners.iter().filter_map(|corner| values.get(corner.1?).copied());
                let known: Vec<_> = known.filter(|value| !value.is_nan()).collect();
                let mut corners: Points = facet
                    .corners
                    .iter()
                    .map(|corner| [corner.0.dot(along), corner.0.dot(up)])
                    .collect();
                if facet.normal().dot(along.cross(up)) < 0.0 {
                    corners.reverse();
                }
                (!known.is_empty())
                    .then(|| (corners, known.iter().sum::<f64>() / known.len() as f64))
            };
            let grid = paint(&own.iter().filter_map(polygon).collect::<Vec<_>>())?;
            Some(Grid { title: title.clone(), ..grid })
        };
        for Quantity { column, caption, panels } in quantities {
            let maps = Maps {
                title: joined(&[
                    &words(column),
                    if interfaces.len() > 1 { &own[0].interface } else { "" },
                    name,
                ]),
                caption: (*caption).to_owned(),
                x: Axis::new(x, "m"),
                y: Axis::new(y, "m"),
                colour: table.axis(column),
                colours: if *column == "dip_slip" {
                    Colours::Diverging
                } else {
                    Colours::Sequential
                },
                panels: panels.iter().filter_map(panel).collect(),
                outlines: Vec::new(),
            };
            figures.extend(maps.figure());
        }
    }
    figures
}

/// What a figure shows: for each panel, its title and a value at each pair.
struct Quantity {
    column: &'static str,
    caption: &'static str,
    panels: Vec<(String, Vec<f64>)>,
}

/// Values are NaN where the interface never broke, unless it may have crept.
fn quantities(table: &Table, run: &Run) -> Result<Vec<Quantity>> {
    const MAPS: [(&str, &str); 6] = [
        ("arrival_time", "Blank where the interface did not break."),
        ("slip", "Along strike, positive when right-lateral."),
        ("dip_slip", "Positive when the hanging wall rises."),
        ("peak_slip_rate", "Of the magnitude."),
        ("front_speed", "From the slope of the arrivals. It is cut off at the speed of P waves."),
        ("stress_drop", "In the direction of slip."),
    ];
    let is_slow = run.is_slow();
    let (arrivals, fastest) = (
        table.numbers("arrival_time")?,
        run.record["facts"]["cp"].as_f64().unwrap_or(f64::INFINITY),
    );
    let quantity = |(column, caption): (&'static str, &'static str)| {
        let most = if column == "front_speed" { fastest } else { f64::INFINITY };
        let shown = |(value, arrival): (f64, &f64)| {
            if arrival.is_nan() && !is_slow || value.is_nan() { f64::NAN } else { value.min(most) }
        };
        let values = table.numbers(column)?.into_iter().zip(&arrivals).map(shown).collect();
        Ok(Quantity { column, caption, panels: vec![(String::new(), values)] })
    };
    MAPS.into_iter().map(quantity).collect()
}

/// The lines in which the interfaces cut a level plane, seen from above.
pub fn traces(run: &Run, height: f64) -> Result<Vec<Points>> {
    let mut line = Points::new();
    for Facet { corners, .. } in facets(run)? {
        let sides =
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(from, to)| (from.0, to.0));
        let cut = sides.filter(|(from, to)| (from.z < height) != (to.z < height));
        let before = line.len();
        line.extend(cut.map(|(from, to)| {
            from.lerp(to, (height - from.z) / (to.z - from.z)).truncate().to_array()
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
        let mut is_shown: Vec<_> = peaks.iter().map(|&peak| peak >= SHAKING_SHOWN * most).collect();
        // A graded mesh shows all of its finest ground, however little that shakes.
        if table.has_numbers("reliable_frequency") {
            let bands = table.numbers("reliable_frequency")?;
            let [low, high] = span(bands.iter().copied()).unwrap_or_default();
            let finest = bands.iter().map(|&band| band > 0.9 * high && low < 0.5 * high);
            is_shown.iter_mut().zip(finest).for_each(|(is_shown, is_fine)| *is_shown |= is_fine);
        }
        let extent = |values: &[f64]| {
            span(
                values.iter().zip(&is_shown).filter_map(|(&own, is_shown)| is_shown.then_some(own)),
            )
        };
        let (Some(along_x), Some(along_y), Some([lowest, _])) =
            (extent(&x), extent(&y), span(table.numbers("z")?))
        else {
            continue;
        };
        // The two nodes of a pair are at one place. Each is drawn a little way into its own wall.
        let nudge = (along_x[1] - along_x[0]).max(along_y[1] - along_y[0]) / PICTURE_SIDE;
        let nudged = |mut places: Vec<f64>, side: &str| {
            if table.has_numbers(side) {
                places
                    .iter_mut()
                    .zip(table.numbers(side)?)
                    .for_each(|(own, side)| *own += nudge * side);
            }
            Result::Ok(places)
        };
        let (x, y) = (nudged(x, "side_x")?, nudged(y, "side_y")?);
        let limit = run.record["facts"]["ground_frequency"].as_f64().unwrap_or(f64::NAN);
        let in_band = format!(
            "The largest magnitude below {limit} Hz. Trust it where the highest reliable frequency is above that."
        );
        let shown = [
            (
                "peak_velocity",
                "Peak ground velocity",
                "The largest magnitude of the velocity on the free surface. It lacks the frequencies that the mesh does not carry to each place.",
            ),
            ("band_peak_velocity", "Peak ground velocity in the band", &*in_band),
            ("band_peak_acceleration", "Peak ground acceleration in the band", &*in_band),
            (
                "reliable_frequency",
                "Highest reliable frequency",
                "The cells and any damping take out the waves above this, or send them back. Trust a peak only where the motion is slower.",
            ),
        ];
        for (column, title, caption) in shown.into_iter().filter(|own| table.has_numbers(own.0)) {
            let values = table.numbers(column)?.into_iter().enumerate();
            let points: Vec<_> = values.map(|(row, value)| ([x[row], y[row]], value)).collect();
            let maps = Maps {
                title: joined(&[title, name]),
                caption: caption.to_owned(),
                x: Axis::new("x", "m"),
                y: Axis::new("y", "m"),
                colour: table.axis(column),
                colours: Colours::Sequential,
                panels: Vec::from_iter(fill(&points, [along_x, along_y])),
                outlines: traces(run, lowest)?,
            };
            figures.extend(maps.figure());
        }
    }
    Ok(figures)
}
