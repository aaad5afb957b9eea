//! A plugin's load, which acts in every regime.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use slipfront_core::{
    Clock, EnergyTerm, Ledger, NodeIndex, Regime, Result, Setup, Stage, Step, StepResult,
    WatchedOnly, WithInertia,
};
use slipfront_kernels::Vector;
use slipfront_medium::Space;

use crate::static_loads::{Amplitude, LEAST_STEPS, StaticLoads};
use crate::velocities::WholeStepVelocities;

/// Puts `forces`, in N/m, times an `amplitude` of the time on some nodes, and counts their work.
///
/// Unlike a system that adds force, this also acts in slow steps and in `initial.equilibrium`. Call it in
/// [`Stage::Physics`], and accept those regimes in [`Plugin::supports`](slipfront_core::Plugin::supports).
pub fn add_static_load<S: Space>(
    setup: &mut Setup,
    forces: Vec<(NodeIndex, S::Vector)>,
    amplitude: impl Fn(f64) -> f64 + Send + Sync + 'static,
) -> Result<()> {
    let (forces, amplitude) = (Arc::new(forces), Arc::new(amplitude));
    setup.watch(forces.iter().map(|&(node, _)| node));
    let time = setup.scenario().table("time");
    if setup.model().regime != Regime::Dynamic {
        let spacing = time.get::<f64>("end")? / LEAST_STEPS / 40.0;
        setup.note(
            "load of a plugin",
            format!("sampled about every {spacing:.2e} s; for a shorter pulse, set `time.step`"),
        );
    }
    if let Some(mut loads) = setup.world_mut().get_resource_mut::<StaticLoads>() {
        let index = loads.amplitudes.len();
        loads.amplitudes.push(Amplitude::Declared(amplitude.clone()));
        for (node, force) in &*forces {
            loads.forces.extend(
                force
                    .components()
                    .iter()
                    .enumerate()
                    .map(|(axis, &part)| ((*node, axis), index, part, false)),
            );
        }
    }
    let (account, (pattern, size)) =
        (setup.account(EnergyTerm::EXTERNAL_WORK)?, (forces.clone(), amplitude.clone()));
    let apply = move |clock: Res<Clock>, mut force: Query<&mut S::Force>| -> StepResult {
        let (force, size) = (S::column_mut(&mut force)?, size(clock.time()));
        pattern.iter().for_each(|&(node, part)| force[node.row()] += part * size);
        Ok(())
    };
    let post = move |clock: Res<Clock>,
                     mut ledger: ResMut<Ledger>,
                     mut velocities: WholeStepVelocities<S>|
          -> StepResult {
        let velocity = velocities.by_node()?;
        let power: f64 = forces.iter().map(|&(node, force)| force.dot(velocity(node))).sum();
        ledger.add_power(account, amplitude(clock.time()) * power);
        Ok(())
    };
    // In a turn of its own, which orders it after the plugin's other loads.
    setup.defer(Stage::Physics, move |setup| {
        let apply = IntoSystem::into_system(apply).with_name("apply_static_load");
        setup.add_systems(Step::ExternalForce, apply.in_set(WatchedOnly).in_set(WithInertia));
        let post = IntoSystem::into_system(post).with_name("post_static_power");
        setup.add_systems(Step::Energy, post.in_set(WatchedOnly).in_set(WithInertia));
        Ok(())
    });
    Ok(())
}
