//! A network of faults in three dimensions.

use glam::DVec3;

use super::folder::{Run, joined, named};
use crate::draw::{Figure, Scene};
use crate::error::Result;
use crate::table::Table;

pub fn figures(runs: &[Run]) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for (name, run) in named(runs) {
        let (Some(cells), Some(rupture)) = (run.table("cells")?, run.table("rupture")?) else {
            continue;
        };
        if !cells.has_numbers("z3") || !rupture.has_numbers("total_slip") {
            continue;
        }
        let corners = corners(&cells)?;
        let mut draw = |title: &str, caption: &str, slips: Vec<f64>| {
            let (title, cells) =
                (joined(&[title, name]), corners.iter().cloned().zip(slips).collect());
            figures.extend(
                Scene {
                    title,
                    caption: format!("{caption} Drag to turn it."),
                    colour: rupture.axis("total_slip"),
                    cells,
                }
                .figure(),
            );
        };
        draw("Slip on the network", "Over the whole run.", rupture.numbers("total_slip")?);
        let (Some(events), Some(broken)) = (run.table("events")?, run.table("event_rupture")?)
        else {
            continue;
        };
        let moments = events.numbers("moment")?.into_iter().zip(1..);
        let Some((_, largest)) = moments.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
        let mut slips = vec![f64::NAN; corners.len()];
        let rows = broken
            .numbers("event")?
            .into_iter()
            .zip(broken.numbers("pair")?)
            .zip(broken.numbers("total_slip")?);
        for ((_, pair), slip) in rows.filter(|row| row.0.0 == f64::from(largest)) {
            slips.get_mut(pair as usize).into_iter().for_each(|own| *own = slip);
        }
        draw(
            "Slip in the largest event",
            &format!("Event {largest}. Grey cells took no part."),
            slips,
        );
    }
    Ok(figures)
}

fn corners(cells: &Table) -> Result<Vec<Vec<DVec3>>> {
    let mut all = vec![Vec::new(); cells.rows()];
    for corner in 0..4 {
        let [x, y, z] = ["x", "y", "z"].map(|axis| cells.numbers(&format!("{axis}{corner}")));
        for (own, ((x, y), z)) in all.iter_mut().zip(x?.into_iter().zip(y?).zip(z?)) {
            own.extend((!x.is_nan()).then_some(DVec3::new(x, y, z)));
        }
    }
    Ok(all)
}
