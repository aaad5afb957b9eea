//! Stresses and strains that have no shear out of the plane. Tension and extension are positive.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use slipfront::glam::DVec4;

pub const FRAC_1_SQRT_3: f64 = 0.577_350_269_189_625_7;
const FRAC_1_SQRT_6: f64 = FRAC_1_SQRT_2 * FRAC_1_SQRT_3;

/// A tensor in an orthonormal basis: `x`, `y` and `z` are its deviator, and `w` its isotropic part.
///
/// The double contraction is then the dot product, and Hooke's law a product part by part.
pub type Tensor = DVec4;

/// The tensor with the components `[xx, yy, zz, xy]`.
#[inline]
pub fn from_components([xx, yy, zz, xy]: [f64; 4]) -> Tensor {
    let parts = DVec4::new(xx - yy, xy, 2.0 * zz - (xx + yy), zz + (xx + yy));
    parts * DVec4::new(FRAC_1_SQRT_2, SQRT_2, FRAC_1_SQRT_6, FRAC_1_SQRT_3)
}

/// The same for `zz = 0`, given the engineering shear `2 xy`.
#[inline]
pub fn from_plane(xx: f64, yy: f64, shear: f64) -> Tensor {
    let parts = DVec4::new(xx - yy, shear, xx + yy, xx + yy);
    parts * DVec4::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, -FRAC_1_SQRT_6, FRAC_1_SQRT_3)
}

/// The components `[xx, yy, zz, xy]`.
#[inline]
pub fn components(tensor: Tensor) -> [f64; 4] {
    let scale = DVec4::new(FRAC_1_SQRT_2, FRAC_1_SQRT_2, FRAC_1_SQRT_6, FRAC_1_SQRT_3);
    let [half_difference, xy, out_of_plane, mean] = (tensor * scale).to_array();
    let centre = mean - out_of_plane;
    [centre + half_difference, centre - half_difference, mean + 2.0 * out_of_plane, xy]
}

/// The mean of the normal components.
#[inline]
pub fn mean(tensor: Tensor) -> f64 {
    FRAC_1_SQRT_3 * tensor.w
}

/// The second invariant of the deviator, `J2`: the square of the shear stress.
#[inline]
pub fn second_invariant(tensor: Tensor) -> f64 {
    0.5 * tensor.truncate().length_squared()
}
