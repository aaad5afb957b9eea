//! What the front left at each pair, from `rupture.parquet`.

use super::{Overlay, Run, named, tracks};
use crate::curves::thin;
use crate::draw::{Figure, Line, Plot};
use crate::error::Result;
use crate::table::words;

const COLUMNS: [&str; 4] = ["front_speed", "arrival_time", "peak_slip_rate", "stress_drop"];
/// Keys among the facts of `run.json`, with their symbols.
const WAVE_SPEEDS: [(&str, &str); 3] =
    [("cr", "c<sub>R</sub>"), ("cs", "c<sub>s</sub>"), ("cp", "c<sub>p</sub>")];

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        let Some(table) = run.table("rupture")? else { continue };
        let tracks = tracks::read(&table, table.rows())?;
        for column in COLUMNS.into_iter().filter(|column| table.has_numbers(column)) {
            let mut values = table.numbers(column)?;
            if column == "front_speed" {
                values.iter_mut().for_each(|speed| *speed = speed.abs());
            }
            for track in &tracks {
                let plot = overlay.plot(&words(column), track.axis.clone(), table.axis(column));
                let points = thin(&track.coordinate, &values[track.rows.clone()]);
                plot.lines.push(Line::new(name, &track.name, points));
                if column == "front_speed" {
                    add_wave_speeds(plot, run);
                }
            }
        }
    }
    Ok(overlay.figures())
}

fn add_wave_speeds(plot: &mut Plot, run: &Run) {
    for (key, symbol) in WAVE_SPEEDS {
        if let Some(speed) = run.record["facts"][key].as_f64()
            && !plot.levels.contains(&(symbol, speed))
        {
            plot.levels.push((symbol, speed));
        }
    }
    if let Some(fastest) = plot.levels.iter().map(|level| level.1).reduce(f64::max) {
        plot.y.range = Some([0.0, 1.25 * fastest]);
        plot.caption =
            "Dotted: the Rayleigh, shear and pressure wave speeds. Where a stretch starts \
                        to slip at once, or fronts meet, the apparent speed leaves the scale."
                .to_owned();
    }
}
