//! The implicit step of a formula on columns of pairs, which share the cost of each instruction.

use std::array::from_fn;

use slipfront_kernels::{LAST_STEP, PREDICTOR_LAST_STEP};

use super::graph::{FIRST_STATE, INPUTS, NORMAL_TRACTION, SPEED, TEMPERATURE};
use super::law::{Formula, Registers, relax};
use super::routine::run;
use crate::solve::{Balance, QUICK_TRIES, REST, Refined};
use crate::{Erased, FrictionLaw, Load, Response};

/// The pairs in a column.
pub const LANES: usize = 16;

/// A speed in each lane, or `None` where the pair is left to the step of one pair.
type Speeds = [Option<f64>; LANES];

impl<const N: usize, const RATE: bool> Formula<N, RATE> {
    /// The speed and the state that [`predict_speed`](crate::predict_speed) and
    /// [`advance_implicit`](crate::advance_implicit) give without forcing, to the bit. A pair that rests,
    /// or whose speed changes fast, gets no speed. The laws must be of one program.
    pub fn advance_columns(
        laws: [&Erased<Self>; LANES],
        loads: [&Load; LANES],
        states: [[f64; N]; LANES],
        previous: Speeds,
        duration: f64,
    ) -> (Speeds, [[f64; N]; LANES]) {
        if !RATE || duration <= 0.0 || !previous.iter().flatten().any(|&speed| speed > REST) {
            return ([None; LANES], states);
        }
        let (program, mut registers) = (laws[0].0.program(), Registers::new());
        registers.resize(program.response.size.max(program.rates.size), [0.0; LANES]);
        for (lane, law) in laws.iter().enumerate() {
            let conditions = law.1.get();
            registers[NORMAL_TRACTION][lane] = conditions.normal_traction;
            registers[TEMPERATURE][lane] = conditions.temperature;
            for (column, [value]) in registers.iter_mut().zip(&law.0.bound.registers).skip(INPUTS) {
                column[lane] = *value;
            }
        }
        let mut columns = Columns { laws, loads, registers: &mut registers };
        let predicted_states = columns.evolve(previous, &states, duration);
        let predicted = columns.solve(&predicted_states, previous, PREDICTOR_LAST_STEP);
        let mean = from_fn(|lane| Some(0.5 * (previous[lane]? + predicted[lane]?)));
        let states = columns.evolve(mean, &states, duration);
        (columns.solve(&states, predicted, LAST_STEP), states)
    }
}

struct Columns<'a, const N: usize, const RATE: bool> {
    laws: [&'a Erased<Formula<N, RATE>>; LANES],
    loads: [&'a Load; LANES],
    registers: &'a mut [[f64; LANES]],
}

impl<const N: usize, const RATE: bool> Columns<'_, N, RATE> {
    fn evolve(
        &mut self,
        speeds: Speeds,
        states: &[[f64; N]; LANES],
        duration: f64,
    ) -> [[f64; N]; LANES] {
        let program = self.laws[0].0.program();
        if !program.is_linear {
            // Each pair takes steps of its own.
            let evolve =
                |lane: usize, speed| self.laws[lane].now().evolve(speed, states[lane], duration);
            return from_fn(|lane| speeds[lane].map_or(states[lane], |speed| evolve(lane, speed)));
        }
        self.registers[SPEED] = speeds.map(|speed| speed.unwrap_or(1.0));
        self.registers[FIRST_STATE..][..N].fill([0.0; LANES]);
        program.rates.run(self.registers);
        let output = |index: usize, lane: usize| self.registers[program.rates.outputs[index]][lane];
        from_fn(|lane| {
            from_fn(|k| relax(states[lane][k], output(k, lane), -output(N + k, lane), duration))
        })
    }

    fn solve(&mut self, states: &[[f64; N]; LANES], guesses: Speeds, last_step: f64) -> Speeds {
        let routine = &self.laws[0].0.program().response;
        for (index, column) in self.registers[FIRST_STATE..][..N].iter_mut().enumerate() {
            *column = from_fn(|lane| states[lane][index]);
        }
        run(&routine.hoisted, self.registers);
        let mut speeds = guesses.map(|guess| guess.unwrap_or(1.0));
        let is_sliding = |lane: usize| {
            guesses[lane].is_some_and(|guess| guess > REST)
                && states[lane].iter().all(|state| state.is_finite())
        };
        let mut progress: [_; LANES] =
            from_fn(|lane| if is_sliding(lane) { Refined::Closer } else { Refined::Lost });
        for _ in 0..QUICK_TRIES {
            if !progress.contains(&Refined::Closer) {
                break;
            }
            self.registers[SPEED] = speeds;
            run(&routine.rest, self.registers);
            let [friction, slope, curvature] =
                from_fn(|index| &self.registers[routine.outputs[index]]);
            for (lane, progress) in
                progress.iter_mut().enumerate().filter(|lane| *lane.1 == Refined::Closer)
            {
                let response = Response {
                    friction: friction[lane],
                    slope: slope[lane],
                    curvature: curvature[lane],
                };
                let balance = Balance::new(self.loads[lane], |_| response);
                *progress = if balance.excess > 0.0 {
                    balance.refine(&mut speeds[lane], last_step)
                } else {
                    Refined::Lost
                };
            }
        }
        from_fn(|lane| (progress[lane] == Refined::Found).then_some(speeds[lane]))
    }
}
