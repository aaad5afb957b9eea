//! Pictures of the bodies: the velocity field and the plastic strain.

use super::folder::{Run, joined, named};
use super::paint::paint;
use super::{surface, tracks};
use crate::curves::Thinner;
use crate::draw::{Axis, Colours, Figure, Grid, Maps, instant, with_unit};
use crate::error::Result;
use crate::page::Section;
use crate::points::Points;
use crate::table::Table;

/// The most times at which the velocity is shown.
const PANELS: usize = 6;

pub fn section(runs: &[Run]) -> Result<Section> {
    let mut section = Section::of("Bulk", Vec::new());
    for (name, run) in named(runs) {
        let height = run
            .table("overview")?
            .filter(|table| table.has_numbers("z"))
            .map(|table| table.numbers_in("z", 0..1))
            .transpose()?
            .map(|z| z[0]);
        let outlines =
            height.map_or_else(|| outlines(run), |height| surface::traces(run, height))?;
        if let Some(overview) = run.table("overview")? {
            section.figures.extend(velocity(name, &overview, &outlines, height)?);
        }
        let fields =
            run.table("element_fields")?.filter(|table| table.has_numbers("plastic_strain"));
        if let (Some(fields), Some(elements)) = (fields, run.table("elements")?) {
            match plastic_strain(name, &fields, &elements, outlines)? {
                Some(figure) => section.figures.push(figure),
                None => section.notices.push(joined(&[name, "No element has yielded."])),
            }
        }
    }
    Ok(section)
}

/// The interfaces, as lines in the plane.
fn outlines(run: &Run) -> Result<Vec<Points>> {
    let Some(table) = run.table("interface")? else { return Ok(Vec::new()) };
    let outline = |track: tracks::Track| {
        let mut lengths: Vec<f64> =
            track.coordinate.windows(2).map(|s| (s[1] - s[0]).abs()).collect();
        lengths.insert(0, lengths[0]);
        let mut thinner = Thinner::new(1);
        for (index, &point) in track.points.iter().enumerate() {
            // A leap far longer than its neighbours lies between two pieces of the interface.
            let neighbours =
                lengths[index.saturating_sub(1)].max(*lengths.get(index + 1).unwrap_or(&0.0));
            if lengths[index] > 4.0 * neighbours {
                thinner.push([f64::NAN; 2]);
            }
            thinner.push(point);
        }
        thinner.finish()
    };
    Ok(tracks::read(&table, table.rows_per_step()?)?.into_iter().map(outline).collect())
}

fn velocity(
    run: &str,
    table: &Table,
    outlines: &[Points],
    height: Option<f64>,
) -> Result<Vec<Figure>> {
    let snapshots = table.snapshots(table.rows())?;
    // Evenly spread and ending with the last, so that the initial state is the first to go.
    let count = snapshots.len().min(PANELS);
    let mut axes = vec![("x", "vx"), ("y", "vy"), ("z", "vz")];
    axes.retain(|(_, column)| table.has_numbers(column));
    let mut panels: Vec<_> = axes.iter().map(|_| Vec::new()).collect();
    for snapshot in (1..=count).map(|i| &snapshots[(i * snapshots.len()).div_ceil(count) - 1]) {
        let column = |name| table.numbers_in(name, snapshot.rows.clone());
        let ((x, columns), (y, rows)) = (lattice(&column("x")?), lattice(&column("y")?));
        if x.len() * y.len() != snapshot.rows.len() {
            return Err(table.malformed("its points do not form a grid"));
        }
        for (panels, &(_, component)) in panels.iter_mut().zip(&axes) {
            let mut values = vec![f64::NAN; x.len() * y.len()];
            for ((row, column), value) in rows.iter().zip(&columns).zip(column(component)?) {
                values[row * x.len() + column] = value;
            }
            let title = instant(snapshot.time);
            panels.push(Grid { title, x: x.clone(), y: y.clone(), values });
        }
    }
    let level =
        height.map(|height| format!(" at z = {}", with_unit(height, "m"))).unwrap_or_default();
    let figure = |(panels, direction): (Vec<Grid>, &str)| {
        Maps {
            title: joined(&[&format!("Velocity field along {direction}"), run]),
            caption: format!(
                "Sampled on a grid{level}. The fastest 0.5% of the points exceed the colour bar."
            ),
            x: Axis::new("x", "m"),
            y: Axis::new("y", "m"),
            colour: Axis::new(format!("Velocity along {direction}"), "m/s"),
            colours: Colours::Diverging,
            panels,
            outlines: outlines.to_vec(),
        }
        .figure()
    };
    Ok(panels.into_iter().zip(axes.into_iter().map(|(axis, _)| axis)).filter_map(figure).collect())
}

/// The distinct values in order, and the place of each value among them.
fn lattice(values: &[f64]) -> (Vec<f64>, Vec<usize>) {
    let mut distinct = values.to_vec();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    let places =
        values.iter().map(|value| distinct.partition_point(|other| other < value)).collect();
    (distinct, places)
}

/// The plastic strain in the last snapshot, over the part of the body that has yielded.
fn plastic_strain(
    run: &str,
    fields: &Table,
    elements: &Table,
    outlines: Vec<Points>,
) -> Result<Option<Figure>> {
    let last = fields.rows().saturating_sub(elements.rows())..fields.rows();
    let time = fields.numbers_in("time", fields.rows() - 1..fields.rows())?;
    let mut strains = std::collections::HashMap::new();
    fields.scan(&["element", "plastic_strain"], last, |batch| {
        let rows = batch.numbers("element")?.into_iter().zip(batch.numbers("plastic_strain")?);
        strains.extend(
            rows.filter(|row| row.1 > 0.0).map(|(element, strain)| (element as u64, strain)),
        );
        Ok(())
    })?;

    const COLUMNS: [&str; 9] = ["element", "x0", "y0", "x1", "y1", "x2", "y2", "x3", "y3"];
    let mut yielded: Vec<(Points, f64)> = Vec::new();
    elements.scan(&COLUMNS, 0..elements.rows(), |batch| {
        let columns = COLUMNS.iter().map(|name| batch.numbers(name)).collect::<Result<Vec<_>>>()?;
        for (row, &element) in columns[0].iter().enumerate() {
            if let Some(&strain) = strains.get(&(element as u64)) {
                let corners = columns[1..].chunks(2).map(|xy| [xy[0][row], xy[1][row]]);
                yielded.push((corners.filter(|corner| !corner[0].is_nan()).collect(), strain));
            }
        }
        Ok(())
    })?;
    let Some(mut grid) = paint(&yielded) else { return Ok(None) };
    grid.title = time.first().map(|&time| instant(time)).unwrap_or_default();
    let view = if elements.has_numbers("z0") { ", the largest along z" } else { "" };
    let maps = Maps {
        title: joined(&["Plastic strain", run]),
        caption: format!("In the last snapshot{view}. Blank where the material has not yielded."),
        x: Axis::new("x", "m"),
        y: Axis::new("y", "m"),
        colour: fields.axis("plastic_strain").logarithmic(3.0),
        colours: Colours::Sequential,
        panels: vec![grid],
        outlines,
    };
    Ok(maps.figure())
}
