//! The vectorised batch of rate-and-state friction with ageing.

use std::sync::Arc;

use slipfront_friction::{AnyLaw, Load, RateState};
use slipfront_kernels::{AgeingBatch, Creep, Instructions};

use crate::laws::batch::{Law, LawBatch, PairByPair, SlowPair, SlowRates};
use crate::pair::components::FrictionState;
use crate::step::problem::Problem;

/// It leaves the pairs and steps that the kernel declines to the general batch.
struct Vectorised {
    general: PairByPair<RateState>,
    instructions: Instructions,
    /// Whether every member has the evolution that the dynamic kernel takes.
    is_ageing: bool,
}

/// The fastest batch for these laws.
pub(crate) fn batch(general: PairByPair<RateState>) -> Arc<dyn LawBatch> {
    let is_ageing = general.0.iter().all(|law| law.0.ageing().is_some());
    Arc::new(Vectorised { general, instructions: Instructions::best(), is_ageing })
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
        if !self.is_ageing || !problems.iter().any(Problem::is_plain) {
            return self.general.advance(laws, problems, states);
        }
        let mut batch = AgeingBatch::new(self.instructions);
        let chunks = laws.chunks(SIZE).zip(problems.chunks_mut(SIZE)).zip(states.chunks_mut(SIZE));
        for ((laws, problems), states) in chunks {
            for (pair, problem) in problems.iter().enumerate() {
                let Load { traction, impedance, normal_traction, cohesion, .. } = problem.load;
                let load = [traction.abs() - cohesion, impedance, normal_traction];
                if let Some(law) = self.general.0[laws[pair].member].0.ageing() {
                    batch.set(pair, &law, load, problem.known_speed, states[pair][0]);
                }
            }
            batch.advance(problems[0].duration);
            let found = |pair| batch.get(pair).map(|(speed, age)| (speed, [age]));
            self.general.complete(laws, problems, states, found);
        }
    }

    fn slow_rates(&self, pairs: &[SlowPair]) -> Option<Box<dyn SlowRates>> {
        let (mut kernel, mut direct_effects) =
            (Creep::new(pairs.len(), self.instructions), Vec::new());
        for (index, pair) in pairs.iter().enumerate() {
            let law = self.general.0[pair.member]
                .0
                .ageing()
                .filter(|law| law.shift == 0.0 && pair.is_free);
            law.iter().for_each(|law| kernel.set(index, law, pair.damping, pair.cohesion));
            direct_effects.push(law.map(|law| law.a));
        }
        direct_effects
            .iter()
            .any(Option::is_some)
            .then(|| Box::new(Creeping { kernel, direct_effects }) as _)
    }

    fn pairs_per_thread(&self) -> usize {
        if self.is_ageing { 1000 } else { self.general.pairs_per_thread() }
    }
}

struct Creeping {
    kernel: Creep,
    direct_effects: Vec<Option<f64>>,
}

impl SlowRates for Creeping {
    fn direct_effect(&self, pair: usize) -> Option<f64> {
        self.direct_effects[pair]
    }

    fn rates(&self, given: [&[f64]; 3], found: [&mut [f64]; 2]) {
        self.kernel.rates(given, found);
    }
}
