//! Positions in any number of dimensions.

use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use glam::DVec3;

use crate::components::{Position, SolidPosition};

/// The position of a node or a pair, in 2D or 3D.
#[derive(QueryData)]
pub struct Anywhere(AnyOf<(&'static Position, &'static SolidPosition)>);

impl AnywhereItem<'_, '_> {
    /// In m. In 2D it is at z = 0.
    pub fn point(&self) -> DVec3 {
        let (plane, solid) = self.0;
        solid.map(|at| at.0).or(plane.map(|at| at.0.extend(0.0))).unwrap_or_default()
    }

    /// As messages give it.
    pub fn describe(&self) -> String {
        describe_point(self.point(), self.0.1.is_some())
    }
}

/// A position, for messages.
pub fn describe_point(point: DVec3, is_solid: bool) -> String {
    // Single precision drops the digits that are only rounding.
    let [x, y, z] = point.to_array().map(|value| value as f32 + 0.0);
    if is_solid {
        format!("x = {x} m, y = {y} m, z = {z} m")
    } else {
        format!("x = {x} m, y = {y} m")
    }
}
