//! `report`, and the writing of single files that a command was asked for.

use std::fs;
use std::path::{Path, PathBuf};

use slipfront_core::{Error, Result};

use super::console::Console;
use crate::run::explain;

pub(super) fn report(folders: &[PathBuf], out: Option<PathBuf>, console: Console) -> Result<()> {
    let out = out.unwrap_or_else(|| folders[0].join("report.html"));
    require_kind(&out, "<!doctype html", "an HTML page")?;
    write(&out, &slipfront_report::render(folders).map_err(Error::input)?)?;
    console.print(format_args!("The report is {}", out.display()))
}

/// Refuses to replace a file that does not begin like the one to be written, such as the scenario.
pub(super) fn require_kind(path: &Path, mark: &str, kind: &str) -> Result<()> {
    use std::io::Read;
    if path.is_dir() {
        return Err(Error::input(format!("{} is a folder", path.display()))
            .with_help("give the name of a file"));
    }
    let mut head = Vec::new();
    if path.is_file() {
        let _ = fs::File::open(path).and_then(|file| file.take(512).read_to_end(&mut head));
    }
    if head.is_empty() || String::from_utf8_lossy(&head).to_lowercase().contains(mark) {
        return Ok(());
    }
    Err(Error::input(format!("{} exists and is not {kind}", path.display()))
        .with_help("choose another name"))
}

/// Writes a file, making its folder if need be.
pub(super) fn write(path: &Path, text: &(impl AsRef<[u8]> + ?Sized)) -> Result<()> {
    let written = fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
        .and_then(|()| fs::write(path, text));
    written.map_err(|source| cannot_write(path, source))
}

pub(super) fn cannot_write(path: &Path, source: std::io::Error) -> Error {
    explain(slipfront_output::Error::Write { path: path.to_owned(), source })
}
