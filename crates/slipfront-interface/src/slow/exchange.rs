//! Between the pairs' components and the unknowns of slow time.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use slipfront_core::{Clock, Error, Pair, Result};
use slipfront_friction::Load;

use super::stepper::Stepper;
use crate::pair::components::{FrictionState, Hold, Opening, PorePressure, Temperature};
use crate::pair::history::RateHistory;
use crate::pair::loads::{PairLoads, ShearLoad};
use crate::pair::sliding::{Sliding, SlidingDataMut};
use crate::pair::vectors::{acting, polar};
use crate::step::problem::{Method, Problem};

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Stepped {
    number: &'static Pair,
    loads: &'static PairLoads,
    pressure: &'static PorePressure,
    temperature: Option<&'static Temperature>,
    load: &'static mut ShearLoad,
    sliding: SlidingDataMut<'static>,
    opening: &'static mut Opening,
    state: &'static mut FrictionState,
    hold: &'static mut Hold,
    problem: &'static mut Problem,
    history: &'static mut RateHistory,
}

/// Takes over whatever is new in the pairs, and gives whether anything was. `written` has each state variable of all
/// pairs in turn, as [`write_pairs`] left it.
pub(super) fn read_pairs(
    clock: &Clock,
    stepper: &mut Stepper,
    written: &[f64],
    pairs: &Query<Stepped>,
) -> Result<bool> {
    let Stepper { system, now, .. } = stepper;
    let (count, mut is_new) = (system.points.len(), false);
    for pair in pairs {
        let (number, sliding) = (pair.number.0 as usize, Sliding::of(&pair.sliding));
        let (point, effect) =
            (&mut system.points[number], system.effects.get(number).copied().unwrap_or_default());
        // The scenario's own part is known at all times. It joins the rest after step 0 has begun.
        let own = if clock.step() == 0 { 0.0 } else { pair.loads.pore_pressure.at(clock.time())? };
        let of_plugins = pair.pressure.0 - own - effect.pore_pressure;
        let rounding = 4.0 * f64::EPSILON * (own.abs() + effect.pore_pressure.abs());
        if of_plugins.is_nan() || (of_plugins - system.plugin_pressure[number]).abs() > rounding {
            system.plugin_pressure[number] = of_plugins;
            is_new = true;
        }
        if let Some(temperature) = pair.temperature.filter(|_| effect.temperature.is_none()) {
            point.temperature = Some(temperature.0);
            is_new |= !temperature.0.is_nan();
        }
        // The dynamic step leaves rounding in the gap of a closed pair.
        let gap = if sliding.normal_traction > 0.0 || !point.can_open() {
            0.0
        } else {
            pair.opening.0.max(0.0)
        };
        is_new |= now.unknowns.slip(number) != sliding.slip || now.unknowns.opening(number) != gap;
        now.unknowns.set_slip(number, sliding.slip);
        *now.unknowns.opening_mut(number) = gap;
        if (0..point.variables)
            .any(|variable| pair.state[variable] != written[variable * count + number])
        {
            point.set_state(number, pair.state, &mut now.unknowns);
            is_new = true;
        }
        if clock.step() == 0 || clock.has_switched() {
            now.rates.set_slip(number, sliding.slip_rate);
        }
    }
    Ok(is_new)
}

/// Leaves each pair as the dynamic step would.
pub(super) fn write_pairs(
    clock: &Clock,
    stepper: &Stepper,
    written: &mut [f64],
    pairs: &mut Query<Stepped>,
) -> Result<()> {
    let Stepper { system, now, .. } = stepper;
    for mut pair in pairs {
        let number = pair.number.0 as usize;
        let point = &system.points[number];
        let (sliding, trial) = (point.sliding(number, now), now.trial.shear_on(number));
        if !(sliding.slip_rate + trial).is_finite() {
            return Err(Error::failure(format!(
                "friction is not finite at pair {number}, at t = {:.6e} s",
                clock.time()
            )));
        }
        sliding.write(&mut pair.sliding);
        pair.opening.0 = now.unknowns.opening(number);
        for (variable, &mut value) in
            point.state(number, &now.unknowns).values().iter_mut().enumerate()
        {
            pair.state[variable] = value;
            written[variable * system.points.len() + number] = value;
        }
        pair.load.update(clock.time())?;
        let damping = point.response.shear_damping;
        *pair.hold = Hold::of_vector(trial - pair.load.vector(), now.trial.normal[number], damping);
        pair.history.rates = [sliding.slip_rate, pair.history.rates[0]];

        let (traction, _) = polar(acting(trial, point.resistance.fixed_rake), system.is_solid);
        let (rate, direction) = polar(sliding.slip_rate, system.is_solid);
        let contact = system.trial_contact(number, now);
        *pair.problem = Problem {
            method: if point.resistance.locked { Method::Locked } else { Method::OnePass },
            load: Load::new(traction, damping, contact.load.normal_traction, contact.load.cohesion),
            forcing: contact.weakening,
            known_speed: rate.abs(),
            duration: clock.elapsed(),
            rate,
            trial,
            direction,
        };
    }
    Ok(())
}
