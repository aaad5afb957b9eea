//! The `rupture` table: when and how each pair broke.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{
    Clock, Column, Loop, Pair, Ranks, Result, Row, Saved, Setup, StepResult, TableId, TableSpec,
    Tables, Threads,
};

use crate::batch::Law;
use crate::breakdown::{Breakdown, Fall, Weakening};
use crate::columns::{pair_column, place_columns, with_sign};
use crate::components::{FrictionState, Traction};
use crate::dip::{Dip, direction, magnitude, speed_of, with_dip};
use crate::interfaces::Interfaces;
use crate::problem::{Method, Problem};
use crate::rake::MeanSlips;
use crate::stepping::Stepping;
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
    let nullable = |name, unit, description| Column::float(name, unit, description).nullable();
    let breakdown = "Breakdown work: the area of traction against slip, above the traction at the first minimum of friction; null if it never broke.";
    let values = [
        nullable(
            "arrival_time",
            "s",
            "When the slip rate first passed `output.arrival_slip_rate`; null if never.",
        ),
        nullable(
            "front_speed",
            "m/s",
            "Speed of the front along the interface, from the arrivals at the neighbours.",
        ),
        Column::float("peak_slip_rate", "m/s", "Largest magnitude of the slip rate."),
        Column::float("slip", "m", &with_sign(setup, slip)),
        Column::float(
            "stress_drop",
            "Pa",
            "Initial less final shear traction, in the direction of slip.",
        ),
        nullable("fracture_energy", "J/m²", breakdown),
    ];
    let dip = setup
        .model()
        .is_solid()
        .then(|| Column::float("dip_slip", "m", "The same as `slip`, up dip."));
    let total = Column::float("total_slip", "m", "Magnitude of the slip.");
    let rake = nullable(
        "rake",
        "°",
        "Direction of the slip: 0 is left-lateral and 90 reverse; null without slip.",
    );
    let zone = "Width of the front: its speed, times the time from its arrival until friction stopped falling.";
    let later = [total].into_iter().chain(dip.as_ref().map(|_| rake)).chain([nullable(
        "cohesive_zone",
        "m",
        zone,
    )]);
    place_columns(setup, pair_column()).chain(values).chain(dip).chain(later)
}

/// What a pair did, in a whole run or in an event.
#[derive(Clone, Copy)]
pub(crate) struct Broken {
    /// In s; NaN if the front never came.
    pub arrival: f64,
    pub front_speed: f64,
    pub peak_speed: f64,
    pub slip: DVec2,
    pub stress_drop: f64,
    pub fracture_energy: f64,
    /// From the arrival until friction stopped falling, in s.
    pub weakening_time: f64,
}

impl Broken {
    /// Completes a row with the [`columns`].
    pub fn write(&self, row: Row, pair: usize, interfaces: &Interfaces, means: &MeanSlips) {
        let Self {
            arrival,
            front_speed,
            peak_speed,
            slip,
            stress_drop,
            fracture_energy,
            weakening_time,
        } = *self;
        let (is_solid, site) = (interfaces.surface.is_solid(), &interfaces.surface.sites[pair]);
        row.text(interfaces.name(pair))
            .integer(pair as i64)
            .floats(interfaces.coordinates(site.point()))
            .floats([arrival, front_speed, peak_speed, slip.x, stress_drop, fracture_energy])
            .floats(is_solid.then_some(slip.y))
            .float(magnitude(slip))
            .floats(is_solid.then(|| means.rake(site, slip)))
            .float(front_speed * weakening_time);
    }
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
    setup.save_optionally(|setup| setup.save_component::<Weakening>("interface.weakening"))?;
    setup.save_component::<Rupture>("interface.rupture")
}

fn warn_of_early_arrivals(setup: &mut Setup, threshold: f64) -> Result<()> {
    let starts = &setup.resource::<Interfaces>()?.starts;
    let speeds = starts.iter().map(|start| start.speed());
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

/// The components of a [`Tracked`].
pub(crate) type TrackedData<'a> = (
    &'a Slip,
    &'a SlipRate,
    &'a Traction,
    &'a Problem,
    &'a Stepping,
    &'a Law,
    &'a FrictionState,
    Option<&'a Dip>,
);

/// A pair at this step, as far as its rupture depends on it. Vectors are along strike and up dip.
pub(crate) struct Tracked<'a> {
    pub slip: DVec2,
    pub speed: f64,
    pub shear: DVec2,
    normal: f64,
    /// That of a positive solved rate.
    direction: DVec2,
    problem: &'a Problem,
    stepping: &'a Stepping,
    law: &'a Law,
    state: &'a FrictionState,
}

impl<'a> Tracked<'a> {
    #[inline(always)]
    pub fn new(
        (slip, rate, traction, problem, stepping, law, state, dip): TrackedData<'a>,
    ) -> Self {
        Self {
            slip: with_dip(slip.0, dip, |dip| dip.slip),
            speed: speed_of(rate, dip),
            shear: with_dip(traction.shear, dip, |dip| dip.shear_traction),
            normal: traction.normal,
            direction: dip.map_or(DVec2::X, |dip| dip.direction),
            problem,
            stepping,
            law,
            state,
        }
    }

