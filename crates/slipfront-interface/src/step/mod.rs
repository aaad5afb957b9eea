//! The pairs' part of a step with inertia: `solve` poses each `problem` under a time `scheme`, and concludes it.

pub(crate) mod dip_checkpoint;
pub(crate) mod energy;
pub(crate) mod problem;
pub(crate) mod scheme;
pub(crate) mod solve;
pub(crate) mod stepping;
