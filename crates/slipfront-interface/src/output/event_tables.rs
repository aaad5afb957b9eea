//! The tables `events` and `event_rupture`.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{Column, Model, Pair, Ranks, Result, Setup, TableId, TableSpec, Tables};

use crate::output::breakdown::Weakening;
use crate::output::catalogue::{Catalogue, Event, InEvent};
use crate::output::rupture;
use crate::pair::vectors::magnitude;
use crate::setup::interfaces::Interfaces;
use crate::setup::rake::MeanSlips;
use crate::setup::surface::{Surface, bounds};

#[derive(Resource)]
struct EventTables {
    events: TableId,
    ruptures: TableId,
    /// At each pair, in Pa.
    shear_moduli: Vec<f64>,
}

pub(crate) fn install(setup: &mut Setup, shear_moduli: Vec<f64>) -> Result<()> {
    let of_pairs = rupture::columns(setup, "Slip in the event, positive when right-lateral.");
    let of_pairs = [number_column()].into_iter().chain(of_pairs);
    let events = TableSpec::at_finish("events", 1, event_columns(setup.model()));
    let ruptures = TableSpec::at_finish("event_rupture", shear_moduli.len(), of_pairs);
    let events = setup.add_table(events)?;
    let ruptures = setup.add_table(ruptures)?;
    setup.insert_resource(EventTables { events, ruptures, shear_moduli });
    setup.on_finish(write_events);
    Ok(())
}

fn number_column() -> Column {
    Column::integer("event", "Number of the event, from 1.")
}

fn event_columns(model: &Model) -> Vec<Column> {
    let when = [
        number_column(),
        Column::float(
            "start_time",
            "s",
            "When the largest slip rate passed `output.event_slip_rate`.",
        ),
        Column::float(
            "duration",
            "s",
            "The time until it last fell below that; null if the run ended first.",
        )
        .nullable(),
        Column::text("interface", "Name of the interface on which it began."),
    ];
    let size = [
        Column::float("peak_slip_rate", "m/s", "Largest magnitude of the slip rate."),
        Column::float(
            "extent",
            if model.is_solid() { "m²" } else { "m" },
            &format!(
                "{} of interface that passed the threshold.",
                if model.is_solid() { "Area" } else { "Length" }
            ),
        ),
        Column::float("mean_slip", "m", "Magnitude of its slip, averaged over the extent."),
        Column::float(
            "stress_drop",
            "Pa",
            "Drop in shear traction in the direction of slip, averaged over the extent.",
        ),
        Column::float(
            "moment",
            &model.unit_of_total("N m"),
            "Slip times the shear modulus, integrated over the extent; null for the slider.",
        )
        .nullable(),
    ];
    let magnitude = model.is_solid().then(|| {
        Column::float(
            "magnitude",
            "1",
            "Moment magnitude, (log10(moment) - 9.1) / 1.5; null without slip.",
        )
        .nullable()
    });
    let axes = ["x", "y", "z"].into_iter().take(model.dimensions());
    let place =
        axes.map(|axis| Column::float(axis, "m", &format!("Where it began, along {axis}.")));
    when.into_iter().chain(place).chain(size).chain(magnitude).collect()
}

fn write_events(
    (ranks, interfaces, own): (Res<Ranks>, Res<Interfaces>, Res<EventTables>),
    mut catalogue: ResMut<Catalogue>,
    pairs: Query<(&Pair, &InEvent, &Weakening)>,
    mut tables: ResMut<Tables>,
) {
    let mut number = 0;
    catalogue.for_each_event(pairs.iter(), &ranks, &interfaces, |event| {
        number += 1;
        own.write(number, &event, &interfaces, &mut tables);
    });
}

impl EventTables {
    fn write(&self, number: i64, event: &Event, interfaces: &Interfaces, tables: &mut Tables) {
        let (sites, is_solid) = (&interfaces.surface.sites, interfaces.surface.is_solid());
        let [mut fastest, mut extent, mut potency, mut total_drop, mut moment] = [0.0_f64; 5];
        let means =
            MeanSlips::new(&interfaces.surface, event.pairs().map(|(pair, own)| (pair, own.slip)));
        for (pair, broken) in event.pairs() {
            let (length, size) = (sites[pair].length, magnitude(broken.slip));
            (fastest, extent) = (fastest.max(broken.peak_speed), extent + length);
            potency += length * size;
            total_drop += length * broken.stress_drop;
            moment += self.shear_moduli[pair] * length * size;
            broken.write(tables.row(self.ruptures).integer(number), pair, interfaces, &means);
        }
        let magnitude = if moment > 0.0 { (moment.log10() - 9.1) / 1.5 } else { f64::NAN };
        let row = tables.row(self.events).integer(number).floats([event.start, event.duration]);
        row.text(interfaces.name(event.first_pair))
            .floats(interfaces.coordinates(hypocentre(event, &interfaces.surface)))
            .floats([fastest, extent, potency / extent, total_drop / extent, moment])
            .floats(is_solid.then_some(magnitude));
    }
}

/// The centre of the patch that broke at the same instant as the first pair.
fn hypocentre(event: &Event, surface: &Surface) -> DVec3 {
    let mut arrivals: BTreeMap<_, _> =
        event.pairs().map(|(pair, own)| (pair, own.arrival)).collect();
    let (first, instant) =
        (&surface.sites[event.first_pair], arrivals.remove(&event.first_pair).unwrap_or(f64::NAN));
    // Pairs that start in one step differ a little in their arrival. No front crosses a cell at 100 km/s.
    let rounding = 8.0 * f64::EPSILON * instant + 1e-5 * first.spacing();
    // Each pair is placed beside the one from which it was reached, so that a patch may cross a seam.
    let (mut patch, mut next) = (vec![(event.first_pair, first.point())], 0);
    while let Some(&(pair, at)) = patch.get(next) {
        for other in surface.neighbours(pair) {
            if arrivals.remove(&other).is_some_and(|own| (own - instant).abs() <= rounding) {
                patch.push((other, surface.periods.image_near(surface.sites[other].point(), at)));
            }
        }
        next += 1;
    }
    if patch.len() == 1 {
        return first.point();
    }
    let weighed =
        || patch.iter().map(|&(pair, at)| (surface.sites[pair].length, at - first.point()));
    let shift = weighed().map(|(size, offset)| size * offset).sum::<DVec3>()
        / weighed().map(|own| own.0).sum::<f64>();
    let [low, high] = bounds(surface.sites.iter().map(|site| site.point())).unwrap_or_default();
    surface.periods.image_near(first.point() + shift, low.midpoint(high))
}
