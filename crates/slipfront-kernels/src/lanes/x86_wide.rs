//! Eight plain numbers in one AVX-512 register, of which the lanes of nodes in 3D are made. The contract of
//! [`Lanes`] is the argument for each `unsafe` here.

#![expect(unsafe_op_in_unsafe_fn, clippy::undocumented_unsafe_blocks)]

use std::arch::x86_64::*;

use super::{Lanes, three};

#[derive(Clone, Copy)]
pub struct Wide(pub(super) __m512d);

#[inline(always)]
fn leading(count: usize) -> __mmask8 {
    ((1_u32 << count) - 1) as __mmask8
}

/// For each of three registers, the place of each of its numbers among the 24 of three others.
const fn places(to_hands: bool) -> [[i64; 8]; 3] {
    let (mut places, mut item) = ([[0; 8]; 3], 0);
    while item < 24 {
        let in_hand = item % 3 * 8 + item / 3;
        let [to, from] = if to_hands { [in_hand, item] } else { [item, in_hand] };
        places[to / 8][to % 8] = from as i64;
        item += 1;
    }
    places
}

/// The numbers at some places among those of three registers.
#[inline(always)]
fn pick([Wide(a), Wide(b), Wide(c)]: [Wide; 3], places: &[i64; 8]) -> Wide {
    unsafe {
        let places = _mm512_loadu_si512(places.as_ptr().cast());
        let in_last = _mm512_cmpgt_epi64_mask(places, _mm512_set1_epi64(15));
        Wide(_mm512_mask_permutexvar_pd(_mm512_permutex2var_pd(a, places, b), in_last, places, c))
    }
}

operators!(Wide(0): Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Lanes for Wide {
    type Node = f64;
    type Part = Self;

    const NODES: usize = 8;

    #[inline(always)]
    unsafe fn load(from: *const f64, count: usize) -> Self {
        Wide(_mm512_maskz_loadu_pd(leading(count), from))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64, count: usize) {
        _mm512_mask_storeu_pd(to, leading(count), self.0);
    }

    #[inline(always)]
    unsafe fn spread(from: *const f64, count: usize) -> Self {
        Wide(_mm512_mask_loadu_pd(_mm512_set1_pd(1.0), leading(count), from))
    }

    #[inline(always)]
    fn repeat(value: f64) -> Self {
        Self::splat(value)
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        unsafe { Wide(_mm512_set1_pd(value)) }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        unsafe { Wide(_mm512_fmadd_pd(self.0, factor.0, term.0)) }
    }

    #[inline(always)]
    fn first(self, count: usize, rest: Self) -> Self {
        unsafe { Wide(_mm512_mask_blend_pd(leading(count), rest.0, self.0)) }
    }

    #[inline(always)]
    fn deal(items: [Self; 3]) -> [Self; 3] {
        three!(|hand| pick(items, &const { places(true) }[hand]))
    }

    #[inline(always)]
    fn collect(hands: [Self; 3]) -> [Self; 3] {
        three!(|part| pick(hands, &const { places(false) }[part]))
    }

    #[inline(always)]
    fn prefetch(address: *const f64) {
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        unsafe { _mm512_reduce_add_pd(self.0) }
    }
}
