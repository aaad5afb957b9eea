//! Earthquake cycles: contours of slip, the largest slip rate, and the catalogue of events.

use std::collections::BTreeMap;

use super::folder::{Run, joined, named};
use super::overlay::Overlay;
use super::{surface, tracks};
use crate::curves;
use crate::draw::{Axis, Figure, Line, Plot, Style, instant, with_unit};
use crate::error::Result;
use crate::page::Section;
use crate::table::{Table, words};

/// The most contours between events, and within them, and the most points of one.
const CONTOURS: [usize; 2] = [100, 150];
const POINTS: usize = 200;

/// The most events that are listed, and that get maps in 3D.
const LISTED: usize = 30;
const MAPPED: usize = 6;
/// The most faults whose events are told apart.
const NAMED: usize = 7;
const COLUMNS: [&str; 9] = [
    "start_time",
    "duration",
    "x",
    "y",
    "peak_slip_rate",
    "extent",
    "mean_slip",
    "stress_drop",
    "moment",
];

pub fn section(runs: &[Run]) -> Result<Section> {
    let (mut section, mut overlay) = (Section::of("Events", Vec::new()), Overlay::default());
    for (name, run) in named(runs) {
        let events = run
            .table("events")?
            .filter(|table| COLUMNS.iter().all(|column| table.has_numbers(column)));
        if let Some(events) = events.as_ref().filter(|_| runs.len() == 1) {
            list(events, &mut section)?;
        }
        if !run.is_slow() {
            continue;
        }
        section.figures.extend(contours(name, run, events.as_ref())?);
        if let Some(series) =
            run.table("series")?.filter(|series| series.has_numbers("max_slip_rate"))
        {
            let plot = overlay.plot(
                "Largest slip rate",
                series.axis("time"),
                series.axis("max_slip_rate").logarithmic(16.0),
            );
            let curves = curves::read(&series, &[], &[["time", "max_slip_rate"]], 1)?;
            plot.lines.extend(
                curves
                    .into_iter()
                    .flat_map(|(_, curves)| curves)
                    .map(|points| Line::new(name, "", points)),
            );
        }
        if let Some(events) = events {
            let moments = events.numbers("moment")?;
            // The largest, in the order of time. Of events that are nearly alike, the first count.
            let mut mapped: Vec<_> = (0..moments.len()).collect();
            mapped.sort_by_key(|&row| (-3.0 * moments[row].log10()).round() as i64);
            mapped.truncate(MAPPED);
            mapped.sort_unstable();
            section.figures.extend(surface::events(name, run, &events, &mapped)?);
            count_magnitudes(name, &events, &mut overlay)?;
            let (title, size, axis) = match events.has_numbers("magnitude") {
                true => (
                    "Magnitude of each event",
                    events.numbers("magnitude")?,
                    events.axis("magnitude"),
                ),
                false => ("Moment of each event", moments, events.axis("moment").logarithmic(8.0)),
            };
            let plot = overlay.plot(title, events.axis("start_time"), axis);
            plot.y.include_zero = !events.has_numbers("magnitude");
            let points: Vec<_> = events.numbers("start_time")?.into_iter().zip(size).collect();
            for (fault, rows) in by_fault(&events)? {
                let own = rows.into_iter().map(|row| points[row].into()).collect();
                plot.lines.push(Line::new(name, &fault, own).styled(Style::Scattered));
            }
        }
    }
    section.figures.extend(overlay.figures());
    Ok(section)
}

/// The rows of the events that began on each interface, unless there is one interface or too many to tell apart.
fn by_fault(events: &Table) -> Result<Vec<(String, Vec<usize>)>> {
    let mut faults = BTreeMap::<_, Vec<_>>::new();
    for (row, name) in events.texts("interface")?.into_iter().enumerate() {
        faults.entry(name).or_default().push(row);
    }
    Ok(match faults.len() {
        2..=NAMED => faults.into_iter().collect(),
        _ => vec![(String::new(), (0..events.rows()).collect())],
    })
}

/// The frequency-magnitude distribution, of all events and of those on each fault.
fn count_magnitudes(name: &str, events: &Table, overlay: &mut Overlay) -> Result<()> {
    if !events.has_numbers("magnitude") || events.rows() < 2 {
        return Ok(());
    }
    let (magnitudes, mut faults) = (events.numbers("magnitude")?, by_fault(events)?);
    if faults.len() > 1 {
        faults.insert(0, ("all faults".to_owned(), (0..events.rows()).collect()));
    }
    let axis = Axis::new("Events of this magnitude or more", "").logarithmic(8.0);
    let plot = overlay.plot("Frequency and magnitude", events.axis("magnitude"), axis);
    for (fault, rows) in faults {
        let mut own: Vec<_> =
            rows.iter().map(|&row| magnitudes[row]).filter(|own| !own.is_nan()).collect();
        own.sort_by(|a, b| b.total_cmp(a));
        let points =
            own.into_iter().zip(1..).map(|(magnitude, count)| [magnitude, f64::from(count)]);
        plot.lines.push(Line::new(name, &fault, points.collect()).styled(Style::Marked));
    }
    Ok(())
}

