//! The sections on one run, or on several overlaid.

mod bulk;
mod histories;
mod interface;
mod rupture;
mod tracks;

use std::path::{Path, PathBuf};

pub use histories::series;
use serde_json::Value;

use crate::draw::{Axis, Bar, Bars, Figure, Plot, with_unit};
use crate::error::{ReportError, Result};
use crate::page::Section;
use crate::table::Table;

/// A result folder and its `run.json`.
pub struct Run {
    folder: PathBuf,
    label: String,
    record: Value,
}

impl Run {
    pub fn open(folder: &Path, label: String) -> Result<Self> {
        let path = folder.join("run.json");
        if !path.exists() {
            return Err(ReportError::NoResults(folder.to_owned()));
        }
        let text = std::fs::read(&path).map_err(|cause| ReportError::unreadable(&path, cause))?;
        let record: Value =
            serde_json::from_slice(&text).map_err(|cause| ReportError::unreadable(&path, cause))?;
        ReportError::check_format(&path, record["format"].as_u64())?;
        Ok(Self { folder: folder.to_owned(), label, record })
    }

    pub fn title(&self) -> &str {
        Some(self.text("title")).filter(|title| !title.is_empty()).unwrap_or(&self.label)
    }

    fn text(&self, key: &str) -> &str {
        self.record[key].as_str().unwrap_or_default()
    }

    fn table(&self, name: &str) -> Result<Option<Table>> {
        Table::open(&self.folder, name)
    }

    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.record["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str)
    }

    /// Why its tables may be short or doubtful.
    fn notices(&self) -> Vec<String> {
        let status = match (self.text("status"), self.text("reason")) {
            ("finished", _) => None,
            ("running", _) => {
                Some("Still running, or killed. The figures show what has been saved.".to_owned())
            }
            (status, "") => Some(format!("Ended early ({status}).")),
            (status, reason) => Some(format!("Ended early ({status}): {reason}")),
        };
        let warnings = self.warnings().map(|text| format!("Warning: {text}"));
        status.into_iter().chain(warnings).collect()
    }
}

/// Each run with its name in legends, which is empty if it is alone.
fn named(runs: &[Run]) -> impl Iterator<Item = (&str, &Run)> {
    runs.iter().map(|run| (if runs.len() > 1 { run.label.as_str() } else { "" }, run))
}

/// Joins the parts of a title that are not empty.
fn joined(parts: &[&str]) -> String {
    parts.iter().copied().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(": ")
}

/// Plots that runs add their lines to, found by title.
#[derive(Default)]
struct Overlay(Vec<Plot>);

impl Overlay {
    fn plot(&mut self, title: &str, x: Axis, y: Axis) -> &mut Plot {
        let index = self.0.iter().position(|plot| plot.title == title).unwrap_or_else(|| {
            self.0.push(Plot::new(title, x.clone(), y));
            self.0.len() - 1
        });
        let plot = &mut self.0[index];
        // Only interfaces differ in their abscissa: a flat one has x, a bent one its length.
        if plot.x.name != x.name {
            plot.x.name = "x, or distance along the interface".to_owned();
        }
        plot
    }

    fn figures(self) -> Vec<Figure> {
        self.0.into_iter().filter_map(Plot::figure).collect()
    }
}

pub fn sections(runs: &[Run]) -> Result<Vec<Section>> {
    if runs.is_empty() {
        return Ok(Vec::new());
    }
    Ok(vec![
        summary(runs),
        Section::of("Along the interface", interface::figures(runs)?),
        Section::of("Rupture front", rupture::figures(runs)?),
        Section::of("Probes", histories::probes(runs)?),
        Section::of("Means and energy", series(runs)?),
        bulk::section(runs)?,
        Section::of("Stations", histories::stations(runs)?),
        Section::of("Cost", timings(runs)?.into_iter().collect()),
    ])
}

fn summary(runs: &[Run]) -> Section {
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
        let cell = |&(_, key): &(&str, &str)| match (&run.record[key], key) {
            (Value::Number(seconds), "time_step" | "wall_seconds") => {
                with_unit(seconds.as_f64().unwrap_or(f64::NAN), "s")
            }
            (Value::Number(count), _) => count.to_string(),
            _ => run.text(key).to_owned(),
        };
        let cells = std::iter::once(run.label.clone()).chain(columns.iter().map(cell));
        section.table.push(cells.collect());
        section.notices.extend(run.notices().iter().map(|notice| joined(&[name, notice])));
    }
    section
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
