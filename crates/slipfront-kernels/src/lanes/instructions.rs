//! The choice of vector instructions, at run time.

use glam::DVec2;

use super::{Lanes, portable};
use crate::vector::Vector;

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
                Set::Portable => kernel.run::<portable::Portable<K::Node>>(),
                #[cfg(target_arch = "x86_64")]
                Set::Avx2 => run_avx2(kernel),
                #[cfg(target_arch = "x86_64")]
                Set::Avx512 => run_avx512(kernel),
            }
        }
    }
}

/// A loop that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Node: Vectorised;
    type Output;

    /// Implementations are `#[inline(always)]`, to take on the caller's target features.
    ///
    /// # Safety
    ///
    /// The processor has the instructions of `L`, and the implementation's own conditions hold.
    unsafe fn run<L: Lanes<Node = Self::Node>>(self) -> Self::Output;
}

#[target_feature(enable = "avx2,fma")]
#[cfg(target_arch = "x86_64")]
unsafe fn run_avx2<K: Kernel>(kernel: K) -> K::Output {
    // SAFETY: the caller vouches for the instructions and the kernel.
    unsafe { kernel.run::<<K::Node as Vectorised>::Avx2>() }
}

#[target_feature(enable = "avx512f,avx2,fma")]
#[cfg(target_arch = "x86_64")]
unsafe fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
    // SAFETY: the caller vouches for the instructions and the kernel.
    unsafe { kernel.run::<<K::Node as Vectorised>::Avx512>() }
}

/// The lanes of a kind of node, under each instruction set.
pub trait Vectorised: Vector {
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<Node = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<Node = Self>;
}

impl Vectorised for DVec2 {
    #[cfg(target_arch = "x86_64")]
    type Avx2 = super::x86::Avx2;
    #[cfg(target_arch = "x86_64")]
    type Avx512 = super::x86::Avx512;
}

impl Vectorised for f64 {
    #[cfg(target_arch = "x86_64")]
    type Avx2 = super::x86_scalar::Scalars;
    #[cfg(target_arch = "x86_64")]
    type Avx512 = super::x86_scalar::Scalars;
}
