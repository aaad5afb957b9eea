//! The `rupture` table: when and how each pair broke.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Clock, Column, Pair, Ranks, Result, Saved, Setup, TableId, TableSpec, Tables,
};

use crate::batch::Law;
use crate::breakdown::Breakdown;
use crate::columns::{pair_column, place_columns, with_sign};
use crate::components::{FrictionState, Traction};
use crate::interfaces::Interfaces;
use crate::problem::{Method, Problem};
use crate::stepping::Stepping;
use crate::surface::Surface;
use crate::{Slip, SlipRate};

/// A pair's rupture so far.
#[derive(Component, Debug, Clone, Copy)]
pub(crate) struct Rupture {
    /// Infinite until it comes.
    arrival: f64,
    peak_speed: f64,
    /// The speed at the last step. While the pair sticks, it is negative: see [`shortfall`].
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
pub(crate) struct Arrivals {
    table: TableId,
    threshold: f64,
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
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
        Column::float("slip", "m", &with_sign(setup, "Final slip, positive when right-lateral.")),
        Column::float(
            "stress_drop",
            "Pa",
            "Initial less final shear traction, in the direction of slip.", ),
Column::float("fracture_energy", "J/m²", "Breakdown work: the area of traction against slip, above the traction at the first minimum of friction; null if it never broke.").nullable().unless_taken(),
    ]);
    let count = setup.resource::<Interfaces>()?.starts.len();
    let table = setup.add_table(TableSpec::at_finish("rupture", count, columns))?;
    let threshold = setup.scenario().table("output").get("arrival_slip_rate")?;
    warn_of_early_arrivals(setup, threshold)?;
    setup.insert_resource(Arrivals { table, threshold });
    setup.on_finish(write_rupture);
    setup.save_optionally(|setup| setup.save_component::<Breakdown>("breakdown"))?;
    setup.save_component::<Rupture>("interface.rupture")
}

fn warn_of_early_arrivals(setup: &mut Setup, threshold: f64) -> Result<()> {
    let starts = &setup.resource::<Interfaces>()?.starts;
    let speeds = starts.iter().map(|start| start.slip_rate.abs());
    let (early, all) = (speeds.clone().filter(|&speed| speed >= threshold).count(), starts.len());
    // A small patch that starts fast is a way to nucleate, and the slider has no front to time.
    if all > 1 && 2 * early > all {
        let fastest = speeds.fold(0.0, f64::max);
        setup.warn(format!(
            "{early} of {all} pairs start at or above `output.arrival_slip_rate`, {threshold:e} m/s, so their \
             `arrival_time` is 0. Raise it above the initial slip rate, which is up to {fastest:.3e} m/s."
        ));
    }
    Ok(())
}

type Tracked<'a> =
    (&'a SlipRate, &'a Problem, &'a Stepping, &'a Law, &'a FrictionState, &'a mut Rupture);

pub(crate) fn track_arrivals(
    clock: Res<Clock>,
    arrivals: Res<Arrivals>,
    mut pairs: Query<Tracked>,
) {
    pairs.iter_mut().for_each(|(slip_rate, problem, stepping, law, state, mut rupture)| {
        let mut speed = slip_rate.0.abs();
        rupture.peak_speed = rupture.peak_speed.max(speed);
        if rupture.arrival.is_finite() {
            return;
        }
        if speed >= arrivals.threshold {
            let share_past = (speed - arrivals.threshold) / (speed - rupture.last_speed);
            rupture.arrival = clock.time() - share_past * clock.elapsed();
        } else if speed == 0.0 && stepping.can_stick {
            speed = stepping.timing.first_response()
                * shortfall(problem, problem.forcing.apply(law.friction(0.0, state)));
        }
        rupture.last_speed = speed;
    });
}

type Weakened<'a> = (
    (&'a Slip, &'a Traction),
    (&'a Stepping, &'a Law, &'a FrictionState, &'a Problem),
    &'a mut Breakdown,
);

pub(crate) fn track_breakdown(
    clock: Res<Clock>,
    arrivals: Res<Arrivals>,
    mut pairs: Query<Weakened>,
) {
    pairs.iter_mut().for_each(
        |((slip, traction), (stepping, law, state, problem), mut breakdown)| {
            if clock.step() == 0 {
                *breakdown = Breakdown::START;
            }
            if stepping.can_stick && problem.method != Method::Locked {
                breakdown.follow_law(&**law, slip.0, state, problem);
            }
            breakdown.advance(slip.0, traction.shear);
            // Imposed slip has no friction, so the traction itself tells its breakdown.
            let normal = if problem.method == Method::Locked { 1.0 } else { traction.normal };
            // This is the rate that the traction resists. The slip rate may be a mean over two steps.
            if problem.rate.abs() >= arrivals.threshold && normal > 0.0 {
                breakdown.slide(problem.rate.signum(), normal);
            }
        },
    );
}

/// The trial traction of a stuck pair less its strength, over its impedance, in m/s.
///
/// The slip rate is zero until some instant within a step, so it cannot tell that instant. This
/// continues it smoothly to the times before.
fn shortfall(problem: &Problem, friction: f64) -> f64 {
    let load = &problem.load;
    let rate =
        (load.traction.abs() - load.cohesion - load.normal_traction * friction) / load.impedance;
    if rate.is_finite() { rate.min(0.0) } else { 0.0 }
}

fn write_rupture(
    ranks: Res<Ranks>,
    arrivals: Res<Arrivals>,
    interfaces: Res<Interfaces>,
    pairs: Query<(&Pair, &Rupture, &Slip, &Traction, &Breakdown)>,
    mut tables: ResMut<Tables>,
) {
    let row = |(pair, rupture, slip, traction, breakdown): (
        &Pair,
        &Rupture,
        &Slip,
        &Traction,
        &Breakdown,
    )| {
        let arrival = if rupture.arrival.is_finite() { rupture.arrival } else { f64::NAN };
        let energy = if arrival.is_nan() { arrival } else { breakdown.energy };
        [f64::from(pair.0), arrival, rupture.peak_speed, slip.0, traction.shear, energy]
    };
    let mut rows: Vec<f64> = pairs.iter().flat_map(row).collect();
    ranks.gather_rows(6, &mut rows);
    let rows = rows.as_chunks::<6>().0;
    for (pair, &[_, arrival, peak, slip, shear, energy]) in rows.iter().enumerate() {
        let start = &interfaces.starts[pair];
        let (initial, is_welded) =
            (start.traction.shear, start.resistance.locked && start.loads.slip_rate.is_none());
        let is_reversed = if is_welded || peak == 0.0 { initial < 0.0 } else { slip < 0.0 };
        let drop = if is_reversed { shear - initial } else { initial - shear };
        let speed = front_speed(&interfaces.surface, pair, |pair| rows[pair][1]);
        let row = tables.row(arrivals.table).text(interfaces.name(pair)).integer(pair as i64);
        row.floats(interfaces.surface.sites[pair].position.to_array())
            .floats([arrival, speed, peak, slip, drop, energy]);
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
