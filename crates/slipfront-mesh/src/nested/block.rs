//! What a nested block is asked to be.

/// A rectangle or a box to mesh with nested cells. It has the groups of a [`Block`](crate::Block) or a
/// [`SolidBlock`](crate::SolidBlock).
#[derive(Clone, Debug, PartialEq)]
pub struct NestedBlock {
    /// Its ends along x, y and any z, in m.
    pub spans: Vec<[f64; 2]>,
    /// The side of a cell of the uniform block whose lines it keeps, in m.
    pub size: f64,
    /// Whether it repeats along each axis.
    pub periodic: [bool; 3],
    /// Cells double as often as they would if each were longer than the last by this share.
    pub growth: f64,
    /// The longest side, in m.
    pub max_size: f64,
    /// The boxes that need small cells. The first is the fine box, which has the block's own size.
    pub boxes: Vec<Refinement>,
    /// Its `fault`, unless that is the plane y = 0.
    pub dip: Option<Dip>,
}

/// A fault through the origin that dips towards +y, or in the plane towards +x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dip {
    /// In degrees. Only in the plane may it be 90.
    pub angle: f64,
    /// Its ends along x in 3D, in m.
    pub along: [f64; 2],
    /// The heights of its bottom and its top, in m.
    pub heights: [f64; 2],
    /// How far from it the cells keep their size, in m.
    pub width: f64,
}

/// A box in which no cell is longer than a size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Refinement {
    /// Its ends along each axis, in m. They may be infinite.
    pub spans: [[f64; 2]; 3],
    /// In m.
    pub size: f64,
    /// The number of the request that it is a part of.
    pub request: usize,
}