    /// Takes in a step that ends at `time`.
    #[inline]
    pub fn follow_arrival(&self, rupture: &mut Rupture, threshold: f64, [time, elapsed]: [f64; 2]) {
        let Self { mut speed, problem, stepping, law, state, .. } = *self;
        rupture.peak_speed = rupture.peak_speed.max(speed);
        if rupture.arrival.is_finite() {
            return;
        }
        if speed >= threshold {
            let is_new = rupture.last_speed < threshold;
            let share_past =
                if is_new { self.share_past(threshold, rupture.last_speed) } else { 1.0 };
            rupture.arrival = time - share_past * elapsed;
        } else if speed == 0.0 && stepping.can_stick {
            speed = stepping.timing.first_response()
                * shortfall(problem, problem.forcing.apply(law.friction(0.0, state)));
        }
        rupture.last_speed = speed;
    }

    /// The share of this step for which the pair has been past a speed.
    ///
    /// Under a direct effect the speed can rise by many decades in a step. What rises evenly is the traction that
    /// it takes: the direct effect of its logarithm, and the impedance times itself.
    fn share_past(&self, threshold: f64, last_speed: f64) -> f64 {
        let Self { speed, problem, stepping, law, state, .. } = *self;
        let direct = match last_speed > 0.0 && problem.method != Method::Locked {
            true => problem.load.normal_traction * law.direct_effect(threshold, state).max(0.0),
            false => 0.0,
        };
        let impedance = problem.load.impedance / stepping.timing.first_response();
        let rise_from = |lower: f64| match direct {
            0.0 => speed - lower,
            _ => direct * (speed / lower).ln() + impedance * (speed - lower),
        };
        rise_from(threshold) / rise_from(last_speed)
    }

    /// Takes in a step that ends at `time`, after the front's `arrival`.
    #[inline]
    pub fn follow_breakdown(
        &self,
        breakdown: &mut Breakdown,
        fall: &mut Fall,
        threshold: f64,
        arrival: f64,
        step: [f64; 2],
    ) {
        let Self { slip, shear, normal, problem, stepping, law, state, .. } = *self;
        if stepping.can_stick && problem.method != Method::Locked {
            breakdown.follow_law(&**law, slip, state, problem);
        }
        breakdown.advance(slip, shear);
        // Imposed slip has no friction, so the traction itself tells its breakdown.
        let normal = if problem.method == Method::Locked { 1.0 } else { normal };
        // This is the rate that the traction resists. The slip rate may be a mean over two steps.
        if problem.rate.abs() >= threshold && normal > 0.0 {
            let drops = breakdown.slide(self.direction * problem.rate.signum(), normal);
            drops.into_iter().for_each(|drops| fall.follow(drops, arrival, step));
        }
    }
}

pub(crate) fn track_rupture(
    clock: Res<Clock>,
    arrivals: Res<Arrivals>,
    threads: Res<Threads>,
    mut pairs: Query<(TrackedData, &mut Rupture, &mut Breakdown, &mut Weakening)>,
) -> StepResult {
    pairs.contiguous_iter_mut()?.for_each_in(&threads, |(pair, rupture, breakdown, weakening)| {
        let (pair, step) = (Tracked::new(pair), [clock.time(), clock.elapsed()]);
        if clock.step() == 0 {
            *breakdown = Breakdown::start(pair.slip, pair.shear);
        }
        pair.follow_arrival(rupture, arrivals.threshold, step);
        pair.follow_breakdown(
            breakdown,
            &mut weakening.whole,
            arrivals.threshold,
            rupture.arrival,
            step,
        );
    });
    Ok(())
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

type Finished<'a> =
    (&'a Pair, &'a Rupture, &'a Slip, &'a Traction, &'a Breakdown, &'a Weakening, Option<&'a Dip>);

fn write_rupture(
    ranks: Res<Ranks>,
    arrivals: Res<Arrivals>,
    interfaces: Res<Interfaces>,
    pairs: Query<Finished>,
    mut tables: ResMut<Tables>,
) {
    let row = |(pair, rupture, slip, traction, breakdown, weakening, dip): Finished| {
        let arrival = if rupture.arrival.is_finite() { rupture.arrival } else { f64::NAN };
        let energy = if arrival.is_nan() { arrival } else { breakdown.energy };
        let (slip, shear) = (
            with_dip(slip.0, dip, |dip| dip.slip),
            with_dip(traction.shear, dip, |dip| dip.shear_traction),
        );
        [
            f64::from(pair.0),
            arrival,
            rupture.peak_speed,
            slip.x,
            slip.y,
            shear.x,
            shear.y,
            energy,
            weakening.whole.end - arrival,
        ]
    };
    let mut rows: Vec<f64> = pairs.iter().flat_map(row).collect();
    ranks.gather_rows(9, &mut rows);
    let (rows, surface) = (rows.as_chunks::<9>().0, &interfaces.surface);
    let means =
        MeanSlips::new(surface, rows.iter().map(|row| DVec2::new(row[3], row[4])).enumerate());
    for (pair, &[_, arrival, peak, slip, dip_slip, shear, dip_shear, energy, weakening_time]) in
        rows.iter().enumerate()
    {
        let start = &interfaces.starts[pair];
        let initial = start.shear_before();
        let is_welded = start.resistance.locked && start.loads.slip_rate.is_none();
        let along = if is_welded || peak == 0.0 { initial } else { DVec2::new(slip, dip_slip) };
        let drop =
            (initial - DVec2::new(shear, dip_shear)).dot(direction(along, magnitude(along))) + 0.0;
        let broken = Broken {
            arrival,
            front_speed: surface.front_speed(pair, |pair| rows[pair][1]),
            peak_speed: peak,
            slip: DVec2::new(slip, dip_slip),
            stress_drop: drop,
            fracture_energy: energy,
            weakening_time,
        };
        broken.write(tables.row(arrivals.table), pair, &interfaces, &means);
    }
}
