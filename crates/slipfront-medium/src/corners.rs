//! The nodes of an element.

use bevy_ecs::prelude::*;
use bytemuck::{Pod, Zeroable};
use slipfront_core::NodeIndex;
use slipfront_kernels::NO_NODE;

macro_rules! corners {
    ($(#[$doc:meta])* $name:ident, $most:literal) => {
        $(#[$doc])*
        #[derive(Component, Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
        #[repr(transparent)]
        pub struct $name([u32; $most]);

        impl $name {
            /// The nodes.
            #[inline]
            pub fn nodes(&self) -> impl Iterator<Item = NodeIndex> + use<> {
                self.0.into_iter().filter(|&row| row != NO_NODE).map(NodeIndex)
            }

            /// The nodes' values in a column. The first stands for each corner that the element lacks.
            #[inline]
            pub fn gather<T: Copy>(&self, column: &[T]) -> [T; $most] {
                self.0.map(|row| column[if row == NO_NODE { self.0[0] } else { row } as usize])
            }
        }
    };
}

corners! {
    /// The three or four nodes of an element in the plane, anticlockwise.
    Corners, 4
}
corners! {
    /// The four or eight nodes of an element in 3D, in the order of Gmsh and VTK.
    SolidCorners, 8
}
