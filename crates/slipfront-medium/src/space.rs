//! What physics needs to know of the directions in which the bodies move.

use std::fmt::Debug;

use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use glam::DVec3;
use slipfront_core::{Columns, Result, Saved};
use slipfront_kernels::{Assemble, Lame, MeanPoint};
use slipfront_scenario::{Field, Table};

use crate::{Matrix, Vector};

/// The directions in which the bodies move. Physics in the bulk is written once, over this trait.
///
/// Positions and normals have three entries in every space, and z = 0 in 2D. A plugin chooses the type
/// from [`Model::space`](slipfront_core::Model::space).
pub trait Space: Copy + Default + Debug + PartialEq + Send + Sync + 'static + Sealed {
    /// The names of the components of a vector.
    const AXES: &'static [&'static str];
    /// The names of the components of a stress.
    #[doc(hidden)]
    const STRESSES: &'static [&'static str];

    /// A displacement, velocity or force.
    type Vector: Vector + Assemble;
    /// A linear map between those.
    type Matrix: Matrix<Self::Vector>;
    /// The part of a stress that does work on this motion.
    type Stress: Copy + Default + PartialEq + Saved + Send + Sync;

    /// A node's displacement.
    type Displacement: Component<Mutability = Mutable> + Pod + Default + Saved;
    /// A node's velocity, at half steps.
    type Velocity: Component<Mutability = Mutable> + Pod + Default + Saved;
    /// The force on a node.
    type Force: Component<Mutability = Mutable> + Pod + Default;
    /// The stress that inelastic strain has relieved in an element.
    type InelasticStress: Component<Mutability = Mutable>
        + Copy
        + Default
        + Saved
        + From<Self::Stress>
        + Into<Self::Stress>;

    /// Where a node or a pair is before it moves.
    type Position: Component + Pod;
    /// The nodes of an element.
    type Corners: Component + Pod;

    /// The direction in which the side that a unit normal points to moves, in positive slip.
    #[doc(hidden)]
    fn tangent(normal: DVec3) -> Self::Vector;

    /// The same in positive dip slip. It is zero in 2D.
    #[doc(hidden)]
    #[inline]
    fn up_dip(_normal: DVec3) -> Self::Vector {
        Self::Vector::default()
    }

    /// The part of a direction along which the bodies can move.
    #[doc(hidden)]
    fn across(normal: DVec3) -> Self::Vector;

    /// A stress from its components, in the order of [`STRESSES`](Self::STRESSES).
    #[doc(hidden)]
    fn stress(component: impl FnMut(usize) -> f64) -> Self::Stress;

    /// The force per area on a face with this outward normal.
    #[doc(hidden)]
    fn traction(stress: Self::Stress, normal: DVec3) -> Self::Vector;

    /// `initial` plus the elastic stress in an element whose corners have moved.
    #[doc(hidden)]
    fn stress_at(
        point: &MeanPoint,
        corners: impl Fn(usize) -> Self::Vector,
        lame: Lame,
        initial: Self::Stress,
    ) -> Self::Stress;

    /// The built-in key that is named after one of the axes or stresses, if it is given.
    #[doc(hidden)]
    fn field(table: &Table, key: &str) -> Result<Option<Field>> {
        table.seen_by(true).optional(key)
    }

    /// The displacement, velocity or force of all nodes, by row.
    fn column<'a, C: Component + Pod>(query: &'a mut Query<&C>) -> Result<&'a [Self::Vector]> {
        Ok(cast_slice(query.column()?))
    }

    /// As [`column`](Self::column), to change it.
    fn column_mut<'a, C: Component<Mutability = Mutable> + Pod>(
        query: &'a mut Query<&mut C>,
    ) -> Result<&'a mut [Self::Vector]> {
        Ok(cast_slice_mut(query.column()?))
    }
}

/// Nobody else implements [`Space`], so it can gain items.
pub trait Sealed {}
