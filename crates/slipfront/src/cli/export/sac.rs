//! The velocity at the stations, as binary SAC files with version 6 of the header.

use std::path::Path;

use slipfront_core::{Error, Result};
use slipfront_output::{RunRecord, TableReader};

use super::names::{file_names, refuse_clashes};
use super::rows::{CHUNK, Rows, floats_of};
use super::times::{MOST_STEPS, evenly, widest_gap};
use crate::cli::console::Console;
use crate::cli::files;
use crate::run::explain;

/// What a field of the header holds if it has no value.
const UNDEFINED: i32 = -12345;
/// The room for a station's name.
const LETTERS: usize = 8;

/// The `numbers` are fields of the header, each with its place.
fn file(station: &str, channel: &str, numbers: &[(usize, f64)], values: &[f32]) -> Vec<u8> {
    let (mut floats, mut integers) = ([UNDEFINED as f32; 70], [UNDEFINED; 40]);
    numbers
        .iter()
        .filter(|own| own.1.is_finite())
        .for_each(|&(place, value)| floats[place] = value as f32);
    // DEPMIN, DEPMAX and DEPMEN.
    [floats[1], floats[2]] =
        [f32::min, f32::max].map(|pick| values.iter().copied().fold(f32::NAN, pick));
    floats[56] = values.iter().sum::<f32>() / values.len() as f32;
    // The reference time is the start of 1970. Then NVHDR and NPTS.
    integers[..7].copy_from_slice(&[1970, 1, 0, 0, 0, 0, 6]);
    integers[9] = values.len() as i32;
    // A time series, in a unit that SAC does not know, from the origin time. It is evenly sampled.
    integers[15..18].copy_from_slice(&[1, 5, 11]);
    integers[35..39].copy_from_slice(&[1, 1, 1, 0]);
    let mut texts = [UNDEFINED; 24].map(|own| own.to_string());
    // KSTNM, the second half of KEVNM, KUSER0 and KCMPNM.
    let station = station.replace(|letter: char| !letter.is_ascii_graphic(), "_");
    [texts[0], texts[2], texts[17], texts[20]] = [&*station, "", "m/s", channel].map(String::from);
    let texts = texts.iter().flat_map(|text| format!("{text:LETTERS$.LETTERS$}").into_bytes());
    let numbers =
        floats.map(f32::to_le_bytes).into_iter().chain(integers.map(i32::to_le_bytes)).flatten();
    numbers.chain(texts).chain(values.iter().flat_map(|value| value.to_le_bytes())).collect()
}

pub(super) fn export(
    folder: &Path,
    out: &Path,
    record: &RunRecord,
    force: bool,
    console: Console,
) -> Result<()> {
    let path = folder.join("stations.parquet");
    let none = || {
        Error::input(format!("the run in {} has no seismograms", folder.display()))
            .with_help("add a [station.NAME] table to the scenario")
    };
    let mut table =
        path.exists().then(|| TableReader::open(&path)).ok_or_else(none)?.map_err(explain)?;
    let first = Rows(table.read(0..CHUNK).map_err(explain)?, &path);
    let [times] = floats_of(&path, ["time"])?;
    let count = Some(times.partition_point(|&time| time == 0.0))
        .filter(|&count| count < times.len())
        .ok_or_else(none)?;
    let times: Vec<_> = times.into_iter().step_by(count).collect();
    let stations: Vec<_> = first.names("station")?.iter().flatten().take(count).collect();

    // Each column with its channel, its azimuth and its angle from the vertical.
    let (has, unknown) = (|column: &str| first.floats(column).is_ok(), f64::NAN);
    let upright = |angle: f64| if has("z") { angle } else { unknown };
    let mut channels = match has("v_east") {
        true => vec![("v_east", "BXE", 90.0, 90.0), ("v_north", "BXN", 0.0, 90.0)],
        false => vec![("vx", "BXX", unknown, upright(90.0)), ("vy", "BXY", unknown, upright(90.0))],
    };
    channels.push(("vz", "BXZ", upright(0.0), upright(0.0)));
    channels.retain(|own| has(own.0));
    let stems = file_names(stations.iter().copied());
    let paths: Vec<_> = channels
        .iter()
        .flat_map(|own| stems.iter().map(|stem| out.join(format!("{stem}.{}.sac", own.1))))
        .collect();
    refuse_clashes(&paths, &[], force)?;

    let (end, mut paths) = (times[times.len() - 1], paths.iter());
    let interval = end / (times.len() - 1) as f64;
    for (column, channel, azimuth, incidence) in channels {
        let [all] = floats_of(&path, [column])?;
        for ((index, station), path) in stations.iter().enumerate().zip(&mut paths) {
            let own = |column: &str| first.floats(column).map_or(unknown, |own| own.value(index));
            // DELTA, B, E and O; STLA, STLO and STEL; USER0 to USER2; CMPAZ and CMPINC.
            let numbers = [
                (0, interval),
                (5, 0.0),
                (6, end),
                (7, 0.0),
                (31, own("latitude")),
                (32, own("longitude")),
                (33, own("z")),
                (40, own("x")),
                (41, own("y")),
                (42, own("z")),
                (57, azimuth),
                (58, incidence),
            ];
            let values: Vec<_> = evenly(&times, |sample| all[sample * count + index])
                .map(|own| own as f32)
                .collect();
            files::write(path, &file(station, channel, &numbers, &values))?;
        }
    }
    let interval = widest_gap(&times);
    if interval > MOST_STEPS * record.time_step {
        console.warn(&[format!(
            "the stations were sampled only every {interval:.3e} s, without a filter. Waves above {:.2e} Hz are aliased. For all \
             that the mesh carries, run with `--set output.series=0`.",
            0.5 / interval
        )]);
    }
    if let Some(long) = stations.iter().find(|name| name.chars().count() > LETTERS) {
        console.warn(&[format!("a SAC header has room for {LETTERS} letters of a name such as `{long}`. The name of the file has them all.")]);
    }
    console.print(format_args!(
        "The velocity at each station is in {}, in m/s, every {interval:.4e} s.",
        out.display()
    ))
}
