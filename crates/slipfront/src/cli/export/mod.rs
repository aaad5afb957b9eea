//! `export`: probes as the on-fault station files of the SCEC rupture code verification project, and in
//! 3D its contour file.

mod contour;
mod global;
mod header;
mod layout;
mod rows;
mod station;
mod times;

use std::path::{Path, PathBuf};

use header::Header;
pub(super) use layout::Layout;
use slipfront_core::{Error, Result};
use slipfront_output::RunRecord;
use station::Probes;

use super::console::Console;
use super::files;
use crate::run::explain;

pub(super) struct ExportOptions {
    pub author: Option<String>,
    pub format: Option<Layout>,
    pub dip_slip: bool,
    pub force: bool,
}

pub(super) fn export(
    folder: &Path,
    out: &Path,
    options: &ExportOptions,
    console: Console,
) -> Result<()> {
    let record = RunRecord::read(folder).map_err(explain)?;
    let layout = options.format.unwrap_or_else(|| Layout::of_title(&record.title));
    let contours = contour::read(folder, layout)?;
    if !contours.is_empty() && options.dip_slip {
        return Err(Error::input(
            "a run in 3D has both components of slip, so it takes no --dip-slip",
        ));
    }
    let path = folder.join("probes.parquet");
    let probes = Probes::open(&path)?;
    if probes.is_none() && contours.is_empty() {
        return Err(Error::input(format!("the run in {} has no probes", folder.display()))
            .with_help("add a [probe.NAME] table to the scenario for each station"));
    }
    probes.iter().try_for_each(|probes| probes.require(layout))?;

    let mut contour_files: Vec<_> = match &contours[..] {
        [_] if layout.is_cycle() => vec![out.join("rupture.dat")],
        [_] => vec![out.join("cplot.txt")],
        _ => file_names(contours.iter().map(|contour| &*contour.interface))
            .iter()
            .map(|name| out.join(format!("cplot_{name}")))
            .collect(),
    };
    let global = (layout == Layout::Bp5).then(|| out.join("global.dat"));
    contour_files.extend(global.clone());
    let names = probes.iter().flat_map(|probes| &probes.names).map(String::as_str);
    let station_files: Vec<_> = file_names(names).iter().map(|name| out.join(name)).collect();
    refuse_clashes(&station_files, &contour_files, options.force)?;

    let header = Header { record: &record, author: options.author.as_deref() };
    for (contour, file) in contours.iter().zip(&contour_files) {
        let text = header.text(Some(contour.element_size), Vec::new(), contour::columns(layout));
        files::write(file, &(text + &contour.rows))?;
    }
    let size = contours.first().map(|contour| contour.element_size);
    if let Some(file) = global {
        files::write(&file, &global::text(folder, &header, size)?)?;
    }
    let Some(probes) = probes else {
        return console.print(format_args!(
            "The contour file is in {}. The run has no probes for station files.",
            out.display()
        ));
    };
    let (size, times) =
        (size.or_else(|| station::element_size(folder)), probes.times(layout, folder)?);
    probes.write(station_files, &header, size, (layout, &times), options.dip_slip)?;
    if times.widest_filled > 1.0 {
        console.warn(&[format!(
            "in events the rows are 0.1 s apart, but are interpolated between samples up to {:.1} s apart. For a submission, \
             run with `--set output.series=0`.",
            times.widest_filled
        )]);
    }
    let (layout, out) = (layout.name(), out.display());
    let also = if contours.is_empty() { "" } else { ", with the contour file," };
    console.print(format_args!("A station file for each probe{also} is in {out}, in the layout of {layout}. --format chooses another."))
}

fn refuse_clashes(stations: &[PathBuf], contours: &[PathBuf], force: bool) -> Result<()> {
    if let Some(file) = contours.iter().chain(stations).find(|file| file.exists() && !force) {
        return Err(Error::input(format!("{} exists", file.display()))
            .with_help("replace it with --force, or choose another --out"));
    }
    let is_contour =
        |file: &&PathBuf| contours.iter().any(|other| other.as_os_str().eq_ignore_ascii_case(file));
    match stations.iter().find(is_contour) {
        Some(file) => Err(Error::input(format!(
            "{} would be both a station file and a contour file",
            file.display()
        ))
        .with_help("rename the probe")),
        None => Ok(()),
    }
}

/// A file name for each probe that stays in the folder and differs from the others in any letter case.
fn file_names<'a>(probes: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for probe in probes {
        let mut name = probe.replace(|c: char| !c.is_alphanumeric() && !"+-._".contains(c), "_");
        while names.iter().any(|taken| taken.to_lowercase() == name.to_lowercase()) {
            name.push('_');
        }
        names.push(name);
    }
    names.into_iter().map(|name| name + ".txt").collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn probe_names_cannot_leave_the_folder_or_collide() {
        let names = super::file_names(["../up", "x-4.5", "X-4.5", "a b", "a/b"].into_iter());
        assert_eq!(names, [".._up.txt", "x-4.5.txt", "X-4.5_.txt", "a_b.txt", "a_b_.txt"]);
    }
}
