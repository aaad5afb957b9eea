//! What the front left at each pair, from `rupture.parquet`.

use super::folder::{Run, named};
use super::overlay::Overlay;
use super::tracks;
use crate::curves::thin;
use crate::draw::{Figure, Line, Plot};
use crate::error::Result;
use crate::table::words;

const COLUMNS: [&str; 5] =
    ["front_speed", "arrival_time", "peak_slip_rate", "stress_drop", "fracture_energy"];
/// Keys among the facts of `run.json`, with their symbols.
const WAVE_SPEEDS: [(&str, &str); 3] =
    [("cr", "c<sub>R</sub>"), ("cs", "c<sub>s</sub>"), ("cp", "c<sub>p</sub>")];
/// A front's speed is averaged over this many pairs on each side.
const REACH: usize = 4;

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        // In slow time its columns mix all the events.
        let (Some(table), false) = (run.table("rupture")?, run.is_slow() || run.has_surfaces()?)
        else {
            continue;
        };
        let mut tracks = tracks::read(&table, table.rows())?;
        tracks::crop(&mut tracks, run)?;
        for column in COLUMNS.into_iter().filter(|column| table.has_numbers(column)) {
            let values = table.numbers(column)?;
            for track in &tracks {
                let plot = overlay.plot(&words(column), track.axis.clone(), table.axis(column));
                let values = &values[track.rows.clone()];
                let points = match column {
                    "front_speed" => thin(&track.coordinate, &mean_speeds(values)),
                    _ => thin(&track.coordinate, values),
                };
                plot.lines.push(Line::new(name, &track.name, points));
                match column {
                    "front_speed" => add_wave_speeds(plot, run),
                    "stress_drop" => plot.scaled_for.extend(track.where_it_slips(values)),
                    "fracture_energy" => plot.y.include_zero = true,
                    _ => {}
                }
            }
        }
    }
    Ok(overlay.figures())
}

/// Distance over time across several pairs, stopping short of any pair that no front passed.
///
/// A fast front crosses an element in a step or two, so its speed at one pair jumps between the
/// few values that whole steps allow, some of them above the pressure wave's.
fn mean_speeds(speeds: &[f64]) -> Vec<f64> {
    let mean = |pair: usize| {
        let is_whole = |reach: &usize| {
            pair >= *reach
                && speeds
                    .get(pair - reach..=pair + reach)
                    .is_some_and(|window| window.iter().all(|speed| !speed.is_nan()))
        };
        let reach = (1..=REACH).take_while(is_whole).count();
        let window = &speeds[pair - reach..=pair + reach];
        window.len() as f64 / window.iter().map(|speed| speed.abs().recip()).sum::<f64>()
    };
    (0..speeds.len()).map(mean).collect()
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
        plot.caption = format!(
            "Over up to {} pairs. Dotted: the wave speeds of the material. Where a \
             stretch starts to slip at once, or fronts meet, the apparent speed leaves the scale.",
            2 * REACH + 1
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mean_speed_is_distance_over_time_and_does_not_reach_across_a_gap() {
        let speeds = mean_speeds(&[2.0, 1.0, 2.0, f64::NAN, 8.0]);
        assert_eq!([speeds[0], speeds[1], speeds[2], speeds[4]], [2.0, 1.5, 2.0, 8.0]);
        assert!(speeds[3].is_nan());
    }
}
