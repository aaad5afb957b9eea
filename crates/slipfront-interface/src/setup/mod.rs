//! From a scenario and a bulk's surface to pairs. Read `surface`, `reader`, `initial` and then `spawn`.

pub(crate) mod diagnostics;
pub(crate) mod extend;
pub(crate) mod facets;
pub(crate) mod gaps;
pub(crate) mod handover;
pub(crate) mod initial;
pub(crate) mod interfaces;
pub(crate) mod keys;
mod lengths;
pub(crate) mod locate;
pub(crate) mod prestress;
pub(crate) mod rake;
pub(crate) mod reader;
pub(crate) mod site;
pub(crate) mod spawn;
pub(crate) mod start;
pub(crate) mod surface;
pub(crate) mod temperature;
