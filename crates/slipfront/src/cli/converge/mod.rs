//! `converge`: a scenario on several meshes, as a sweep, and the error of each of its results.

mod band;
mod estimate;
mod levels;
mod results;
mod run;

use slipfront_core::{Column, Error, Result, Values};
use slipfront_output::write_table;

use super::arguments::{Converge, Sweep};
use super::console::Console;
use super::{files, sweep};
use crate::batches::{self, texts};
use crate::run::{Runner, explain};
use estimate::Verdict;
use levels::Levels;
use results::Row;

pub(super) fn converge(runner: &Runner, arguments: &Converge, console: Console) -> Result<u8> {
    let (out, (plan, levels)) = (&arguments.out, Levels::plan(runner, arguments, console)?);
    let runs = Sweep {
        source: arguments.source.clone(),
        vary: Vec::new(),
        out: out.clone(),
        only: None,
        jobs: Some(1),
        threads: arguments.threads.threads,
        force: arguments.force,
    };
    let path = out.join("convergence.parquet");
    match sweep::carry_out(runner, plan, &runs, console)? {
        0 => (),
        status => {
            // An earlier table no longer describes these runs.
            let _ = std::fs::remove_file(path);
            let failure = Error::failure("the errors need all the runs")
                .with_help("If a coarse mesh failed, use a smaller --ratio, or --finer.");
            return if status == 1 { Err(failure) } else { Ok(status) };
        }
    }
    let rows = results::compare(out, &levels)?;
    let numbers = |name, description, of_row: fn(&Row) -> f64| {
        (
            Column::float(name, "", description).nullable(),
            Values::Float(rows.iter().map(of_row).collect()),
        )
    };
    let table = batches::table([
        (
            Column::text("quantity", "A table, a place or an event in it, and a column."),
            texts(rows.iter().map(|row| &row.name)),
        ),
        numbers("value", "On the scenario's own mesh.", |row| row.value),
        numbers("extrapolated", "To cells of no size; null unless it converges.", |row| {
            row.estimate.extrapolated
        }),
        numbers(
            "error",
            "Of `value`. Unless it converges, this is only the spread between the meshes.",
            |row| row.estimate.error,
        ),
        numbers("order", "The observed order of convergence; null if there is none.", |row| {
            row.estimate.order
        }),
        (
            Column::text("verdict", "converging, not converging or unclear."),
            texts(rows.iter().map(|row| row.estimate.verdict.name())),
        ),
        (
            Column::text("unit", "Of `value`, `extrapolated` and `error`."),
            texts(rows.iter().map(|row| &row.unit)),
        ),
    ])?;
    write_table(&path, &table).map_err(explain)?;
    let count = |verdict| rows.iter().filter(|row| row.estimate.verdict == verdict).count();
    let counts = [Verdict::Converging, Verdict::Unclear, Verdict::NotConverging]
        .map(|own| format!("{} {}", count(own), own.name()));
    console.print(format_args!(
        "Of {} results, {}. The table is {}",
        rows.len(),
        counts.join(", "),
        path.display()
    ))?;
    if 2 * count(Verdict::Converging) < rows.len() && levels.has_mesh && !arguments.finer {
        console.print(format_args!(
            "The coarser meshes may be too coarse to tell. Try a smaller --ratio, or --finer."
        ))?;
    }
    files::report(std::slice::from_ref(out), None, console).map(|()| 0)
}
