//! Slow time: the pairs without inertia, on any bulk that has a [static response](StaticBulk).
//!
//! A slow step is taken whole in [`Step::Prepare`], and leaves each pair as the dynamic step would.

mod bulk;
mod energy;
mod equilibrium;
mod explicit;
mod fast_loads;
mod gmres;
mod implicit;
mod norm;
mod point;
mod stepper;
mod switching;
mod system;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
pub use bulk::{Grip, StaticBulk, Tractions};
pub use equilibrium::find_equilibrium;
use fast_loads::FastLoads;
use point::MOST_VARIABLES;
use slipfront_core::{
    Clock, Control, Error, Pair, Ranks, Regime, Result, Saved, Series, Setup, Stage, Step,
    StepResult,
};
use slipfront_scenario::{Key, Keys};
use stepper::Stepper;
use system::{OPENING, System};

use crate::columns::Sampling;
use crate::dip::{Dip, acting, polar, with_dip};
use crate::history::RateHistory;
use crate::interfaces::Interfaces;
use crate::problem::{Method, Problem};
use crate::{
    FrictionState, Hold, Opening, PairLoads, PorePressure, ShearLoad, Slip, SlipRate, Temperature,
    Traction,
};

pub(crate) fn keys(keys: &mut Keys) {
    const TOLERANCE: Key = Key::number(
        "tolerance",
        "1",
        "The error allowed in a slow step, as a share of the normal traction.",
    )
    .between(1e-10, 1e-3)
    .default("1e-5");
    keys.table("time", "", &[TOLERANCE]);
    switching::keys(keys);
}

#[derive(Resource)]
struct Slow {
    stepper: Stepper,
    /// The state variables as they were last written to the pairs, to notice if anything changes them.
    written: Vec<f64>,
    /// Whether the user has been told that a pair has opened.
    has_opened: bool,
    /// Under switching, until it has warned.
    fast_loads: Option<FastLoads>,
}

impl Saved for Slow {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.stepper.visit(each);
        self.written.visit(each);
    }
}

fn system_of(setup: &Setup, bulk: &dyn StaticBulk) -> Result<System> {
    let (model, Interfaces { starts, variables, .. }) =
        (setup.scenario().table("model"), setup.resource()?);
    if setup.resource::<Ranks>()?.size() > 1 {
        return Err(model
            .error("regime", "slow time runs in one process")
            .with_help("Run it without MPI. `slipfront sweep` can fill a cluster with runs."));
    }
    if *variables > MOST_VARIABLES {
        return Err(model.error(
            "regime",
            format!("slow time takes laws of up to {MOST_VARIABLES} state variables"),
        ));
    }
    Ok(System::new(starts, bulk))
}

/// Steps the pairs in slow time on a bulk, which becomes a resource. Call it in [`Stage::Start`], and only
/// if the regime is not dynamic. `crossing` is the time in which a shear wave crosses the model, in s.
pub fn step_slowly<B: StaticBulk + Resource<Mutability = Mutable>>(
    setup: &mut Setup,
    bulk: B,
    crossing: f64,
) -> Result<()> {
    install(setup, &bulk, crossing)?;
    setup.insert_resource(bulk);
    let advance = |clock: ResMut<Clock>,
                   sampling: (Res<Series>, Option<Res<Sampling>>),
                   slow: ResMut<Slow>,
                   control: ResMut<Control>,
                   mut bulk: ResMut<B>,
                   pairs: Query<Stepped>| {
        advance(
            clock.into_inner(),
            (&sampling.0, sampling.1.as_deref()),
            slow.into_inner(),
            control.into_inner(),
            &mut *bulk,
            pairs,
        )
    };
    setup.add_systems(Step::Prepare, IntoSystem::into_system(advance).with_name("step_slowly"));
    setup.add_systems(Step::Energy, warn_of_opening);
    Ok(())
}

