//! What set-up has learnt of the interfaces.

use bevy_ecs::prelude::*;

use crate::initial::{Reader, Start};
use crate::surface::Surface;

/// How the interfaces were set up, for all the pairs of all ranks.
#[derive(Resource)]
pub(crate) struct Interfaces {
    pub readers: Vec<Reader>,
    pub surface: Surface,
    pub starts: Vec<Start>,

    /// The most state variables of any law.
    pub variables: usize,
}

impl Interfaces {
    /// The name of the interface that a pair is on.
    pub fn name(&self, pair: usize) -> &str {
        self.readers[self.surface.sites[pair].interface as usize].table.name()
    }
}
