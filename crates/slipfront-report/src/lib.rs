//! One self-contained HTML page of figures, made from result files alone.
//!
//! `table` streams Parquet, `curves` thins it to what a figure can show, `run`, `sweep` and `bench`
//! choose the figures, `draw` describes them to plotly.js, and `page` writes the document.

mod bench;
mod convergence;
mod curves;
mod draw;
mod error;
mod escape;
mod page;
mod points;
mod run;
mod sweep;
mod table;

use std::path::{Path, PathBuf};

pub use error::ReportError;
use error::Result;
use page::Page;
use run::Run;
use table::Table;

/// Returns the report on some result folders, as an HTML page that needs no other file.
///
/// Each folder holds a run (finished or not), a sweep or a benchmark. Runs are overlaid.
///
/// # Errors
///
/// If a folder holds no results, or a file in it is damaged or of a newer format.
pub fn render(folders: &[PathBuf]) -> Result<String, ReportError> {
    if folders.is_empty() {
        return Err(ReportError::NoFolder);
    }
    let mut runs = Vec::new();
    let mut studies = Vec::new();
    for (folder, label) in folders.iter().zip(labels(folders)) {
        std::fs::metadata(folder).map_err(|cause| ReportError::unreadable(folder, cause))?;
        if let Some(table) = Table::open(folder, "convergence")? {
            studies.push(convergence::section(&label, &table)?);
        }
        if let Some(table) = Table::open(folder, "sweep")? {
            studies.extend(sweep::sections(folder, &label, &table)?);
        } else if let Some(table) = Table::open(folder, "bench")? {
            studies.push(bench::section(&label, &table)?);
        } else {
            runs.push(Run::open(folder, label)?);
        }
    }
    let title = match (runs.as_slice(), folders.len()) {
        ([run], 1) => run.title().to_owned(),
        _ => labels(folders).join(", "),
    };
    let mut sections = run::sections(&runs)?;
    sections.extend(studies);
    Ok(Page { title, sections }.html())
}

/// Names each folder by as few of the last parts of its path as tell the folders apart.
fn labels(folders: &[PathBuf]) -> Vec<String> {
    let tail = |path: &Path, depth: usize| {
        // `.` and `..` have no name of their own.
        let path = match path.file_name() {
            Some(_) => path.to_owned(),
            None => path.canonicalize().unwrap_or_else(|_| path.to_owned()),
        };
        let skipped = path.iter().count().saturating_sub(depth);
        path.iter().skip(skipped).collect::<PathBuf>().display().to_string()
    };
    let at = |depth| folders.iter().map(|folder| tail(folder, depth)).collect::<Vec<_>>();
    let distinct = |names: &Vec<String>| (0..names.len()).all(|i| !names[..i].contains(&names[i]));
    let deepest = folders.iter().map(|folder| folder.iter().count()).max().unwrap_or(1);
    (1..=deepest).map(at).find(distinct).unwrap_or_else(|| at(1))
}

#[cfg(test)]
mod tests;
