//! Friction laws along an interface. The step and slow time see only a `batch`.

pub(crate) mod ageing;
pub(crate) mod batch;
pub(crate) mod formula;
pub(crate) mod plugin;
