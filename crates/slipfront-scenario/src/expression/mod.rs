//! Expressions: parsed once, folded where constant, and evaluated without allocation.
//!
//! A condition is 1 or 0. A NaN passes through comparisons, `min`, `max` and `if`, so that a mistake
//! such as the root of a negative number is reported and never picks a branch.

mod bounds;
mod functions;
mod lexer;
mod parser;
mod special;
mod tree;

pub(crate) use bounds::Bounds;
pub(crate) use lexer::names;
pub(crate) use parser::compile;
pub use tree::Expression;
pub(crate) use tree::{Constants, RESERVED, Scope};
