//! `check`: what a user must know before a long run.

use std::path::Path;

use serde_json::json;
use slipfront_core::{Engine, Error, Result};

use super::arguments::Source;
use super::console::{Console, columns, printable};
use crate::run::{Runner, Volume, in_units};

pub(super) fn check(
    runner: &Runner,
    source: &Source,
    json: bool,
    draw: Option<&Path>,
    console: Console,
) -> Result<()> {
    let scenario = runner.ranks.agree(source.load())?;
    if draw.is_some() {
        return Err(Error::input("drawing is not available yet"));
    }
    let engine = runner.build(&scenario, None)?;
    let volume = Volume::of(&engine)?;
    let mut warnings = engine.summary().warnings.clone();
    warnings.extend(volume.warning(&source.default_folder(), 1.0));
    console.warn(&warnings);
    console.print(if json {
        as_json(&engine, &volume, &warnings)
    } else {
        as_text(&engine, &volume)
    })
}

fn as_json(engine: &Engine, volume: &Volume, warnings: &[String]) -> String {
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
    let (summary, scenario, end) = (engine.summary(), engine.scenario(), engine.clock().end());
    let mut rows = Vec::new();
    let mut row = |label: &str, text: &str| {
        rows.extend((!text.is_empty()).then(|| vec![printable(label), printable(text)]))
    };
    row("title", &scenario.get::<String>("title").unwrap_or_default());
    row("solver", scenario.table("model").word("solver").unwrap_or_default());
    if summary.nodes > 0 {
        row(
            "mesh",
            &format!(
                "{} nodes, {} elements, {:.6e} m²",
                summary.nodes, summary.elements, summary.area
            ),
        );
    }
    row("pairs", &summary.pairs.to_string());
    match summary.steps.zip(summary.time_step) {
        Some((steps, step)) => row("steps", &format!("{steps} of {step:.4e} s, to {end:e} s")),
        None => row("steps", &format!("adaptive, to {end:e} s")),
    }
    summary.notes.iter().for_each(|(label, text)| row(label, text));
    if summary.memory_bytes > 0 {
        row("memory", &format!("about {}", in_units(summary.memory_bytes as f64)));
    }
    row("output", &format!("{} before compression", in_units(volume.bytes)));
    columns(&rows, 2)
}
