//! What set-up has learnt of the interfaces.

use bevy_ecs::prelude::*;
use glam::DVec3;

use crate::reader::Reader;
use crate::start::Start;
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
    /// The coordinates of a point, as the tables have them.
    pub fn coordinates(&self, point: DVec3) -> impl Iterator<Item = f64> + use<> {
        point.to_array().into_iter().take(2 + usize::from(self.surface.is_solid()))
    }

    /// The name of the interface that a pair is on.
    pub fn name(&self, pair: usize) -> &str {
        self.readers[self.surface.sites[pair].interface as usize].table.name()
    }
}
