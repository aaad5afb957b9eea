//! Physics with unknowns of its own, under the error control of any step. `term` is the contract, and `set` keeps it.

pub(crate) mod built_in;
pub(crate) mod plugin;
pub(crate) mod set;
pub(crate) mod term;
