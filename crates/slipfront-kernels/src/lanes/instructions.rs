//! The choice of vector instructions, at run time.

use super::{Kernel, portable};

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Instructions(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Every set that this processor has, the fastest last.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let vector = {
            let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
            let avx512 = avx2 && is_x86_feature_detected!("avx512f");
            [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
        };
        #[cfg(not(target_arch = "x86_64"))]
        let vector = [];
        [Set::Portable].into_iter().chain(vector).map(Instructions).collect()
    }

    /// The fastest set that this processor has.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Instructions(Set::Portable))
    }

    /// The set's name.
    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "avx512",
        }
    }

    /// # Safety
    ///
    /// The kernel's own conditions hold.
    pub(crate) unsafe fn run<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: a value of this type is only made after detecting its instructions.
        unsafe {
            match self.0 {
                Set::Portable => kernel.run::<portable::Portable>(),
                #[cfg(target_arch = "x86_64")]
                Set::Avx2 => super::x86::run_avx2(kernel),
                #[cfg(target_arch = "x86_64")]
                Set::Avx512 => super::x86::run_avx512(kernel),
            }
        }
    }
}
