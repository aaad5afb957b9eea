//! Between the pairs' components and the unknowns of slow time.

use bevy_ecs::prelude::*;
use bevy_ecs::query::ROQueryItem;
use glam::DVec2;
use slipfront_core::{Clock, Error, Loop, Pair, Result, Threads};
use slipfront_friction::Load;

use super::stepper::Stepper;
use crate::pair::components::{FrictionState, Hold, Opening, PorePressure, Temperature};
use crate::pair::history::RateHistory;
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::{Sliding, SlidingDataMut};
use crate::pair::vectors::{acting, polar};
use crate::step::problem::{Method, Problem};

type Given<'a> = (&'a Pair, &'a PairLoads, &'a PorePressure, Option<&'a Temperature>);
type Moved<'a> = (SlidingDataMut<'a>, &'a mut Opening, &'a mut FrictionState);
type Solved<'a> = (&'a mut ShearLoad, &'a mut Hold, &'a mut Problem, &'a mut RateHistory);
pub(super) type Stepped<'a> = (Given<'a>, Moved<'a>, Solved<'a>);

/// What the components of a pair have that the stepper lacks.
#[derive(Default, PartialEq)]
struct News {
    plugin_pressure: Option<f64>,
    temperature: Option<f64>,
    /// The slip and the opening.
    motion: Option<(DVec2, f64)>,
    has_state: bool,
}

impl News {
    #[inline(always)]
    fn of(
        pair: ROQueryItem<Stepped>,
        clock: &Clock,
        Stepper { system, now, .. }: &Stepper,
    ) -> Result<Self> {
        let ((number, loads, pressure, temperature), (data, opening, state), _) = pair;
        let (number, sliding) = (number.0 as usize, Sliding::of(&data));
        let (point, effect) =
            (&system.points[number], system.effects.get(number).copied().unwrap_or_default());
        // The scenario's own part is known at all times. It joins the rest after step 0 has begun.
        let own = if clock.step() == 0 { 0.0 } else { loads.pore_pressure.at(clock.time())? };
        let of_plugins = pressure.0 - own - effect.pore_pressure;
        let rounding = 4.0 * f64::EPSILON * (own.abs() + effect.pore_pressure.abs());
        let has_pressure =
            of_plugins.is_nan() || (of_plugins - system.plugin_pressure[number]).abs() > rounding;
        // The dynamic step leaves rounding in the gap of a closed pair.
        let gap = if sliding.normal_traction > 0.0 || !point.can_open() {
            0.0
        } else {
            opening.0.max(0.0)
        };
        let has_moved =
            now.unknowns.slip(number) != sliding.slip || now.unknowns.opening(number) != gap;
        Ok(Self {
            plugin_pressure: has_pressure.then_some(of_plugins),
            temperature: temperature.filter(|_| effect.temperature.is_none()).map(|own| own.0),
            motion: has_moved.then_some((sliding.slip, gap)),
            has_state: *point.state(number, &now.unknowns).values() != state[..point.variables],
        })
    }
}

/// Takes over whatever is new in the pairs, and gives whether anything was.
pub(super) fn read_pairs(
    (clock, threads): (&Clock, &Threads),
    stepper: &mut Stepper,

    pairs: &Query<Stepped<'static>>,
) -> Result<bool> {
    let is_first = clock.step() == 0 || clock.has_switched();
    let look =
        |any: &mut bool, pair| *any |= News::of(pair, clock, stepper).ok() != Some(News::default());
    if !is_first
        && pairs.contiguous_iter().is_ok_and(|all| !all.fold_in(threads, look, |a, b| a | b))
    {
        return Ok(false);
    }
    let mut is_new = false;
    for pair @ ((number, ..), (data, _, state), _) in pairs {
        let (mut news, number) = (News::of(pair, clock, stepper)?, number.0 as usize);
        let Stepper { system, now, .. } = stepper;
        let point = &mut system.points[number];
        point.temperature = news.temperature.or(point.temperature);
        system.plugin_pressure[number] =
            news.plugin_pressure.unwrap_or(system.plugin_pressure[number]);
        if let Some((slip, gap)) = news.motion {
            now.unknowns.set_slip(number, slip);
            *now.unknowns.opening_mut(number) = gap;
        }
        if news.has_state {
            point.set_state(number, state, &mut now.unknowns);
        }
        if is_first {
            now.rates.set_slip(number, Sliding::of(&data).slip_rate);
        }
        news.temperature = news.temperature.filter(|own| !own.is_nan());
        is_new |= news != News::default();
    }
    Ok(is_new)
}

/// Leaves each pair as the dynamic step would.
pub(super) fn write_pairs(
    (clock, threads): (&Clock, &Threads),
    Stepper { system, now, .. }: &Stepper,

    pairs: &mut Query<Stepped<'static>>,
) -> Result<()> {
    // In a loop of their own, the exponentials of neighbouring pairs overlap.
    let all = pairs.contiguous_iter_mut().map_err(Error::failure)?;
    all.map(|((number, ..), (.., state), _)| (number, state)).for_each_in(
        threads,
        |(number, state)| {
            let (number, point) = (number.0 as usize, &system.points[number.0 as usize]);
            for (variable, own) in state[..point.variables].iter_mut().enumerate() {
                *own = point.variable(number, variable, &now.unknowns);
            }
        },
    );
    pairs.contiguous_iter_mut().map_err(Error::failure)?.try_for_each_in(
        threads,
        |((number, ..), (mut data, opening, _), (load, hold, problem, history))| {
            let number = number.0 as usize;
            let point = &system.points[number];
            let (sliding, trial) = (point.sliding(number, now), now.trial.shear_on(number));
            if !(sliding.slip_rate + trial).is_finite() {
                return Err(not_finite(number, clock));
            }
            sliding.write(&mut data);
            opening.0 = now.unknowns.opening(number);
            load.update(clock.time())?;
            let damping = point.response.shear_damping;
            *hold = Hold::of_vector(trial - load.vector(), now.trial.normal[number], damping);
            history.rates = [sliding.slip_rate, history.rates[0]];

            let (traction, _) = polar(acting(trial, point.resistance.fixed_rake), system.is_solid);
            let (rate, direction) = polar(sliding.slip_rate, system.is_solid);
            let contact = system.trial_contact(number, now);
            *problem = Problem {
                method: if point.resistance.locked { Method::Locked } else { Method::OnePass },
                load: Load::new(
                    traction,
                    damping,
                    contact.load.normal_traction,
                    contact.load.cohesion,
                ),
                forcing: contact.weakening,
                known_speed: rate.abs(),
                duration: clock.elapsed(),
                rate,
                trial,
                direction,
            };
            Ok(())
        },
    )
}

#[cold]
fn not_finite(pair: usize, clock: &Clock) -> Error {
    Error::failure(format!("friction is not finite at pair {pair}, at t = {:.6e} s", clock.time()))
}
