//! What set-up has learnt of the interfaces.

use bevy_ecs::prelude::*;
use glam::DVec3;
use slipfront_core::{Result, Setup};

use crate::setup::reader::Reader;
use crate::setup::start::Start;
use crate::setup::surface::Surface;

/// How the interfaces were set up, for all the pairs of all ranks.
#[derive(Resource)]
pub(crate) struct Interfaces {
    pub readers: Vec<Reader>,
    pub surface: Surface,
    pub starts: Vec<Start>,
    /// The most state variables of any law.
    pub variables: usize,
    /// Whether every step has inertia and one length. The step then applies fronts and regularisation itself, which
    /// are otherwise [terms](crate::Term).
    pub has_fixed_steps: bool,
}

/// The geometry of all pairs, by their numbers. It is known from [`Stage::Law`](slipfront_core::Stage::Law) on.
pub fn surface(setup: &Setup) -> Result<&Surface> {
    Ok(&setup.resource::<Interfaces>()?.surface)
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
