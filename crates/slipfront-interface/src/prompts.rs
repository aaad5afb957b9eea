//! Samples that follow the slip, besides those that follow the time.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Clock, Prompt, Ranks, Regime, Result, Saved, Setup, Step};

use crate::Slip;
use crate::columns::Sampling;
use crate::dip::{Dip, magnitude, with_dip};

/// The steps from one row of the series to the next, in a run whose steps follow the slip.
const SERIES_STEPS: u64 = 10;

/// A pair's slip at the last profile.
#[derive(Component, Default)]
struct Sampled(DVec2);

impl Saved for Sampled {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        self.0.visit(each);
    }
}

pub(crate) fn install(setup: &mut Setup, sampling: &Sampling, pairs: usize) -> Result<()> {
    if sampling.slip_step.is_some() {
        let world = setup.world_mut();
        let all: Vec<_> = world
            .query::<(Entity, &Slip)>()
            .iter(world)
            .map(|(pair, slip)| (pair, Sampled(DVec2::X * slip.0)))
            .collect();
        world.insert_batch(all);
        setup.add_systems(Step::Prepare, prompt_by_slip);
        setup.add_systems(Step::Record, note_sampled_slip);
        setup.save_component::<Sampled>("interface.sampled_slip")?;
    } else if setup.model().regime != Regime::Dynamic {
        // A front takes several steps to cross each pair, so this gives a cycle a few dozen profiles.
        let crossed = if setup.model().is_solid() { 15 * pairs.isqrt() } else { pairs };
        let profile_steps = SERIES_STEPS * (crossed as u64 / 100).max(2);
        let is_listed = setup.scenario().table("output").times("times")?.is_some();
        let series_steps = if is_listed { u64::MAX } else { SERIES_STEPS };
        let prompt = move |mut clock: ResMut<Clock>| {
            for (steps, prompt) in
                [(series_steps, Prompt::Series), (profile_steps, Prompt::Profiles)]
            {
                if clock.step().is_multiple_of(steps) {
                    clock.prompt(prompt);
                }
            }
        };
        setup.add_systems(
            Step::Prepare,
            IntoSystem::into_system(prompt).with_name("prompt_by_steps"),
        );
    }
    Ok(())
}

fn prompt_by_slip(
    mut clock: ResMut<Clock>,
    (ranks, sampling): (Res<Ranks>, Res<Sampling>),
    pairs: Query<(&Slip, Option<&Dip>, &Sampled)>,
) {
    if ranks.any(pairs.iter().any(|(slip, dip, sampled)| {
        Some(magnitude(with_dip(slip.0, dip, |dip| dip.slip) - sampled.0)) >= sampling.slip_step
    })) {
        clock.prompt(Prompt::Series);
        clock.prompt(Prompt::Profiles);
    }
}

fn note_sampled_slip(
    clock: Res<Clock>,
    sampling: Res<Sampling>,
    mut pairs: Query<(&Slip, Option<&Dip>, &mut Sampled)>,
) {
    if clock.is_due(sampling.profiles) {
        pairs
            .iter_mut()
            .for_each(|(slip, dip, mut sampled)| sampled.0 = with_dip(slip.0, dip, |dip| dip.slip));
    }
}
