//! When a switching run takes on inertia, and when it drops it again.

use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Pair, Result, Saved, Setup, Step};
use slipfront_scenario::{Key, Keys};

use super::system::System;
use crate::step::problem::{Method, Problem};
use crate::{FrictionState, Law, RateHistory, Sliding, SlidingData};

/// The direct effect that is granted to a law with less, or with none.
const LEAST_DIRECT_EFFECT: f64 = 0.005;

/// A pair that nothing presses is granted the normal traction that this slip rate radiates, in m/s.
const UNPRESSED_RATE: f64 = 1.0;

/// A rate that gains more than this many thresholds in one step has jumped, as under a sudden load.
const SUDDEN: f64 = 2.0;

/// The steps between looks at the pairs, while there is inertia.
const INTERVAL: u64 = 8;

pub(super) fn keys(keys: &mut Keys) {
    const KEYS: &[Key] = &[
        Key::number("threshold", "1", "Inertia starts when a pair radiates this share of its direct effect, and can end below half of that.").between(1e-6, 1.0).default("0.01"),
        Key::number("quiet", "s", "For how long all pairs must stay that slow before inertia ends. By default, the time in which a shear wave crosses the mesh.").positive().optional(),
    ];
    keys.table("switching", "When a switching run has inertia.", KEYS);
}

#[derive(Resource)]
struct Switch {
    threshold: f64,
    quiet: f64,
    /// Of each pair, in Pa s/m.
    damping: Vec<f64>,
    /// For how long all have been slow, in s.
    slow_for: f64,
}

impl Saved for Switch {
    fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
        each(&mut self.slow_for);
    }
}

pub(super) fn install(setup: &mut Setup, system: &System, crossing: f64) -> Result<()> {
    let table = setup.scenario().table("switching");
    let (threshold, quiet) =
        (table.get("threshold")?, table.optional("quiet")?.unwrap_or(crossing));
    setup.note("switching", format!("inertia lasts until slip has been slow for {quiet:.3e} s"));
    let damping = system.points.iter().map(|point| point.response.shear_damping).collect();
    setup.insert_resource(Switch { threshold, quiet, damping, slow_for: 0.0 });
    setup.add_systems(Step::Record, choose_phase);
    setup.save_resource::<Switch>("interface.switch")
}

type Watched<'a> = (&'a Pair, SlidingData<'a>, &'a Problem, &'a Law, &'a FrictionState);

fn choose_phase(
    mut clock: ResMut<Clock>,
    mut switch: ResMut<Switch>,
    pairs: Query<Watched>,
    mut histories: Query<(Watched, &mut RateHistory)>,
) {
    if !clock.is_slow() && !clock.step().is_multiple_of(INTERVAL) {
        return;
    }
    let share = switch.threshold * if clock.is_slow() { 1.0 } else { 0.5 };
    let scale = pairs.iter().map(|pair| Sliding::of(&pair.1)).fold(0.0, |most, own| {
        own.normal_traction.max(own.shear_traction.abs().max_element()).max(most)
    });
    let per_direct_effect = |(number, _, problem, ..): Watched| {
        let damping = switch.damping[number.0 as usize];
        let pressed = Some(problem.load.normal_traction).filter(|&normal| normal > 0.0);
        share * pressed.unwrap_or(damping * UNPRESSED_RATE).max(0.1 * scale) / damping
    };
    let fastest_slow = |pair @ (_, sliding, problem, law, state): Watched| {
        let direct = match problem.method {
            Method::Locked => 0.0,
            _ => law.direct_effect(Sliding::of(&sliding).speed(), state),
        };
        per_direct_effect(pair) * direct.max(LEAST_DIRECT_EFFECT)
    };
    let is_fast = pairs.iter().any(|pair| {
        let speed = Sliding::of(&pair.1).speed();
        speed > per_direct_effect(pair) * LEAST_DIRECT_EFFECT && speed > fastest_slow(pair)
    });
    if is_fast && clock.is_slow() {
        // The bodies take on the static velocity of these rates. They have had no time to follow a jump.
        for (pair, mut history) in &mut histories {
            let ([now, before], most) = (history.rates, SUDDEN * fastest_slow(pair));
            history.rates = [now.max(before - most).min(before + most); 2];
        }
    }
    switch.slow_for = if is_fast || clock.is_slow() {
        0.0
    } else {
        switch.slow_for + INTERVAL as f64 * clock.time_step()
    };
    if is_fast && clock.is_slow() || switch.slow_for >= switch.quiet {
        clock.switch();
    }
}
