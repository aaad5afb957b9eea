//! Vectors in the plane of an interface: along strike and up dip. In 2D the second part is zero.
//!
//! Friction acts along the trial traction. So a pair poses its problem for the magnitude of that, its law solves
//! the problem in one dimension, and the solution takes that direction.

use glam::DVec2;

/// The part of a shear traction that drives slip.
#[inline(always)]
pub(crate) fn acting(shear: DVec2, fixed_rake: Option<DVec2>) -> DVec2 {
    fixed_rake.map_or(shear, |rake| shear.project_onto_normalized(rake))
}

/// The length of a vector. In the plane it takes no root.
#[inline(always)]
pub(crate) fn magnitude(vector: DVec2) -> f64 {
    if vector.y == 0.0 {
        return vector.x.abs();
    }
    // The square of a creeping rate can underflow.
    Some(vector.length())
        .filter(|&length| length > 1e-150)
        .unwrap_or_else(|| vector.x.hypot(vector.y))
}

/// The size of a vector. In the plane it keeps the sign.
#[inline(always)]
pub(crate) fn signed_size(vector: DVec2, is_solid: bool) -> f64 {
    if is_solid { magnitude(vector) } else { vector.x }
}

/// That [size](signed_size), and the direction.
#[inline(always)]
pub(crate) fn polar(vector: DVec2, is_solid: bool) -> (f64, DVec2) {
    let size = signed_size(vector, is_solid);
    (size, if is_solid { direction(vector, size) } else { DVec2::X })
}

/// The unit vector along a vector of a known length; along strike if that is zero.
#[inline(always)]
pub(crate) fn direction(vector: DVec2, length: f64) -> DVec2 {
    if length == 0.0 { DVec2::X } else { vector / length }
}