/// All that does not depend on the type of the bulk.
fn install(setup: &mut Setup, bulk: &dyn StaticBulk, crossing: f64) -> Result<()> {
    let mut system = system_of(setup, bulk)?;
    system.tolerance = setup.scenario().table("time").get("tolerance")?;
    energy::install(setup, &system, bulk.has_nodes())?;
    let is_switching = setup.model().regime == Regime::Switching;
    if is_switching {
        switching::install(setup, &system, crossing)?;
    }
    let fast_loads = is_switching.then(|| FastLoads::new(crossing, system.no_tractions()));
    let written = vec![f64::NAN; system.unknowns()];
    setup.summary_mut().memory_bytes += 30 * size_of_val(&written[..]) as u64;
    setup.insert_resource(Slow {
        stepper: Stepper::new(system),
        written,
        has_opened: false,
        fast_loads,
    });
    setup.defer(Stage::Output, |setup| setup.save_resource::<Slow>("interface.slow"));
    Ok(())
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Stepped {
    number: &'static Pair,
    loads: &'static PairLoads,
    pressure: &'static PorePressure,
    temperature: Option<&'static Temperature>,
    load: &'static mut ShearLoad,
    slip: &'static mut Slip,
    slip_rate: &'static mut SlipRate,
    opening: &'static mut Opening,
    state: &'static mut FrictionState,
    traction: &'static mut Traction,
    hold: &'static mut Hold,
    problem: &'static mut Problem,
    history: &'static mut RateHistory,
    dip: Option<&'static mut Dip>,
}

/// Sets the clock, and in a slow step takes the pairs to its time.
fn advance(
    clock: &mut Clock,
    (series, sampling): (&Series, Option<&Sampling>),
    slow: &mut Slow,
    control: &mut Control,
    bulk: &mut dyn StaticBulk,
    mut pairs: Query<Stepped>,
) -> StepResult {
    let start = clock.time();
    if !clock.is_slow() {
        clock.advance_by(clock.inertial_step());
        return Ok(bulk.pass_time(start, clock.time_step())?);
    }
    slow.stepper.system.start = start;
    if read_pairs(clock, slow, &pairs)? || clock.has_switched() || clock.step() == 0 {
        slow.stepper.refresh(bulk)?;
    }
    if clock.has_switched() {
        slow.stepper.restart(100.0 * clock.inertial_step());
    }
    if clock.step() > 0 {
        let (landing, longest) = limits(clock, series, sampling, slow, bulk);
        let step = slow.stepper.advance(
            bulk,
            clock.until(landing).min(longest),
            clock.until(clock.end()),
        )?;
        match [clock.end(), landing].into_iter().find(|&time| step == clock.until(time)) {
            Some(time) => clock.land_on(time),
            None => clock.advance_by(step),
        }
    }
    if let Some(loads) = &mut slow.fast_loads
        && let Some(warning) = loads.check(
            bulk,
            start,
            clock.elapsed(),
            norm::traction_scale(&slow.stepper.system, &slow.stepper.now.rates),
        )?
    {
        control.warn(warning);
        slow.fast_loads = None;
    }
    bulk.pass_time(start, clock.elapsed())?;
    Ok(write_pairs(clock, slow, &mut pairs)?)
}

/// The next time on which a step must end, and the longest step.
fn limits(
    clock: &Clock,
    series: &Series,
    sampling: Option<&Sampling>,
    slow: &mut Slow,
    bulk: &dyn StaticBulk,
) -> (f64, f64) {
    let (horizon, leeway) = slow.stepper.plan();
    let (Stepper { system, now, .. }, after) =
        (&slow.stepper, (clock.time() * (1.0 + 4.0 * f64::EPSILON)).max(1e-30));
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
    let reach = bulk.reach(clock.time(), system.reach(clock.time(), horizon, leeway), leeway);
    // A jump that is meant to be at an output time must not move it. A step ends well before it, and the next on it.
    let is_apart = |time: f64| (reach / time - 1.0).abs() > 8.0 * f64::EPSILON;
    let before = reach * (1.0 - 64.0 * f64::EPSILON);
    if reach < horizon && is_apart(landing) && is_apart(clock.end()) {
        landing = reach;
    } else if reach < horizon && before > after * (1.0 + 64.0 * f64::EPSILON) {
        landing = before;
    }
    if let Some(slip) = sampling.and_then(|sampling| sampling.slip_step) {
        let fastest = (0..system.count())
            .fold(0.0, |most, pair| system.speed(pair, &now.rates.of_unknowns).max(most));
        longest = longest.min(0.25 * slip / fastest);
    }
    (landing, longest)
}

/// Takes over whatever is new in the pairs, and gives whether anything was.
fn read_pairs(clock: &Clock, slow: &mut Slow, pairs: &Query<Stepped>) -> Result<bool> {
    let Slow { stepper: Stepper { system, now, .. }, written, .. } = slow;
    let (count, mut is_new) = (system.count(), false);
    for pair in pairs {
        let number = pair.number.0 as usize;
        // The scenario's own part is known at all times. It joins the rest after step 0 has begun.
        let own = if clock.step() == 0 { 0.0 } else { pair.loads.pore_pressure.at(clock.time())? };
        let mut take = |kept: &mut f64, value: f64| {
            is_new |= std::mem::replace(kept, value).to_bits() != value.to_bits()
        };
        take(&mut system.plugin_pressure[number], pair.pressure.0 - own);
        take(&mut now.unknowns[number], pair.slip.0);
        if let Some((first, dip)) = system.dip.zip(pair.dip) {
            take(&mut now.unknowns[first + number], dip.slip);
        }
        // The dynamic step leaves rounding in the gap of a closed pair.
        let is_closed = pair.traction.normal > 0.0 || !system.points[number].can_open();
        take(
            &mut now.unknowns[OPENING * count + number],
            if is_closed { 0.0 } else { pair.opening.0.max(0.0) },
        );
        if let Some((kept, temperature)) =
            system.points[number].temperature.as_mut().zip(pair.temperature)
        {
            *kept = temperature.0;
            is_new |= !temperature.0.is_nan();
        }
        if pair
            .state
            .iter()
            .enumerate()
            .take(system.points[number].variables)
            .any(|(variable, &value)| value != written[variable * count + number])
        {
            system.set_state(number, pair.state, &mut now.unknowns);
            is_new = true;
        }
        if clock.step() == 0 || clock.has_switched() {
            system.set_slip(
                number,
                &mut now.rates.of_unknowns,
                with_dip(pair.slip_rate.0, pair.dip, |dip| dip.slip_rate),
            );
        }
    }
    Ok(is_new)
}

fn write_pairs(clock: &Clock, slow: &mut Slow, pairs: &mut Query<Stepped>) -> Result<()> {
    let Slow { stepper: Stepper { system, now, .. }, written, .. } = slow;
    let (count, rates) = (system.count(), &now.rates);
    for mut pair in pairs {
        let number = pair.number.0 as usize;
        let (point, rate, gap) = (
            &system.points[number],
            system.slip(number, &rates.of_unknowns),
            now.unknowns[OPENING * count + number],
        );
        let (shear, normal, damping) =
            (system.shear(number, &rates.held), rates.held.normal[number], point.grip.damping[0]);
        if !(rate + shear).is_finite() {
            return Err(Error::failure(format!(
                "friction is not finite at pair {number}, at t = {:.6e} s",
                clock.time()
            )));
        }
        let is_open = (gap > 0.0 || normal < 0.0) && point.can_open();
        (pair.slip.0, pair.slip_rate.0, pair.opening.0) = (now.unknowns[number], rate.x, gap);
        for variable in 0..point.variables {
            let value = system.variable(number, variable, &now.unknowns);
            (pair.state[variable], written[variable * count + number]) = (value, value);
        }
        let driving = acting(shear, point.fixed_rake);
        let carried = if is_open { shear - driving } else { shear - damping * rate };
        *pair.traction = Traction { shear: carried.x, normal: if is_open { 0.0 } else { normal } };
        pair.load.0.update(clock.time())?;
        *pair.hold = Hold::new(shear.x - pair.load.value(), normal, damping);
        pair.history.rates = [rate.x, pair.history.rates[0]];
        if let Some(dip) = pair.dip.as_deref_mut() {
            dip.load.update(clock.time())?;
            (dip.slip, dip.slip_rate, dip.rates) =
                (system.slip(number, &now.unknowns).y, rate.y, [rate.y; 2]);
            (dip.shear_traction, dip.hold) = (carried.y, shear.y - dip.load.value());
            dip.direction = polar(rate, true).1;
        }
        let [shear, rate] = [driving, rate].map(|vector| polar(vector, system.dip.is_some()).0);
        *pair.problem = Problem {
            method: if point.is_locked { Method::Locked } else { Method::OnePass },
            load: point.load(
                shear,
                damping,
                point.touches(is_open, normal).then_some(rates.effective[number]),
            ),
            known_speed: rate.abs(),
            duration: clock.elapsed(),
            rate,
            ..Problem::default()
        };
    }
    Ok(())
}

/// Back slip on a fault that bends pulls its walls apart without limit, and few users mean that.
fn warn_of_opening(
    (clock, interfaces): (Res<Clock>, Res<Interfaces>),
    mut slow: ResMut<Slow>,
    mut control: ResMut<Control>,
) {
    let Slow { stepper: Stepper { system, now, .. }, has_opened, .. } = &mut *slow;
    if *has_opened || !clock.is_slow() {
        return;
    }
    // An interface that starts without pressure opens by rounding.
    let gaps = now.unknowns[OPENING * system.count()..].iter().zip(&system.points);
    let mut pulls = gaps.map(|(gap, point)| gap * point.grip.stiffness[1]);
    if let Some(pair) = pulls.position(|pull| pull > system.tolerance * system.least_scale) {
        *has_opened = true;
        let cohesive = " It also loses its cohesion, and regains it on contact, which can force very short steps.";
        let cohesive = if system.points[pair].cohesion > 0.0 { cohesive } else { "" };
        control.warn(format!(
            "the interface `{}` has opened at {}, at t = {:.4e} s, and has no strength there.{cohesive} Slip past a bend or \
             a junction can do that. To keep the walls together, set `opens = false`.",
            interfaces.name(pair),
            interfaces.surface.sites[pair].place(),
            clock.time()
        ));
    }
}
