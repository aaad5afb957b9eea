//! `check`: what a user must know before a long run.

use std::path::Path;

use serde_json::json;
use slipfront_core::{Engine, Error, Result};
use slipfront_scenario::{Scenario, Table, number};

use super::arguments::Source;
use super::console::{Console, columns, printable};
use super::files;
use crate::run::{Runner, Volume, in_units};

/// The most cells in a drawing.
const MOST_DRAWN: usize = 25_000_000;

pub(super) fn check(
    runner: &Runner,
    source: &Source,
    json: bool,
    draw: Option<&Path>,
    console: Console,
) -> Result<()> {
    let scenario = runner.ranks.agree(source.load())?;
    // The drawing comes first, since it helps most when a group is misnamed or a probe misplaced.
    if let Some(path) = draw {
        runner.on_root(|| draw_mesh(&scenario, &scenario.read(&runner.plugins.keys())?, path))?;
        console.note(format_args!("The mesh is drawn in {}", path.display()));
    }
    let engine = runner.survey(&scenario)?;
    let volume = Volume::of(&engine)?;
    let mut warnings = engine.summary().warnings.clone();
    warnings.extend(scenario.warning());
    warnings.extend(volume.warning(&source.default_folder(), 1.0));
    console.warn(&warnings);
    console.print(if json {
        as_json(&engine, &volume, &warnings)
    } else {
        as_text(&engine, &volume)
    })
}

fn draw_mesh(scenario: &Scenario, table: &Table, path: &Path) -> Result<()> {
    if path
        .extension()
        .is_some_and(|extension| ["png", "pdf", "jpg"].iter().any(|other| extension == *other))
    {
        return Err(Error::input(format!("{}: the drawing is SVG", path.display()))
            .with_help("end its name in .svg"));
    }
    files::require_kind(path, "<svg", "an SVG drawing")?;

    let title = table.word("title").unwrap_or(scenario.name());
    files::write(path, &slipfront_elements::draw_mesh(&table.seen_by(true), title, MOST_DRAWN)?)
}

pub(crate) fn as_json(engine: &Engine, volume: &Volume, warnings: &[String]) -> String {
    let summary = engine.summary();
    let notes: Vec<_> =
        summary.notes.iter().map(|(label, text)| format!("{label}: {text}")).collect();
    let json = json!({
        "format": 1,
        "nodes": summary.nodes,
        "elements": summary.elements,
        "pairs": summary.pairs,
        "area": summary.area,
        "time_step": summary.time_step,
        "steps": summary.steps,
        "memory_bytes": summary.memory_bytes,
        "output_bytes": volume.bytes as u64,
        "facts": summary.facts,
        "notes": notes,
        "warnings": warnings,
    });
    format!("{json:#}")
}

fn as_text(engine: &Engine, volume: &Volume) -> String {
    let (summary, scenario) = (engine.summary(), engine.scenario());
    let end = number(engine.clock().end());
    let mut rows = Vec::new();
    let mut row = |label: &str, text: &str| {
        rows.extend((!text.is_empty()).then(|| vec![printable(label), printable(text)]))
    };
    row("title", &scenario.get::<String>("title").unwrap_or_default());
    row("solver", scenario.table("model").word("solver").unwrap_or_default());
    if summary.nodes > 0 {
        let (area, unit) = (number(summary.area), if scenario.is_solid() { "m³" } else { "m²" });
        row(
            "mesh",
            &format!("{} nodes, {} elements, {area} {unit}", summary.nodes, summary.elements),
        );
    }
    row("pairs", &summary.pairs.to_string());
    match summary.steps.zip(summary.time_step) {
        Some((steps, step)) => row("steps", &format!("{steps} of {step:.4e} s, to {end} s")),
        None => row("steps", &format!("adaptive, to {end} s")),
    }
    summary.notes.iter().for_each(|(label, text)| row(label, text));
    if summary.memory_bytes > 0 {
        row("memory", &format!("about {}", in_units(summary.memory_bytes as f64)));
    }
    row("output", &format!("{} before compression", in_units(volume.bytes)));
    columns(&rows, 2)
}
