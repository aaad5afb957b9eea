//! What an unstructured rectangle is asked to be.

use glam::DVec2;

use crate::group::Group;

/// The most points, and the most crossings, that all polylines together may have.
pub(super) const MAX_POINTS: usize = 5000;

/// The height of an equilateral triangle of side one.
pub(super) const HEIGHT: f64 = 0.866_025_403_784_438_6;

/// A rectangle to mesh with unstructured triangles.
///
/// It has the curves `top`, `bottom`, `left` and `right`, and one for each polyline. Without
/// polylines it has the `fault`, `upper` and `lower` of a [`Block`](crate::Block).
#[derive(Clone, Debug, PartialEq)]
pub struct Unstructured {
    /// The left and right edges, in m.
    pub x: [f64; 2],
    /// The bottom and top edges, in m.
    pub y: [f64; 2],
    /// The side of a triangle along the faults, in m.
    pub size: f64,
    /// Whether the left edge is joined to the right.
    pub periodic: bool,
    /// Named faults, each a list of points in m. They may meet, cross and end on an edge.
    pub polylines: Vec<Group<DVec2>>,
    /// The side of the largest triangles, in m. If it is not above `size`, nothing is graded.
    pub max_size: f64,
    /// The distance from the faults, in m, within which triangles keep `size`.
    pub fine_width: f64,
    /// How fast the size grows beyond that, in m per m.
    pub growth: f64,
    /// How far nodes are placed at random from their ideal places, as a share of the size. At
    /// zero, the triangles beside a straight fault are equilateral.
    pub distortion: f64,
    /// Chooses the mesh.
    pub seed: u64,
}
