//! The system that sets the clock, and in a slow step takes the pairs to its time.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use slipfront_core::{Clock, Control, Exposed, Result, Saved, Series, Threads};
use slipfront_kernels::largest;

use super::bulk::StaticBulk;
use super::exchange::{Stepped, read_pairs, write_pairs};
use super::fast_loads::FastLoads;
use super::norm::traction_scale;
use super::stepper::Stepper;
use super::system::{Surroundings, System};
use crate::output::columns::Sampling;
use crate::setup::interfaces::Interfaces;
use crate::terms::set::Terms;

#[derive(Resource)]
pub(super) struct Slow {
    stepper: Stepper,
    /// Whether any law sees a temperature, which a system may write at each step.
    has_temperature: bool,
    /// Whether the user has been told that a pair has opened.
    has_opened: bool,
    /// Under switching, until it has warned.
    fast_loads: Option<FastLoads>,
}

impl Slow {
    pub fn new(system: System, fast_loads: Option<FastLoads>) -> Self {
        // Walls with a gap are meant to be apart.
        let has_opened = system.gaps.iter().any(|&gap| gap != 0.0);
        let has_temperature = system.points.iter().any(|point| point.temperature.is_some());
        Self { stepper: Stepper::new(system), has_temperature, has_opened, fast_loads }
    }

    /// The stepper keeps about thirty lists of all unknowns.
    pub fn bytes(&self) -> u64 {
        30 * size_of_val(&self.stepper.now.unknowns.all[..]) as u64
    }
}

impl Saved for Slow {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.stepper.visit(each);
        // Checkpoints have a further list of this length, which is unused.
        self.stepper.now.unknowns.all.iter().for_each(|_| each(&mut 0.0));
    }
}

/// All that a slow step uses, apart from the bulk.
#[derive(SystemParam)]
pub(super) struct SlowStep<'w, 's> {
    clock: ResMut<'w, Clock>,
    series: Res<'w, Series>,
    sampling: Option<Res<'w, Sampling>>,
    control: ResMut<'w, Control>,
    slow: ResMut<'w, Slow>,
    terms: Option<ResMut<'w, Terms>>,
    threads: Res<'w, Threads>,
    exposed: Option<Res<'w, Exposed>>,
    pairs: Query<'w, 's, Stepped<'static>>,
}

impl SlowStep<'_, '_> {
    pub fn advance(&mut self, bulk: &mut dyn StaticBulk) -> Result<()> {
        let clock = &mut *self.clock;
        let start = clock.time();
        if !clock.is_slow() {
            clock.advance_by(clock.inertial_step());
            return bulk.accept(start, clock.time_step());
        }
        let Slow { stepper, has_temperature, fast_loads, .. } = &mut *self.slow;
        let mut around = Surroundings { bulk, terms: self.terms.as_deref_mut() };
        stepper.system.start = start;
        if stepper.system.is_threaded() {
            self.threads.keep_awake();
        }
        around
            .terms
            .iter()
            .for_each(|terms| terms.latest().clone_into(&mut stepper.system.effects));
        let is_first = clock.has_switched() || clock.step() == 0;
        let may_differ = is_first || *has_temperature || self.exposed.is_some();
        if may_differ && read_pairs((clock, &self.threads), stepper, &self.pairs)? || is_first {
            stepper.refresh(&mut around)?;
        }
        if clock.has_switched() {
            stepper.restart(100.0 * clock.inertial_step());
        }
        if clock.step() > 0 {
            let (landing, longest) =
                limits(clock, &self.series, self.sampling.as_deref(), stepper, &around);
            let step = stepper.advance(
                &mut around,
                clock.until(landing).min(longest),
                clock.until(clock.end()),
            )?;
            match [clock.end(), landing].into_iter().find(|&time| step == clock.until(time)) {
                Some(time) => clock.land_on(time),
                None => clock.advance_by(step),
            }
        }
        if let Some(loads) = fast_loads
            && let Some(warning) = loads.check(
                around.bulk,
                start,
                clock.elapsed(),
                traction_scale(&stepper.system, &stepper.now),
            )?
        {
            self.control.warn(warning);
            *fast_loads = None;
        }
        stepper.system.add_across_rake(around.bulk, clock.elapsed(), &mut stepper.now);
        around.bulk.accept(start, clock.elapsed())?;
        write_pairs((clock, &self.threads), stepper, &mut self.pairs)
    }
}

/// The next time on which a step must end, and the longest step.
fn limits(
    clock: &Clock,
    series: &Series,
    sampling: Option<&Sampling>,
    stepper: &mut Stepper,
    around: &Surroundings,
) -> (f64, f64) {
    let (horizon, leeway) = stepper.plan();
    let after = (clock.time() * (1.0 + 4.0 * f64::EPSILON)).max(1e-30);
    let intervals = sampling
        .map(|sampling| sampling.profiles)
        .into_iter()
        .chain([series.cadence()])
        .map(|cadence| cadence.interval());
    let samples = intervals
        .filter(|&interval| interval > 0.0)
        .map(|interval| ((after / interval).floor() + 1.0) * interval);
    let mut landing = samples.fold(clock.listed_after(clock.time()), f64::min);
    if (landing / clock.end() - 1.0).abs() < 4.0 * f64::EPSILON {
        landing = clock.end();
    }
    let mut longest = clock.longest_step();
    let horizon = landing.min(clock.time() + horizon);
    let reach = stepper.system.reach(around, clock.time(), horizon, leeway);
    // A jump that is meant to be at an output time must not move it. A step ends well before it, and the next on it.
    let is_apart = |time: f64| (reach / time - 1.0).abs() > 8.0 * f64::EPSILON;
    let before = reach * (1.0 - 64.0 * f64::EPSILON);
    if reach < horizon && is_apart(landing) && is_apart(clock.end()) {
        landing = reach;
    } else if reach < horizon && before > after * (1.0 + 64.0 * f64::EPSILON) {
        landing = before;
    }
    if let Some(slip) = sampling.and_then(|sampling| sampling.slip_step) {
        let fastest = (0..stepper.system.points.len())
            .map(|pair| stepper.now.speed(pair))
            .fold(0.0, f64::max);
        longest = longest.min(0.25 * slip / fastest);
    }
    (landing, longest)
}

/// Back slip on a fault that bends pulls its walls apart without limit, and few users mean that.
pub(super) fn warn_of_opening(
    (clock, interfaces): (Res<Clock>, Res<Interfaces>),
    mut slow: ResMut<Slow>,
    mut control: ResMut<Control>,
) {
    let Slow { stepper: Stepper { system, now, .. }, has_opened, .. } = &mut *slow;
    if *has_opened || !clock.is_slow() {
        return;
    }
    // An interface that starts without pressure opens by rounding.
    let gaps = now.unknowns.parts().opening;
    if largest(gaps) == 0.0 {
        return;
    }
    let mut pulls =
        gaps.iter().zip(&system.points).map(|(gap, point)| gap * point.response.normal_stiffness);
    if let Some(pair) = pulls.position(|pull| pull > system.tolerance * system.least_scale) {
        *has_opened = true;
        let cohesive = " It also loses its cohesion, and regains it on contact, which can force very short steps.";
        let cohesive = if system.points[pair].resistance.cohesion > 0.0 { cohesive } else { "" };
        control.warn(format!(
            "the interface `{}` has opened at {}, at t = {:.4e} s, and has no strength there.{cohesive} Slip past a bend or \
             a junction can do that. To keep the walls together, set `opens = false`.",
            interfaces.name(pair),
            interfaces.surface.sites[pair].place(),
            clock.time()
        ));
    }
}
