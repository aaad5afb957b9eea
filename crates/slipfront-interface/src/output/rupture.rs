//! The `rupture` table: when and how each pair broke.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{
    Clock, Column, Control, Pair, Ranks, Result, Row, Saved, Setup, TableId, TableSpec, Tables,
};

use crate::laws::batch::Law;
use crate::output::breakdown::{Breakdown, Fall, Weakening};
use crate::output::columns::{pair_column, place_columns, with_sign};
use crate::output::resolution::{ChecksZones, unresolved};
use crate::pair::components::FrictionState;
use crate::pair::sliding::{Sliding, SlidingData};
use crate::pair::vectors::{direction, magnitude};

use crate::setup::interfaces::Interfaces;
use crate::setup::rake::MeanSlips;
use crate::setup::surface::Surface;
use crate::step::problem::{Method, Problem};
use crate::step::stepping::Stepping;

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

/// The numbers in which a [`Broken`] goes between ranks and into a checkpoint, after that of its pair.
pub(crate) const BROKEN: usize = 9;

impl Broken {
    pub fn to_numbers(self, pair: usize) -> [f64; BROKEN] {
        let Self {
            arrival,
            front_speed,
            peak_speed,
            slip,
            stress_drop,
            fracture_energy,
            weakening_time,
        } = self;
        [
            pair as f64,
            arrival,
            front_speed,
            peak_speed,
            slip.x,
            stress_drop,
            fracture_energy,
            slip.y,
            weakening_time,
        ]
    }

    pub fn from_numbers(numbers: &[f64; BROKEN]) -> (usize, Self) {
        let [
            pair,
            arrival,
            front_speed,
            peak_speed,
            x,
            stress_drop,
            fracture_energy,
            y,
            weakening_time,
        ] = *numbers;
        let slip = DVec2::new(x, y);
        (
            pair as usize,
            Self {
                arrival,
                front_speed,
                peak_speed,
                slip,
                stress_drop,
                fracture_energy,
                weakening_time,
            },
        )
    }

    /// What a pair did, as yet without the speed of the front. The stress `drop` is counted `along` a vector.
    pub fn new(
        rupture: &Rupture,
        breakdown: &Breakdown,
        fall: &Fall,
        slip: DVec2,
        [drop, along]: [DVec2; 2],
    ) -> Self {
        let arrival = if rupture.arrival.is_finite() { rupture.arrival } else { f64::NAN };
        Self {
            arrival,
            front_speed: f64::NAN,
            peak_speed: rupture.peak_speed,
            slip,
            stress_drop: drop.dot(direction(along, magnitude(along))) + 0.0,
            fracture_energy: if arrival.is_nan() { arrival } else { breakdown.energy },
            weakening_time: fall.end - arrival,
        }
    }

