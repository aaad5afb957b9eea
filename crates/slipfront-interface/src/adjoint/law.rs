//! Takes derivatives back through one step of any friction law.
//!
//! The speed `V` is the root of `traction = impedance V + cohesion + normal f(V, state)`, so the implicit function theorem gives
//! its derivatives. They need only those of the law's friction and of its state's evolution, which come from differences.

use slipfront_friction::{AnyLaw, Conditions, Forcing, Load};

use super::State;
use super::tape::Record;
use super::variation::Change;
use crate::laws::batch::Law;

/// The step of a difference, as a share of the size of its variable.
const STEP: f64 = 1e-6;

/// One step of a law at one pair.
pub(super) struct LawStep<'a> {
    pub law: &'a Law,
    pub record: &'a Record,
    /// With the magnitude of the traction.
    pub load: Load,
    pub forcing: Forcing,
    pub temperature: f64,
    /// The time over which the state evolves, and the length of a step, in s.
    pub duration: f64,
    pub time_step: f64,
    pub changes: &'a [Change],
}

/// The derivatives of the misfit with respect to what a law's step takes.
#[derive(Default)]
pub(super) struct Pulled {
    pub of_traction: f64,
    pub of_normal: f64,
    pub of_known_speed: f64,
    pub of_state: State,
}

/// The slope of a function. A variable that is not negative stays so.
#[inline(always)]
fn slope(function: impl Fn(f64) -> f64, at: f64, size: f64) -> f64 {
    let step = STEP * size.max(at.abs());
    let [low, high] = [if (0.0..step).contains(&at) { at } else { at - step }, at + step];
    if step > 0.0 { (function(high) - function(low)) / (high - low) } else { 0.0 }
}

impl LawStep<'_> {
    fn tell(&self, law: &dyn AnyLaw, normal_traction: f64) {
        if self.law.uses_conditions {
            law.set_conditions(Conditions::new(normal_traction, self.temperature));
        }
    }

    #[inline]
    fn evolved(&self, law: &dyn AnyLaw, speed: f64, mut state: State, duration: f64) -> State {
        law.evolve(speed, &mut state[..law.variables()], duration);
        state
    }

    /// Adds the slopes of a function of the law and the state: to the `sums` of the variants, and to what has been `pulled`.
    #[inline(always)]
    fn differentiate(
        &self,
        function: impl Fn(&dyn AnyLaw, State) -> f64,
        [state, sizes]: [State; 2],
        pulled: &mut Pulled,
        sums: &mut [f64],
    ) {
        let (law, normal) = (&**self.law, self.load.normal_traction);
        for index in 0..law.variables() {
            let of_variable = |value| {
                function(
                    law,
                    std::array::from_fn(|other| if other == index { value } else { state[other] }),
                )
            };
            pulled.of_state[index] += slope(of_variable, state[index], sizes[index]);
        }
        let under = |law: &dyn AnyLaw, normal: f64| {
            self.tell(law, normal);
            function(law, state)
        };
        if self.law.uses_conditions {
            pulled.of_normal += slope(|normal| under(law, normal), normal, 0.0);
            self.tell(law, normal);
        }
        for (sum, change) in sums.iter_mut().zip(self.changes) {
            if let Some([low, high]) = &change.laws {
                *sum += under(&**high, normal) - under(&**low, normal);
            }
        }
    }

    /// Goes back through one pass: the state evolves at a `mean` speed, and friction then gives the `speed`.
    ///
    /// What is `given` has the derivatives with respect to that speed and to the friction coefficient. Gives that for the mean.
    fn pull_pass(
        &self,
        [mean, speed]: [f64; 2],
        ([of_speed, of_friction], of_after): ([f64; 2], State),
        sizes: (f64, State),
        pulled: &mut Pulled,
        sums: &mut [f64],
    ) -> f64 {
        let (law, Load { impedance, normal_traction, .. }) = (&**self.law, self.load);
        let (count, after) =
            (law.variables(), self.evolved(law, mean, self.record.state, self.duration));
        let friction = law.friction(speed, &after[..count]);
        let mut root = 0.0;
        if speed > 0.0 {
            let share =
                if friction > self.forcing.friction { 1.0 - self.forcing.share } else { 1.0 };
            let direct = if law.is_rate_dependent() {
                share * law.direct_effect(speed, &after[..count])
            } else {
                0.0
            };
            root = (of_speed * speed + of_friction * direct)
                / (impedance * speed + normal_traction * direct);
        }
        pulled.of_traction += root;
        let mut at_end = Pulled {
            of_state: of_after,
            of_normal: -root * self.forcing.apply(friction),
            ..Pulled::default()
        };
        let weight = of_friction - root * normal_traction;
        if weight != 0.0 {
            let function = |law: &dyn AnyLaw, state: State| {
                weight * self.forcing.apply(law.friction(speed, &state[..count]))
            };
            self.differentiate(function, [after, sizes.1], &mut at_end, sums);
        }
        pulled.of_normal += at_end.of_normal;
        if at_end.of_state == State::default() {
            return 0.0;
        }
        let projected = |law: &dyn AnyLaw, mean: f64, state: State| {
            let moved = self.evolved(law, mean, state, self.duration);
            (0..count)
                .map(|index| at_end.of_state[index] * (moved[index] - after[index]))
                .sum::<f64>()
        };
        self.differentiate(
            |law, state| projected(law, mean, state),
            [self.record.state, sizes.1],
            pulled,
            sums,
        );
        slope(|mean| projected(law, mean, self.record.state), mean, sizes.0)
    }

    /// From the derivatives with respect to the speed, the friction coefficient and the state after the step. Adds the effect of
    /// each variant's law to its sum.
    pub fn pull(&self, given: [f64; 2], of_after: State, sums: &mut [f64]) -> Pulled {
        let (law, &Record { known_speed, speed, state, .. }) = (&**self.law, self.record);
        let mut pulled = Pulled::default();
        if given == [0.0; 2] && of_after == State::default() {
            return pulled;
        }
        self.tell(law, self.load.normal_traction);
        // Near zero, a variable's size is what it could gain in a step without friction.
        let fastest = self.load.traction.max(self.load.normal_traction) / self.load.impedance;
        let reached = self.evolved(law, fastest, state, self.time_step);
        let of_states = std::array::from_fn(|index| (reached[index] - state[index]).abs());
        if !law.is_rate_dependent() {
            pulled.of_known_speed = self.pull_pass(
                [known_speed, speed],
                (given, of_after),
                (fastest, of_states),
                &mut pulled,
                sums,
            );
            return pulled;
        }
        let first = self.evolved(law, known_speed, state, self.duration);
        let predicted = self.law_speed(&first[..law.variables()]);
        let mean = 0.5 * (known_speed + predicted);
        let half = 0.5
            * self.pull_pass([mean, speed], (given, of_after), (0.0, of_states), &mut pulled, sums);
        let through_first = ([half, 0.0], State::default());
        pulled.of_known_speed = half
            + self.pull_pass(
                [known_speed, predicted],
                through_first,
                (0.0, of_states),
                &mut pulled,
                sums,
            );
        pulled
    }

    fn law_speed(&self, state: &[f64]) -> f64 {
        let contact = crate::Contact { law: self.law, load: self.load, weakening: self.forcing };
        contact.slip_rate(self.load.traction, self.load.impedance, state, self.record.speed)
    }
}
