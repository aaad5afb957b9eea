//! Samples that follow the slip, besides those that follow the time.

use bevy_ecs::prelude::*;
use glam::DVec2;
use slipfront_core::{Clock, ExtraSample, Ranks, Regime, Result, Saved, Setup, Step};

use crate::output::columns::Sampling;
use crate::pair::sliding::{Sliding, SlidingData};
use crate::pair::vectors::magnitude;

/// The steps from one row of the series to the next, in a run whose steps follow the slip.
const SERIES_STEPS: u64 = 8;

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
            .query::<(Entity, SlidingData)>()
            .iter(world)
            .map(|(pair, data)| (pair, Sampled(Sliding::of(&data).slip)))
            .collect();
        world.insert_batch(all);
        setup.add_systems(Step::Prepare, sample_by_slip);
        setup.add_systems(Step::Record, note_sampled_slip);
        setup.save_component::<Sampled>("interface.sampled_slip")?;
    } else if setup.model().regime != Regime::Dynamic {
        // A front takes several steps to cross each pair, so this gives a cycle a few dozen profiles.
        let crossed = if setup.model().is_solid() { 15 * pairs.isqrt() } else { pairs };
        let profile_steps = SERIES_STEPS * (crossed as u64 / 100).max(2);
        let is_listed = setup.scenario().table("output").times("times")?.is_some();
        let series_steps = if is_listed { u64::MAX } else { SERIES_STEPS };
        let extra = move |mut clock: ResMut<Clock>| {
            for (steps, extra) in
                [(series_steps, ExtraSample::Series), (profile_steps, ExtraSample::Profiles)]
            {
                if clock.step().is_multiple_of(steps) {
                    clock.add_sample(extra);
                }
            }
        };
        setup.add_systems(
            Step::Prepare,
            IntoSystem::into_system(extra).with_name("sample_by_steps"),
        );
    }
    Ok(())
}

fn sample_by_slip(
    mut clock: ResMut<Clock>,
    (ranks, sampling): (Res<Ranks>, Res<Sampling>),
    pairs: Query<(SlidingData, &Sampled)>,
) {
    if ranks.any(pairs.iter().any(|(data, sampled)| {
        Some(magnitude(Sliding::of(&data).slip - sampled.0)) >= sampling.slip_step
    })) {
        clock.add_sample(ExtraSample::Series);
        clock.add_sample(ExtraSample::Profiles);
    }
}

fn note_sampled_slip(
    clock: Res<Clock>,
    sampling: Res<Sampling>,
    mut pairs: Query<(SlidingData, &mut Sampled)>,
) {
    if clock.is_due(sampling.profiles) {
        pairs.iter_mut().for_each(|(data, mut sampled)| sampled.0 = Sliding::of(&data).slip);
    }
}
