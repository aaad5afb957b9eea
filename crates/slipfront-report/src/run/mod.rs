//! The sections on one run, or on several overlaid.

mod bulk;
mod cycles;
mod folder;
mod histories;
mod injection;
mod interface;
mod network;
mod overlay;
mod paint;
mod rupture;
mod surface;
mod tracks;

pub(crate) use folder::Run;
use folder::{joined, named};
pub use histories::series;
use serde_json::Value;

use crate::draw::{Axis, Bar, Bars, Figure, with_unit};
use crate::error::Result;
use crate::page::Section;

pub fn sections(runs: &[Run]) -> Result<Vec<Section>> {
    if runs.is_empty() {
        return Ok(Vec::new());
    }
    Ok(vec![
        summary(runs)?,
        Section::of("Injection", injection::figures(runs)?),
        Section::of("The network", network::figures(runs)?),
        cycles::section(runs)?,
        Section::of("On the fault", surface::figures(runs)?),
        Section::of("Along the interface", interface::figures(runs)?),
        Section::of("Rupture front", rupture::figures(runs)?),
        Section::of("Source", histories::by_name(runs, "sources", "interface")?),
        Section::of("Probes", histories::probes(runs)?),
        Section::of("Means and energy", series(runs)?),
        Section::of("Ground motion", surface::ground(runs)?),
        bulk::section(runs)?,
        Section::of("Stations", histories::by_name(runs, "stations", "station")?),
        Section::of("Boundaries", histories::by_name(runs, "boundaries", "boundary")?),
        Section::of("Cost", timings(runs)?.into_iter().collect()),
    ])
}

fn summary(runs: &[Run]) -> Result<Section> {
    const COLUMNS: [(&str, &str); 10] = [
        ("Title", "title"),
        ("Solver", "solver"),
        ("Status", "status"),
        ("Elements", "elements"),
        ("Pairs", "pairs"),
        ("Steps", "steps"),
        ("Time step", "time_step"),
        ("Threads", "threads"),
        ("Wall time", "wall_seconds"),
        ("Version", "version"),
    ];
    // The title of a lone run is that of the page.
    let columns = &COLUMNS[usize::from(runs.len() == 1)..];
    let header = std::iter::once("Folder").chain(columns.iter().map(|column| column.0));
    let mut section = Section::of(if runs.len() == 1 { "Run" } else { "Runs" }, Vec::new());
    section.table.push(header.map(str::to_owned).collect());
    for (name, run) in named(runs) {
        let is_slow = run.is_slow();
        let cell = |&(_, key): &(&str, &str)| match (&run.record[key], key) {
            (_, "time_step") if is_slow => "adaptive".to_owned(),
            (Value::Number(seconds), "time_step" | "wall_seconds") => {
                with_unit(seconds.as_f64().unwrap_or(f64::NAN), "s")
            }
            (Value::Number(count), "elements") if count.as_u64() == Some(0) => "none".to_owned(),
            (Value::Number(count), _) => count.to_string(),
            _ => run.text(key).to_owned(),
        };
        let cells = std::iter::once(run.label.clone()).chain(columns.iter().map(cell));
        section.table.push(cells.collect());
        section.notices.extend(run.notices().iter().map(|notice| joined(&[name, notice])));
    }
    Ok(section)
}

fn timings(runs: &[Run]) -> Result<Option<Figure>> {
    let mut bars = Vec::new();
    for (name, run) in named(runs) {
        let Some(table) = run.table("timings")? else { continue };
        let systems = table.texts("set")?.into_iter().zip(table.texts("system")?);
        for ((set, system), value) in systems.zip(table.numbers("seconds")?) {
            let row = joined(&[&set, &system]);
            bars.push(Bar { row, group: name.to_owned(), value, spread: None });
        }
    }
    let axis = Axis::new("Wall time", "s");
    let caption = "Over the whole run, in the order of the step.";
    Ok(Bars { title: "Time in each system", caption, axis, stacked: false, bars }.figure())
}
