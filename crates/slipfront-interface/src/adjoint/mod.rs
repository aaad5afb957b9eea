//! The pairs' part of the discrete adjoint of a dynamic run under central differences.
//!
//! The bulk is linear and reciprocal, so its adjoint is the bulk itself, run backwards in time. Only the pairs are not linear.
//! A forward run records on a `tape` what each sliding pair solved. The backward run's `sweep` takes the derivatives of a misfit
//! back through each `pair`'s step and its `law`, and last through each `variation` of the scenario.
//!
//! A name that starts with `of_` is the derivative of the misfit with respect to the rest of that name.

mod hold;
mod law;
mod pair;
mod sweep;
mod tape;
mod variation;

pub use hold::{HoldResponse, RestrainedStep};
pub use sweep::Sweep;
pub use tape::Tape;
pub(crate) use tape::install;
pub(crate) use variation::vary;
pub use variation::{Variant, Variants};

use crate::setup::keys::STATE_KEYS;

/// A pair's state variables, and then zeros.
type State = [f64; STATE_KEYS.len()];

fn padded(values: &[f64]) -> State {
    std::array::from_fn(|index| values.get(index).copied().unwrap_or(0.0))
}
