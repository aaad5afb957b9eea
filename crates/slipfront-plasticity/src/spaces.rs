//! How the motion of each space meets the tensors of plasticity.

use std::f64::consts::FRAC_1_SQRT_2;

use bytemuck::Zeroable;
use slipfront::space::{Antiplane, InPlane, Numbers, Solid, Space};

use crate::tensor::{FRAC_1_SQRT_3, FRAC_1_SQRT_6, Tensor};

/// A space whose elements can yield. Its tensors have so many parts.
pub trait Yielding<const PARTS: usize>: Space {
    /// The number of axes of the mesh.
    const DIMENSIONS: usize = 2;
    /// The mean gradient of a field takes only some differences, here called arms. These are the places in
    /// [`Rows`](Self::Rows) of the tail and the head of each.
    const ARMS: &[[usize; 2]] = &[[0, 1], [2, 3]];
    /// The place of each of the space's [stresses](Space::STRESSES) among a tensor's
    /// [components](Tensor::components). Only these move the nodes.
    const ACTING: &[usize];
    /// The nodes at the ends of the arms.
    type Rows: Copy + Default + AsRef<[u32]> + AsMut<[u32]> + Send + Sync + 'static;
    /// A vector for each arm.
    type Gradients<N: Numbers>: Copy + Zeroable + Send + Sync + AsRef<[N]> + AsMut<[N]>;

    /// The corner that has a place in the rows, in an element with so many. In the plane the arms are the diagonals
    /// of a quadrilateral, or two sides of a triangle.
    fn corner(place: usize, corners: usize) -> usize {
        (if corners == 3 { [0, 1, 0, 2] } else { [0, 2, 1, 3] })[place]
    }

    /// The strain of a field, from the gradient of each of its components.
    fn strain<N: Numbers>(slopes: [[N; 3]; 3]) -> Tensor<N, PARTS>;
}

impl Yielding<4> for InPlane {
    const ACTING: &[usize] = &[0, 1, 3];
    type Rows = [u32; 4];
    type Gradients<N: Numbers> = [N; 4];

    #[inline(always)]
    fn strain<N: Numbers>([[xx, xy, _], [yx, yy, _], _]: [[N; 3]; 3]) -> Tensor<N, 4> {
        Tensor([
            (xx - yy).times(FRAC_1_SQRT_2),
            (yx + xy).times(FRAC_1_SQRT_2),
            (xx + yy).times(-FRAC_1_SQRT_6),
            (xx + yy).times(FRAC_1_SQRT_3),
        ])
    }
}

impl Yielding<6> for Antiplane {
    const ACTING: &[usize] = &[4, 5];
    type Rows = [u32; 4];
    type Gradients<N: Numbers> = [N; 4];

    #[inline(always)]
    fn strain<N: Numbers>([[along_x, along_y, _], ..]: [[N; 3]; 3]) -> Tensor<N, 6> {
        let zero = N::splat(0.0);
        Tensor([zero, zero, zero, zero, along_x.times(FRAC_1_SQRT_2), along_y.times(FRAC_1_SQRT_2)])
    }
}

impl Yielding<6> for Solid {
    const DIMENSIONS: usize = 3;
    const ACTING: &[usize] = &[0, 1, 2, 3, 4, 5];
    const ARMS: &[[usize; 2]] = &[[0, 1], [0, 2], [0, 3], [0, 4], [0, 5], [0, 6], [0, 7]];
    type Rows = [u32; 8];
    type Gradients<N: Numbers> = [N; 21];

    fn corner(place: usize, corners: usize) -> usize {
        if place < corners { place } else { 0 }
    }

    #[inline(always)]
    fn strain<N: Numbers>([[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]: [[N; 3]; 3]) -> Tensor<N, 6> {
        Tensor([
            (xx - yy).times(FRAC_1_SQRT_2),
            (yx + xy).times(FRAC_1_SQRT_2),
            (xx + yy - zz.times(2.0)).times(-FRAC_1_SQRT_6),
            (xx + yy + zz).times(FRAC_1_SQRT_3),
            (xz + zx).times(FRAC_1_SQRT_2),
            (yz + zy).times(FRAC_1_SQRT_2),
        ])
    }
}
