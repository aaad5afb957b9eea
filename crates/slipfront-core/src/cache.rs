//! Where a run keeps what is long to compute.

use std::path::PathBuf;

use bevy_ecs::prelude::*;

/// Files that spare a resumed run, or the next run of a sweep, some long work.
///
/// A plugin that wants them inserts the default. They can be used from step 0 on. Any of them may be missing or cut short,
/// so the plugin checks what it reads.
#[derive(Resource, Clone, Debug, Default)]
pub struct Cache(#[doc(hidden)] pub Option<PathBuf>);

impl Cache {
    /// The path for a name, unless the run has no folder. The folder of that path may not exist yet.
    pub fn file(&self, name: &str) -> Option<PathBuf> {
        Some(self.0.as_ref()?.join(format!("{name}.cache")))
    }
}
