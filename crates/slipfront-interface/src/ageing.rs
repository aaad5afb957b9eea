//! The vectorised batch of logarithmic rate-and-state friction with ageing.

use std::sync::Arc;

use slipfront_friction::{AnyLaw, Load, RateState};
use slipfront_kernels::{AgeingBatch, Instructions};

use crate::batch::{Law, LawBatch, PairByPair};
use crate::components::FrictionState;
use crate::problem::Problem;

/// It leaves the pairs and steps that the kernel declines to the general batch.
struct Vectorised {
    general: PairByPair<RateState>,
    instructions: Instructions,
}

/// The fastest batch for these laws.
pub(crate) fn batch(general: PairByPair<RateState>) -> Arc<dyn LawBatch> {
    if general.0.iter().all(|law| law.0.logarithmic_ageing().is_some()) {
        Arc::new(Vectorised { general, instructions: Instructions::best() })
    } else {
        Arc::new(general)
    }
}

impl LawBatch for Vectorised {
    fn name(&self) -> &'static str {
        self.general.name()
    }

    fn member(&self, index: usize) -> &dyn AnyLaw {
        self.general.member(index)
    }

    fn advance(&self, laws: &[Law], problems: &mut [Problem], states: &mut [FrictionState]) {
        const SIZE: usize = AgeingBatch::SIZE;
        if !problems.iter().any(Problem::is_plain) {
            return self.general.advance(laws, problems, states);
        }
        let mut batch = AgeingBatch::new(self.instructions);
        let chunks = laws.chunks(SIZE).zip(problems.chunks_mut(SIZE)).zip(states.chunks_mut(SIZE));
        for ((laws, problems), states) in chunks {
            for (pair, problem) in problems.iter().enumerate() {
                let Load { traction, impedance, normal_traction, cohesion, .. } = problem.load;
                let load = [traction.abs() - cohesion, impedance, normal_traction];
                if let Some(law) = self.general.0[laws[pair].member].0.logarithmic_ageing() {
                    batch.set(pair, &law, load, problem.known_speed, states[pair][0]);
                }
            }
            batch.advance(problems[0].duration);
            let found = |pair| batch.get(pair).map(|(speed, age)| (speed, [age]));
            self.general.complete(laws, problems, states, found);
        }
    }

    fn pairs_per_thread(&self) -> usize {
        1000
    }
}
