//! The `rupture` table: when and how each pair broke.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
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
    pub arrival: f64,
    pub peak_speed: f64,
    /// The speed at the last step. While the pair sticks, it is negative: see [`shortfall`].
    pub last_speed: f64,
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
    pub threshold: f64,
}

/// The columns of `rupture`. `slip` describes that of its slip.
pub(crate) fn columns(setup: &Setup, slip: &str) -> impl Iterator<Item = Column> + use<> {
    place_columns(pair_column()).into_iter().chain([Column::float(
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
        Column::float("slip", "m", &with_sign(setup, slip)),
        Column::float(
            "stress_drop",
            "Pa",
            "Initial less final shear traction, in the direction of slip.", ),
Column::float("fracture_energy", "J/m²", "Breakdown work: the area of traction against slip, above the traction at the first minimum of friction; null if it never broke.").nullable().unless_taken(),
    ])
}

pub(crate) fn install(setup: &mut Setup) -> Result<()> {
    let columns = columns(setup, "Final slip, positive when right-lateral.");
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

/// A pair at this step, as far as its rupture depends on it.
#[derive(QueryData)]
pub(crate) struct Tracked {
    pub slip: &'static Slip,
    pub slip_rate: &'static SlipRate,
    pub traction: &'static Traction,
    problem: &'static Problem,
    stepping: &'static Stepping,
    law: &'static Law,
    pub state: &'static FrictionState,
}

impl TrackedItem<'_, '_> {
    /// Takes in a step that ends at `time`.
    #[inline]
    pub fn follow_arrival(&self, rupture: &mut Rupture, threshold: f64, [time, elapsed]: [f64; 2]) {
        let (mut speed, Self { problem, stepping, law, state, .. }) =
            (self.slip_rate.0.abs(), self);
        rupture.peak_speed = rupture.peak_speed.max(speed);
        if rupture.arrival.is_finite() {
            return;
        }
        if speed >= threshold {
            let is_new = rupture.last_speed < threshold;
            let share_past =
                if is_new { (speed - threshold) / (speed - rupture.last_speed) } else { 1.0 };
            rupture.arrival = time - share_past * elapsed;
        } else if speed == 0.0 && stepping.can_stick {
            speed = stepping.timing.first_response()
                * shortfall(problem, problem.forcing.apply(law.friction(0.0, state)));
        }
        rupture.last_speed = speed;
    }

    #[inline]
    pub fn follow_breakdown(&self, breakdown: &mut Breakdown, threshold: f64) {
        let Self { slip, traction, problem, stepping, law, state, .. } = self;
        if stepping.can_stick && problem.method != Method::Locked {
            breakdown.follow_law(&***law, slip.0, state, problem);
        }
        breakdown.advance(slip.0, traction.shear);
        // Imposed slip has no friction, so the traction itself tells its breakdown.
        let normal = if problem.method == Method::Locked { 1.0 } else { traction.normal };
        // This is the rate that the traction resists. The slip rate may be a mean over two steps.
        if problem.rate.abs() >= threshold && normal > 0.0 {
            breakdown.slide(problem.rate.signum(), normal);
        }
    }
}

pub(crate) fn track_rupture(
    clock: Res<Clock>,
    arrivals: Res<Arrivals>,
    mut pairs: Query<(Tracked, &mut Rupture, &mut Breakdown)>,
) {
    pairs.iter_mut().for_each(|(pair, mut rupture, mut breakdown)| {
        if clock.step() == 0 {
            *breakdown = Breakdown::start(pair.slip.0, pair.traction.shear);
        }
        pair.follow_arrival(&mut rupture, arrivals.threshold, [clock.time(), clock.elapsed()]);
        pair.follow_breakdown(&mut breakdown, arrivals.threshold);
    });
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
        let (initial, is_welded) = (
            start.settled.map_or(start.traction.shear, |settled| settled.shear),
            start.resistance.locked && start.loads.slip_rate.is_none(),
        );
        let is_reversed = if is_welded || peak == 0.0 { initial < 0.0 } else { slip < 0.0 };
        let drop = if is_reversed { shear - initial } else { initial - shear };
        let speed = front_speed(&interfaces.surface, pair, |pair| rows[pair][1]);
        let row = tables.row(arrivals.table).text(interfaces.name(pair)).integer(pair as i64);
        row.floats(interfaces.surface.sites[pair].position.to_array())
            .floats([arrival, speed, peak, slip, drop, energy]);
    }
}

/// Distance over time between the neighbours that broke, or NaN if that has no meaning.
pub(crate) fn front_speed(surface: &Surface, pair: usize, arrival: impl Fn(usize) -> f64) -> f64 {
    let own = arrival(pair);
    let [before, after] = [0, 1].map(|side| {
        let time = surface.neighbour(pair, side).map(&arrival).filter(|time| !time.is_nan());
        time.map_or((0.0, own), |time| (surface.sites[pair].arms[side].length(), time))
    });
    // Where a rupture starts or two fronts meet, no front passes.
    let passes = (before.1 - own) * (own - after.1) >= 0.0 && before.1 != after.1;
    if passes { (before.0 + after.0) / (after.1 - before.1).abs() } else { f64::NAN }
}
