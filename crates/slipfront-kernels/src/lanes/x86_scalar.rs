//! Lanes of nodes with one unknown, in one AVX2 register. The contract of [`Lanes`] is the argument for
//! each `unsafe` here.

#![expect(unsafe_op_in_unsafe_fn, clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use super::{Lanes, WIDTH};

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Scalars(pub(super) __m256d);

/// A mask of the first `count` of four numbers; `count` may lie outside 0 to 4.
#[inline(always)]
pub(super) unsafe fn leading(count: i64) -> __m256i {
    _mm256_cmpgt_epi64(_mm256_set1_epi64x(count), _mm256_setr_epi64x(0, 1, 2, 3))
}

#[inline(always)]
pub(super) unsafe fn numbers_or_one(from: *const f64, count: usize) -> __m256d {
    if count == WIDTH {
        return _mm256_loadu_pd(from);
    }
    let mask = leading(count as i64);
    _mm256_blendv_pd(_mm256_set1_pd(1.0), _mm256_maskload_pd(from, mask), _mm256_castsi256_pd(mask))
}

operators!(Scalars(0): Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl Lanes for Scalars {
    type Node = f64;
    type Part = Self;

    #[inline(always)]
    unsafe fn load(from: *const f64, count: usize) -> Self {
        match count {
            WIDTH => Scalars(_mm256_loadu_pd(from)),
            _ => Scalars(_mm256_maskload_pd(from, leading(count as i64))),
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64, count: usize) {
        // Masked stores are slow on some processors.
        match count {
            WIDTH => _mm256_storeu_pd(to, self.0),
            1 => _mm_store_sd(to, _mm256_castpd256_pd128(self.0)),
            _ => _mm_storeu_pd(to, _mm256_castpd256_pd128(self.0)),
        }
        if count == 3 {
            _mm_store_sd(to.add(2), _mm256_extractf128_pd::<1>(self.0));
        }
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        Scalars(numbers_or_one(from, count))
    }

    #[inline(always)]
    unsafe fn gather(base: *const f64, places: &[u32; WIDTH]) -> Self {
        let at = |lane: usize| *base.add(places[lane] as usize);
        Scalars(_mm256_setr_pd(at(0), at(1), at(2), at(3)))
    }

    #[inline(always)]
    fn repeat(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Scalars(_mm256_set1_pd(value)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe { Scalars(_mm256_fmadd_pd(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn first(self, count: usize, rest: Self) -> Self {
        unsafe {
            Scalars(_mm256_blendv_pd(rest.0, self.0, _mm256_castsi256_pd(leading(count as i64))))
        }
    }

    #[inline(always)]
    fn one_back(self, previous: Self) -> Self {
        unsafe { Scalars(_mm256_shuffle_pd::<0b0101>(self.two_back(previous).0, self.0)) }
    }

    #[inline(always)]
    fn two_back(self, previous: Self) -> Self {
        unsafe { Scalars(_mm256_permute2f128_pd::<0x21>(previous.0, self.0)) }
    }

    #[inline(always)]
    fn deal([Scalars(a), Scalars(b), Scalars(c)]: [Self; 3]) -> [Self; 3] {
        unsafe {
            let (xy, zx, yz) = (
                _mm256_blend_pd::<0b1100>(a, b),
                _mm256_permute2f128_pd::<0x21>(a, c),
                _mm256_blend_pd::<0b1100>(b, c),
            );
            [
                Scalars(_mm256_blend_pd::<0b1010>(xy, zx)),
                Scalars(_mm256_shuffle_pd::<0b0101>(xy, yz)),
                Scalars(_mm256_blend_pd::<0b1010>(zx, yz)),
            ]
        }
    }

    #[inline(always)]
    fn collect([Scalars(x), Scalars(y), Scalars(z)]: [Self; 3]) -> [Self; 3] {
        unsafe {
            let (xy, zx, yz) = (
                _mm256_unpacklo_pd(x, y),
                _mm256_blend_pd::<0b1010>(z, x),
                _mm256_unpackhi_pd(y, z),
            );
            [
                Scalars(_mm256_permute2f128_pd::<0x20>(xy, zx)),
                Scalars(_mm256_blend_pd::<0b1100>(yz, xy)),
                Scalars(_mm256_permute2f128_pd::<0x31>(zx, yz)),
            ]
        }
    }

    #[inline(always)]
    fn prefetch(address: *const f64) {
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        }
    }
}
