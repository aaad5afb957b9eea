//! The checks of a law, with errors that point at the formula that fails them.

use slipfront_scenario::{Error, Result, Table, number};

use super::law::Formula;
use crate::FrictionLaw;
use crate::check::{SPEEDS, balances_loads};
use crate::law::Linearised;
use crate::solve::not_negative;

impl<const N: usize, const RATE: bool> Formula<N, RATE> {
    /// Checks that friction and the rates are finite in one state, at rest and from 1e-12 to 100 m/s.
    pub fn check_state(&self, state: [f64; N]) -> Result<()> {
        let program = self.program();
        for speed in SPEEDS.into_iter().chain([0.0]) {
            // A logarithm at rest is no friction.
            let friction = self.friction(speed, state);
            if !(if speed == 0.0 { not_negative(friction) } else { friction }).is_finite() {
                return Err(self.error(
                    &program.table,
                    "friction",
                    format!("is {friction}"),
                    speed,
                    &state,
                ));
            }
            for (table, rate) in program.states.iter().zip(self.state_rate(speed, state)) {
                if !rate.is_finite() {
                    return Err(self.error(table, "rate", format!("is {rate}"), speed, &state));
                }
            }
        }
        Ok(())
    }

    /// Checks the steady state at those speeds: it is finite, passes [`check_state`](Self::check_state),
    /// and is steady. With `solves`, the solve must also balance loads in it.
    pub fn check_steady_states(&self, solves: bool) -> Result<()> {
        let program = self.program();
        if !program.states.iter().all(|table| table.has("steady")) {
            return Ok(());
        }
        for speed in SPEEDS {
            let steady = self.steady_state(speed);
            if let Some(index) = steady.iter().position(|value| !value.is_finite()) {
                return Err(self.error(
                    &program.states[index],
                    "steady",
                    format!("is {}", steady[index]),
                    speed,
                    &[],
                ));
            }
            self.check_state(steady)?;
            let Linearised { rate, relaxation, .. } = self.linearise(speed, steady);
            let drifted = Linearised { state: steady, rate, relaxation: relaxation.map(f64::abs) }
                .after(1.0 / speed);
            for (index, table) in program.states.iter().enumerate() {
                let mut later = steady;
                later[index] = drifted[index];
                let change = self.friction(speed, later) - self.friction(speed, steady);
                if change.is_nan() || change.abs() > 1e-6 {
                    let problem = format!(
                        "is not steady: `rate` is {} there, and not zero,",
                        number(rate[index])
                    );
                    return Err(self.error(table, "steady", problem, speed, &steady));
                }
            }
            // Where friction falls with the speed a load has several solutions, and any will do.
            let rises = SPEEDS.iter().all(|&speed| self.response(steady)(speed).slope >= 0.0);
            if solves
                && rises
                && let Err(problem) = balances_loads(self, steady)
            {
                return Err(self.error(
                    &program.table,
                    "friction",
                    format!("cannot be solved: {problem}, in steady sliding"),
                    speed,
                    &steady,
                ));
            }
        }
        Ok(())
    }

    fn error(&self, table: &Table, key: &str, problem: String, speed: f64, state: &[f64]) -> Error {
        let program = self.program();
        let mut values = vec![("speed", speed)];
        values.extend(program.states.iter().map(Table::name).zip(state.iter().copied()));
        if program.uses_conditions {
            values.push(("normal_traction", self.conditions.normal_traction));
        }
        values.extend(
            program.uses_temperature.then_some(("temperature", self.conditions.temperature)),
        );
        let parameters = program.parameters.iter();
        values.extend(
            parameters.map(|(name, _, register)| (&**name, self.bound.registers[*register][0])),
        );
        let values: Vec<_> =
            values.iter().map(|(name, value)| format!("{name} = {}", number(*value))).collect();
        table.error(key, format!("`{key}` {problem} where {}", values.join(", ")))
    }
}
