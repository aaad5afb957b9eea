//! The vectorised solve of pairs with logarithmic rate-and-state friction and ageing.

use bevy_ecs::change_detection::ContiguousMut;
use bevy_ecs::prelude::*;
use slipfront_core::{Clock, Pair, Setup};
use slipfront_friction::{Load, RateState};
use slipfront_kernels::{AgeingBatch, AgeingLaw, Instructions};

use super::FrictionState;
use super::solve::{Method, Problem, Solver, Stepping};

/// Takes the place of a pair's [`Solver`], which it keeps for the steps that the batch declines.
#[derive(Component)]
pub(super) struct Ageing {
    law: AgeingLaw,
    general: Solver<RateState>,
}

#[derive(Resource)]
pub(super) struct Batch(Box<AgeingBatch>);

/// Takes over the pairs that suit the batch. Returns whether there are any.
pub(super) fn take_pairs(setup: &mut Setup) -> bool {
    let world = setup.world_mut();
    let mut query = world.query::<(&Pair, Entity, &Solver<RateState>, &Stepping)>();
    let suited = query.iter(world).filter(|(.., stepping)| stepping.takes_two_passes());
    let mut pairs: Vec<_> = suited
        .filter_map(|(pair, entity, Solver(law), _)| {
            let ageing = Ageing { law: law.logarithmic_ageing()?, general: Solver::new(*law) };
            Some((pair.0, entity, ageing))
        })
        .collect();
    pairs.sort_by_key(|&(pair, ..)| pair);
    let any = !pairs.is_empty();
    for (_, entity, ageing) in pairs {
        world.entity_mut(entity).remove::<Solver<RateState>>().insert(ageing);
    }
    if any {
        world.insert_resource(Batch(Box::new(AgeingBatch::new(Instructions::best()))));
    }
    any
}

pub(super) fn solve_ageing_pairs(
    clock: Res<Clock>,
    mut batch: ResMut<Batch>,
    mut pairs: Query<(&Ageing, &mut Problem, &mut FrictionState)>,
) {
    const SIZE: usize = AgeingBatch::SIZE;
    let batch = &mut *batch.0;
    for (laws, problems, states) in pairs.contiguous_iter_mut().into_iter().flatten() {
        let problems = ContiguousMut::bypass_change_detection_split(problems).0;
        let states = ContiguousMut::bypass_change_detection_split(states).0;
        let chunks = laws.chunks(SIZE).zip(problems.chunks_mut(SIZE)).zip(states.chunks_mut(SIZE));
        for ((laws, problems), states) in chunks {
            for (pair, problem) in problems.iter().enumerate() {
                let Load { traction, impedance, normal_traction, cohesion, .. } = problem.load;
                let load = [traction.abs() - cohesion, impedance, normal_traction];
                batch.set(pair, &laws[pair].law, load, problem.known_speed, states[pair][0]);
            }
            batch.advance(clock.elapsed());
            for (pair, problem) in problems.iter_mut().enumerate() {
                let is_plain = problem.method == Method::TwoPass && problem.forcing.share == 0.0;
                match batch.get(pair).filter(|_| is_plain) {
                    Some((speed, age)) => {
                        problem.rate = speed.copysign(problem.load.traction);
                        states[pair][0] = age;
                    }
                    None => laws[pair].general.solve(problem, &mut states[pair]),
                }
            }
        }
    }
}
