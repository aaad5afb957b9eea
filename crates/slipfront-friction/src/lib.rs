//! Friction laws, and the solve at one point of an interface.
//!
//! A [`FrictionLaw`] gives a friction coefficient and the rate of change of its state. Everything
//! else is derived here, once for all laws: the slip rate under a [`Load`], steady sliding, and the
//! state that carries a traction. Nothing in this crate knows of meshes or of the ECS.

mod any_law;
mod bracket;
mod check;
mod conditions;
mod formula;
mod law;
mod laws;
mod parameters;
mod solve;
mod steady;
mod update;

pub use any_law::{AnyLaw, Erased};
pub use check::{check_law, parse_law};
pub use conditions::Conditions;
pub use formula::{Formula, LANES, Program, declare_formula};
pub use law::{FrictionLaw, Response, Variables};
pub use laws::{
    Coulomb, RateState, RateTable, SlipTable, SlipWeakening, StrongWeakening, TwoStates,
};
pub use parameters::{Parameters, SamplePoint};
pub use solve::{Load, slip_rate};
pub use steady::{STEADY_RATES, steady_rate};
pub use update::{Forcing, advance_explicit, advance_implicit, predict_speed};

#[cfg(test)]
mod tests;
