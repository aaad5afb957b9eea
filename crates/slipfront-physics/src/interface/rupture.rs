//! The `rupture` table: when and how each pair broke.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Clock, Column, Pair, Ranks, Result, Saved, Setup, TableId, TableSpec, Tables,
};

use super::record::{pair_column, place_columns};
use super::spawn::Interfaces;
use super::{Slip, SlipRate, Surface, Traction};

/// A pair's rupture so far.
#[derive(Component, Debug, Clone, Copy)]
pub(super) struct Rupture {
    /// Infinite until it comes.
    arrival: f64,
    peak_speed: f64,
    last_speed: f64,
}

impl Default for Rupture {
    fn default() -> Self {
        Self { arrival: f64::INFINITY, peak_speed: 0.0, last_speed: 0.0 }
    }
}

impl Saved for Rupture {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.arrival);
        each(&mut self.peak_speed);
        each(&mut self.last_speed);
    }
}

#[derive(Resource)]
pub(super) struct Arrivals {
    table: TableId,
    threshold: f64,
}

pub(super) fn install(setup: &mut Setup) -> Result<()> {
    let columns = place_columns(pair_column()).into_iter().chain([
        Column::float(
            "arrival_time",
            "s",
            "When the slip rate first passed `output.arrival_slip_rate`; null if never.",
        )
        .nullable(),
        Column::float(
            "front_speed",
            "m/s",
            "Speed of the front along the interface, from the arrivals at the neighbours.",
        )
        .nullable(),
        Column::float("peak_slip_rate", "m/s", "Largest magnitude of the slip rate."),
        Column::float("slip", "m", "Final slip, positive when right-lateral."),
        Column::float(
            "stress_drop",
            "Pa",
            "Initial less final shear traction, in the direction of slip.",
        ),
    ]);
    let count = setup.resource::<Interfaces>()?.starts.len();
    let table = setup.add_table(TableSpec::at_finish("rupture", count, columns))?;
    let threshold = setup.scenario().table("output").get("arrival_slip_rate")?;
    setup.insert_resource(Arrivals { table, threshold });
    setup.on_finish(write_rupture);
    setup.save_component::<Rupture>("interface.rupture")
}

pub(super) fn track_arrivals(
    clock: Res<Clock>,
    arrivals: Res<Arrivals>,
    mut pairs: Query<(&SlipRate, &mut Rupture)>,
) {
    pairs.iter_mut().for_each(|(slip_rate, mut rupture)| {
        let speed = slip_rate.0.abs();
        if speed >= arrivals.threshold && rupture.arrival.is_infinite() {
            let share_past = (speed - arrivals.threshold) / (speed - rupture.last_speed);
            rupture.arrival = clock.time() - share_past * clock.elapsed();
        }
        (rupture.peak_speed, rupture.last_speed) = (rupture.peak_speed.max(speed), speed);
    });
}

fn write_rupture(
    ranks: Res<Ranks>,
    arrivals: Res<Arrivals>,
    interfaces: Res<Interfaces>,
    pairs: Query<(&Pair, &Rupture, &Slip, &Traction)>,
    mut tables: ResMut<Tables>,
) {
    let row = |(pair, rupture, slip, traction): (&Pair, &Rupture, &Slip, &Traction)| {
        let arrival = if rupture.arrival.is_finite() { rupture.arrival } else { f64::NAN };
        [f64::from(pair.0), arrival, rupture.peak_speed, slip.0, traction.shear]
    };
    let mut rows: Vec<f64> = pairs.iter().flat_map(row).collect();
    ranks.gather_rows(5, &mut rows);
    let rows = rows.as_chunks::<5>().0;
    for (pair, &[_, arrival, peak, slip, shear]) in rows.iter().enumerate() {
        let initial = interfaces.starts[pair].traction.shear;
        let is_reversed = if interfaces.starts[pair].resistance.locked || peak == 0.0 {
            initial < 0.0
        } else {
            slip < 0.0
        };
        let drop = if is_reversed { shear - initial } else { initial - shear };
        let speed = front_speed(&interfaces.surface, pair, |pair| rows[pair][1]);
        let row = tables.row(arrivals.table).text(interfaces.name(pair)).integer(pair as i64);
        row.floats(interfaces.surface.sites[pair].position.to_array())
            .floats([arrival, speed, peak, slip, drop]);
    }
}

/// Distance over time between the neighbours that broke, or NaN if that has no meaning.
fn front_speed(surface: &Surface, pair: usize, arrival: impl Fn(usize) -> f64) -> f64 {
    let own = arrival(pair);
    let [before, after] = [0, 1].map(|side| {
        let time = surface.neighbour(pair, side).map(&arrival).filter(|time| !time.is_nan());
        time.map_or((0.0, own), |time| (surface.sites[pair].arms[side].length(), time))
    });
    // Where a rupture starts or two fronts meet, no front passes.
    let passes = (before.1 - own) * (own - after.1) >= 0.0 && before.1 != after.1;
    if passes { (before.0 + after.0) / (after.1 - before.1).abs() } else { f64::NAN }
}
