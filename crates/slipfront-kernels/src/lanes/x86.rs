//! Lanes on AVX2 and AVX-512.
//!
//! Each method is a few intrinsics under exactly the contract of [`Lanes`]: the instructions exist,
//! and masks keep loads and stores within `count` items. That is the argument for each `unsafe` here.
#![expect(unsafe_op_in_unsafe_fn, clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use glam::DVec2;

use super::x86_scalar::{Scalars, leading, numbers_or_one};
use super::{Lanes, WIDTH};

#[derive(Clone, Copy)]
pub struct Avx2(__m256d, __m256d);

#[derive(Clone, Copy)]
pub struct Avx512(__m512d);

#[inline(always)]
unsafe fn two_nodes(base: *const DVec2, low: u32, high: u32) -> __m256d {
    let numbers = base.cast::<f64>();
    _mm256_loadu2_m128d(numbers.add(high as usize), numbers.add(low as usize))
}

operators!(Avx2(0, 1): Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
operators!(Avx512(0): Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Lanes for Avx2 {
    type Node = DVec2;
    type Part = Scalars;

    #[inline(always)]
    unsafe fn load(from: *const DVec2, count: usize) -> Self {
        let (low, high, numbers) = (from.cast(), from.wrapping_add(2).cast(), 2 * count as i64);
        if count == WIDTH {
            return Avx2(_mm256_loadu_pd(low), _mm256_loadu_pd(high));
        }
        Avx2(
            _mm256_maskload_pd(low, leading(numbers)),
            _mm256_maskload_pd(high, leading(numbers - 4)),
        )
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut DVec2, count: usize) {
        // Masked stores are slow on some processors.
        match count {
            1 => _mm_storeu_pd(to.cast(), _mm256_castpd256_pd128(self.0)),
            _ => _mm256_storeu_pd(to.cast(), self.0),
        }
        match count {
            3 => _mm_storeu_pd(to.add(2).cast(), _mm256_castpd256_pd128(self.1)),
            4 => _mm256_storeu_pd(to.add(2).cast(), self.1),
            _ => {}
        }
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        let numbers = numbers_or_one(from, count);
        Avx2(_mm256_permute4x64_pd::<0x50>(numbers), _mm256_permute4x64_pd::<0xfa>(numbers))
    }

    #[inline(always)]
    unsafe fn gather(base: *const DVec2, places: &[u32; WIDTH]) -> Self {
        Avx2(two_nodes(base, places[0], places[1]), two_nodes(base, places[2], places[3]))
    }

    #[inline(always)]
    fn repeat(value: DVec2) -> Self {
        unsafe {
            let node = _mm_setr_pd(value.x, value.y);
            let half = _mm256_set_m128d(node, node);
            Avx2(half, half)
        }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Avx2(_mm256_set1_pd(value), _mm256_set1_pd(value)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe {
            Avx2(
                _mm256_fmadd_pd(self.0, factor.0, term.0),
                _mm256_fmadd_pd(self.1, factor.1, term.1),
            )
        }
    }

    /// One register for each sum leaves enough for the rest of a loop.
    #[inline(always)]
    fn accumulate(self, factor: Self, sum: Self) -> Self {
        unsafe {
            Avx2(_mm256_fmadd_pd(self.1, factor.1, _mm256_fmadd_pd(self.0, factor.0, sum.0)), sum.1)
        }
    }

    #[inline(always)]
    fn swap(self) -> Self {
        unsafe { Avx2(_mm256_permute_pd::<0b0101>(self.0), _mm256_permute_pd::<0b0101>(self.1)) }
    }

    #[inline(always)]
    fn first(self, count: usize, rest: Self) -> Self {
        unsafe {
            let numbers = 2 * count as i64;
            Avx2(
                _mm256_blendv_pd(rest.0, self.0, _mm256_castsi256_pd(leading(numbers))),
                _mm256_blendv_pd(rest.1, self.1, _mm256_castsi256_pd(leading(numbers - 4))),
            )
        }
    }

    #[inline(always)]
    fn one_back(self, previous: Self) -> Self {
        unsafe {
            Avx2(
                _mm256_permute2f128_pd::<0x21>(previous.1, self.0),
                _mm256_permute2f128_pd::<0x21>(self.0, self.1),
            )
        }
    }

    #[inline(always)]
    fn two_back(self, previous: Self) -> Self {
        Avx2(previous.1, self.0)
    }

    #[inline(always)]
    unsafe fn spread_shuffled(from: *const f64) -> Self {
        Avx2(
            _mm256_movedup_pd(_mm256_loadu_pd(from)),
            _mm256_movedup_pd(_mm256_loadu_pd(from.add(1))),
        )
    }

    #[inline(always)]
    fn prefetch(address: *const DVec2) {
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(address.cast());
        }
    }
}

#[inline(always)]
fn node_mask(count: usize) -> __mmask8 {
    ((1_u32 << (2 * count)) - 1) as __mmask8
}

impl Lanes for Avx512 {
    type Node = DVec2;
    type Part = Scalars;

    #[inline(always)]
    unsafe fn load(from: *const DVec2, count: usize) -> Self {
        Avx512(_mm512_maskz_loadu_pd(node_mask(count), from.cast()))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut DVec2, count: usize) {
        _mm512_mask_storeu_pd(to.cast(), node_mask(count), self.0);
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        let numbers = _mm512_castpd256_pd512(numbers_or_one(from, count));
        Avx512(_mm512_permutexvar_pd(_mm512_setr_epi64(0, 0, 1, 1, 2, 2, 3, 3), numbers))
    }

    #[inline(always)]
    unsafe fn gather(base: *const DVec2, places: &[u32; WIDTH]) -> Self {
        let low = _mm512_castpd256_pd512(two_nodes(base, places[0], places[1]));
        Avx512(_mm512_insertf64x4::<1>(low, two_nodes(base, places[2], places[3])))
    }

    #[inline(always)]
    fn repeat(value: DVec2) -> Self {
        unsafe {
            let node = _mm_castpd_ps(_mm_setr_pd(value.x, value.y));
            Avx512(_mm512_castps_pd(_mm512_broadcast_f32x4(node)))
        }
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Avx512(_mm512_set1_pd(value)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe { Avx512(_mm512_fmadd_pd(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn swap(self) -> Self {
        unsafe { Avx512(_mm512_permute_pd::<0b0101_0101>(self.0)) }
    }

    #[inline(always)]
    fn first(self, count: usize, rest: Self) -> Self {
        unsafe { Avx512(_mm512_mask_blend_pd(node_mask(count), rest.0, self.0)) }
    }

    #[inline(always)]
    fn one_back(self, previous: Self) -> Self {
        unsafe {
            Avx512(_mm512_permutex2var_pd(
                previous.0,
                _mm512_setr_epi64(6, 7, 8, 9, 10, 11, 12, 13),
                self.0,
            ))
        }
    }

    #[inline(always)]
    fn two_back(self, previous: Self) -> Self {
        unsafe { Avx512(_mm512_shuffle_f64x2::<0b01_00_11_10>(previous.0, self.0)) }
    }

    #[inline(always)]
    unsafe fn spread_shuffled(from: *const f64) -> Self {
        let numbers = _mm512_castpd256_pd512(_mm256_loadu_pd(from));
        Avx512(_mm512_permutexvar_pd(_mm512_setr_epi64(0, 0, 2, 2, 1, 1, 3, 3), numbers))
    }

    #[inline(always)]
    fn prefetch(address: *const DVec2) {
        Avx2::prefetch(address);
    }
}
