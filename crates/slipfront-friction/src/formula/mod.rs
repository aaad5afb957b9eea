//! A law that the scenario types out.
//!
//! Its formulas become one graph, in which equal terms are shared and derivatives are taken. The graph
//! becomes short lists of operations, which run on one pair or on columns of pairs with the same bits.

mod check;
mod columns;
mod derivative;
mod graph;
mod law;
mod program;
mod routine;

pub use columns::LANES;
pub use law::Formula;
pub use program::{Program, declare_formula};

#[cfg(test)]
mod tests;
