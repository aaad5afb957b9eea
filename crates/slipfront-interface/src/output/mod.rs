//! The tables of the interfaces, and the conditions that end a run. `plugin` installs the tables.

pub(crate) mod breakdown;
pub(crate) mod catalogue;
pub(crate) mod columns;
pub(crate) mod event_tables;
pub(crate) mod events;
pub(crate) mod extra_samples;
pub(crate) mod facet_table;
mod in_events;
pub(crate) mod onsets;
pub(crate) mod pair_table;
pub(crate) mod plugin;
pub(crate) mod probes;
pub(crate) mod record;
pub(crate) mod resolution;
pub(crate) mod rupture;
pub(crate) mod sources;
pub(crate) mod steady_friction;
pub(crate) mod stop;
