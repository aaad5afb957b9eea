//! The tables `events` and `event_rupture`.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Column, Model, Pair, Ranks, Result, Setup, TableId, TableSpec, Tables};

use crate::dip::magnitude;
use crate::events::{Catalogue, Event, InEvent};
use crate::interfaces::Interfaces;
use crate::rupture;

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
    let events = setup.add_table(events.unless_taken())?;
    let ruptures = setup.add_table(ruptures.unless_taken())?;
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
    pairs: Query<(&Pair, &InEvent)>,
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
        for &[pair, arrival, front_speed, peak, slip, drop, energy, dip_slip] in event.pairs {
            let (pair, size) = (pair as usize, magnitude(DVec2::new(slip, dip_slip)));
            let site = &sites[pair];
            (fastest, extent) = (fastest.max(peak), extent + site.length);
            potency += site.length * size;
            total_drop += site.length * drop;
            moment += self.shear_moduli[pair] * site.length * size;
            let row = tables.row(self.ruptures).integer(number).text(interfaces.name(pair));
            row.integer(pair as i64)
                .floats(interfaces.coordinates(site.point()))
                .floats([arrival, front_speed, peak, slip, drop, energy])
                .floats(is_solid.then_some(dip_slip));
        }
        let magnitude = if moment > 0.0 { (moment.log10() - 9.1) / 1.5 } else { f64::NAN };
        let row = tables.row(self.events).integer(number).floats([event.start, event.duration]);
        row.text(interfaces.name(event.first_pair))
            .floats(interfaces.coordinates(sites[event.first_pair].point()))
            .floats([fastest, extent, potency / extent, total_drop / extent, moment])
            .floats(is_solid.then_some(magnitude));
    }
}
