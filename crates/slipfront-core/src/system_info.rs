//! What `slipfront schedule` and the timings say of a system.

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::query::InvertibleComponentIdSet;

use crate::Step;

/// The access of a system that takes the whole world.
pub(crate) const EVERYTHING: &str = "everything";

/// One system of the step.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SystemInfo {
    /// The system's name, as `plugin::function`.
    pub name: String,
    /// The plugin that added it.
    pub plugin: &'static str,
    /// Its set.
    pub set: Step,
    /// The components and resources that it only reads.
    pub reads: Vec<String>,
    /// Those that it writes.
    pub writes: Vec<String>,
    /// How often it has run.
    pub calls: u64,
    /// The wall time of those calls, in s.
    pub seconds: f64,
}

pub(crate) fn names(world: &World, ids: &InvertibleComponentIdSet) -> Vec<String> {
    match ids.as_finite_set() {
        Some(ids) => ids.iter().map(|id| short_name(world, id)).collect(),
        None => vec![EVERYTHING.into()],
    }
}

pub(crate) fn short_name(world: &World, id: ComponentId) -> String {
    world.components().get_name(id).map_or("?".into(), |name| name.shortname().to_string())
}

/// A system's name without any space in 2D that it is written over, so that timings compare between those.
pub(crate) fn plain_name(plugin: &str, name: impl ToString) -> String {
    let name = format!("{plugin}::{}", name.to_string());
    match name.split_once('<') {
        // The engine knows a space by the components of its nodes.
        Some((plain, _)) if matches!(plugin, "engine" | "plasticity") => plain.to_owned(),
        _ => ["<InPlane>", "<Antiplane>", "InPlane, ", "Antiplane, "]
            .iter()
            .fold(name, |name, space| name.replace(space, "")),
    }
}