    /// Gathers the numbers of all pairs to rank 0, and there gives each pair with the speed of the front.
    pub fn gather<'a>(
        numbers: &'a mut Vec<f64>,
        ranks: &Ranks,
        surface: &'a Surface,
    ) -> impl Iterator<Item = (usize, Self)> + Clone + use<'a> {
        ranks.gather_rows(BROKEN, numbers);
        let rows = numbers.as_chunks::<BROKEN>().0;
        rows.iter().map(Self::from_numbers).map(|(pair, own)| {
            let front_speed =
                surface.front_speed(pair, |other| Self::from_numbers(&rows[other]).1.arrival);
            (pair, Self { front_speed, ..own })
        })
    }

    pub fn cohesive_zone(&self) -> f64 {
        self.front_speed * self.weakening_time
    }

    /// Completes a row with the [`columns`].
    pub fn write(&self, row: Row, pair: usize, interfaces: &Interfaces, means: &MeanSlips) {
        let (is_solid, site) = (interfaces.surface.is_solid(), &interfaces.surface.sites[pair]);
        row.text(interfaces.name(pair))
            .integer(pair as i64)
            .floats(interfaces.coordinates(site.point()))
            .floats([self.arrival, self.front_speed, self.peak_speed, self.slip.x])
            .floats([self.stress_drop, self.fracture_energy])
            .floats(is_solid.then_some(self.slip.y))
            .float(magnitude(self.slip))
            .floats(is_solid.then(|| means.rake(site, self.slip)))
            .float(self.cohesive_zone());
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
pub(crate) type TrackedData<'a> =
    (SlidingData<'a>, &'a Problem, &'a Stepping, &'a Law, &'a FrictionState);

/// A pair at this step, as far as its rupture depends on it. Vectors are along strike and up dip.
pub(crate) struct Tracked<'a> {
    pub slip: DVec2,
    pub speed: f64,
    pub shear: DVec2,
    normal: f64,
    problem: &'a Problem,
    stepping: &'a Stepping,
    law: &'a Law,
    state: &'a FrictionState,
}

impl<'a> Tracked<'a> {
    #[inline(always)]
    pub fn new((data, problem, stepping, law, state): TrackedData<'a>) -> Self {
        let sliding @ Sliding { slip, shear_traction: shear, normal_traction: normal, .. } =
            Sliding::of(&data);
        Self { slip, speed: sliding.speed(), shear, normal, problem, stepping, law, state }
    }

    /// Takes in a step that ends at `time`.
    #[inline(always)]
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

    /// See [`Breakdown::follow_law`]. It takes the curve of the whole run, before that has taken in this step.
    #[inline(always)]
    pub fn bend(&self, whole: &mut Breakdown) -> f64 {
        match self.stepping.can_stick && self.problem.method != Method::Locked {
            true => whole.follow_law(self.law, self.slip, self.state, self.problem),
            false => 0.0,
        }
    }

    /// Takes in a step that ends at `time`, after the front's `arrival`.
    #[inline(always)]
    pub fn follow_breakdown(
        &self,
        breakdown: &mut Breakdown,
        fall: &mut Fall,
        [threshold, bend]: [f64; 2],
        arrival: f64,
        step: [f64; 2],
    ) {
        let Self { slip, shear, normal, problem, .. } = *self;
        breakdown.advance(slip, shear, bend);
        // Imposed slip has no friction, so the traction itself tells its breakdown.
        let normal = if problem.method == Method::Locked { 1.0 } else { normal };
        // This is the rate that the traction resists. The slip rate may be a mean over two steps.
        if problem.rate.abs() >= threshold && normal > 0.0 {
            let drops = breakdown.slide(problem.direction * problem.rate.signum(), normal);
            drops.into_iter().for_each(|drops| fall.follow(drops, arrival, step));
        }
    }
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

type Finished<'a> = (&'a Pair, SlidingData<'a>, &'a Rupture, &'a Breakdown, &'a Weakening);

fn write_rupture(
    (ranks, clock): (Res<Ranks>, Res<Clock>),
    arrivals: Res<Arrivals>,
    interfaces: Res<Interfaces>,
    pairs: Query<Finished>,
    checks_zones: Option<Res<ChecksZones>>,
    (mut tables, mut control): (ResMut<Tables>, ResMut<Control>),
) {
    let numbers = |(pair, data, rupture, breakdown, weakening): Finished| {
        let (start, now) = (&interfaces.starts[pair.0 as usize], Sliding::of(&data));
        let initial = start.shear_before();
        let is_welded = start.resistance.locked && start.loads.slip_rate.is_none();
        let along = if is_welded || rupture.peak_speed == 0.0 { initial } else { now.slip };
        Broken::new(
            rupture,
            breakdown,
            &weakening.whole,
            now.slip,
            [initial - now.shear_traction, along],
        )
        .to_numbers(pair.0 as usize)
    };
    let mut numbers = pairs.iter().flat_map(numbers).collect();
    let all: Vec<_> = Broken::gather(&mut numbers, &ranks, &interfaces.surface).collect();
    let means =
        MeanSlips::new(&interfaces.surface, all.iter().map(|(pair, own)| (*pair, own.slip)));
    if checks_zones.is_some() {
        let zones: Vec<_> = all.iter().map(|(pair, own)| (*pair, own.cohesive_zone())).collect();
        unresolved(&zones, &interfaces, clock.time()).for_each(|warning| control.warn(warning));
    }
    for (pair, broken) in all {
        broken.write(tables.row(arrivals.table), pair, &interfaces, &means);
    }
}
