//! The components that every bulk and interface share.

use bevy_ecs::prelude::*;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3};

use crate::Clock;
use crate::saved::Saved;

/// Marks a node, and holds its number in the whole mesh.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub struct Node(pub u32);

/// Marks an element, and holds its number in the whole mesh.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub struct Element(pub u32);

/// Marks a pair of facing points on an interface, and holds its number among all pairs.
#[derive(Component, Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair(pub u32);

/// The row of a node in the slices that [`Columns`](crate::Columns) gives.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeIndex(pub u32);

impl NodeIndex {
    /// The row, to index a slice with.
    pub fn row(self) -> usize {
        self.0 as usize
    }
}

macro_rules! vector_component {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Component, Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name(pub DVec2);

        impl Saved for $name {
            fn visit(&mut self, each: &mut impl FnMut(&mut f64)) {
                self.0.visit(each);
            }
        }
    };
}

vector_component! {
    /// Where a node or a pair is before it moves, in m.
    Position
}
vector_component! {
    /// A node's displacement from the prestressed initial state, in m.
    Displacement
}
vector_component! {
    /// A node's velocity half a step before the clock, or, after [`Correct`](crate::Step), half a
    /// step after it, in m/s. See [`whole_step_velocity`].
    Velocity
}
vector_component! {
    /// The force on a node beyond that of the initial equilibrium, in N per metre of thickness.
    ///
    /// The fused pass stores it only for [watched](crate::Setup::watch) nodes. To read all of it between
    /// steps, set `schedule.sweeps` to `"staged"`.
    Force
}

/// Where a node or a pair is before it moves, in 3D, in m.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct SolidPosition(pub DVec3);

/// One over a node's lumped mass, in m/kg. It is fixed once set-up ends.
#[derive(Component, Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[component(immutable)]
#[repr(transparent)]
pub struct InverseMass(pub f64);

/// A node's velocity at the clock's time, in m/s. Valid in [`Energy`](crate::Step) and
/// [`Record`](crate::Step).
pub fn whole_step_velocity(
    velocity: Velocity,
    force: Force,
    inverse_mass: InverseMass,
    clock: &Clock,
) -> DVec2 {
    velocity.0 - 0.5 * clock.time_step() * inverse_mass.0 * force.0
}
