//! Injection: the fronts, the moment against the volume, the balance of volume, and the wells.

use super::folder::{Run, named};
use super::histories::{FRONTS, VOLUMES, by_name, has_fluid};
use super::overlay::Overlay;
use crate::curves::thin;
use crate::draw::{Axis, Figure, Line};
use crate::error::Result;

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut overlay = Overlay::default();
    for (name, run) in named(runs) {
        let Some(series) = run.table("series")?.filter(has_fluid) else { continue };
        let (times, injected) = (series.numbers("time")?, series.numbers("injected_volume")?);
        let groups = [
            ("Fronts", "Distance from the nearest well", &FRONTS[..]),
            ("Balance of volume", "Volume", &VOLUMES),
        ];
        for (title, quantity, columns) in groups {
            for column in columns.iter().filter(|column| series.has_numbers(column)) {
                let values = series.numbers(column)?;
                if values.iter().any(|&value| value != 0.0) {
                    let plot = overlay.plot(
                        title,
                        series.axis("time"),
                        Axis::new(quantity, series.unit(column)),
                    );
                    plot.lines.push(Line::new(
                        name,
                        &column.replace('_', " "),
                        thin(&times, &values),
                    ));
                }
            }
        }
        let sources = run.table("sources")?.filter(|own| own.has_numbers("moment"));
        if let Some(sources) = sources.filter(|_| injected.iter().any(|&volume| volume != 0.0)) {
            let of_interfaces = sources.numbers("moment")?;
            let moments: Vec<f64> = of_interfaces
                .chunks(sources.rows_per_step()?.max(1))
                .map(|own| own.iter().sum())
                .collect();
            let count = moments.len().min(injected.len());
            let first = injected[..count]
                .iter()
                .take_while(|&&volume| volume == 0.0)
                .count()
                .saturating_sub(1);
            let gains: Vec<_> =
                moments[first..count].iter().map(|moment| moment - moments[first]).collect();
            let plot = overlay.plot(
                "Moment against injected volume",
                series.axis("injected_volume"),
                sources.axis("moment"),
            );
            plot.caption =
                "The moment of all slip, fast or slow, since the first well began.".to_owned();
            plot.lines.push(Line::new(name, "", thin(&injected[first..count], &gains)));
        }
    }
    Ok(overlay.figures().into_iter().chain(by_name(runs, "wells", "well")?).collect())
}
