//! Compiled formulas as a friction law at one point.

use std::array::from_fn;
use std::cell::RefCell;
use std::sync::Arc;

use slipfront_scenario::{Key, Result};
use smallvec::SmallVec;

use super::graph::{FIRST_STATE, NORMAL_TRACTION, SPEED, TEMPERATURE};
use super::program::Program;
use super::routine::{Routine, run};
use crate::law::{Linearised, decay, integrate_with};
use crate::solve::REST;
use crate::{Conditions, FrictionLaw, Parameters, Response, SamplePoint};

/// The registers of `W` pairs. Only a very long formula needs the heap.
pub(super) type Registers<const W: usize> = SmallVec<[[f64; W]; 128]>;

/// A [`Program`] with `N` states, at one point. `RATE` is its
/// [`is_rate_dependent`](Program::is_rate_dependent).
#[derive(Clone)]
pub struct Formula<const N: usize, const RATE: bool> {
    pub(super) bound: Arc<Bound>,
    pub(super) conditions: Conditions,
}

/// A program with the values of its parameters.
pub(super) struct Bound {
    pub program: Arc<Program>,
    pub registers: Box<[[f64; 1]]>,
}

impl<const N: usize, const RATE: bool> Formula<N, RATE> {
    /// The law at a point.
    pub fn at(program: &Arc<Program>, point: &SamplePoint) -> Result<Self> {
        assert_eq!((N, RATE), (program.states.len(), program.is_rate_dependent));
        let bound = Bound { program: program.clone(), registers: program.bind(point)? };
        Ok(Self { bound: Arc::new(bound), conditions: Conditions::new(0.0, f64::NAN) })
    }

    pub(super) fn program(&self) -> &Program {
        &self.bound.program
    }

    #[inline(always)]
    fn load(&self, routine: &Routine, speed: f64, state: [f64; N], into: &mut Registers<1>) {
        into.extend_from_slice(&self.bound.registers);
        into.resize(routine.size, [0.0]);
        into[SPEED] = [speed];
        into[NORMAL_TRACTION] = [self.conditions.normal_traction];
        into[TEMPERATURE] = [self.conditions.temperature];
        into[FIRST_STATE..][..N].as_flattened_mut().copy_from_slice(&state);
    }

    /// What `read` makes of a routine's outputs. At rest, a formula such as `speed * ln(speed)` takes
    /// its limit.
    fn evaluate<T>(
        &self,
        routine: &Routine,
        speed: f64,
        state: [f64; N],
        read: impl Fn(&dyn Fn(usize) -> f64) -> T,
    ) -> T {
        let mut registers = Registers::new();
        self.load(routine, speed, state, &mut registers);
        routine.run(&mut registers);
        if speed < REST && routine.outputs.iter().any(|&output| registers[output][0].is_nan()) {
            registers[SPEED] = [REST];
            run(&routine.rest, &mut registers);
        }
        read(&|index| registers[routine.outputs[index]][0])
    }

    pub(super) fn linearise(&self, speed: f64, state: [f64; N]) -> Linearised<[f64; N]> {
        self.evaluate(&self.program().rates, speed, state, |output| Linearised {
            state,
            rate: from_fn(output),
            relaxation: from_fn(|index| {
                Some(-output(N + index)).filter(|rate| rate.is_finite()).unwrap_or(0.0)
            }),
        })
    }
}

/// A state after `duration` at the rate `source - relaxation * state`. It stays accurate when the state
/// falls by many decades.
#[inline(always)]
pub(super) fn relax(state: f64, source: f64, relaxation: f64, duration: f64) -> f64 {
    let (left, mean) = decay(relaxation * duration);
    state * left + source * duration * mean
}

impl<const N: usize, const RATE: bool> FrictionLaw for Formula<N, RATE> {
    const NAME: &'static str = "formula";
    const DESCRIPTION: &'static str = "";
    const KEYS: &'static [Key] = &[];
    const RATE_DEPENDENT: bool = RATE;

    type State = [f64; N];

    fn new(parameters: &Parameters) -> Result<Self> {
        Self::at(&Arc::new(Program::new(parameters.table)?), parameters.sample)
    }

    fn friction(&self, speed: f64, state: [f64; N]) -> f64 {
        self.evaluate(&self.program().friction, speed, state, |output| output(0))
    }

    fn state_rate(&self, speed: f64, state: [f64; N]) -> [f64; N] {
        self.linearise(speed, state).rate
    }

    fn steady_state(&self, speed: f64) -> [f64; N] {
        self.evaluate(&self.program().steady, speed, [0.0; N], |output| from_fn(output))
    }

    fn evolve(&self, speed: f64, state: [f64; N], duration: f64) -> [f64; N] {
        if !self.program().is_linear {
            return integrate_with(|state| self.linearise(speed, state), state, duration);
        }
        let Linearised { rate, relaxation, .. } = self.linearise(speed, [0.0; N]);
        from_fn(|index| relax(state[index], rate[index], relaxation[index], duration))
    }

    fn response(&self, state: [f64; N]) -> impl Fn(f64) -> Response {
        let (routine, mut registers) = (&self.program().response, RefCell::new(Registers::new()));
        self.load(routine, 0.0, state, registers.get_mut());
        run(&routine.hoisted, registers.get_mut());
        move |speed| {
            let registers = &mut registers.borrow_mut()[..];
            registers[SPEED] = [speed];
            run(&routine.rest, registers);
            let [friction, slope, curvature] =
                from_fn(|index| registers[routine.outputs[index]][0]);
            Response { friction, slope, curvature }
        }
    }

    fn with_conditions(&self, conditions: &Conditions) -> Option<Self> {
        let under = || Self { bound: self.bound.clone(), conditions: *conditions };
        self.program().uses_conditions.then(under)
    }
}
