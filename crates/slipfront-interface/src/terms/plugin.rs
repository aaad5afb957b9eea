//! The systems that take the terms through each step, in every regime.

use bevy_ecs::prelude::*;
use slipfront_core::{
    Clock, Error, Model, Pair, Plugin, Ranks, Result, Saved, Setup, Stage, Step, StepResult,
};

use super::built_in::{Fronts, Lagging, Regularised};
use super::set::Terms;
use super::term::{PairState, Term};
use crate::output::columns::add_pore_pressure;
use crate::pair::components::{Hold, PorePressure, Temperature};
use crate::pair::contact::Effect;
use crate::pair::sliding::{Sliding, SlidingData};
use crate::setup::interfaces::Interfaces;
use crate::setup::start::Start;
use crate::step::scheme::Timing;

/// Adds a term to the pairs' equations, and keeps its unknowns in checkpoints. Call it in
/// [`Stage::Physics`].
pub fn add_term(setup: &mut Setup, term: impl Term + Saved) -> Result<()> {
    let surface = &setup.resource::<Interfaces>()?.surface;
    if surface.timing == Timing::Integrated && !surface.takes_terms {
        return Err(Error::input(format!(
            "the solver `{}` cannot take a plugin's term",
            setup.model().solver
        )));
    }
    if setup.resource::<Ranks>()?.size() > 1 {
        return Err(
            Error::input("a plugin's term runs in one process").with_help("Run it without MPI.")
        );
    }
    if setup.world().contains_resource::<TooLate>() {
        return Err(Error::input("a plugin adds its term too late")
            .with_help("Call `add_term` in `Stage::Physics`."));
    }
    setup.world_mut().get_resource_or_init::<Terms>().add(term);
    Ok(())
}

/// The systems for the terms have been set up, or left out for want of any.
#[derive(Resource)]
struct TooLate;

pub(crate) struct TermsPlugin;

impl Plugin for TermsPlugin {
    fn name(&self) -> &'static str {
        "terms"
    }

    fn stage(&self) -> Stage {
        Stage::Start
    }

    fn supports(&self, _: &Model) -> bool {
        true
    }

    fn build(&self, setup: &mut Setup) -> Result<()> {
        if setup.world().contains_resource::<Terms>() {
            add_pore_pressure(setup)?;
        }
        // After any start in equilibrium.
        setup.defer(Stage::Output, install);
        Ok(())
    }
}

fn add_built_in(setup: &mut Setup) -> Result<()> {
    let Some(interfaces) =
        setup.world().get_resource::<Interfaces>().filter(|own| !own.has_fixed_steps)
    else {
        return Ok(());
    };
    let starts = || interfaces.starts.iter().enumerate();
    let fronts: Vec<_> = starts().filter_map(|(pair, start)| Some((pair, start.front?))).collect();
    let lagging = |(pair, start): (usize, &Start)| {
        Some(Lagging {
            pair,
            rates: start.regularisation?,
            normal_traction: start.normal_before().max(0.0),
        })
    };
    let lagging: Vec<_> = starts().filter_map(lagging).collect();
    if !fronts.is_empty() {
        add_term(setup, Fronts(fronts))?;
    }
    if !lagging.is_empty() {
        add_term(setup, Regularised(lagging))?;
    }
    Ok(())
}

/// Starts the terms from the pairs as they are.
fn begin(setup: &mut Setup) -> Result<()> {
    let mut states = vec![PairState::default(); setup.resource::<Interfaces>()?.starts.len()];
    let world = setup.world_mut();
    for (pair, data) in world.query::<(&Pair, SlidingData)>().iter(world) {
        states[pair.0 as usize].sliding = Sliding::of(&data);
    }
    world.resource_mut::<Terms>().begin(states);
    Ok(())
}

/// What the terms that plugins have added do to each pair at t = 0; nothing if there are none.
pub(crate) fn initial_effects(setup: &mut Setup) -> Result<Vec<Effect>> {
    if !setup.world().contains_resource::<Terms>() {
        return Ok(Vec::new());
    }
    begin(setup)?;
    Ok(setup.world_mut().resource_mut::<Terms>().effects(0.0)?.to_vec())
}

fn install(setup: &mut Setup) -> Result<()> {
    add_built_in(setup)?;
    setup.insert_resource(TooLate);
    if !setup.world().contains_resource::<Terms>() {
        return Ok(());
    }
    begin(setup)?;
    setup.contribute_to::<PorePressure>();
    setup.add_systems(Step::Contact, apply_terms);
    setup.add_systems(Step::Correct, accept_terms);
    setup.save_resource::<Terms>("interface.terms")
}

fn is_fixed(clock: &Clock, interfaces: &Interfaces) -> bool {
    !clock.is_slow() && interfaces.surface.timing != Timing::Integrated
}

type Affected<'a> =
    (&'a Pair, SlidingData<'a>, &'a Hold, &'a mut PorePressure, Option<&'a mut Temperature>);

/// Before friction: gives the pairs the terms' pore pressure and temperature.
fn apply_terms(
    (clock, interfaces): (Res<Clock>, Res<Interfaces>),
    mut terms: ResMut<Terms>,
    mut pairs: Query<Affected>,
) -> StepResult {
    // With inertia, the bulk has found the slip and the normal traction by now.
    for (pair, data, hold, ..) in &pairs {
        terms.after_mut()[pair.0 as usize].sliding =
            Sliding { normal_traction: hold.normal.max(0.0), ..Sliding::of(&data) };
    }
    terms.apply(clock.elapsed(), is_fixed(&clock, &interfaces))?;
    for (pair, _, _, mut pressure, temperature) in &mut pairs {
        let effect = terms.latest()[pair.0 as usize];
        if !(effect.pore_pressure + effect.normal_traction.unwrap_or(0.0) + effect.weakening.share)
            .is_finite()
        {
            let (place, time) = (interfaces.surface.sites[pair.0 as usize].place(), clock.time());
            return Err(Error::failure(format!(
                "the effect of a plugin's term is not finite at {place}, at t = {time:.6e} s"
            ))
            .into());
        }
        // A negative zero would read as nothing written.
        pressure.0 = effect.pore_pressure + 0.0;
        temperature.into_iter().zip(effect.temperature).for_each(|(mut own, given)| own.0 = given);
    }
    Ok(())
}

/// After friction: takes the terms' unknowns to the end of the step.
fn accept_terms(
    (clock, interfaces): (Res<Clock>, Res<Interfaces>),
    mut terms: ResMut<Terms>,
    pairs: Query<(&Pair, SlidingData, &PorePressure)>,
) -> StepResult {
    for (pair, data, pressure) in &pairs {
        terms.after_mut()[pair.0 as usize] = PairState::new(Sliding::of(&data), pressure.0);
    }
    Ok(terms.accept(clock.time(), clock.elapsed(), is_fixed(&clock, &interfaces))?)
}
