//! `export`: probes as the on-fault station files of the SCEC rupture code verification project, and in
//! 3D its contour file. Or the rupture as SRF, or the stations as SAC.

mod contour;
mod global;
mod header;
mod layout;
mod names;
mod profiles;
mod rows;
mod rupture;
mod sac;
mod station;
mod times;

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser};
use header::Header;
use layout::Layout;
use names::{file_names, refuse_clashes};
use slipfront_core::{Error, Result};
use slipfront_output::RunRecord;
use station::Probes;

use super::console::Console;
use super::files;
use crate::run::explain;

pub(super) struct ExportOptions {
    pub author: Option<String>,
    pub format: Option<String>,
    pub dip_slip: bool,
    pub force: bool,
}

/// The values of `--format`.
pub(super) fn formats() -> PossibleValuesParser {
    let layouts = Layout::value_variants().iter().filter_map(Layout::to_possible_value);
    let rupture = PossibleValue::new("srf")
        .help("The rupture of a run in 3D, in the Standard Rupture Format 2.0");
    layouts
        .chain([
            rupture,
            PossibleValue::new("sac").help("The velocity at the stations, as SAC files"),
        ])
        .into()
}

pub(super) fn export(
    folder: &Path,
    out: Option<PathBuf>,
    options: &ExportOptions,
    console: Console,
) -> Result<()> {
    let (record, format) = (
        RunRecord::read(folder).map_err(explain)?,
        options.format.as_deref().map(str::to_lowercase),
    );
    let Some(format @ ("srf" | "sac")) = format.as_deref() else {
        let given = format.and_then(|own| Layout::from_str(&own, true).ok());
        let layout = given.unwrap_or_else(|| Layout::of_title(&record.title));
        return scec(
            folder,
            &out.unwrap_or_else(|| folder.join("scec")),
            (&record, layout),
            options,
            console,
        );
    };
    if options.author.is_some() || options.dip_slip {
        return Err(Error::input(format!(
            "--author and --dip-slip are for SCEC's files, and not for {format}"
        )));
    } else if record.is_slow() {
        return Err(Error::input(format!(
            "{format} has even samples, so it needs a dynamic run, and this one is {}",
            record.regime
        )));
    }
    let write = if format == "srf" { rupture::export } else { sac::export };
    write(folder, &out.unwrap_or_else(|| folder.join(format)), &record, options.force, console)
}

fn scec(
    folder: &Path,
    out: &Path,
    (record, layout): (&RunRecord, Layout),
    options: &ExportOptions,
    console: Console,
) -> Result<()> {
    if !layout.is_cycle() && record.is_slow() {
        console.warn(&[
            "this layout has evenly spaced rows, which miss the earthquakes of a slow run. \
             Use --format bp1, bp3 or bp5."
                .to_owned(),
        ]);
    }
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

    let header = Header { record, author: options.author.as_deref() };
    let size =
        contours.first().map(|own| own.element_size).or_else(|| station::element_size(folder));
    let names = match &contours[..] {
        _ if layout.has_fluid() => Vec::new(),
        [_] if layout.is_cycle() => vec!["rupture.dat".to_owned()],
        [_] => vec!["cplot.txt".to_owned()],
        _ => file_names(contours.iter().map(|contour| &*contour.interface))
            .iter()
            .map(|name| format!("cplot_{name}.txt"))
            .collect(),
    };
    let text = |own: &contour::Contour| {
        header.text(Some(own.element_size), Vec::new(), contour::columns(layout)) + &own.rows
    };
    let mut others: Vec<_> = names.into_iter().zip(contours.iter().map(text)).collect();
    if layout == Layout::Bp5 || layout.has_fluid() {
        others.push(("global.dat".to_owned(), global::text(folder, layout, &header, size)?));
    }
    if layout.has_fluid() {
        others.extend(profiles::files(folder, layout, &header, size)?);
    }
    let other_files: Vec<_> = others.iter().map(|(name, _)| out.join(name)).collect();
    let names = probes.iter().flat_map(|probes| &probes.names).map(String::as_str);
    let station_file = |name| match layout {
        Layout::Bp8 => format!("fltst_{name}.dat"),
        _ => format!("{name}.txt"),
    };
    let station_files: Vec<_> =
        file_names(names).into_iter().map(|name| out.join(station_file(name))).collect();
    refuse_clashes(&station_files, &other_files, options.force)?;

    other_files.iter().zip(&others).try_for_each(|(file, (_, text))| files::write(file, text))?;
    let others = if layout.has_fluid() { "the profiles" } else { "the contour file" };
    let Some(probes) = probes else {
        return console.print(format_args!(
            "{} has {others}. The run has no probes for station files.",
            out.display()
        ));
    };
    let times = probes.times(layout, folder)?;
    probes.write(station_files, &header, size, (layout, &times), options.dip_slip)?;
    if times.widest_filled > 1.0 {
        console.warn(&[format!(
            "in events the rows are 0.1 s apart, but are interpolated between samples up to {:.1} s apart. For a submission, \
             run with `--set output.series=0`.",
            times.widest_filled
        )]);
    }
    let (layout, out) = (layout.name(), out.display());
    let also = if other_files.is_empty() { String::new() } else { format!(", with {others},") };
    console.print(format_args!("A station file for each probe{also} is in {out}, in the layout of {layout}. --format chooses another."))
}
