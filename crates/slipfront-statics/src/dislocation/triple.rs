//! A vector in each of some lanes.

use std::ops::{Add, Mul, Sub};

use glam::DVec3;
use slipfront_kernels::Numbers;

#[derive(Clone, Copy)]
pub(super) struct Triple<N>(pub [N; 3]);

/// The two axes of each component of a symmetric tensor.
pub(super) const PARTS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

impl<N: Numbers> Triple<N> {
    #[inline(always)]
    pub fn splat(vector: DVec3) -> Self {
        Self([N::splat(vector.x), N::splat(vector.y), N::splat(vector.z)])
    }

    #[inline(always)]
    pub fn dot(self, Self([x, y, z]): Self) -> N {
        self.0[0] * x + self.0[1] * y + self.0[2] * z
    }

    #[inline(always)]
    pub fn cross(self, Self([x, y, z]): Self) -> Self {
        let [u, v, w] = self.0;
        Self([v * z - w * y, w * x - u * z, u * y - v * x])
    }

    /// A component of the outer product of two vectors, plus its transpose.
    #[inline(always)]
    pub fn both_ways(self, other: Self, [i, j]: [usize; 2]) -> N {
        self.0[i] * other.0[j] + self.0[j] * other.0[i]
    }
}

impl<N: Numbers> Add for Triple<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] + x, self.0[1] + y, self.0[2] + z])
    }
}

impl<N: Numbers> Sub for Triple<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self([x, y, z]): Self) -> Self {
        Self([self.0[0] - x, self.0[1] - y, self.0[2] - z])
    }
}

impl<N: Numbers> Mul<N> for Triple<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: N) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }
}
