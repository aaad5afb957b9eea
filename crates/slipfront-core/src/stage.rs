//! The stages of set-up.

/// The stages of set-up, in order. Within a stage, plugins are built in the order of their group.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// The mesh is made and split.
    Geometry,
    /// Nodes and elements are spawned, with materials and masses.
    Bulk,
    /// Pairs are spawned.
    Interface,
    /// Friction laws take their pairs.
    Law,
    /// Everything else that acts on the model. The last stage that may limit the time step.
    Physics,
    /// The time step is known, and the [`Clock`](crate::Clock) exists.
    Start,
    /// Tables that gather what other plugins offer.
    Output,
    /// The kernels are planned. Nodes can no longer be watched.
    Assemble,
}
