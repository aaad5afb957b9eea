//! The rupture of a run in 3D, in the Standard Rupture Format.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use slipfront_api::glam::{DVec2, DVec3, Vec3};
use slipfront_core::{Error, Result};
use slipfront_output::{RunRecord, TableReader};
use slipfront_scenario::Geography;
use slipfront_scenario::srf::{self, Subfault};

use super::names::refuse_clashes;
use super::rows::{CHUNK, Rows, floats_of};
use super::times::{MOST_STEPS, evenly, widest_gap};
use crate::cli::console::Console;
use crate::cli::files::{self, cannot_write};
use crate::run::explain;

/// A point starts to slip once it has done this share of its slip.
const CREEP: f64 = 1e-4;
/// A motion that is a smaller share of the whole is rounding.
const ROUNDING: f64 = 1e-9;

/// The times of the profiles, and in each the slip of every pair along strike and up dip, and its opening.
fn profiles(path: &Path, pairs: usize) -> Result<(Vec<f64>, Vec<Vec3>)> {
    let (mut table, mut times, mut motions) =
        (TableReader::open(path).map_err(explain)?, Vec::new(), Vec::new());
    for start in (0..table.rows()).step_by(CHUNK as usize) {
        let rows = Rows(table.read(start..start + CHUNK).map_err(explain)?, path);
        let (time, columns) = (
            rows.floats("time")?,
            [rows.floats("slip")?, rows.floats("dip_slip")?, rows.floats("opening")?],
        );
        for row in 0..time.len() {
            times.extend((motions.len() % pairs == 0).then(|| time.value(row)));
            motions.push(Vec3::from(columns.map(|column| column.value(row) as f32)));
        }
    }
    times.truncate(motions.len() / pairs);
    Ok((times, motions))
}

/// The rates of a history along three axes, without the rest before and after it, and the number of the first sample.
fn rates_of(history: &[DVec3], axes: [DVec3; 3], interval: f64) -> (usize, [Vec<f64>; 3]) {
    let steps: Vec<_> =
        history.array_windows().map(|[before, after]| (after - before) / interval).collect();
    let path: f64 = steps.iter().map(|step| step.length()).sum();
    let mut slid = 0.0;
    let is_creep = |step: &&DVec3| {
        slid += step.length();
        slid < CREEP * path
    };
    let first = steps.iter().take_while(is_creep).count().saturating_sub(1);
    let along = |axis: DVec3| {
        let rates = steps[first..].iter().map(|step| step.dot(axis));
        let mut rates: Vec<_> =
            rates.map(|rate| if rate.abs() > ROUNDING * path { rate } else { 0.0 }).collect();
        while rates.pop_if(|rate| *rate == 0.0).is_some() {}
        rates.extend((!rates.is_empty()).then_some(0.0));
        rates
    };
    (first, axes.map(along))
}

pub(super) fn export(
    folder: &Path,
    out: &Path,
    record: &RunRecord,
    force: bool,
    console: Console,
) -> Result<()> {
    let path = folder.join("pairs.parquet");
    let Ok([x, y, z, area, modulus, density]) =
        floats_of(&path, ["x", "y", "z", "area", "shear_modulus", "density"])
    else {
        let error = Error::input(format!(
            "the run in {} has no table of the pairs of a fault in 3D",
            folder.display()
        ));
        return Err(error.with_help("SRF holds the slip on an interface in 3D. If the run has one, repeat it with this release"));
    };
    let [normals, strikes] = [
        floats_of(&path, ["normal_x", "normal_y", "normal_z"])?,
        floats_of(&path, ["strike_x", "strike_y", "strike_z"])?,
    ];
    let (count, (times, motions)) =
        (x.len(), profiles(&folder.join("interface.parquet"), x.len().max(1))?);
    let reach = |pair: usize| {
        motions
            .iter()
            .skip(pair)
            .step_by(count)
            .map(|own| own.distance(motions[pair]))
            .fold(0.0, f32::max)
    };
    let reaches: Vec<_> = (0..count).map(|pair| f64::from(reach(pair))).collect();
    let least = ROUNDING * reaches.iter().copied().fold(1e-3, f64::max);
    let moved: Vec<_> = (0..count).filter(|&pair| reaches[pair] > least).collect();
    if moved.is_empty() || times.len() < 2 {
        return Err(Error::input(format!(
            "nothing has slipped in the run in {}",
            folder.display()
        )));
    }
    let (interval, mut moment) = (times[times.len() - 1] / (times.len() - 1) as f64, 0.0);
    let subfault = |pair: usize| {
        let [strike, dip, opening] = [0, 1, 2].map(|k| {
            evenly(&times, |sample| motions[sample * count + pair][k].into()).collect::<Vec<_>>()
        });
        let history: Vec<_> = (0..times.len())
            .map(|sample| DVec3::new(strike[sample], dip[sample], opening[sample]))
            .collect();
        // Strike, up dip and the normal are a left-handed set.
        let slip = history[history.len() - 1].truncate();
        let rake = slip.normalize_or(DVec2::X);
        let (first, rates) =
            rates_of(&history, [rake.extend(0.0), -rake.perp().extend(0.0), DVec3::Z], interval);
        let [normal, strike] =
            [&normals, &strikes].map(|own| DVec3::from(own.each_ref().map(|part| part[pair])));
        let along = rake.x * strike + rake.y * strike.cross(normal);
        moment += modulus[pair] * area[pair] * slip.length();
        Subfault {
            at: DVec3::new(x[pair], y[pair], z[pair]),
            axes: [along, normal.cross(along), normal],
            area: area[pair],
            rock: Some([(modulus[pair] / density[pair]).sqrt(), density[pair]]),
            start: (first as f64 + 0.5) * interval,
            interval,
            rates,
        }
    };
    let file = if out.extension().is_some_and(|own| own.eq_ignore_ascii_case("srf")) {
        out.to_owned()
    } else {
        out.join("rupture.srf")
    };
    refuse_clashes(std::slice::from_ref(&file), &[], force)?;
    files::write(&file, "")?;
    let geography = Geography::of_facts(&record.facts);
    let written = File::create(&file).map(BufWriter::new).and_then(|mut out| {
        srf::write(&mut out, moved.iter().copied().map(subfault), &geography.unwrap_or_default())?;
        out.flush()
    });
    written.map_err(|error| cannot_write(&file, error))?;
    let interval = widest_gap(&times);
    if interval > MOST_STEPS * record.time_step {
        console.warn(&[format!(
            "the slip was sampled only every {interval:.3e} s, so the file has no waves above {:.2e} Hz. For all that the mesh \
             carries, run with `--set output.interface={:.1e}`.",
            0.1 / interval, 3.0 * record.time_step
        )]);
    }
    let place = if geography.is_none() {
        " The run has no [geography], so its origin is at longitude and latitude 0, with x to the east."
    } else {
        ""
    };
    console.print(format_args!(
        "The rupture is {}: {} points and {moment:.4e} N m, good up to {:.2e} Hz.{place}",
        file.display(),
        moved.len(),
        0.1 / interval
    ))
}