fn list(events: &Table, section: &mut Section) -> Result<()> {
    let shown = 0..events.rows().min(LISTED);
    let mut names = COLUMNS.to_vec();
    if events.has_numbers("magnitude") {
        names.insert(4, "z");
        names.push("magnitude");
    }
    let columns = names
        .iter()
        .map(|name| events.numbers_in(name, shown.clone()))
        .collect::<Result<Vec<_>>>()?;
    let faults = events.texts("interface")?;
    let is_named = faults.iter().any(|own| *own != faults[0]);
    section.table.push(
        ["event"]
            .into_iter()
            .chain(is_named.then_some("interface"))
            .chain(names.clone())
            .map(words)
            .collect(),
    );
    for row in shown {
        let cell = |(name, values): (&&str, &Vec<f64>)| {
            if values[row].is_nan() {
                String::new()
            } else {
                with_unit(values[row], events.unit(name))
            }
        };
        section.table.push(
            [(row + 1).to_string()]
                .into_iter()
                .chain(is_named.then(|| faults[row].clone()))
                .chain(names.iter().zip(&columns).map(cell))
                .collect(),
        );
    }
    section.notices.extend(
        (events.rows() > LISTED)
            .then(|| format!("These are the first {LISTED} of {} events.", events.rows())),
    );
    Ok(())
}

/// A line on an interface: each of its pairs, with a coordinate.
struct Cut {
    name: String,
    axis: Axis,
    points: Vec<(usize, f64)>,
}

/// Each interface in the plane. On a flat fault in 3D, the lines along x and z through the middle of what broke.
fn cuts(run: &Run, table: &Table, pairs: usize) -> Result<Vec<Cut>> {
    if !run.has_surfaces()? {
        let mut tracks = tracks::read(table, pairs)?;
        tracks::crop(&mut tracks, run)?;
        let cut = |track: tracks::Track| Cut {
            name: track.name,
            axis: track.axis,
            points: track.rows.zip(track.coordinate).collect(),
        };
        return Ok(tracks.into_iter().map(cut).collect());
    }
    if table.numbers_in("y", 0..pairs)?.windows(2).any(|two| two[0] != two[1]) {
        return Ok(Vec::new());
    }
    let places = [table.numbers_in("x", 0..pairs)?, table.numbers_in("z", 0..pairs)?];
    let arrivals =
        run.table("rupture")?.map_or(Ok(Vec::new()), |table| table.numbers("arrival_time"))?;
    let middle = places.each_ref().map(|all| {
        let broken =
            all.iter().zip(&arrivals).filter(|(_, time)| !time.is_nan()).map(|(at, _)| *at);
        let mut broken = Some(broken.collect::<Vec<_>>())
            .filter(|some| !some.is_empty())
            .unwrap_or_else(|| all.clone());
        broken.sort_by(f64::total_cmp);
        broken.get(broken.len() / 2).copied()
    });
    let cut = |(along, across): (usize, usize)| {
        let (at, names) = (middle[across]?, ["x", "z"]);
        let own = (0..pairs).filter(|&pair| places[across][pair] == at);
        Some(Cut {
            name: format!("at {} = {}", names[across], with_unit(at, "m")),
            axis: Axis::new(names[along], "m"),
            points: own.map(|pair| (pair, places[along][pair])).collect(),
        })
    };
    Ok([(0, 1), (1, 0)].into_iter().filter_map(cut).collect())
}

/// Profiles of slip: evenly in time between events, and evenly among the samples within them.
fn contours(name: &str, run: &Run, events: Option<&Table>) -> Result<Vec<Figure>> {
    let Some(table) = run.table("interface")? else { return Ok(Vec::new()) };
    let (pairs, samples) = (table.rows_per_step()?, table.snapshots(table.rows())?);
    let column = |name| events.map_or(Ok(Vec::new()), |events| events.numbers(name));
    let (starts, durations) = (column("start_time")?, column("duration")?);
    let is_in_event = |time: f64| {
        let latest = starts.partition_point(|&start| start <= time).checked_sub(1);
        latest.is_some_and(|event| {
            durations[event].is_nan() || time <= starts[event] + durations[event]
        })
    };
    let (fast, mut slow): (Vec<_>, Vec<_>) =
        samples.iter().partition(|sample| is_in_event(sample.time));
    let interval = samples.last().map_or(0.0, |last| last.time) / CONTOURS[0] as f64;
    slow.dedup_by_key(|sample| (sample.time / interval + 1e-9).floor());
    let fast: Vec<_> =
        fast.iter().copied().step_by(fast.len().div_ceil(CONTOURS[1]).max(1)).collect();

    let mut figures = Vec::new();
    for Cut { name: own, axis, points: places } in cuts(run, &table, pairs)? {
        let mut plot =
            Plot::new(joined(&["Contours of slip", name, &own]), axis, table.axis("slip"));
        plot.caption =
            format!("Between events, at most one is drawn in each {}.", instant(interval));
        for (item, samples) in [("between events", &slow), ("in events", &fast)] {
            let mut points = Vec::new();
            for sample in samples {
                let slips = table.numbers_in("slip", sample.rows.clone())?;
                let shown = places.iter().step_by(places.len().div_ceil(POINTS));
                points.extend(
                    shown
                        .filter_map(|&(pair, at)| Some([at, *slips.get(pair)?]))
                        .chain([[f64::NAN; 2]]),
                );
            }
            plot.lines.push(Line::new("", item, points).styled(Style::Fine));
        }
        figures.extend(plot.figure());
    }
    Ok(figures)
}
