//! [`Numbers`] in a register: four of AVX2, or eight of AVX-512.
//!
//! Only `Instructions` hands out the types, under instructions that the processor has.

use std::arch::x86_64::*;

use glam::DVec3;

use super::numbers::Numbers;
use super::x86_scalar::Scalars;
use super::x86_wide::Wide;
use crate::vector::Vector;

/// The methods for consecutive points, which move whole registers.
macro_rules! runs {
    () => {
        #[inline(always)]
        fn from_run(points: &[DVec3]) -> [Self; 3] {
            let from = points[..Self::LANES].as_ptr().cast::<f64>();
            // SAFETY: see the module. Three registers hold the numbers of those points.
            let parts = super::three!(|k| unsafe {
                super::Lanes::load(from.add(k * Self::LANES), Self::LANES)
            });
            super::Lanes::deal(parts)
        }

        #[inline(always)]
        fn prefetch(address: *const f64) {
            <Self as super::Lanes>::prefetch(address);
        }

        #[inline(always)]
        fn add_run(values: &[Self; 3], sums: &mut [DVec3]) {
            let to = sums[..Self::LANES].as_mut_ptr().cast::<f64>();
            for (k, part) in <Self as super::Lanes>::collect(*values).into_iter().enumerate() {
                // SAFETY: as above.
                unsafe {
                    let sum: Self = super::Lanes::load(to.add(k * Self::LANES), Self::LANES);
                    super::Lanes::store(sum + part, to.add(k * Self::LANES), Self::LANES);
                }
            }
        }
    };
}

impl Numbers for Scalars {
    const LANES: usize = 4;

    runs!();

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Scalars(bytemuck::cast([lane(0), lane(1), lane(2), lane(3)]))
    }

    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        bytemuck::cast::<__m256d, [f64; 4]>(self.0)[index]
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        // SAFETY: see the module.
        Scalars(unsafe { _mm256_sqrt_pd(self.0) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        // SAFETY: see the module.
        Scalars(unsafe { _mm256_fmadd_pd(self.0, factor.0, term.0) })
    }

    #[inline(always)]
    fn from_vectors<V: Vector>(lane: impl Fn(usize) -> V) -> [Self; 2] {
        let vectors = [lane(0), lane(1), lane(2), lane(3)];
        let Ok(&[a, b, c, d]) = bytemuck::try_cast::<_, [__m128d; 4]>(vectors).as_ref() else {
            return [Self::from_fn(|k| vectors[k].components()[0]); 2];
        };
        // SAFETY: see the module.
        unsafe {
            let (even, odd) = (_mm256_set_m128d(c, a), _mm256_set_m128d(d, b));
            [Scalars(_mm256_unpacklo_pd(even, odd)), Scalars(_mm256_unpackhi_pd(even, odd))]
        }
    }

    #[inline(always)]
    fn from_points<'a>(lane: impl Fn(usize) -> &'a DVec3) -> [Self; 3] {
        let [a, b, c, d] = [lane(0), lane(1), lane(2), lane(3)]
            .map(|point| std::ptr::from_ref(point).cast::<f64>());
        // SAFETY: see the module. Each load takes two of the three numbers of a point.
        unsafe {
            let (even, odd) = (_mm256_loadu2_m128d(c, a), _mm256_loadu2_m128d(d, b));
            let z = _mm256_unpackhi_pd(
                _mm256_loadu2_m128d(c.add(1), a.add(1)),
                _mm256_loadu2_m128d(d.add(1), b.add(1)),
            );
            [
                Scalars(_mm256_unpacklo_pd(even, odd)),
                Scalars(_mm256_unpackhi_pd(even, odd)),
                Scalars(z),
            ]
        }
    }

    #[inline(always)]
    fn add_point([x, y, z]: &[Self; 3], lane: usize, sum: &mut DVec3) {
        let at = std::ptr::from_mut(sum).cast::<f64>();
        // SAFETY: see the module. The load and the store take the first two numbers of the sum.
        unsafe {
            let two = if lane.is_multiple_of(2) {
                _mm256_unpacklo_pd(x.0, y.0)
            } else {
                _mm256_unpackhi_pd(x.0, y.0)
            };
            let own = if lane < 2 {
                _mm256_castpd256_pd128(two)
            } else {
                _mm256_extractf128_pd::<1>(two)
            };
            _mm_storeu_pd(at, _mm_add_pd(_mm_loadu_pd(at), own));
        }
        sum.z += z.lane(lane);
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> u32 {
        // SAFETY: see the module.
        unsafe { _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GT_OQ>(self.0, other.0)) as u32 }
    }

    #[inline(always)]
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
        // SAFETY: see the module.
        Scalars(unsafe {
            _mm256_blendv_pd(otherwise.0, then.0, _mm256_cmp_pd::<_CMP_GT_OQ>(self.0, other.0))
        })
    }
}

// SAFETY: eight zeros are valid numbers.
unsafe impl bytemuck::Zeroable for Wide {}

impl Numbers for Wide {
    const LANES: usize = 8;

    runs!();

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        // SAFETY: see the module.
        Wide(unsafe {
            _mm512_setr_pd(lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7))
        })
    }

    #[inline(always)]
    fn lane(self, index: usize) -> f64 {
        // SAFETY: the register is eight numbers.
        unsafe { std::mem::transmute::<__m512d, [f64; 8]>(self.0)[index] }
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        // SAFETY: see the module.
        Wide(unsafe { _mm512_sqrt_pd(self.0) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        super::Lanes::mul_add(self, factor, term)
    }

    #[inline(always)]
    fn from_points<'a>(lane: impl Fn(usize) -> &'a DVec3) -> [Self; 3] {
        let low = Scalars::from_points(
            #[inline(always)]
            |k| lane(k),
        );
        let high = Scalars::from_points(
            #[inline(always)]
            |k| lane(k + 4),
        );
        // SAFETY: see the module.
        super::three!(|c| Wide(unsafe {
            _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(low[c].0), high[c].0)
        }))
    }

    #[inline(always)]
    fn exceeds(self, other: Self) -> u32 {
        // SAFETY: see the module.
        unsafe { _mm512_cmp_pd_mask::<_CMP_GT_OQ>(self.0, other.0).into() }
    }

    #[inline(always)]
    fn if_above(self, other: Self, then: Self, otherwise: Self) -> Self {
        // SAFETY: see the module.
        Wide(unsafe { _mm512_mask_blend_pd(self.exceeds(other) as u8, otherwise.0, then.0) })
    }
}
